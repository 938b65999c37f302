package tinyos

import (
	"context"
	"net"
	"sync"
	"time"
)

const maxClients = 16

// Forwarder is the server side of SerialForwarder, in its TinyOS 2 form. The
// protocol has no authentication, so whoever can connect can send.
type Forwarder struct {
	listener net.Listener

	mu      sync.Mutex // guards clients
	clients map[chan Message]struct{}
}

// Listen opens a forwarder's port, which [Forwarder.Serve] closes.
func Listen(address string) (*Forwarder, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	return &Forwarder{listener: listener, clients: map[chan Message]struct{}{}}, nil
}

// Address is where the forwarder listens.
func (f *Forwarder) Address() string { return f.listener.Addr().String() }

// Publish offers a message to every client. One that has fallen behind misses it.
func (f *Forwarder) Publish(m Message) error {
	if err := m.check(); err != nil {
		return err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for queue := range f.clients {
		select {
		case queue <- m:
		default:
		}
	}
	return nil
}

// Serve passes what clients send to heard, each on a goroutine of its own. It
// returns nil once ctx has ended and all are disconnected.
func (f *Forwarder) Serve(ctx context.Context, heard func(Message)) error {
	var clients sync.WaitGroup
	defer clients.Wait()
	serving, stop := context.WithCancel(ctx)
	defer stop()
	clients.Go(func() {
		<-serving.Done()
		_ = f.listener.Close()
	})
	for {
		switch conn, err := f.listener.Accept(); {
		case err == nil:
			clients.Go(func() { f.attend(serving, stream{conn}, heard) })
		case ctx.Err() == nil:
			return err
		default:
			return nil
		}
	}
}

func (f *Forwarder) attend(ctx context.Context, s stream, heard func(Message)) {
	var writer sync.WaitGroup
	defer writer.Wait()
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	context.AfterFunc(ctx, func() { _ = s.Close() })

	queue := make(chan Message, queueLength)
	defer f.leave(queue)
	if !f.join(queue) || !greet(s) {
		return
	}
	writer.Go(func() {
		defer hangUp()
		_ = drain(ctx, queue, s, v2, defaultGroup) // the client is gone, and will call again
	})
	for {
		packet, err := s.read()
		if err != nil {
			return
		}
		if m, ok := v2.unpack(packet); ok {
			heard(m)
		}
	}
}

func greet(s stream) bool {
	if s.SetReadDeadline(time.Now().Add(patience)) != nil || writeWithin(s, []byte(greetingV2)) != nil {
		return false
	}
	theirs, err := s.take(2)
	return err == nil && theirs[0] == greetingV2[0] && s.SetReadDeadline(time.Time{}) == nil
}

func (f *Forwarder) join(queue chan Message) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.clients) >= maxClients {
		return false
	}
	f.clients[queue] = struct{}{}
	return true
}

func (f *Forwarder) leave(queue chan Message) {
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.clients, queue)
}

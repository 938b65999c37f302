package tinyos

import (
	"bufio"
	"context"
	"net"
	"slices"
	"sync"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/pty"
)

type recorder struct {
	heard   chan Message
	changes chan error
}

func (r recorder) Heard(m Message)    { r.heard <- m }
func (r recorder) Changed(down error) { r.changes <- down }

func (r recorder) await(t *testing.T, up bool) (down error) {
	t.Helper()
	for {
		if down = testrig.Receive(t, "a change", r.changes); (down == nil) == up {
			return down
		}
	}
}

func background(t *testing.T, run func(context.Context)) {
	var running sync.WaitGroup
	running.Go(func() { run(t.Context()) })
	t.Cleanup(running.Wait)
}

func start(t *testing.T, description string) (*Link, recorder) {
	t.Helper()
	t.Parallel()
	link, err := Parse(description)
	testrig.Must(t, err)
	r := recorder{make(chan Message, 4096), make(chan error, 4096)}
	background(t, func(ctx context.Context) { link.Run(ctx, r) })
	return link, r
}

func TestSerialPort(t *testing.T) {
	socket := pty.New(t)
	link, r := start(t, "serial://"+socket.Path+"?baud=57600&silence=1h")
	testrig.Fails(t, r.await(t, false), "cannot be opened")
	testrig.Equal(t, "sending while down", link.Send(sample), ErrDown)
	for range 2 {
		mote := socket.Plug()
		testrig.Eventually(t, "the mote is heard", func() bool {
			_, err := mote.Write(slices.Concat([]byte("noise"), fromMote))
			testrig.Must(t, err)
			return link.up.Load()
		})
		testrig.Must(t, r.await(t, true))
		testrig.Equal(t, "heard", testrig.Receive(t, "a message", r.heard), sample)

		in := bufio.NewReader(mote)
		expect := func(what string, want ...byte) {
			body, err := readFrame(in)
			testrig.Must(t, err)
			testrig.Equal(t, what, body, want)
		}
		_, err := mote.Write(frame(append([]byte{0x41, 9}, v1.pack(sample, 0)...)...))
		testrig.Must(t, err)
		expect("the acknowledgement", 0x40, 9)
		testrig.Must(t, link.Send(sample))
		expect("sent", unhex("41 01 7E00 0A 7D 02 0100")...)
		expect("sent again, for want of an acknowledgement", unhex("41 01 7E00 0A 7D 02 0100")...)
		_, err = mote.Write(frame(0x40, 1))
		testrig.Must(t, err)
		testrig.Must(t, link.Send(Message{Type: 5}))
		for body := []byte{0x41, 1}; body[1] != 2; {
			body, err = readFrame(in)
			testrig.Must(t, err)
		}
		socket.Unplug()
		testrig.Fails(t, r.await(t, false), socket.Path)
	}
}

func TestForwarder(t *testing.T) {
	f, err := Listen("127.0.0.1:0")
	testrig.Must(t, err)
	link, r := start(t, "sf://"+f.Address())
	sent := make(chan Message, 1)
	background(t, func(ctx context.Context) {
		testrig.Equal(t, "serving", f.Serve(ctx, func(m Message) { sent <- m }), nil)
	})
	testrig.Eventually(t, "the link is up", func() bool { return f.Publish(sample) == nil && link.up.Load() })
	testrig.Equal(t, "heard", testrig.Receive(t, "a message", r.heard), sample)
	testrig.Fails(t, link.Send(Message{Data: make([]byte, maxData+1)}), "at most 240")
	testrig.Must(t, link.Send(sample))
	testrig.Equal(t, "sent", testrig.Receive(t, "a message", sent), sample)
}

func TestGreetings(t *testing.T) {
	old := append([]byte{7}, v1.pack(sample, 0)...)
	for name, c := range map[string]struct{ says, answer, options, down string }{
		"1.x old": {"T " + string(old), "T ", "", ""},
		"1.x":     {"T!\x01\x00\x00\x00" + string(old), greetingV1, "", ""},
		"2.x":     {"U \x0a" + string(v2.pack(sample, 0)), "U ", "", ""},
		"telos":   {"T!\x02\x00\x00\x00", greetingV1, "", "only mica2"},
		"mail":    {"220 ready", "", "", "not a SerialForwarder"},
		"silent":  {"U ", "U ", "?silence=10ms", "silent for 10ms"},
	} {
		t.Run(name, func(t *testing.T) {
			listener, err := net.Listen("tcp", "127.0.0.1:0")
			testrig.Must(t, err)
			defer listener.Close()
			_, r := start(t, "sf://"+listener.Addr().String()+c.options)
			call := func() net.Conn {
				conn, err := listener.Accept()
				testrig.Must(t, err)
				t.Cleanup(func() { _ = conn.Close() })
				testrig.Must(t, writeWithin(conn, []byte(c.says)))
				answer, err := stream{conn}.take(len(c.answer))
				testrig.Must(t, err)
				testrig.Equal(t, "the answer", string(answer), c.answer)
				return conn
			}
			conn := call()
			if c.down != "" {
				testrig.Fails(t, testrig.Receive(t, "a change", r.changes), c.down)
				return
			}
			testrig.Equal(t, "heard", testrig.Receive(t, "a message", r.heard), sample)
			testrig.Must(t, conn.Close())
			testrig.Fails(t, r.await(t, false), "closed the connection")
			call()
			testrig.Must(t, r.await(t, true))
		})
	}
}

func TestParseRefusals(t *testing.T) {
	for description, want := range map[string]string{
		"":                             "it must be like",
		"sf://":                        "a host and a port",
		"sf://:9002":                   "a host and a port",
		"sf://127.0.0.1":               "a host and a port",
		"sf://127.0.0.1:1?baud=9600":   `no option "baud"`,
		"sf://127.0.0.1:1?group=256":   "from 0 to 255",
		"sf://127.0.0.1:1?silence=0":   "like 10s",
		"serial://":                    "no serial port",
		"serial://x?baud=5":            "the baud rate is 5",
		"serial://x?tinyos=1&tinyos=2": "1 or 2",
	} {
		_, err := Parse(description)
		testrig.Fails(t, err, want)
	}
}

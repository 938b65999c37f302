package tinyos

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/tocsin/tocsin/connectors/serialport"
)

// patience bounds a dial, a greeting and a write.
const patience = 5 * time.Second

// What each side of a SerialForwarder connection says first.
const (
	greetingV1Old = "T "
	greetingV1    = "T!\x01\x00\x00\x00" // with the platform, mica2
	greetingV2    = "U "
)

// stream is a SerialForwarder connection, on which a packet follows its length.
type stream struct{ net.Conn }

func (s stream) read() ([]byte, error) {
	size, err := s.take(1)
	if err != nil {
		return nil, err
	}
	return s.take(int(size[0]))
}

func (s stream) write(_ context.Context, packet []byte) error {
	return writeWithin(s, append([]byte{byte(len(packet))}, packet...))
}

func (s stream) take(n int) ([]byte, error) {
	p := make([]byte, n)
	_, err := io.ReadFull(s, p)
	return p, err
}

// answerGreeting lets the forwarder speak first, and answers in its version.
func (s stream) answerGreeting() (version, error) {
	if err := s.SetReadDeadline(time.Now().Add(patience)); err != nil {
		return 0, err
	}
	theirs, err := s.take(2)
	switch {
	case err != nil:
		return 0, err
	case theirs[0] == 'U' && theirs[1] >= ' ':
		return v2, writeWithin(s, []byte(greetingV2))
	case string(theirs) == greetingV1Old:
		return v1, writeWithin(s, theirs)
	case theirs[0] != 'T' || theirs[1] < ' ':
		return 0, errors.New("this is not a SerialForwarder")
	}
	if err := writeWithin(s, []byte(greetingV1)); err != nil {
		return 0, err
	}
	platform, err := s.take(4)
	if err == nil && platform[0] > 1 {
		err = fmt.Errorf("the forwarder's platform is %d; under TinyOS 1 only mica2 motes are understood", platform[0])
	}
	return v1, err
}

func writeWithin(conn serialport.Conn, p []byte) error {
	if err := conn.SetWriteDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	_, err := conn.Write(p)
	return err
}

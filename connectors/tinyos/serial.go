package tinyos

import (
	"bufio"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/tocsin/tocsin/connectors/serialport"
)

const (
	ackWait  = time.Second
	ackTries = 3
)

// serialLine is a mote on an open serial port.
type serialLine struct {
	version version
	conn    serialport.Conn
	in      *bufio.Reader
	acks    chan byte
	seq     byte
	writing sync.Mutex // the reader writes too, to acknowledge
}

func newSerialLine(conn serialport.Conn, v version) *serialLine {
	return &serialLine{version: v, conn: conn, in: bufio.NewReader(conn), acks: make(chan byte, ackTries)}
}

func (s *serialLine) read() ([]byte, error) {
	ack, wantsAck, plain := s.version.frameTypes()
	for {
		body, err := readFrame(s.in)
		switch {
		case err != nil:
			return nil, err
		case len(body) < 2:
		case body[0] == plain:
			return body[1:], nil
		case body[0] == wantsAck:
			return body[2:], s.put(frame(ack, body[1]))
		case body[0] == ack:
			select {
			case s.acks <- body[1]:
			default:
			}
		}
	}
}

// write fails if the mote takes nothing, since a link that only listens must not pass for a working one.
func (s *serialLine) write(ctx context.Context, packet []byte) error {
	_, wantsAck, _ := s.version.frameTypes()
	s.seq++
	for range ackTries {
		if err := s.put(frame(append([]byte{wantsAck, s.seq}, packet...)...)); err != nil {
			return err
		}
		if s.acknowledged(ctx) {
			return nil
		}
	}
	return fmt.Errorf("the mote did not acknowledge a message sent %d times", ackTries)
}

func (s *serialLine) acknowledged(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, ackWait)
	defer cancel()
	for {
		select {
		case <-ctx.Done():
			return false
		case seq := <-s.acks:
			if seq == s.seq {
				return true
			}
		}
	}
}

func (s *serialLine) put(frame []byte) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	return writeWithin(s.conn, frame)
}

package netguard

import (
	"io"
	"net"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

func TestAFullListenerDropsItsQuietestConnection(t *testing.T) {
	inner, err := net.Listen("tcp", "127.0.0.1:0")
	testrig.Must(t, err)
	l := &Listener{Listener: inner, Limit: 2}
	defer l.Close()
	defer l.HangUp()
	connect := func() (near, far net.Conn) {
		near, err := net.Dial("tcp", l.Addr().String())
		testrig.Must(t, err)
		t.Cleanup(func() { near.Close() })
		far, err = l.Accept()
		testrig.Must(t, err)
		return near, far
	}
	_, oldest := connect()
	idle, _ := connect()
	for range 2 {
		_, err = oldest.Write([]byte("still here"))
		testrig.Must(t, err)
		connect()
	}
	_, err = idle.Read(make([]byte, 1))
	testrig.Equal(t, "what the idle one reads", err, io.EOF)
}

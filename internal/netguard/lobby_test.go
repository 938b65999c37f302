package netguard_test

import (
	"net"
	"testing"

	"github.com/tocsin/tocsin/internal/netguard"
	"github.com/tocsin/tocsin/internal/testrig"
)

type caller struct {
	net.Conn
	from   byte
	closed bool
}

func (c *caller) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, c.from)} }
func (c *caller) Close() error         { c.closed = true; return nil }

func TestAFullLobbyDropsOnlyTheOldestOfThatAddress(t *testing.T) {
	var lobby netguard.Lobby
	other, admitted, oldest, newest := &caller{from: 2}, &caller{from: 1}, &caller{from: 1}, &caller{}
	lobby.Enter(other)
	lobby.Enter(admitted)()
	lobby.Enter(oldest)
	for range netguard.MaxPerAddress {
		newest = &caller{from: 1}
		lobby.Enter(newest)
	}
	testrig.Equal(t, "closed", []bool{other.closed, admitted.closed, oldest.closed, newest.closed}, []bool{false, false, true, false})
}

package embedded

import (
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
)

// reservation is ports for the server, which cannot be handed open listeners. They lie below the range that the
// system gives out by itself, and their UDP twins are held, so that neither it nor another Tocsin takes one meanwhile.
type reservation struct {
	addresses []netip.AddrPort
	twins     []net.PacketConn
}

// take finds n ports. The first is the one asked for, unless that is 0.
func (r *reservation) take(asked uint16, n int) (err error) {
	if asked != 0 {
		if err := r.add(asked); err != nil {
			return fmt.Errorf("the port for Temporal: %w", err)
		}
	}
	const first, count = 24000, 6000
	for _, offset := range rand.Perm(count) { //nolint:gosec // only so that servers starting together differ
		port := uint16(first + offset)
		if port == asked {
			continue
		}
		var twin net.PacketConn
		if twin, err = net.ListenPacket("udp4", loopback(port).String()); err != nil {
			continue
		}
		r.twins = append(r.twins, twin)
		if err = r.add(port); len(r.addresses) == n {
			return nil
		}
	}
	return fmt.Errorf("find free loopback ports for Temporal: %w", err)
}

func (r *reservation) add(port uint16) error {
	l, err := net.Listen("tcp4", loopback(port).String())
	if err != nil {
		return err
	}
	r.addresses = append(r.addresses, loopback(port))
	return l.Close()
}

func (r *reservation) release() {
	for _, twin := range r.twins {
		_ = twin.Close() // nothing was sent on it
	}
}

func loopback(port uint16) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), port)
}

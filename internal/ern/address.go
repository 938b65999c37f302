package ern

import "github.com/tocsin/tocsin/internal/ern/wire"

// Addresses are checked as they are used, and not by a flood at every start, which
// would swamp a mesh whose power has just come back. A clash can only delay a
// letter, because letters and sessions are bound to names.

const clashRate = 6 // notices sent about a node, or moves made, in a minute

func usableAddress(random uint32) wire.Address { return wire.Address(random)%(wire.Everyone-1) + 1 }

// clashes reports whether a packet's source uses the address of another node,
// and sees to it that one of the two moves.
func (n *Node) clashes(in *arrival) bool {
	if in.Source == n.address {
		n.move()
		return in.Source == n.address
	}
	holder := n.routeAt(in.Source)
	if holder == nil || holder.Name == in.from.Name {
		return false
	}
	if n.spend(quota{in.from.Name, wire.KindDuplicate}, clashRate) {
		n.pass(n.sign(n.header(wire.KindDuplicate, in.Source), &wire.Duplicate{Name: in.from.Name}), in.via)
	}
	return true
}

func (n *Node) takeDuplicate(_ *arrival, notice *wire.Duplicate) error {
	if notice.Name != n.name() {
		return DropMisaddressed
	}
	n.move()
	return nil
}

func (n *Node) move() {
	if n.spend(quota{n.name(), wire.KindDuplicate}, clashRate) {
		n.address = usableAddress(n.random.Uint32())
		n.nextHello, n.nextBeacon = n.now, n.now
	}
}

package ern

import (
	"errors"

	"github.com/tocsin/tocsin/internal/ern/hop"
	"github.com/tocsin/tocsin/internal/ern/session"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

// Drop is why a frame or a packet was given up.
type Drop string

// The reasons. A healthy mesh counts duplicates all the time, as floods arrive
// by several ways, and a lossy one counts broadcasts that stay unfinished.
const (
	DropCorrupt      Drop = "corrupt"
	DropTruncated    Drop = "truncated"
	DropUnfinished   Drop = "unfinished"
	DropDuplicate    Drop = "duplicate"
	DropReplayed     Drop = "replayed"
	DropUnsigned     Drop = "unsigned"
	DropForged       Drop = "forged"
	DropExpired      Drop = "expired"
	DropPostdated    Drop = "postdated"
	DropLapsed       Drop = "certificate_lapsed"
	DropUnauthorised Drop = "unauthorised"
	DropClosed       Drop = "closed"
	DropThrottled    Drop = "throttled"
	DropMisaddressed Drop = "misaddressed"
	DropNoSession    Drop = "no_session"
	DropNoRoute      Drop = "no_route"
	DropTooFar       Drop = "too_far"
	DropCongested    Drop = "congested"
)

func (d Drop) Error() string { return string(d) }

var dropsBelow = map[error]Drop{
	wire.ErrTruncated: DropTruncated, wire.ErrUnsigned: DropUnsigned,
	hop.ErrDuplicate: DropDuplicate, hop.ErrUnfinished: DropUnfinished, hop.ErrCongested: DropCongested,
	session.ErrForged: DropForged, session.ErrReplayed: DropReplayed,
}

// drop counts err, if there is one. What has no reason of its own is corrupt.
func (n *Node) drop(err error) {
	if err == nil {
		return
	}
	if reason, ok := errors.AsType[Drop](err); ok {
		n.drops[reason]++
		return
	}
	for cause, reason := range dropsBelow {
		if errors.Is(err, cause) {
			n.drops[reason]++
			return
		}
	}
	n.drops[DropCorrupt]++
}

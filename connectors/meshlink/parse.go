package meshlink

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/connectors/serialport"
	"github.com/tocsin/tocsin/connectors/xbee"
)

const (
	minMTU   = 32
	maxPeers = 256
	// udpMTU is never fragmented by IPv6, or by a usual tunnel.
	udpMTU = 1200
	// xbeeMTU fits an encrypted Zigbee packet, and a broadcast, which is never fragmented.
	xbeeMTU, maxXBeeMTU = 66, 255
)

// Parse returns the link that one line describes. Nothing is opened until [Link.Run].
//
//	udp://127.0.0.1:7400?peer=127.0.0.1:7401&peer=127.0.0.1:7402
//	xbee:///dev/ttyUSB0?baud=9600&escaped=true
//	xbee://COM3
//
// A UDP link needs at least one peer, and takes mtu (default 1200) and rate in
// bits a second (10000000). Its addresses are numeric, since names need a server.
// An XBee link takes baud (9600), escaped (false, for AP=1) and mtu (66).
func Parse(description string) (Link, error) {
	link, err := parse(strings.TrimSpace(description))
	if err != nil {
		return nil, fmt.Errorf("the link %.200q: %w", description, err)
	}
	return link, nil
}

func parse(description string) (Link, error) {
	scheme, rest, _ := strings.Cut(description, "://")
	place, query, _ := strings.Cut(rest, "?")
	// The % of an IPv6 zone is meant as it is typed.
	values, err := url.ParseQuery(strings.ReplaceAll(query, "%", "%25"))
	if err != nil {
		return nil, err
	}
	switch strings.ToLower(scheme) {
	case "udp":
		return parseUDP(place, options(values))
	case "xbee":
		return parseXBee(place, options(values))
	}
	return nil, errors.New("it must be like udp://127.0.0.1:7400?peer=127.0.0.1:7401 or xbee:///dev/ttyUSB0?baud=9600")
}

func parseUDP(place string, o options) (Link, error) {
	listen, listenErr := parseAddrPort(place)
	mtu, mtuErr := o.number("mtu", udpMTU, minMTU, maxDatagram)
	rate, rateErr := o.number("rate", 10_000_000, 100, 1_000_000_000)
	if err := errors.Join(listenErr, o.only("peer", "mtu", "rate"), mtuErr, rateErr); err != nil {
		return nil, err
	}
	if n := len(o["peer"]); n == 0 || n > maxPeers {
		return nil, fmt.Errorf("it needs from 1 to %d peers, as in ?peer=127.0.0.1:7401&peer=127.0.0.1:7402", maxPeers)
	}
	link := &udpLink{queue: newQueue[netip.AddrPort](mtu, udpQueue), listen: listen, bitRate: rate}
	for _, text := range o["peer"] {
		peer, err := parseAddrPort(text)
		switch {
		case err != nil:
			return nil, err
		case peer.Addr().IsUnspecified() || peer.Addr().IsMulticast() || peer == listen:
			return nil, fmt.Errorf("the peer %s must be the address of one other node", peer)
		case !listen.Addr().IsUnspecified() && peer.Addr().Is4() != listen.Addr().Is4():
			return nil, fmt.Errorf("the peer %s cannot be reached from %s: one is IPv4 and the other IPv6", peer, listen)
		case slices.Contains(link.peers, peer):
			return nil, fmt.Errorf("the peer %s is given twice", peer)
		}
		link.peers = append(link.peers, peer)
	}
	return link, nil
}

func parseAddrPort(text string) (netip.AddrPort, error) {
	a, err := netip.ParseAddrPort(text)
	if err != nil || a.Port() == 0 {
		return a, fmt.Errorf("%.80q must be a numeric address and a port, like 127.0.0.1:7400 or [::1]:7400", text)
	}
	return unmapped(a), nil
}

func parseXBee(path string, o options) (Link, error) {
	baud, baudErr := o.number("baud", 9600, 1, 10_000_000)
	mtu, mtuErr := o.number("mtu", xbeeMTU, minMTU, maxXBeeMTU)
	escaped, escapedErr := o.truth("escaped")
	if err := errors.Join(o.only("baud", "escaped", "mtu"), baudErr, mtuErr, escapedErr); err != nil {
		return nil, err
	}
	link := &xbeeLink{queue: newQueue[xbee.Address](mtu, xbeeQueue), port: serialport.Port{Path: path, Baud: baud}, mode: xbee.Unescaped}
	if escaped {
		link.mode = xbee.Escaped
	}
	return link, link.port.Check()
}

// options are the part of a description after the question mark.
type options map[string][]string

func (o options) only(known ...string) error {
	for _, name := range slices.Sorted(maps.Keys(o)) {
		if !slices.Contains(known, name) {
			return fmt.Errorf("%.40q is not an option; there are %s", name, strings.Join(known, ", "))
		}
	}
	return nil
}

func (o options) number(name string, usual, least, most int) (int, error) {
	if o[name] == nil {
		return usual, nil
	}
	n, err := strconv.Atoi(o[name][0])
	if err != nil || n < least || n > most || len(o[name]) > 1 {
		return 0, fmt.Errorf("%s must be one whole number from %d to %d", name, least, most)
	}
	return n, nil
}

func (o options) truth(name string) (bool, error) {
	if o[name] == nil {
		return false, nil
	}
	truth, err := strconv.ParseBool(o[name][0])
	if err != nil || len(o[name]) > 1 {
		return false, fmt.Errorf("%s must be true or false", name)
	}
	return truth, nil
}

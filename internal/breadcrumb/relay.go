package breadcrumb

import (
	"slices"
	"time"
)

const (
	advertEvery = 1500 * time.Millisecond
	// advertGap is the least time between adverts, however much changes.
	advertGap = 250 * time.Millisecond
	// heartbeat is how often the base shows the gateway that it is there.
	heartbeat = 2 * time.Second

	placementTime = time.Minute
	placementLink = -90 // dBm
)

// Placement is the light that tells a responder whether a relay lies well.
type Placement int

// The light is off after a relay's first minute.
const (
	PlacementOff  Placement = iota
	PlacementBad            // red: push it a little aside
	PlacementGood           // green
)

// Relay is a dropped node, or with the id [Base] the base station.
type Relay struct {
	router
	started time.Duration
	level   Level
	callers callers
	probes  []ref // to be answered
	forHost []Packet

	advertised             advert
	advertisedAt, advertAt time.Duration
	reviewAt               time.Duration
}

// NewRelay switches a relay on. Boot counts its starts.
func NewRelay(now time.Duration, id NodeID, boot uint16, o Options) *Relay {
	return &Relay{router: newRouter(id, boot, o), started: now, level: startLevel, advertAt: now, reviewAt: now + advertEvery}
}

func (r *Relay) connected() bool { return r.self == Base || len(r.routes) > 0 }

// Hear implements [Node].
func (r *Relay) Hear(now time.Duration, p Packet, rssi int) {
	switch m := parse(p).(type) {
	case probe:
		r.level = startLevel
		strength := r.callers.hear(now, m.node, rssi) + startLevel.Gain()
		// A relay that is cut off keeps quiet, or the responder would trust a dead end.
		if r.connected() && strength >= float64(m.mark)-contender {
			r.probes = keepLast(slices.DeleteFunc(r.probes, func(q ref) bool { return q.node == m.node }), m.ref, maxRefs)
		}
	case reply:
		r.hearReply(now, m, rssi)
	case advert:
		if r.hearAdvert(now, m, rssi); m.weak == noRoute && r.connected() {
			r.advertSoon()
		}
	case hopAck:
		r.hearAck(m)
	case envelope:
		if r.hearEnvelope(now, p.To, m, true) && r.self == Base {
			r.tellHost(m)
		}
	}
}

// Tick implements [Node].
func (r *Relay) Tick(now time.Duration) {
	r.tick(now)
	if now >= r.reviewAt {
		r.reviewAt = now + advertEvery
		r.rank(now)
		r.level = r.level.toward(r.wantedLevel(now))
	}
	if r.routeChanged() {
		r.advertSoon()
	}
	switch {
	case r.self == Base && r.surveyDue(now, heartbeat):
		r.tellHost(seal(Base, Base, r.survey(r.level)))
	case r.self != Base && r.surveyDue(now, surveyEvery):
		r.originate(now, seal(r.self, Base, r.survey(r.level)))
	}
}

// Waiting implements [Node].
func (r *Relay) Waiting(now time.Duration) (Backoff, bool) {
	if backoff, ok := r.waiting(now); ok {
		return backoff, true
	}
	return wide, len(r.probes) > 0 || now >= r.advertAt
}

// Transmit implements [Node].
func (r *Relay) Transmit(now time.Duration) (Packet, Level, bool) {
	switch {
	case now >= r.advertAt:
		r.advertised, r.advertisedAt, r.advertAt = r.advert(), now, now+advertEvery
		return r.advertised.packet(Everyone), r.level, true
	case len(r.probes) > 0:
		m := reply{r.self, r.probes}
		r.probes = nil
		return m.packet(Everyone), startLevel, true
	}
	p, ok := r.transmit(now)
	return p, r.level, ok
}

func (r *Relay) advertSoon() { r.advertAt = min(r.advertAt, r.advertisedAt+advertGap) }

func (r *Relay) routeChanged() bool {
	was := r.advertised.path
	if len(r.routes) == 0 || len(was) == 0 {
		return len(r.routes) > 0 || len(was) > 0
	}
	best := r.routes[0]
	return best.id != was[0] || best.weakLinks() != int(r.advertised.weak) || !slices.Equal(best.offer.path, was[1:])
}

func (r *Relay) advert() advert {
	m := advert{from: r.self, level: r.level}
	if len(r.routes) > 0 {
		best := r.routes[0]
		m.weak, m.path = uint8(best.weakLinks()), append([]NodeID{best.id}, best.offer.path...)
	} else if r.self != Base {
		m.weak = noRoute
	}
	for _, n := range r.partners() {
		m.wishes = append(m.wishes, wish{n.id, levelFor(n.strength)})
	}
	return m
}

// partners are the relays that this one routes through, and those that route through it.
func (r *Relay) partners() []*neighbour {
	partners := slices.Clone(r.routes[:min(len(r.routes), 1+int(bit(r.options.TwoLinks)))])
	for _, n := range r.all {
		if slices.Contains(partners, n) || !slices.Contains(n.offer.path, r.self) {
			continue
		}
		if _, asks := n.wishOf(r.self); asks || n.offer.path[0] == r.self {
			partners = append(partners, n)
		}
	}
	return partners
}

func (n *neighbour) wishOf(id NodeID) (Level, bool) {
	if i := slices.IndexFunc(n.offer.wishes, func(w wish) bool { return w.of == id }); i >= 0 {
		return n.offer.wishes[i].level, true
	}
	return startLevel, false
}

// wantedLevel is the most that any neighbour asks for. A partner that has not asked gets the starting level.
func (r *Relay) wantedLevel(now time.Duration) Level {
	if r.callers.forget(now); len(r.callers) > 0 || r.options.FixedPower || r.options.Flood {
		return startLevel
	}
	partners, wanted := r.partners(), lowestLevel
	if len(partners) == 0 || !r.connected() {
		return fullLevel
	}
	for _, n := range r.all {
		level, asks := n.wishOf(r.self)
		if n.offer.weak == noRoute { // it is cut off, and may barely hear
			wanted = fullLevel
		} else if asks || slices.Contains(partners, n) {
			wanted = max(wanted, level)
		}
	}
	return wanted
}

// Placement judges the link to the next relay towards the base.
func (r *Relay) Placement(now time.Duration) Placement {
	switch {
	case r.self == Base || now-r.started >= placementTime:
		return PlacementOff
	case len(r.routes) == 0 || r.routes[0].at(startLevel) < placementLink:
		return PlacementBad
	}
	return PlacementGood
}

// FromHost takes a packet that the gateway sent to the base station.
func (r *Relay) FromHost(now time.Duration, p Packet) {
	if e, ok := parse(p).(envelope); ok && e.origin == r.self && e.to != r.self {
		r.originate(now, e)
	}
}

// ToHost returns, once, the packets that the base station has for the gateway.
func (r *Relay) ToHost() []Packet { return take(&r.forHost) }

func (r *Relay) tellHost(e envelope) { r.forHost = keepLast(r.forHost, e.packet(Base), maxQueue) }

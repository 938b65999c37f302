package breadcrumb

import (
	"slices"
	"time"
)

const (
	hopAckWait = 125 * time.Millisecond
	hopTries   = 15
	// A bulky envelope that has taken so many tries waits longer, to leave a crowded channel to what is urgent.
	crowdedTries, crowdedWait = 3, 500 * time.Millisecond
	// hopWindow is how many envelopes may await acknowledgement at once.
	hopWindow = 4
	maxQueue  = 32
	// queueLife keeps old news from arriving as new. Whatever matters is repeated from end to end.
	queueLife = 10 * time.Second
	maxSeen   = 128
	trailLife = 30 * time.Second

	surveyEvery = 30 * time.Second
	// surveySoon is the wait after a change of route, and surveyGap the least time between two.
	surveySoon, surveyGap = 2 * time.Second, 6 * time.Second
)

// router moves envelopes one hop on. It is the part that responders and relays share.
type router struct {
	neighbours
	options Options
	seq     uint16
	queue   []*pending
	owed    []ref // acknowledgements
	seen    []fingerprint
	// trails lead to responders: the neighbours that their envelopes came from, latest first.
	trails map[NodeID]*trail

	surveyedAt, surveyAt time.Duration
	surveyedVia          NodeID
}

// fingerprint includes the content, so that a restarted node's numbers are not taken for repeats.
type fingerprint struct {
	ref
	digest uint32
}

type trail struct {
	seq  uint16
	at   time.Duration
	hops []NodeID
}

// pending is an envelope in this node's charge.
type pending struct {
	envelope
	hop          NodeID
	tries        int // of that hop
	failed       []NodeID
	due, expires time.Duration
}

// newRouter starts numbering far from where the last few boots did.
func newRouter(id NodeID, boot uint16, o Options) router {
	return router{neighbours: neighbours{self: id}, options: o, seq: boot * 40503, trails: map[NodeID]*trail{}, surveyedVia: Everyone}
}

// originate numbers an envelope and queues it, unless the same is waiting already.
func (r *router) originate(now time.Duration, e envelope) {
	if slices.ContainsFunc(r.queue, func(p *pending) bool { return p.to == e.to && p.kind == e.kind && slices.Equal(p.data, e.data) }) {
		return
	}
	r.seq++
	e.seq = r.seq
	r.remember(e)
	r.enqueue(now, e)
}

// enqueue keeps the queue in order of urgency, and makes room at the end.
func (r *router) enqueue(now time.Duration, e envelope) bool {
	place := len(r.queue)
	for place > 0 && r.queue[place-1].urgency() < e.urgency() {
		place--
	}
	if place >= maxQueue {
		return false
	}
	e.from, e.wantsAck = r.self, !r.options.Flood
	r.queue = slices.Insert(r.queue, place, &pending{envelope: e, expires: now + queueLife})
	r.queue = r.queue[:min(len(r.queue), maxQueue)]
	return true
}

// urgency keeps a flood of texts from silencing vital signs, which would pass for lost contact.
func (m envelope) urgency() int {
	switch m.kind {
	case kindOrder, kindReceipt:
		return 2
	case kindVitals, kindSighting, kindProgress:
		return 1
	}
	return 0
}

// bulky reports whether this is a survey or a full piece of text, which can best afford to wait.
func (m envelope) bulky() bool {
	return m.kind == kindSurvey || m.kind == kindPiece && len(m.data) == pieceHeader+pieceSize
}

func (m envelope) fingerprint() fingerprint {
	return fingerprint{m.ref(), digest(m.origin, m.to, m.kind, m.data)}
}

func (r *router) remember(e envelope) { r.seen = keepLast(r.seen, e.fingerprint(), maxSeen) }

// hearEnvelope reports whether an envelope is new and has arrived. A relay passes the others on, each once.
func (r *router) hearEnvelope(now time.Duration, hop NodeID, e envelope, relays bool) (arrived bool) {
	r.acknowledged(e.from, e.ref(), false) // to hear it passed on is as good as an acknowledgement
	if hop != r.self && hop != Everyone || e.to != r.self && !relays {
		return false
	}
	fresh := !slices.Contains(r.seen, e.fingerprint())
	if fresh {
		if e.to != r.self && !r.enqueue(now, e) {
			return false // unacknowledged, it stays with the sender
		}
		r.remember(e)
		r.followTrail(now, e)
	}
	if e.wantsAck && !slices.Contains(r.owed, e.ref()) {
		r.owed = keepLast(r.owed, e.ref(), maxRefs)
	}
	return fresh && e.to == r.self
}

func (r *router) hearAck(m hopAck) {
	for _, e := range m.envelopes {
		r.acknowledged(m.from, e, true)
	}
}

// acknowledged ends this node's charge of an envelope. A broadcast needs an
// explicit acknowledgement, as what is overheard may be the hop before, repeating.
func (r *router) acknowledged(by NodeID, e ref, explicit bool) {
	r.queue = slices.DeleteFunc(r.queue, func(p *pending) bool {
		return p.tries > 0 && p.ref() == e && (p.hop == by || p.hop == Everyone && explicit)
	})
}

// followTrail learns the way to a responder. Only a newer envelope changes it, so trails cannot form a ring.
func (r *router) followTrail(now time.Duration, e envelope) {
	if e.kind != kindVitals && e.kind != kindSighting {
		return
	}
	t := r.trails[e.origin]
	if t == nil {
		t = &trail{}
		r.trails[e.origin] = t
	} else if !newer(e.seq, t.seq) && t.seq-e.seq < maxSeen && now-t.at < queueLife { // further back is a restart
		return
	}
	hops := slices.Insert(slices.DeleteFunc(t.hops, func(id NodeID) bool { return id == e.from }), 0, e.from)
	*t = trail{e.seq, now, hops[:min(len(hops), routesKept)]}
}

// nextHop returns the best way that an envelope has not yet failed on, or Everyone.
func (r *router) nextHop(now time.Duration, p *pending) NodeID {
	var hops []NodeID
	if p.to == Base {
		for _, n := range r.routes {
			hops = append(hops, n.id)
		}
	} else if t := r.trails[p.to]; t != nil && now-t.at < trailLife {
		hops = t.hops
	}
	for _, hop := range hops {
		if !r.options.Flood && !slices.Contains(p.failed, hop) {
			return hop
		}
	}
	return Everyone
}

// tick gives up on hops that do not acknowledge, and on envelopes that are too old.
func (r *router) tick(now time.Duration) {
	r.queue = slices.DeleteFunc(r.queue, func(p *pending) bool {
		exhausted := p.tries >= hopTries && now >= p.due
		if exhausted && p.hop != Everyone {
			p.failed, p.tries = append(p.failed, p.hop), 0
			r.distrust(now, p.hop, p.to)
			return false
		}
		return exhausted || now >= p.expires
	})
}

// distrust drops a way to a destination, until the next advert or envelope shows it again.
func (r *router) distrust(now time.Duration, hop, to NodeID) {
	if t := r.trails[to]; t != nil {
		t.hops = slices.DeleteFunc(t.hops, func(id NodeID) bool { return id == hop })
	} else if n := r.find(hop); n != nil && to == Base {
		n.failed = true
		r.rank(now)
	}
}

// surveyDue reports whether it is time to tell incident command what this node hears.
func (r *router) surveyDue(now, every time.Duration) bool {
	if via := r.via(); via != r.surveyedVia {
		r.surveyedVia, r.surveyAt = via, min(r.surveyAt, max(now+surveySoon, r.surveyedAt+surveyGap))
	}
	if now < r.surveyAt || r.self != Base && len(r.routes) == 0 {
		return false
	}
	r.surveyedAt, r.surveyAt = now, now+every
	return true
}

// next returns the envelope whose turn it is. Each destination has its own
// window, which closes behind an envelope that is being repeated: more would
// only crowd a channel that is already losing packets.
func (r *router) next(now time.Duration) *pending {
	if len(r.queue) == 0 {
		return nil
	}
	var ahead [256]uint8
	for _, p := range r.queue {
		if ahead[p.to] < hopWindow && now >= p.due && p.tries < hopTries {
			return p
		}
		if ahead[p.to]++; p.tries > 1 {
			ahead[p.to] = hopWindow
		}
	}
	return nil
}

func (r *router) waiting(now time.Duration) (Backoff, bool) {
	p := r.next(now)
	if len(r.owed) > 0 || p != nil && p.tries == 0 && p.wantsAck {
		return narrow, true
	}
	return wide, p != nil
}

func (r *router) transmit(now time.Duration) (Packet, bool) {
	p := r.next(now)
	if p != nil && len(r.owed) == 1 && r.owed[0] == p.ref() && p.tries == 0 {
		r.owed = nil // the sender will hear it passed on
	}
	if len(r.owed) > 0 {
		ack := hopAck{r.self, r.owed}
		r.owed = nil
		return ack.packet(Everyone), true
	}
	if p == nil {
		return Packet{}, false
	}
	if hop := r.nextHop(now, p); hop != p.hop {
		p.hop, p.tries = hop, 0
	}
	p.tries, p.due = p.tries+1, now+hopAckWait
	if p.tries >= crowdedTries && p.bulky() {
		p.due = now + crowdedWait
	}
	if !p.wantsAck {
		r.queue = slices.DeleteFunc(r.queue, func(q *pending) bool { return q == p })
	}
	return p.packet(p.hop), true
}

// hearAdvert notes a neighbour's route and strength.
func (r *router) hearAdvert(now time.Duration, m advert, rssi int) {
	n := r.measure(now, m.from, m.level, rssi)
	n.offer, n.failed = m, false
	r.rank(now)
}

// hearReply measures a relay, which answers probes at the starting level.
func (r *router) hearReply(now time.Duration, m reply, rssi int) {
	r.measure(now, m.from, startLevel, rssi).repliedAt = now
	r.rank(now)
}

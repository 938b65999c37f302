package breadcrumb

import (
	"slices"
	"time"
)

const (
	// parcelWindow is how many texts may be under way to one node.
	parcelWindow = 8
	maxParcels   = 64 // for one node

	// pieceGap keeps long texts and repeats to what a chain of relays can carry beside vital signs.
	pieceGap    = 400 * time.Millisecond
	firstRepeat = 3 * time.Second
	// Each attempt at a text is slower, up to this many times the first. An order never slows down.
	maxSlowdown = 4
)

// parcel is a text or an order that its destination has yet to acknowledge.
type parcel struct {
	id        string // the gateway's caller's
	to        NodeID
	key       parcelKey
	envelopes []envelope
	state     DeliveryState

	attempts int    // finished
	next     int    // envelope
	arrived  uint16 // a bit for each piece, as last reported
	due      time.Duration
}

func (p *parcel) isOrder() bool { return p.envelopes[0].kind == kindOrder }

func (p *parcel) slowed(d time.Duration) time.Duration {
	if p.isOrder() {
		return d
	}
	return d * time.Duration(min(p.attempts+1, maxSlowdown))
}

// advance returns the next envelope to send. The last is never skipped, because it
// draws a fresh report from a receiver that may have restarted.
func (p *parcel) advance(now time.Duration) envelope {
	for p.next < len(p.envelopes)-1 && p.arrived&(1<<p.next) != 0 {
		p.next++
	}
	e := p.envelopes[p.next]
	if p.next++; p.next == len(p.envelopes) {
		p.due = now + p.slowed(firstRepeat)
		p.next, p.attempts = 0, p.attempts+1
	}
	return e
}

// outbox repeats parcels from end to end, for as long as it takes.
type outbox struct {
	parcels []*parcel
	pieceAt time.Duration
}

// due returns what should be sent now. Orders, and texts of one piece at their
// first attempt, go at once. The rest share a piece every gap, the least tried
// first, so that a responder who is out of reach holds up nobody else.
func (o *outbox) due(now, gap time.Duration) (due []envelope) {
	var texts [256]uint8
	var paced *parcel
	for _, p := range o.parcels {
		texts[p.to] += bit(!p.isOrder())
		switch {
		case now < p.due, !p.isOrder() && texts[p.to] > parcelWindow:
		case p.isOrder(), p.attempts == 0 && len(p.envelopes) == 1:
			due = append(due, p.advance(now))
		case paced == nil || p.attempts < paced.attempts:
			paced = p
		}
	}
	if paced != nil && now >= o.pieceAt {
		o.pieceAt = now + paced.slowed(gap)
		due = append(due, paced.advance(now))
	}
	return due
}

// hearProgress also shows that the way is open, so the text is no longer slowed for its past attempts.
func (o *outbox) hearProgress(from NodeID, m progress) {
	for _, p := range o.parcels {
		if p.to == from && !p.isOrder() && uint32(p.key)&checkMask == m.Check {
			p.arrived, p.attempts = m.Have, min(p.attempts, 1)
		}
	}
}

// rewind forgets the times of a clock that has been restarted.
func (o *outbox) rewind() {
	o.pieceAt = 0
	for _, p := range o.parcels {
		p.attempts, p.due = 0, 0
	}
}

func (o *outbox) remove(done func(*parcel) bool) { o.parcels = slices.DeleteFunc(o.parcels, done) }

// add ignores a parcel that it has already. It always has room for an order.
func (o *outbox) add(p parcel) error {
	waiting := 0
	for _, q := range o.parcels {
		if q.to == p.to && q.key == p.key {
			return nil
		}
		waiting += int(bit(q.to == p.to))
	}
	if waiting >= maxParcels && !p.isOrder() {
		return ErrBacklog
	}
	o.parcels = append(o.parcels, &p)
	return nil
}

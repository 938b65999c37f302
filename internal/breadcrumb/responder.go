package breadcrumb

import (
	"errors"
	"math"
	"slices"
	"time"
)

const (
	vitalsEvery   = 2 * time.Second
	sightingEvery = 10 * time.Second
	// replyTime is the least that relays get to answer, when the channel has held a probe up.
	replyTime = 75 * time.Millisecond
	// A change of this many g between readings is movement, and rest begins this long after the last.
	stir      = 0.03
	restAfter = 2 * time.Second
	// maxRemembered is far more than the gateway can have unacknowledged.
	maxRemembered = 4 * maxParcels
)

// ErrBacklog refuses a text because too many before it are unacknowledged.
var ErrBacklog = errors.New("too many texts are waiting to be delivered")

// Sensors is one reading of what a responder wears.
type Sensors struct {
	Celsius, Volts, Lux float64
	AccelX, AccelY      float64 // in g
	HeartRate           int     // a minute; 0 without a reading
}

// Flash is what a responder's mote keeps through a restart. The zero value is a new mote's.
type Flash struct {
	// Boot counts the starts. A mote whose flash is wiped must begin again at a random count.
	Boot uint16

	serial   uint32
	outbox   outbox
	unread   []string
	alarms   []parcelKey // orders that the wearer has yet to confirm
	done     []parcelKey // texts received and orders confirmed
	sighting sighting
	sighted  bool
}

// Responder is the node that a responder wears. It relays for nobody, since it will not stay.
type Responder struct {
	router
	flash    *Flash
	signal   dropSignal
	texts    assembler
	receipts receipts

	probeSeq uint16
	probing  bool
	others   callers
	probeAt  time.Duration

	sensors       Sensors
	sensed, moved bool
	movedAt       time.Duration
	stamp         stamp
	vitalsAt      time.Duration

	sightedAt, sightingAt time.Duration
}

// NewResponder switches a responder's mote on. It writes to flash as it runs.
func NewResponder(now time.Duration, id NodeID, flash *Flash, o Options) *Responder {
	if flash.Boot++; flash.serial == 0 {
		flash.serial = uint32(flash.Boot) << 16
	}
	flash.outbox.rewind()
	r := &Responder{
		router: newRouter(id, flash.Boot, o), flash: flash, signal: dropSignal{twoLinks: o.TwoLinks, best: missedReply},
		probeAt: now, movedAt: now, stamp: stamp{Boot: flash.Boot}, sightedAt: now - time.Duration(flash.sighting.Age)*time.Second,
	}
	r.walking = true
	return r
}

// Sense takes a reading, every 500 ms. Vital signs are sent only from fresh ones.
func (r *Responder) Sense(now time.Duration, s Sensors) {
	if r.sensed && max(math.Abs(s.AccelX-r.sensors.AccelX), math.Abs(s.AccelY-r.sensors.AccelY)) > stir {
		r.moved, r.movedAt = true, now
		r.probeAt = min(r.probeAt, now+r.period(now))
	}
	r.sensors, r.sensed = s, true
	if now < r.vitalsAt {
		return
	}
	r.vitalsAt = now + vitalsEvery
	r.stamp.Seq++
	still := now - r.movedAt
	r.replace(now, vitals{
		Stamp: r.stamp, Millivolts: unsigned(1000 * s.Volts), RSSI: int16(round(r.signal.best)),
		Decidegrees: int16(round(min(max(10*s.Celsius, math.MinInt16), math.MaxInt16))),
		Lux:         unsigned(s.Lux), MilliG: unsigned(1000 * math.Hypot(s.AccelX, s.AccelY)),
		HeartRate: uint8(min(max(s.HeartRate, 0), math.MaxUint8)), Still: unsigned(still.Seconds()),
		Flags: flagMoving*bit(r.moved && still < restAfter) | flagNeedsRelay*bit(r.signal.on),
	})
}

// unsigned stops at the ends of its range, so that a high reading never wraps into a low one.
func unsigned(x float64) uint16 { return uint16(round(min(max(x, 0), math.MaxUint16))) }

// replace sends news in place of older news of its kind.
func (r *Responder) replace(now time.Duration, p payload) {
	e := seal(r.self, Base, p)
	i := slices.IndexFunc(r.queue, func(q *pending) bool { return q.kind == e.kind })
	if i < 0 {
		r.originate(now, e)
		return
	}
	// The tries carry over, or a dead hop would never be given up.
	r.seq++
	q := r.queue[i]
	q.seq, q.data, q.expires = r.seq, e.data, now+queueLife
}

// Pass takes an RFID tag that the reader has seen.
func (r *Responder) Pass(now time.Duration, tag Tag) {
	if f := r.flash; !f.sighted || f.sighting.Tag != tag {
		r.stamp.Seq++
		f.sighting, f.sighted = sighting{Stamp: r.stamp, Tag: tag}, true
		r.sightedAt, r.sightingAt = now, now
	}
}

// Say sends a text to incident command, and repeats it until it is stored there.
func (r *Responder) Say(text string) error {
	if err := CheckText(text); err != nil {
		return err
	}
	r.flash.serial++
	return r.flash.outbox.add(split(r.self, Base, r.flash.serial, text))
}

// Unsent is how many of the wearer's texts incident command has yet to acknowledge.
func (r *Responder) Unsent() int { return len(r.flash.outbox.parcels) }

// Read returns, once, the texts that have come for the wearer.
func (r *Responder) Read() []string { return take(&r.flash.unread) }

// NeedsRelay is the signal to drop one.
func (r *Responder) NeedsRelay() bool { return r.signal.on }

// Alarmed reports whether an order to evacuate awaits the wearer's confirmation.
func (r *Responder) Alarmed() bool { return len(r.flash.alarms) > 0 }

// Confirm is the wearer's answer to the alarm.
func (r *Responder) Confirm(now time.Duration) {
	for _, key := range take(&r.flash.alarms) {
		r.flash.done = keepLast(r.flash.done, key, maxRemembered)
		r.originate(now, seal(r.self, Base, receipt{key.token(true)}))
	}
}

// Hear implements [Node].
func (r *Responder) Hear(now time.Duration, p Packet, rssi int) {
	switch m := parse(p).(type) {
	case probe:
		r.others.hear(now, m.node, rssi)
	case reply:
		r.hearReply(now, m, rssi)
		// On a busy channel the answer to the last probe may come after this one has gone.
		if slices.ContainsFunc(m.probes, func(q ref) bool { return q.node == r.self && r.probeSeq-q.seq <= 1 }) {
			r.signal.hear(now, int(m.from), float64(rssi))
		}
	case advert:
		r.hearAdvert(now, m, rssi)
	case hopAck:
		r.hearAck(m)
	case envelope:
		if r.hearEnvelope(now, p.To, m, false) && m.origin == Base {
			r.receive(now, m.open())
		}
	}
}

func (r *Responder) receive(now time.Duration, p payload) {
	switch f := r.flash; p := p.(type) {
	case piece:
		key, text, whole := r.texts.add(Base, r.self, p)
		if !whole {
			return
		}
		if !slices.Contains(f.done, key) {
			if len(f.unread) >= maxParcels {
				return // unacknowledged, it will come again
			}
			f.unread, f.done = append(f.unread, text), keepLast(f.done, key, maxRemembered)
		}
		r.receipts.owe(key)
	case order:
		confirmed := slices.Contains(f.done, p.Key)
		if !confirmed && !slices.Contains(f.alarms, p.Key) {
			f.alarms = keepLast(f.alarms, p.Key, maxParcels)
		}
		r.originate(now, seal(r.self, Base, receipt{p.Key.token(confirmed)}))
	case progress:
		f.outbox.hearProgress(Base, p)
	case receipt:
		f.outbox.remove(func(q *parcel) bool { return slices.Contains(p, q.key.token(false)) })
	}
}

// Tick implements [Node].
func (r *Responder) Tick(now time.Duration) {
	r.tick(now)
	if f := r.flash; f.sighted && now >= r.sightingAt {
		r.sightingAt, f.sighting.Age = now+sightingEvery, unsigned((now - r.sightedAt).Seconds())
		r.replace(now, f.sighting)
	}
	if r.surveyDue(now, surveyEvery/3) {
		r.replace(now, r.survey(fullLevel))
	}
	for _, p := range take(&r.texts.reports) {
		r.originate(now, seal(r.self, Base, p))
	}
	for _, p := range r.receipts.due(now) {
		r.originate(now, seal(r.self, Base, p))
	}
	for _, e := range r.flash.outbox.due(now, pieceGap*time.Duration(1+len(r.others))) {
		r.originate(now, e)
	}
}

// Waiting implements [Node].
func (r *Responder) Waiting(now time.Duration) (Backoff, bool) {
	if now >= r.probeAt {
		return narrow, true
	}
	return r.waiting(now)
}

// Transmit implements [Node].
func (r *Responder) Transmit(now time.Duration) (Packet, Level, bool) {
	if now < r.probeAt {
		p, ok := r.transmit(now)
		return p, fullLevel, ok
	}
	if r.probing {
		r.signal.judge(now)
	}
	r.rank(now)
	r.probing, r.probeSeq, r.probeAt = true, r.probeSeq+1, max(r.probeAt+r.period(now), now+replyTime)
	return probe{ref{r.self, r.probeSeq}, int8(r.signal.mark())}.packet(Everyone), fullLevel, true
}

// period is the time between probes. Responders who are together share what the channel can bear.
func (r *Responder) period(now time.Duration) time.Duration {
	if r.others.forget(now); now-r.movedAt >= restAfter {
		return probeResting
	}
	return min(probeMoving*time.Duration(1+len(r.others)), probeResting)
}

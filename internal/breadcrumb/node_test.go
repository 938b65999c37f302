package breadcrumb

import (
	"slices"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

// rig holds one node, and plays all the others.
type rig struct {
	node Node
	now  time.Duration
}

type transmission struct {
	at time.Duration
	to NodeID
	message
	level Level
}

func (r *rig) hear(m message, to NodeID, rssi int) { r.node.Hear(r.now, m.packet(to), rssi) }

func (r *rig) offer(from NodeID, rssi int, weak uint8, path ...NodeID) {
	r.hear(advert{from: from, level: startLevel, weak: weak, path: path}, Everyone, rssi)
}

func (r *rig) run(d time.Duration) (sent []transmission) {
	for end := r.now + d; r.now < end; r.now += 5 * time.Millisecond {
		r.node.Tick(r.now)
		if _, waiting := r.node.Waiting(r.now); waiting {
			if p, level, ok := r.node.Transmit(r.now); ok {
				sent = append(sent, transmission{r.now, p.To, parse(p), level})
			}
		}
	}
	return sent
}

func only[M message](sent []transmission) []transmission {
	return slices.DeleteFunc(sent, func(s transmission) bool {
		e, isEnvelope := s.message.(envelope)
		_, ok := s.message.(M)
		return !ok || isEnvelope && e.kind == kindSurvey
	})
}

func newRelayRig(o Options) (*rig, *Relay) {
	relay := NewRelay(0, 100, 1, o)
	return &rig{node: relay}, relay
}

func upward(seq uint16) envelope {
	e := seal(1, Base, vitals{Stamp: stamp{1, seq}})
	e.seq, e.wantsAck = seq, true
	return e
}

func TestRoutes(t *testing.T) {
	r, relay := newRelayRig(Options{})
	r.offer(Base, -89, 0)
	r.offer(11, -70, 0, 12, 13, Base)
	r.offer(12, -80, 0, 13, Base)
	r.offer(14, -70, 2, Base)
	r.offer(15, -50, 0, 100, Base)
	r.offer(16, -50, noRoute)
	var ids []NodeID
	for _, n := range relay.routes {
		ids = append(ids, n.id)
	}
	testrig.Equal(t, "fewest weak links, then fewest hops, and never through itself", ids, []NodeID{12, 11, Base})
	r.run(8 * time.Second)
	r.hear(probe{ref{1, 1}, missedReply}, Everyone, -60)
	testrig.Equal(t, "replies when cut off", len(only[reply](r.run(time.Second))), 0)
	testrig.Equal(t, "its offer when cut off", relay.advertised.weak, noRoute)
}

func TestHopsAreTriedInTurn(t *testing.T) {
	r, _ := newRelayRig(Options{})
	r.offer(Base, -70, 0)
	r.offer(11, -70, 0, Base)
	r.hear(upward(1), 100, -70)
	sent := only[envelope](r.run(9 * time.Second))
	tries := map[NodeID]int{}
	for _, s := range sent {
		tries[s.to]++
	}
	testrig.Equal(t, "tries", tries, map[NodeID]int{Base: 15, 11: 15, Everyone: 15})
	testrig.Equal(t, "the wait", sent[1].at-sent[0].at, 125*time.Millisecond)
}

func TestWindowSlides(t *testing.T) {
	r, _ := newRelayRig(Options{})
	r.offer(Base, -70, 0)
	for seq := range uint16(6) {
		r.hear(upward(seq-3), 100, -70) // across the wrap
	}
	testrig.Equal(t, "sent unacknowledged", len(only[envelope](r.run(50*time.Millisecond))), hopWindow)
	r.hear(hopAck{Base, []ref{{1, 0xFFFE}}}, Everyone, -70)
	testrig.Equal(t, "sent after one acknowledgement", len(only[envelope](r.run(50*time.Millisecond))), 1)
}

func TestFloodRepeatsOnce(t *testing.T) {
	r, _ := newRelayRig(Options{Flood: true})
	r.offer(Base, -70, 0)
	var sent []transmission
	for range 3 {
		r.hear(upward(1), Everyone, -70)
		sent = append(sent, only[envelope](r.run(time.Second))...)
	}
	testrig.Equal(t, "repeats, and to whom", []int{len(sent), int(sent[0].to)}, []int{1, int(Everyone)})
	restarted := upward(2)
	restarted.seq = 1
	r.hear(restarted, Everyone, -70)
	testrig.Equal(t, "news under a used number", len(only[envelope](r.run(time.Second))), 1)
}

func TestPlacement(t *testing.T) {
	for rssi, want := range map[int]Placement{-89: PlacementGood, -90: PlacementGood, -91: PlacementBad} {
		r, relay := newRelayRig(Options{})
		testrig.Equal(t, "with nothing heard", relay.Placement(0), PlacementBad)
		r.offer(Base, rssi, 0)
		testrig.Equal(t, "the light", relay.Placement(0), want)
		testrig.Equal(t, "after a minute", relay.Placement(time.Minute), PlacementOff)
	}
}

func TestPowerControl(t *testing.T) {
	r, relay := newRelayRig(Options{})
	settle := func(parent, child Level) Level {
		for range 12 {
			r.hear(advert{from: Base, level: fullLevel, wishes: []wish{{100, parent}}}, Everyone, -73)
			r.hear(advert{from: 11, level: fullLevel, path: []NodeID{100, Base}, wishes: []wish{{100, child}}}, Everyone, -85)
			r.run(advertEvery)
			relay.queue = nil // as if its survey were acknowledged
		}
		return relay.level
	}
	testrig.Equal(t, "the most that is asked", settle(2, 5), 5)
	testrig.Equal(t, "what it asks", relay.advertised.wishes, []wish{{Base, 6}, {11, fullLevel}})
	r.hear(probe{ref{1, 1}, missedReply}, Everyone, -60)
	r.run(2 * time.Second)
	testrig.Equal(t, "with a responder in range", relay.level, 10)
	testrig.Equal(t, "once they have gone", settle(12, 1), 12)
}

func TestProbing(t *testing.T) {
	mote := NewResponder(0, 1, &Flash{}, Options{})
	r := &rig{node: mote}
	probes := func(shake float64) (n int) {
		for i := range 10 {
			mote.Sense(r.now, Sensors{AccelX: shake * float64(i%2)})
			for _, s := range only[probe](r.run(500 * time.Millisecond)) {
				testrig.Equal(t, "the power", s.level, fullLevel)
				n++
			}
		}
		return n
	}
	testrig.Equal(t, "in 5 s of walking", probes(0.2), 50)
	probes(0)
	testrig.Equal(t, "in 5 s of rest", probes(0.01), 10)
	testrig.Equal(t, "the signal, with no relay", mote.NeedsRelay(), true)
}

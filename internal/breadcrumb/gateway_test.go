package breadcrumb

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

var noon = time.Date(2026, 1, 5, 12, 0, 0, 0, time.UTC)

// pair is a gateway and a responder with nothing between them.
type pair struct {
	rig
	gateway Gateway
	flash   Flash
	mote    *Responder
	numbers uint16
}

func newPair() *pair {
	p := &pair{}
	p.restartMote()
	return p
}

func (p *pair) restartMote() {
	p.mote = NewResponder(p.now, 1, &p.flash, Options{Flood: true})
	p.node = p.mote
}

func (p *pair) exchange(d time.Duration) (events []Event) {
	for end := p.now + d; p.now < end; {
		packets, sent := p.gateway.Poll(noon.Add(p.now))
		events = append(events, sent...)
		for _, packet := range packets {
			e := parse(packet).(envelope)
			p.numbers++
			e.seq = p.numbers
			p.hear(e, 1, -70)
		}
		for _, s := range only[envelope](p.run(100 * time.Millisecond)) {
			events = append(events, p.gateway.Hear(noon.Add(p.now), s.packet(Base))...)
		}
	}
	return events
}

func TestVitalsAndPosition(t *testing.T) {
	p := newPair()
	p.mote.Sense(0, Sensors{Celsius: -5.26, Volts: 2.6, Lux: 1e6, AccelX: 0.6, AccelY: 0.8, HeartRate: 300})
	p.mote.Pass(0, 0xE004)
	testrig.Equal(t, "events", p.exchange(25*time.Second), []Event{
		Vitals{Responder: 1, Celsius: -5.3, Volts: 2.6, Battery: 50, HeartRate: 255, Starts: 1, Acceleration: 1, Lux: 65535, RSSI: -100},
		Position{1, 0xE004, noon.Add(100 * time.Millisecond)},
	})
	p.gateway = Gateway{}
	testrig.Equal(t, "to a fresh gateway", p.exchange(10*time.Second), []Event{Position{1, 0xE004, noon.Add(100 * time.Millisecond)}})
}

func TestOnlyNewerVitalsCount(t *testing.T) {
	var g Gateway
	for _, c := range []struct {
		why   string
		stamp stamp
		want  int
	}{
		{"the first", stamp{7, 0xFFFF}, 1}, {"a repeat", stamp{7, 0xFFFF}, 0}, {"a wrap", stamp{7, 1}, 1}, {"a straggler", stamp{7, 0xFFFE}, 0},
		{"a restart", stamp{8, 1}, 1}, {"from before it", stamp{7, 2}, 0}, {"another mote", stamp{1, 1}, 1},
	} {
		testrig.Equal(t, c.why, len(g.Hear(noon, seal(1, Base, vitals{Stamp: c.stamp}).packet(Base))), c.want)
	}
}

func TestTextIsAcknowledgedOnlyOnceStored(t *testing.T) {
	p := newPair()
	testrig.Must(t, p.mote.Say("Mayday"))
	first := p.exchange(time.Second)[0].(Text)
	p.gateway = Gateway{}
	p.restartMote()
	testrig.Equal(t, "after both restart", p.exchange(time.Second), []Event{first})
	testrig.Equal(t, "unacknowledged", p.mote.Unsent(), 1)
	p.gateway.Stored(first)
	testrig.Equal(t, "events once stored", len(p.exchange(time.Minute)), 0)
	testrig.Must(t, p.mote.Say("Mayday"))
	testrig.Equal(t, "the same words again are another text", p.exchange(time.Second)[0].(Text).Key != first.Key, true)
}

func TestTextIsShownOnce(t *testing.T) {
	p := newPair()
	for _, want := range [][]string{{"Go left"}, nil} {
		testrig.Must(t, p.gateway.Send(1, "a", "Go left"))
		testrig.Equal(t, "events", p.exchange(time.Minute), []Event{Delivery{1, "a", Sent}, Delivery{1, "a", Delivered}})
		p.gateway = Gateway{}
		p.restartMote()
		testrig.Equal(t, "shown", p.mote.Read(), want)
	}
}

func TestOnlyMissingPiecesAreRepeated(t *testing.T) {
	p := newPair()
	text := strings.Repeat("0123456789", 10)
	testrig.Must(t, p.gateway.Send(1, "a", text))
	var sent []uint8
	for range 200 {
		packets, _ := p.gateway.Poll(noon.Add(p.now))
		for _, packet := range packets {
			e := parse(packet).(envelope)
			sent = append(sent, e.open().(piece).index)
			if e.seq = uint16(len(sent)); len(sent) != 3 {
				p.hear(e, 1, -70)
			}
		}
		for _, s := range only[envelope](p.run(100 * time.Millisecond)) {
			p.gateway.Hear(noon.Add(p.now), s.packet(Base))
		}
	}
	testrig.Equal(t, "pieces", sent, []uint8{0, 1, 2, 3, 4, 5, 2})
	testrig.Equal(t, "shown", p.mote.Read(), []string{text})
}

func TestEvacuate(t *testing.T) {
	p := newPair()
	testrig.Must(t, p.gateway.Evacuate(1, "a"))
	testrig.Equal(t, "unconfirmed", p.exchange(time.Minute), []Event{Delivery{1, "a", Sent}, Delivery{1, "a", Delivered}})
	p.restartMote()
	testrig.Equal(t, "the alarm after a restart", p.mote.Alarmed(), true)
	p.gateway = Gateway{}
	p.mote.Confirm(p.now)
	p.exchange(time.Second)
	testrig.Must(t, p.gateway.Evacuate(1, "a"))
	testrig.Equal(t, "confirmed while the server was down", p.exchange(time.Minute), []Event{Delivery{1, "a", Sent}, Delivery{1, "a", Confirmed}})
	testrig.Equal(t, "the alarm", p.mote.Alarmed(), false)
	testrig.Must(t, p.gateway.Evacuate(1, "b"))
	testrig.Equal(t, "a new order", p.exchange(time.Minute), []Event{Delivery{1, "b", Sent}, Delivery{1, "b", Delivered}})
	p.gateway.Cancel(1, "b")
	packets, _ := p.gateway.Poll(noon.Add(time.Hour))
	testrig.Equal(t, "sent once cancelled", len(packets), 0)
}

func TestRefusals(t *testing.T) {
	var g Gateway
	testrig.Fails(t, g.Send(1, "a", ""), "empty")
	testrig.Fails(t, g.Send(1, "a", "\xff"), "UTF-8")
	testrig.Fails(t, g.Send(1, "a", strings.Repeat("é", 141)), "at most 280")
	testrig.Fails(t, g.Evacuate(Everyone, "a"), "from 1 to 254")
	for i := range maxParcels {
		testrig.Must(t, g.Send(1, strings.Repeat("a", i), "text"))
	}
	testrig.Equal(t, "one too many", g.Send(1, "b", "text"), ErrBacklog)
	testrig.Must(t, g.Evacuate(1, "c"))
	packets, _ := g.Poll(noon)
	testrig.Equal(t, "a window of texts, and the order", len(packets), parcelWindow+1)
}

func TestPiecesNeverGarble(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for size := 1; size <= MaxText; size++ {
		want := []string{strings.Repeat("a", size), strings.Repeat("b", size)}
		pieces := slices.Concat(split(1, Base, 7, want[0]).envelopes, split(1, Base, 7, want[1]).envelopes)
		var g Gateway
		got := map[string]bool{}
		for attempt := range 8 {
			random.Shuffle(len(pieces), func(i, j int) { pieces[i], pieces[j] = pieces[j], pieces[i] })
			for _, e := range pieces {
				p := e.packet(Base)
				if attempt < 6 && random.IntN(4) == 0 {
					p.Data[envelopeHeader+random.IntN(len(e.data))] ^= 1 << random.IntN(8)
				} else if attempt < 6 && random.IntN(4) == 0 {
					continue
				}
				for _, e := range g.Hear(noon, p) {
					got[e.(Text).Body] = true
				}
			}
		}
		testrig.Equal(t, "texts", got, map[string]bool{want[0]: true, want[1]: true})
	}
}

func TestDamagedVitalsAreDropped(t *testing.T) {
	sound := seal(1, Base, vitals{Decidegrees: 300, HeartRate: 90})
	want := new(Gateway).Hear(noon, sound.packet(Base))
	for bit := range 8 * len(sound.packet(Base).Data) {
		p := sound.packet(Base)
		p.Data[bit/8] ^= 1 << (bit % 8)
		if got := new(Gateway).Hear(noon, p); got != nil {
			testrig.Equal(t, "what is left", got, want)
		}
	}
}

func TestChain(t *testing.T) {
	var g Gateway
	report := func(from, via NodeID, rssi int) {
		g.Hear(noon, seal(from, Base, survey{via, startLevel, []Neighbour{{via, rssi}}}).packet(Base))
	}
	check := func(what string, at time.Time, want []Neighbour, wantWhole bool) {
		chain, whole := g.Chain(at, 1)
		testrig.Equal(t, what, chain, want)
		testrig.Equal(t, what+" is whole", whole, wantWhole)
	}
	report(1, 11, -70)
	report(11, 12, -80)
	report(12, 11, -81)
	check("a ring of reports", noon, []Neighbour{{11, -70}, {12, -80}}, false)
	report(12, Base, -82)
	check("the chain", noon, []Neighbour{{11, -70}, {12, -80}, {Base, -82}}, true)
	check("old reports", noon.Add(2*time.Minute), nil, false)
}

func FuzzParse(f *testing.F) {
	for _, m := range []message{
		probe{ref{1, 2}, -70}, reply{3, []ref{{1, 2}}}, hopAck{3, []ref{{1, 2}}}, advert{3, 10, 1, []NodeID{4, Base}, []wish{{4, 9}}},
		seal(1, Base, vitals{}), seal(1, Base, sighting{}), seal(1, Base, survey{3, 10, []Neighbour{{3, -70}}}), seal(1, Base, receipt{5}),
		seal(Base, 1, order{5}), seal(1, Base, progress{5, 3}), split(1, Base, 1, "Hello").envelopes[0], split(Base, 1, 1, "Hello").envelopes[0],
	} {
		p := m.packet(Everyone)
		f.Add(p.Type, p.Data)
	}
	f.Fuzz(func(t *testing.T, kind byte, data []byte) {
		p := Packet{Everyone, kind, data}
		if m := parse(p); m != nil {
			testrig.Equal(t, "encoded again", m.packet(Everyone), p)
		}
		for _, e := range new(Gateway).Hear(noon, p) {
			if text, ok := e.(Text); ok {
				testrig.Must(t, CheckText(text.Body))
			}
		}
		for _, node := range []Node{NewRelay(0, Base, 0, Options{}), NewRelay(0, 9, 0, Options{}), NewResponder(0, 1, &Flash{}, Options{})} {
			node.Hear(0, p, -70)
			for _, s := range (&rig{node: node}).run(50 * time.Millisecond) {
				testrig.Equal(t, "what a node then sends is well formed", s.message != nil, true)
			}
		}
	})
}

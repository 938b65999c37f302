package crumbsim

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/breadcrumb"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestWalks(t *testing.T) {
	for name, s := range map[string]Settings{
		"alone":     {Responders: 1},
		"a crew":    {Responders: 3},
		"flooding":  {Responders: 1, Options: breadcrumb.Options{Flood: true}},
		"two links": {Responders: 1, Options: breadcrumb.Options{TwoLinks: true}},
	} {
		f, err := Measure(t.Context(), s, 2)
		testrig.Must(t, err)
		testrig.Equal(t, name+": connected, returned, lost and doubled", []int{f.Connected, f.Returned, f.Lost, f.Doubled}, []int{2, f.Texts, 0, 0})
	}
}

func TestSameSeedSameRun(t *testing.T) {
	run := func(seed uint64) []breadcrumb.Packet {
		w, err := New(Settings{Seed: seed, Responders: 2})
		testrig.Must(t, err)
		return w.RunUntil(time.Minute)
	}
	testrig.Equal(t, "again", run(1), run(1))
	testrig.Equal(t, "another seed differs", fmt.Sprint(run(1)) != fmt.Sprint(run(2)), true)
}

func TestScript(t *testing.T) {
	s := Settings{Seed: 3, Responders: 4}
	for _, line := range []string{"50s:1:stop", "50s:2:overheat", "50s:2:low-battery", "50s:3:lose-contact", "20s:4:say:Smoke: thick"} {
		cue, err := ParseCue(line)
		testrig.Must(t, err)
		s.Script = append(s.Script, cue)
	}
	vitals, places := map[breadcrumb.NodeID]breadcrumb.Vitals{}, map[breadcrumb.NodeID]string{}
	var confirmed []breadcrumb.NodeID
	var said string
	c, err := newCommand(s, func(e breadcrumb.Event) {
		switch e := e.(type) {
		case breadcrumb.Vitals:
			vitals[e.Responder] = e
		case breadcrumb.Position:
			places[e.Responder] = Tags()[slices.IndexFunc(Tags(), func(tag Tag) bool { return tag.ID == e.Tag })].Name
		case breadcrumb.Text:
			said = e.Body
		case breadcrumb.Delivery:
			if e.State == breadcrumb.Confirmed {
				confirmed = append(confirmed, e.Responder)
			}
		}
	})
	testrig.Must(t, err)
	c.run(time.Minute)
	clear(vitals)
	c.run(30 * time.Second)
	testrig.Equal(t, "1 is still", !vitals[1].Moving && vitals[1].Still > 30*time.Second, true)
	testrig.Equal(t, "2 is hot and flat", vitals[2].Celsius > 140 && vitals[2].Battery == 5, true)
	testrig.Equal(t, "3 is unheard", vitals[3], breadcrumb.Vitals{})
	testrig.Equal(t, "4 is well", vitals[4].Moving && vitals[4].Celsius < 50 && vitals[4].Battery > 90, true)
	testrig.Equal(t, "4 said", said, "Smoke: thick")

	for id := range breadcrumb.NodeID(4) {
		testrig.Must(t, c.gateway.Evacuate(id+1, "out"))
	}
	c.run(20 * time.Second)
	testrig.Equal(t, "confirmed", slices.Sorted(slices.Values(confirmed)), []breadcrumb.NodeID{2, 4})
	testrig.Must(t, c.Cue(Cue{Responder: 3, Act: Recover}))
	c.run(80 * time.Second)
	testrig.Equal(t, "confirmed once back in contact", confirmed[2:], []breadcrumb.NodeID{3})
	testrig.Equal(t, "where they end", []string{places[2], places[3], places[4]}, []string{"Entrance", "Entrance", "Entrance"})
}

func TestRestartsLoseAndDoubleNothing(t *testing.T) {
	for seed := range uint64(8) {
		w, err := newTrial(Settings{Seed: seed, Responders: 2})
		testrig.Must(t, err)
		chaos := seeded(seed, 9)
		var texts []string
		send := func(i int) {
			if id := strconv.Itoa(i); !w.delivered[id] {
				testrig.Must(t, w.gateway.Send(breadcrumb.NodeID(1+i%2), id, texts[i]))
			}
		}
		for i := range 30 {
			texts = append(texts, strconv.Itoa(i)+strings.Repeat("é", chaos.IntN(60)))
			send(i)
			w.run(time.Duration(chaos.IntN(1500)) * time.Millisecond)
			if r := w.air.radios[chaos.IntN(len(w.air.radios))]; r.id == breadcrumb.Base {
				w.base = breadcrumb.NewRelay(w.now, r.id, uint16(i+1), breadcrumb.Options{})
				r.node = w.base
			} else if r.id >= firstRelay {
				r.node = breadcrumb.NewRelay(w.now, r.id, uint16(i+1), breadcrumb.Options{})
			} else {
				testrig.Must(t, w.Cue(Cue{Responder: r.id, Act: Restart}))
			}
			if chaos.IntN(3) == 0 {
				w.gateway = &breadcrumb.Gateway{}
				for j := range texts {
					send(j)
				}
			}
			w.run(3 * time.Second)
		}
		unsent := func() int { return w.walkers[0].mote.Unsent() + w.walkers[1].mote.Unsent() }
		w.await(walkLimit, func() bool { return len(w.delivered) == len(texts) && len(w.echoed) == len(texts) && unsent() == 0 })
		once := map[string]int{}
		for _, text := range texts {
			once[text] = 1
		}
		testrig.Equal(t, "read by the responders", w.read, once)
		testrig.Equal(t, "stored at incident command", w.echoed, once)
		testrig.Equal(t, "delivered, and unacknowledged", []int{len(w.delivered), unsent()}, []int{len(texts), 0})
	}
}

func TestLongTextsDoNotSilenceVitals(t *testing.T) {
	for seed := range uint64(4) {
		w, err := newTrial(Settings{Seed: seed, Responders: 1})
		testrig.Must(t, err)
		w.walkIn()
		want := len(w.echoed) + 5
		for _, id := range []string{"a", "b", "c", "d", "e"} {
			testrig.Must(t, w.gateway.Send(1, id, strings.Repeat(id, breadcrumb.MaxText)))
		}
		testrig.Equal(t, "all come back", w.await(5*time.Minute, func() bool { return len(w.echoed) == want }), true)
		testrig.Equal(t, "contact is kept", w.longestGap < lostContact, true)
	}
}

func TestTwoLinksOutliveARelay(t *testing.T) {
	for seed := range uint64(4) {
		w, err := newTrial(Settings{Seed: seed, Responders: 1, Options: breadcrumb.Options{TwoLinks: true}})
		testrig.Must(t, err)
		w.walkIn()
		chain, _ := w.gateway.Chain(w.time(), 1)
		dead := chain[len(chain)-2].Node
		w.air.radios[slices.IndexFunc(w.air.radios, func(r *radio) bool { return r.id == dead })].cut = true
		w.run(30 * time.Second)
		chain, whole := w.gateway.Chain(w.time(), 1)
		if !whole || w.now-w.heardAt[1] > lostContact || slices.ContainsFunc(chain, func(n breadcrumb.Neighbour) bool { return n.Node == dead }) {
			t.Errorf("seed %d: without %d the chain is %v, last heard %s ago", seed, dead, chain, w.now-w.heardAt[1])
		}
	}
}

func TestPlans(t *testing.T) {
	ids := map[breadcrumb.Tag]bool{}
	for _, tag := range Tags() {
		ids[tag.ID] = true
		testrig.Equal(t, tag.Name+" is on its plan", min(tag.X, tag.Y) > 0 && max(tag.X, tag.Y) < 1 && Plans()[tag.Floor-1].Floor == tag.Floor, true)
	}
	testrig.Equal(t, "distinct ids", len(ids), len(Tags()))
	var svg struct {
		Labels []string `xml:"text"`
	}
	testrig.Must(t, xml.Unmarshal(Plans()[2].SVG, &svg))
	testrig.Contains(t, strings.Join(svg.Labels, ","), "Floor 3", "Room 312")
}

// BenchmarkWalks reports simulated figures. With real motes, every walk stayed
// connected, links lay from -87 to -68 dBm, 13% of vital signs and no texts were
// lost, and three hops carried a round trip every 350 ms.
func BenchmarkWalks(b *testing.B) {
	var f Figures
	for b.Loop() {
		var err error
		f, err = Measure(b.Context(), Settings{Seed: 1, Responders: 1}, 100)
		testrig.Must(b, err)
	}
	for unit, value := range map[string]float64{
		"connected-walks": float64(f.Connected), "longest-silence-s": f.LongestSilence, "vitals-lost-%": 100 * f.VitalsLost,
		"texts": float64(f.Texts), "texts-returned": float64(f.Returned), "acknowledged-lost": float64(f.Lost),
		"weakest-dBm": float64(f.Links.Weakest), "strongest-dBm": float64(f.Links.Strongest), "links-in-range-%": 100 * f.Links.InRange,
		"deviation-dB": f.Links.Deviation, "fixed-power-deviation-dB": f.FixedLinks.Deviation,
		"ms/round-trip": f.Latency, "ms/round-trip-of-four": f.Interval,
	} {
		b.ReportMetric(value, unit)
	}
	b.Log("simulated; real motes: all connected, -87 to -68 dBm, 13% of vital signs and no texts lost, 350 ms a round trip")
}

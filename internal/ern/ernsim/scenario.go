package ernsim

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/ern/wire"
	"github.com/tocsin/tocsin/internal/fault"
)

const (
	// Settling is how long a town runs before anything happens in it.
	Settling = 30 * time.Second
	// callWindow is the time over which the calls are made.
	callWindow = time.Minute
)

// Scenario is a flood, or the false rumour of one, in a town of ZigBee radios.
type Scenario struct {
	Seed       uint64  `json:"seed"`
	Nodes      int     `json:"nodes"`
	Neighbours float64 `json:"neighbours"`
	// Loss is the chance that a link loses a frame, and Rate its bits a second.
	Loss float64 `json:"loss"`
	Rate int     `json:"rate"`
	// Calls is how many honest homes press the panic button, within a minute.
	Calls int `json:"calls"`
	// Witnesses are honest homes that sense the flood. Liars claim it, all at once.
	Witnesses int `json:"witnesses"`
	Liars     int `json:"liars"`
	// Censor has the liars also refuse to relay anyone else's indications.
	Censor bool `json:"censor"`
	// Partition is how long the town is cut in two, from the start of Duration.
	Partition time.Duration `json:"-"`
	Duration  time.Duration `json:"-"`
}

// Result is what happened in a scenario. Times are virtual.
type Result struct {
	Scenario  Scenario `json:"scenario"`
	Simulated bool     `json:"simulated"`
	// Reached counts the calls that the gateway heard, Confirmed those whose callers
	// learnt that, and Answered those whose callers learnt that help is coming.
	Reached   int `json:"reached"`
	Confirmed int `json:"confirmed"`
	Answered  int `json:"answered"`
	// The seconds from a press to the gateway, of the calls that reached it.
	Median  float64 `json:"median_s"`
	Slowest float64 `json:"slowest_s"`
	// Honest counts the nodes that do not lie, and Opened those of them that ever opened.
	Honest int              `json:"honest"`
	Opened int              `json:"opened"`
	Frames int              `json:"frames"`
	Bytes  int              `json:"bytes"`
	Drops  map[ern.Drop]int `json:"drops"`
}

// Check returns an error that names every field which is out of range.
func (s Scenario) Check() error {
	var wrong fault.Problems
	honest := s.Nodes - 1 - s.Liars
	wrong.Unless(s.Nodes >= 2 && s.Nodes <= 2000, "nodes", "must be from 2 to 2000")
	wrong.Unless(s.Neighbours >= 1 && s.Neighbours <= 100, "neighbours", "must be from 1 to 100")
	wrong.Unless(s.Loss >= 0 && s.Loss <= 1, "loss", "must be from 0 to 1")
	wrong.Unless(s.Rate >= 100 && s.Rate <= 1e9, "rate", "must be from 100 to 1000000000")
	wrong.Unless(s.Liars >= 0 && honest >= 0, "liars", "must be from 0 to one fewer than the nodes")
	wrong.Unless(s.Calls >= 0 && s.Calls <= max(honest, 0), "calls", "must be from 0 to %d, the honest homes", max(honest, 0))
	wrong.Unless(s.Witnesses >= 0 && s.Witnesses <= max(honest, 0), "witnesses", "must be from 0 to %d, the honest homes", max(honest, 0))
	wrong.Unless(s.Duration >= callWindow && s.Duration <= 24*time.Hour, "duration", "must be from 1m to 24h")
	wrong.Unless(s.Partition >= 0, "partition", "cannot be negative")
	return wrong.Err()
}

// Town lays out the scenario's town.
func (s Scenario) Town() (*Town, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	m := ZigBee(s.Loss)
	m.Rate = s.Rate
	return NewTown(s.Seed, s.Nodes, s.Neighbours, m)
}

// trial is a scenario being played.
type trial struct {
	Result
	town      *Town
	pressed   map[ern.Ref]time.Time // until the gateway hears it
	delays    []time.Duration
	confirmed map[string]bool
	answered  map[string]bool
	opened    map[string]bool
	err       error
}

// Play runs the scenario in its town, where the gateway stores every call and commits to it at once.
func (s Scenario) Play(ctx context.Context, town *Town) (Result, error) {
	t := &trial{
		Result: Result{Scenario: s, Simulated: true, Honest: s.Nodes - s.Liars, Drops: map[ern.Drop]int{}}, town: town,
		pressed: map[ern.Ref]time.Time{}, confirmed: map[string]bool{}, answered: map[string]bool{}, opened: map[string]bool{},
	}
	liars, honest := town.Homes[:s.Liars], town.Homes[s.Liars:]
	for _, station := range append(slices.Clone(honest), town.Gateway) {
		station.OnEvent = func(e ern.Event) { t.observe(station, e) }
	}
	town.After(Settling, func() {
		if s.Partition > 0 {
			town.Split()
			town.After(s.Partition, town.Heal)
		}
		if s.Censor {
			censorDissent(liars)
		}
		for _, station := range slices.Concat(liars, honest[:s.Witnesses]) {
			station.Do(func(now time.Time, n *ern.Node) { t.must(n.Indicate(now, detect.Flood, 1, s.Duration)) })
		}
		for _, station := range honest[:s.Calls] {
			town.After(time.Duration(town.random.Int64N(int64(callWindow))), func() { station.Do(t.press) })
		}
	})
	town.RunUntil(Settling+s.Duration, func() bool { return ctx.Err() != nil })
	return t.sum(), errors.Join(t.err, context.Cause(ctx))
}

func censorDissent(liars []*Station) {
	friends := map[wire.Address]bool{}
	for _, liar := range liars {
		friends[liar.Snapshot().Address] = true
		liar.Censor(func(kind wire.Kind, source wire.Address) bool { return kind == wire.KindIndication && !friends[source] })
	}
}

func (t *trial) must(err error) { t.err = errors.Join(t.err, err) }

func (t *trial) press(now time.Time, n *ern.Node) {
	t.pressed[n.Panic(now, ern.Distress{Disaster: detect.Flood, Text: "The water is at the stairs"})] = now
}

func (t *trial) observe(s *Station, e ern.Event) {
	switch e := e.(type) {
	case ern.Called:
		s.Do(func(now time.Time, n *ern.Node) {
			t.must(n.Confirm(now, e.Ticket))
			if pressed, first := t.pressed[e.Call.Ref]; first {
				delete(t.pressed, e.Call.Ref)
				t.delays = append(t.delays, now.Sub(pressed))
				_, err := n.Respond(now, e.Call.Ref, ern.Response{Stance: ern.Committed, Text: "A boat is coming"})
				t.must(err)
			}
		})
	case ern.CallChanged:
		if e.Call.Node == s.Name && e.Call.Confirmed {
			t.confirmed[s.Name] = true
		}
		if e.Call.Node == s.Name && len(e.Call.Responses) > 0 {
			t.answered[s.Name] = true
		}
	case ern.Judged:
		t.opened[s.Name] = true // nothing closes that has not opened
	}
}

func (t *trial) sum() Result {
	t.Reached, t.Confirmed, t.Answered, t.Opened = len(t.delays), len(t.confirmed), len(t.answered), len(t.opened)
	if slices.Sort(t.delays); t.Reached > 0 {
		t.Median, t.Slowest = t.delays[t.Reached/2].Seconds(), t.delays[t.Reached-1].Seconds()
	}
	t.Frames, t.Bytes = t.town.Frames, t.town.Bytes
	for _, s := range append(slices.Clone(t.town.Homes), t.town.Gateway) {
		for reason, count := range s.Snapshot().Drops {
			t.Drops[reason] += count
		}
	}
	return t.Result
}

// Package simdrive has drivers cross a server's map while a tornado moves over it, all through the API.
// Each trip is made twice: by a driver who asks for advice and follows it, and by one who does not.
//
// Time is simulated. The tornado is reported at its true speed at every step, so what the server predicts holds however fast that runs.
package simdrive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/orgfile"
)

const (
	// step is how often the tornado is reported and each driver asks, in simulated time.
	step = 10 * time.Second
	// patience is how many times the longest usual trip the simulation lasts at most.
	patience = 4
	// wander is the most by which the tornado turns in one step, in degrees.
	wander = 3
)

// Settings describe a run.
type Settings struct {
	Trips int
	Seed  uint64
	// Speedup is how much faster than real time it runs. Zero is as fast as the server answers.
	Speedup float64
	// Began is given the tornado's id, and Say a line about each thing that happens.
	Began func(hazard string)
	Say   func(at time.Duration, text string)
}

// Result compares the drivers who had advice with those who had none.
type Result struct {
	Trips     int    `json:"trips"`
	Hazard    string `json:"hazard"`
	Advised   Tally  `json:"with_advice"`
	Unadvised Tally  `json:"without_advice"`
}

// Tally is what became of some drivers.
type Tally struct {
	Entered  int `json:"entered_danger"`
	Arrived  int `json:"arrived"`
	Rerouted int `json:"rerouted"`
	// Delay is the mean time by which those who arrived were later than usual.
	Delay int `json:"mean_delay_s"`
}

type run struct {
	Settings
	server  client.Client
	random  *rand.Rand
	drivers []*driver
	tornado geo.Zone
	id      string
	now     time.Duration
}

// Run plays it out. It adds the drivers to the organisation, with no contacts, and they stay there without a position.
// The tornado is a quiet drill, so nobody is told of it and no real route avoids it.
func Run(ctx context.Context, server client.Client, s Settings) (result Result, err error) {
	r := &run{Settings: s, server: server, random: rand.New(rand.NewPCG(s.Seed, 0))} //nolint:gosec // nothing is secret
	area, err := client.Get[api.Map](ctx, server, "/map", nil)
	if err == nil {
		err = r.plan(ctx, area)
	}
	if err == nil {
		err = r.enrol(ctx)
	}
	if err != nil {
		return result, err
	}
	defer func() { err = errors.Join(err, r.clearUp(context.WithoutCancel(ctx))) }()
	longest := slices.MaxFunc(r.drivers, func(a, b *driver) int { return cmp.Compare(a.usual, b.usual) }).usual
	for began := time.Now(); r.now < patience*longest && slices.ContainsFunc(r.drivers, (*driver).underway); r.now += step {
		if err := r.tick(ctx); err != nil {
			return result, err
		}
		if s.Speedup > 0 {
			select {
			case <-ctx.Done():
			case <-time.After(time.Until(began.Add(time.Duration(float64(r.now+step) / s.Speedup)))):
			}
		}
	}
	return Result{s.Trips, r.id, r.tally(true), r.tally(false)}, nil
}

func (r *run) enrol(ctx context.Context) error {
	var file strings.Builder
	file.WriteString("people:\n")
	for _, d := range r.drivers {
		fmt.Fprintf(&file, "  - {id: %s, name: %s}\n", d.id, d.name)
	}
	_, err := client.Post[api.Applied](ctx, r.server, "/organisation/apply", api.Application{Files: []orgfile.File{{Name: "drivers.yaml", Content: file.String()}}})
	return err
}

// tick reports the tornado, has everybody drive for one step, and then moves it on.
func (r *run) tick(ctx context.Context) error {
	circle := r.tornado.Circles[0]
	report := hazard.Report{Location: &circle.Center, Radius: &circle.Radius, Heading: &r.tornado.Heading, Speed: &r.tornado.Speed, Expires: time.Now().Add(time.Hour)}
	if r.id == "" {
		report.Type, report.Name, report.Drill, report.Quiet = string(hazard.Tornado), "Simulated tornado", true, true
		h, err := client.Create[api.Hazard](ctx, r.server, "/hazards", report, "")
		if r.id = h.ID; err != nil {
			return err
		}
		r.Began(r.id)
		r.Say(0, fmt.Sprintf("A tornado of radius %s is %s.", hazard.Length(circle.Radius), hazard.Sighting{Course: r.tornado.Course}.Movement()))
	} else if _, err := client.Patch[api.Hazard](ctx, r.server, "/hazards/"+r.id, report); err != nil {
		return err
	}
	for _, d := range r.drivers {
		if d.underway() && r.now >= d.leaves {
			if err := r.drive(ctx, d); err != nil {
				return err
			}
		}
	}
	r.tornado = r.tornado.At(step)
	r.tornado.Heading = math.Mod(r.tornado.Heading+360+wander*(2*r.random.Float64()-1), 360)
	return nil
}

func (r *run) tally(advised bool) (t Tally) {
	var late time.Duration
	count := map[bool]int{true: 1}
	for _, d := range r.drivers {
		if d.advised != advised {
			continue
		}
		if t.Entered, t.Rerouted = t.Entered+count[d.entered], t.Rerouted+count[d.rerouted]; !d.underway() {
			t.Arrived, late = t.Arrived+1, late+max(0, d.arrived-d.leaves-d.usual)
		}
	}
	t.Delay = int(late.Seconds()) / max(t.Arrived, 1)
	return t
}

func (r *run) clearUp(ctx context.Context) (err error) {
	if r.id != "" {
		_, err = client.Post[api.Hazard](ctx, r.server, "/hazards/"+r.id+"/end", api.Closure{Reason: "The simulation is over"})
	}
	for _, d := range r.drivers {
		if d.sharing && err == nil {
			err = r.hide(ctx, d)
		}
	}
	return err
}

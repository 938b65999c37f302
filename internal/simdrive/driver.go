package simdrive

import (
	"context"
	"slices"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/roads"
)

type driver struct {
	id, name      string
	advised       bool
	leaves, usual time.Duration

	at, goal geo.Point
	course   geo.Course
	// line is the way that they follow, with the time of each point, and along is how far through it they are.
	line  []geo.Point
	times []time.Duration
	along time.Duration

	sharing, entered, rerouted, stopped bool
	arrived                             time.Duration
}

func (d *driver) underway() bool { return d.arrived == 0 }

func (d *driver) follow(route roads.Feature) {
	d.line, d.times, d.along = nil, nil, 0
	for i, c := range route.Geometry.Coordinates {
		d.line, d.times = append(d.line, geo.Point{Lat: c[1], Lon: c[0]}), append(d.times, time.Duration(route.Properties.Times[i]*float64(time.Second)))
	}
}

// after returns where their way has them at a time.
func (d *driver) after(t time.Duration) geo.Point {
	next := slices.IndexFunc(d.times, func(at time.Duration) bool { return at > t })
	if next <= 0 {
		return d.line[len(d.line)-1]
	}
	return geo.Path{From: d.line[next-1], To: d.line[next]}.Along(float64(t-d.times[next-1]) / float64(d.times[next]-d.times[next-1]))
}

// drive takes one driver through one step, looking every second at whether the tornado has them.
func (r *run) drive(ctx context.Context, d *driver) error {
	if d.advised {
		if err := r.ask(ctx, d); err != nil {
			return err
		}
	}
	from := d.at
	for t := time.Second; t <= step && d.underway(); t += time.Second {
		last := d.at
		if !d.stopped {
			d.along += time.Second
			d.at = d.after(d.along)
		}
		if !d.entered && r.tornado.Meets(geo.Path{From: last, To: d.at}, t-time.Second, t) {
			d.entered = true
			r.Say(r.now+t, d.name+" is in the tornado.")
		}
		if d.at.Distance(d.goal) < 1 {
			d.arrived = r.now + t
			return r.hide(ctx, d)
		}
	}
	d.course = geo.Course{Heading: from.Bearing(d.at), Speed: from.Distance(d.at) / step.Seconds()}
	seen := api.Sighting{Location: d.at, Heading: &d.course.Heading, Speed: d.course.Speed}
	if !d.sharing {
		seen.For, d.sharing = "2h", true
	}
	_, err := client.Post[api.Sharing](ctx, r.server, "/people/"+d.id+"/position", seen)
	return err
}

// ask has a driver take the route that they are given, and stop where they are if there is none.
func (r *run) ask(ctx context.Context, d *driver) error {
	g, err := client.Post[api.Guidance](ctx, r.server, "/advice", api.AdviceRequest{Location: d.at, Moving: true, Course: d.course, Destination: &d.goal, Drill: true})
	if err != nil {
		return err
	}
	switch stop := g.Route == nil; {
	case stop && !d.stopped:
		r.Say(r.now, d.name+" has no safe way, and stops.")
	case g.Reroute && !stop && !d.rerouted:
		d.rerouted = true
		r.Say(r.now, d.name+" is led round it.")
	}
	if d.stopped = g.Route == nil; !d.stopped {
		d.follow(*g.Route)
	}
	return nil
}

func (r *run) hide(ctx context.Context, d *driver) error {
	d.sharing = false
	_, err := client.Post[api.Sharing](ctx, r.server, "/people/"+d.id+"/position/stop", struct{}{})
	return err
}

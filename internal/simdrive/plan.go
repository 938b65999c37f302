package simdrive

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/roads"
)

const (
	// widest is the most of a map, in metres, that trips cross.
	widest = 12_000
	// tries bounds the search for each trip's ends, which on a real map may fall in the sea.
	tries       = 200
	stormSpeed  = 9 // metres a second
	leastRadius = 150
)

// plan draws trips from one side of the map to the other, and a tornado that crosses their middle when they are there.
func (r *run) plan(ctx context.Context, area api.Map) error {
	middle := geo.Path{From: area.SouthWest, To: area.NorthEast}.Along(0.5)
	east, north := middle.Offset(area.NorthEast)
	east, north = min(east, widest/2), min(north, widest/2)
	place := func(side float64) geo.Point {
		return middle.Toward(90, side*east*(0.2+0.75*r.random.Float64())).Toward(0, north*(1.6*r.random.Float64()-0.8))
	}
	var meeting geo.Point
	var halfway time.Duration
	for trip := range r.Trips {
		side := float64(1 - trip%2*2)
		usual, err := r.findTrip(ctx, func() (from, to geo.Point) { return place(-side), place(side) })
		if err != nil {
			return err
		}
		leaves := time.Duration(r.random.IntN(6)) * step
		for _, advised := range []bool{true, false} {
			d := &driver{id: fmt.Sprintf("sim-driver-%02d", trip+1), name: fmt.Sprintf("Driver %d", trip+1), advised: advised, leaves: leaves}
			if !advised {
				d.id, d.name = d.id+"-unadvised", d.name+" without advice"
			}
			d.follow(usual)
			d.at, d.goal, d.usual = d.line[0], d.line[len(d.line)-1], d.times[len(d.times)-1]
			r.drivers = append(r.drivers, d)
		}
		d, share := r.drivers[len(r.drivers)-1], 1/float64(trip+1)
		meeting = geo.Path{From: meeting, To: d.after(d.usual / 2)}.Along(share)
		halfway += time.Duration(share * float64(leaves+d.usual/2-halfway))
	}
	heading := 20 * r.random.Float64()
	start := geo.Circle{Center: meeting.Toward(heading+180, stormSpeed*halfway.Seconds()), Radius: max(leastRadius, min(east, north)/5)}
	r.tornado = geo.Zone{Circles: []geo.Circle{start}, Course: geo.Course{Heading: heading, Speed: stormSpeed}}
	return nil
}

// findTrip returns a route whose ends are on the road.
func (r *run) findTrip(ctx context.Context, draw func() (from, to geo.Point)) (route roads.Feature, err error) {
	find := func(from, to geo.Point) (roads.Feature, error) {
		return client.Get[roads.Feature](ctx, r.server, "/routes", url.Values{"from": {fmt.Sprint(from.Lat, ",", from.Lon)}, "to": {fmt.Sprint(to.Lat, ",", to.Lon)}})
	}
	for range tries {
		if route, err = find(draw()); err == nil {
			var d driver
			d.follow(route)
			route, err = find(d.line[1], d.line[len(d.line)-2])
		}
		if refusal, ok := errors.AsType[*client.Refusal](err); !ok || refusal.Status != http.StatusConflict && refusal.Status != http.StatusUnprocessableEntity {
			return route, err
		}
	}
	return route, fmt.Errorf("no trip across the map could be found: %w", err)
}

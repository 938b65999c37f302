// Package workable checks that a schedule can be worked. It imports nothing of the project, so that it shares no mistake with the scheduler.
package workable

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Person is at a place from the time Free. Times are in seconds, and speeds in metres a second.
type Person struct {
	Lat, Lon, Speed, Free float64
	Capabilities          []string
}

// Work is one person's part in a task.
type Work struct {
	Task, Person string
	Lat, Lon     float64
	Requires     []string
	// Known is when they may leave for it, and From and Until are its window.
	Known, From, Until float64
	Start, Duration    float64
}

// rounding is the error that is put down to floating point.
const rounding = 1e-4

// Check returns all the travel in metres, and each way in which the work cannot be done.
func Check(people map[string]Person, all []Work) (metres float64, _ error) {
	var wrong []error
	state, teams := map[string]Person{}, map[string][]Work{}
	for _, w := range slices.SortedStableFunc(slices.Values(all), func(a, b Work) int { return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.Duration, b.Duration)) }) {
		unless := func(ok bool, problem string) {
			if !ok {
				wrong = append(wrong, fmt.Errorf("%s: %+v", problem, w))
			}
		}
		p, moved := state[w.Person]
		if !moved {
			p = people[w.Person]
		}
		trip := apart(p.Lat, p.Lon, w.Lat, w.Lon)
		unless(p.Speed > 0, "there is no such person")
		unless(!slices.ContainsFunc(w.Requires, func(c string) bool { return !slices.Contains(p.Capabilities, c) }), "they lack a capability")
		unless(w.Start >= w.From-rounding && w.Start+w.Duration <= w.Until+rounding, "it is outside its window")
		unless(max(p.Free, w.Known)+trip/p.Speed <= w.Start+rounding, "they cannot be there by then")
		unless(!slices.ContainsFunc(teams[w.Task], func(mate Work) bool { return mate.Person == w.Person || mate.Start != w.Start }), "its team is not different people at one time")
		p.Lat, p.Lon, p.Free = w.Lat, w.Lon, w.Start+w.Duration
		state[w.Person], teams[w.Task], metres = p, append(teams[w.Task], w), metres+trip
	}
	return metres, errors.Join(wrong...)
}

// apart takes the angle between two directions from the middle of the Earth.
func apart(lat1, lon1, lat2, lon2 float64) float64 {
	const degree, radius = math.Pi / 180, 6_371_008.8
	sin1, cos1 := math.Sincos(lat1 * degree)
	sin2, cos2 := math.Sincos(lat2 * degree)
	sinTurn, cosTurn := math.Sincos((lon2 - lon1) * degree)
	return radius * math.Atan2(math.Hypot(cos2*sinTurn, cos1*sin2-sin1*cos2*cosTurn), sin1*sin2+cos1*cos2*cosTurn)
}

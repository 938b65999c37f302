package task

import (
	"cmp"
	"maps"
	"slices"
	"sort"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/schedule"
)

// neighbours is how many people are tried for a task before everybody is. Every other write
// waits for a desk, so in a large organisation it plans for as few as will do.
const neighbours = 64

// scope is the people whom a desk's plan covers. It only grows, so whoever's round has changed is in it at the end.
type scope struct {
	everybody bool
	some      map[string]bool
	// near is the last task whose neighbours were added.
	near string
}

func (d *Desk) covered() (people []org.Person) {
	if d.scope.everybody {
		return d.Dir.People()
	}
	for _, id := range slices.Sorted(maps.Keys(d.scope.some)) {
		if p, active := d.Dir.Person(id); active {
			people = append(people, p)
		}
	}
	return people
}

func (d *Desk) cover(people ...string) {
	if d.scope.some == nil {
		d.scope.some = map[string]bool{}
	}
	for _, id := range people {
		if !d.scope.everybody && !d.scope.some[id] {
			d.scope.some[id], d.plan = true, nil
		}
	}
}

// widen covers everybody, and reports whether that is more than before.
func (d *Desk) widen() bool {
	if d.scope.everybody {
		return false
	}
	d.scope.everybody, d.plan = true, nil
	return true
}

// coverNear covers those who have a task, and those who could do it and will be nearest in the middle of its window.
// The other algorithms, and haste, choose the best of everybody.
func (d *Desk) coverNear(t *Task) {
	if d.scope.everybody || d.Dir.Headcount() <= neighbours || t.Terms.Algorithm != schedule.Replan || t.Terms.Haste {
		d.widen()
		return
	}
	if d.cover(t.Holders()...); d.scope.near == t.ID {
		return
	}
	d.scope.near = t.ID
	type neighbour struct {
		id    string
		apart float64
	}
	var near []neighbour
	left := t.From(d.now)
	middle := left.Start.Add(left.Length() / 2)
	for p := range d.Dir.Everybody() {
		if !t.has(func(s Seat) bool { return d.able(p, s) }) {
			continue
		}
		stops := d.round(p.ID)
		if before := sort.Search(len(stops), func(i int) bool { return stops[i].Seat.Start.After(middle) }); before > 0 {
			near = append(near, neighbour{p.ID, stops[before-1].Location.Distance(t.Location)})
		} else if at, known := d.whereabouts(p); known {
			near = append(near, neighbour{p.ID, at.Distance(t.Location)})
		}
	}
	slices.SortFunc(near, func(a, b neighbour) int { return cmp.Or(cmp.Compare(a.apart, b.apart), cmp.Compare(a.id, b.id)) })
	for _, n := range near[:min(len(near), neighbours)] {
		d.cover(n.id)
	}
}

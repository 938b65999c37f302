package org

import (
	"cmp"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/words"
)

// Positions are those that people share, by person.
type Positions map[string]geo.Position

// Of returns where somebody is known to be: at a position that they share and that is fresh, or else at their usual one.
func (all Positions) Of(p Person, now time.Time) (_ geo.Position, known bool) {
	shared, sharing := all[p.ID]
	if p.Location != nil && (!sharing || !shared.Fresh(now)) {
		return geo.Position{Point: *p.Location}, true
	}
	return shared, sharing
}

// usualSpeed is 36 km/h.
const usualSpeed = 10

// Pace returns how fast the person travels, in metres a second.
func (p Person) Pace() float64 { return cmp.Or(p.Speed, usualSpeed) }

// Capabilities returns who has each, in order of their ids. Names that differ only in letter case or accents are one.
func (d *Directory) Capabilities() map[string][]string {
	holders, spelling := map[string][]string{}, map[string]string{}
	for _, p := range d.People() {
		for _, c := range p.Capabilities {
			name := cmp.Or(spelling[words.Fold(c)], c)
			if spelling[words.Fold(c)] = name; !slices.Contains(holders[name][max(0, len(holders[name])-1):], p.ID) {
				holders[name] = append(holders[name], p.ID)
			}
		}
	}
	return holders
}

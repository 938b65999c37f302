package org

import (
	"time"

	"github.com/tocsin/tocsin/internal/geo"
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

package schedule

import "time"

// What [Replan] weighs, in seconds of travel. The figures were chosen on generated days of work.
const (
	metreCost = 0.05
	// Time spent waiting is lost for good, and the sooner it comes the less likely it is that a new job will fill it.
	idleCost    = 0.5
	idleHorizon = 4 * 3600
	hasteCost   = 4
	// retimeShare is how much of the bother of a change of hands a noticeable change of time is.
	retimeShare = 0.3
)

// Noticeable is how far a start must move for that to matter to its responder.
const Noticeable = 5 * time.Minute

// idling is the cost of waiting from one time to another.
func (p *Plan) idling(from, to Time) float64 {
	if to <= from {
		return 0
	}
	left := func(t Time) float64 {
		share := 1 - min(max((t-p.now).Seconds()/idleHorizon, 0), 1)
		return share * share
	}
	return idleCost * idleHorizon / 2 * (left(from) - left(to))
}

// surcharge is what a job costs beyond its travel: for a late start if it is urgent, and for changing hands or times.
func (p *Plan) surcharge(e *entry, r *route, start Time) (cost float64) {
	if e.Haste {
		cost = hasteCost * (start - max(e.window.Start, p.now)).Seconds()
	}
	if e.home != nil && e.home != r {
		cost += p.options.WorthMoving.Seconds()
	} else if e.home != nil && e.row != outside && (start-e.was).Abs() >= Noticeable {
		cost += retimeShare * p.options.WorthMoving.Seconds()
	}
	return cost
}

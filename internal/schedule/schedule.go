// Package schedule decides whether a job can be done, by whom and when. It does no I/O, and reads no clock.
//
// A [Plan] is always feasible: each responder has the capabilities for their jobs, does them one at a time
// within their windows, and can travel from each to the next, leaving no earlier than that was known.
// A job that has been placed stays in the plan until it is removed, or displaced by name.
package schedule

import (
	"math"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
)

// Time is measured from any moment that the caller likes.
type Time = time.Duration

// never is later than any window, and leaves room to add a journey to it.
const never Time = math.MaxInt64 / 2

// Span is from Start to End.
type Span struct{ Start, End Time }

// Job is one person's work at one place.
type Job struct {
	ID string
	// Team is shared by the jobs of one task, no two of which go to the same responder.
	Team     string
	At       geo.Point
	Window   Span
	Duration time.Duration
	// Known is the earliest that anybody may leave for it.
	Known    Time
	Requires []string
	// Priority runs from 1, the most urgent, to 5.
	Priority int
	// Haste makes an early start count for more than a short journey.
	Haste bool
}

// Responder is free to leave At from the time Free, at Speed in metres a second.
type Responder struct {
	ID           string
	At           geo.Point
	Free         Time
	Speed        float64
	Capabilities []string
}

// Can reports whether the responder has all that a job requires.
func (r *Responder) Can(j *Job) bool {
	return !slices.ContainsFunc(j.Requires, func(c string) bool { return !slices.Contains(r.Capabilities, c) })
}

// Visit is a job as it is planned. Its responder leaves just in time for the earliest start that it can have.
type Visit struct {
	*Job
	Responder    string
	Leave, Start Time
	Metres       float64
	// Within are the times at which this responder may work on it, in order. Nil means any.
	Within []Span
}

// Travel finds the way between two places.
type Travel interface {
	Trip(from, to geo.Point) Trip
}

// Trip is one way between two places.
type Trip struct {
	Metres float64
	// Least is what it takes however fast the responder is, as when roads have limits.
	Least time.Duration
}

// Takes returns how long the trip is at a speed, rounded up to a second.
func (t Trip) Takes(speed float64) time.Duration {
	return max(t.Least, time.Duration(math.Ceil(min(t.Metres/speed, (never/4).Seconds())))*time.Second)
}

// GreatCircle travels in a straight line.
type GreatCircle struct{}

// Trip implements [Travel].
func (GreatCircle) Trip(from, to geo.Point) Trip { return Trip{Metres: from.Distance(to)} }

// Algorithm chooses among the responders who could do a job.
type Algorithm string

// The first three are from Dottin's thesis of 2009, and never change what is planned.
const (
	Random Algorithm = "random"
	Greedy Algorithm = "greedy" // the shortest trip
	Future Algorithm = "future" // the shortest trip to be expected for the next job
	// Replan may reorder and reassign any job in the plan.
	Replan Algorithm = "replan"
)

// Algorithms lists them all.
var Algorithms = []Algorithm{Random, Greedy, Future, Replan}

// Options are for one decision.
type Options struct {
	Algorithm Algorithm
	// May says whether a responder may take a job, and within which times, or nil for any. It is asked about
	// few of them, and once each. Without it anybody may.
	May func(j *Job, responder string) (within []Span, ok bool)
	// WorthMoving is how much travelling must be saved for [Replan] to take a job from one responder to another without need.
	WorthMoving time.Duration
	// Settled forbids it to move any other job, in time or to another responder.
	Settled bool
	// Insist has it make room however much travelling that adds, as it must for a promise.
	Insist bool
	// Area holds places in the service area, beside those of the plan itself.
	Area []geo.Point
}

func (o Options) rigid() bool { return o.Algorithm != Replan || o.Settled }

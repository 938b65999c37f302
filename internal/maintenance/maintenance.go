// Package maintenance holds the times in which what a device or another system reports is recorded, and nothing is done about it.
package maintenance

import (
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
)

// A window is short, so that nothing can be left deaf and forgotten.
const (
	maxWindow  = 7 * 24 * time.Hour
	maxWindows = 50
	maxReason  = 200
)

// Window is one time of maintenance.
type Window struct {
	Start  time.Time `json:"start"`
	End    time.Time `json:"end"`
	Reason string    `json:"reason"`
	By     string    `json:"by"`
}

func (w Window) contains(t time.Time) bool { return !t.Before(w.Start) && t.Before(w.End) }

// Plan is one thing's windows, earliest first.
type Plan []Window

// Add adds a window, unless it is there already.
func (p *Plan) Add(w Window, now time.Time) error {
	var wrong fault.Problems
	wrong.Unless(strings.TrimSpace(w.Reason) != "", "reason", "must say what the work is")
	wrong.Length("reason", w.Reason, maxReason)
	wrong.Unless(w.End.After(now) && w.End.After(w.Start), "end", "must be in the future, and after the start")
	wrong.Unless(w.End.Sub(w.Start) <= maxWindow, "end", "must be within 7 days of the start")
	wrong.Unless(len(*p) < maxWindows, "start", "there are %d windows already", maxWindows)
	if len(wrong) == 0 && !slices.ContainsFunc(*p, func(o Window) bool { return o.Start.Equal(w.Start) && o.End.Equal(w.End) }) {
		*p = append(*p, w)
		slices.SortStableFunc(*p, func(a, b Window) int { return a.Start.Compare(b.Start) })
	}
	return wrong.Err()
}

// Open returns the window that is open at a time, if one is.
func (p *Plan) Open(at time.Time) (Window, bool) {
	for _, w := range *p {
		if w.contains(at) {
			return w, true
		}
	}
	return Window{}, false
}

// CutShort ends the windows that are open or, if there are none, drops those that are planned. It returns how many.
func (p *Plan) CutShort(now time.Time) (ended, dropped int) {
	for i, w := range *p {
		if w.contains(now) {
			(*p)[i].End, ended = now, ended+1
		}
	}
	before := len(*p)
	*p = slices.DeleteFunc(*p, func(w Window) bool { return ended == 0 && w.Start.After(now) })
	return ended, before - len(*p)
}

// Lapse forgets the windows that are over, and reports whether there were any and none is open.
func (p *Plan) Lapse(now time.Time) (resumed bool) {
	before := len(*p)
	*p = slices.DeleteFunc(*p, func(w Window) bool { return !w.End.After(now) })
	_, open := p.Open(now)
	return !open && len(*p) < before
}

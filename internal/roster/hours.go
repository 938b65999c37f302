package roster

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/org"
)

const day = 24 * time.Hour

// Stint is time that one person spends in one position on one shift.
type Stint struct {
	Role string
	org.Period
	Shift, Kind string
	Rank        int // 0 for the primary handler
	StandIn     bool
}

// Primary reports whether the person is first on the shift's ladder.
func (s Stint) Primary() bool { return s.Rank == 0 }

// Working reports whether the person is the primary handler of a working shift.
func (s Stint) Working() bool { return s.Primary() && s.Kind == org.Working }

// Survey is the roster during one period. It works each role out only once.
type Survey struct {
	Roster
	period org.Period
	spans  map[string][]Span
}

// Survey returns a survey of a period, which must not be empty.
func (r Roster) Survey(p org.Period) *Survey { return &Survey{r, p, map[string][]Span{}} }

func (s *Survey) spansOf(role string) []Span {
	if s.spans[role] == nil {
		s.spans[role] = s.Spans(role, s.period)
	}
	return s.spans[role]
}

// Stints returns a person's stints in every role, earliest first.
func (s *Survey) Stints(person string) (stints Stints) {
	for _, role := range s.rolesOf(person) {
		for _, span := range s.spansOf(role) {
			for _, d := range span.Shifts {
				if rank := slices.Index(d.Ladder, person); rank >= 0 {
					stints = stints.add(Stint{role, span.Period, d.ID, d.Kind, rank, d.places[d.find(person, false)].standIn}, d.Start)
				}
			}
		}
	}
	slices.SortStableFunc(stints, func(a, b Stint) int { return a.Start.Compare(b.Start) })
	return stints
}

// Stints are one person's, earliest first.
type Stints []Stint

// add joins a stint to the one that it continues, unless its shift begins with it.
func (all Stints) add(next Stint, shiftStart time.Time) Stints {
	for i, s := range slices.Backward(all) {
		if s.Role != next.Role || shiftStart.Equal(next.Start) {
			break
		}
		if s.End.Equal(next.Start) && s.Shift == next.Shift && s.Rank == next.Rank && s.StandIn == next.StandIn {
			all[i].End = next.End
			return all
		}
	}
	return append(all, next)
}

// Where returns the stints that match.
func (all Stints) Where(match func(Stint) bool) (some Stints) {
	for _, s := range all {
		if match(s) {
			some = append(some, s)
		}
	}
	return some
}

// Periods returns the time that the stints cover, in order.
func (all Stints) Periods() (periods []org.Period) {
	for _, s := range all {
		periods = join(periods, s.Period)
	}
	return periods
}

// Peak returns the most time spent in any 24 hours that touch a period. Time on two ladders counts once.
func (all Stints) Peak(around org.Period) (peak time.Duration) {
	var busy []org.Period
	for _, s := range all {
		busy = join(busy, s.Clip(around.Widen(day)))
	}
	// The sum changes slope only where an edge of the window meets an edge of a busy period.
	for _, p := range busy {
		for _, start := range []time.Time{p.Start, p.End.Add(-day)} {
			start = slices.MaxFunc([]time.Time{start, around.Start.Add(-day)}, time.Time.Compare)
			start = slices.MinFunc([]time.Time{start, around.End}, time.Time.Compare)
			window, sum := org.Period{Start: start, End: start.Add(day)}, time.Duration(0)
			for _, other := range busy {
				sum += other.Clip(window).Length()
			}
			peak = max(peak, sum)
		}
	}
	return peak
}

// Rest returns the shortest break between a period and the stints that reach outside it.
func (all Stints) Rest(around org.Period) (shortest time.Duration, found bool) {
	for _, s := range all {
		if s.Start.Before(around.Start) || s.End.After(around.End) {
			if rest := max(0, around.Start.Sub(s.End), s.Start.Sub(around.End)); !found || rest < shortest {
				shortest, found = rest, true
			}
		}
	}
	return shortest, found
}

// join adds a period to those that start no later, merging it with the last if they meet.
func join(periods []org.Period, p org.Period) []org.Period {
	last := len(periods) - 1
	switch {
	case p.Length() == 0:
	case last < 0 || periods[last].End.Before(p.Start):
		return append(periods, p)
	case p.End.After(periods[last].End):
		periods[last].End = p.End
	}
	return periods
}

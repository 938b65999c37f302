package ical

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/org"
)

// stretch is a run of a series' occurrences that one VEVENT describes: the
// series itself, or a change with RANGE=THISANDFUTURE.
type stretch struct {
	*vevent
	from, to time.Time // original starts; zero where the stretch is open
	moved    time.Duration
}

func (t stretch) of(starts []time.Time) []time.Time {
	if t.to.IsZero() {
		i, _ := slices.BinarySearchFunc(starts, t.from, time.Time.Compare)
		return starts[i:]
	}
	return between(starts, t.from, t.to)
}

// emit adds a repeating event for each stretch, and a single one for each extra.
func (s *series) emit(stretches []stretch) error {
	for _, t := range stretches {
		if t.cancelled {
			continue
		}
		if own := t.get("RRULE"); !own.missing() && own.keyword() != s.get("RRULE").keyword() {
			return problem(own.line, "a change to later occurrences cannot have a rule of its own; end the series and start another")
		}
		except := s.emitExtras(t)
		if len(except) > maxExceptions {
			return problem(t.line, "the event has more than %d excluded or changed occurrences; start a new series", maxExceptions)
		}
		if len(t.of(s.repeats)) == 0 {
			continue
		}
		if err := s.emitRepeats(t, except); err != nil {
			return err
		}
	}
	return nil
}

// emitExtras returns the starts that the stretch's rule must leave out.
func (s *series) emitExtras(t stretch) (except []string) {
	for _, start := range t.of(s.starts) {
		x, isExtra := s.extras[start]
		if _, repeats := slices.BinarySearchFunc(s.repeats, start, time.Time.Compare); repeats && (isExtra || s.gone[start]) {
			except = append(except, wallText(start.Add(t.moved)))
		}
		if !isExtra || s.gone[start] {
			continue
		}
		if t.vevent != s.vevent {
			x.span = s.spanAt(start.Add(t.moved), t.length)
		}
		s.Events = append(s.Events, t.part(x.part, x.span))
	}
	return except
}

func (s *series) emitRepeats(t stretch, except []string) error {
	rule, err := s.ruleOf(t)
	if err != nil {
		return err
	}
	first := t.of(s.repeats)[0].Add(t.moved)
	e := Event{Line: t.line, UID: s.uid, Label: t.label}
	if t.vevent != s.vevent {
		e.Part = "from " + t.from.Format(timeLayout)
	}
	e.When = org.Shift{Start: wallText(first), End: wallText(first.Add(t.length)), Repeat: rule.String(), Except: except}
	if s.start.zone != nil {
		during := org.Period{Start: first, End: s.rule.end(s.repeats).Add(t.moved + t.length)}
		if e.When.Timezone, err = s.zoneName(during.Widen(day)); err != nil {
			return err
		}
	}
	s.Events = append(s.Events, e)
	return nil
}

// ruleOf returns a rule that gives just the stretch's starts, where they have been moved to.
func (s *series) ruleOf(t stretch) (rule, error) {
	r, starts := s.rule, t.of(s.repeats)
	last := starts[len(starts)-1]
	switch {
	case !t.to.IsZero():
		r.count, r.until = 0, last
	case r.count > 0:
		r.count -= len(s.repeats) - len(starts)
	}
	if !r.until.IsZero() {
		r.until = r.until.Add(t.moved)
	}
	if t.vevent == s.vevent {
		return r, nil
	}
	moved := func(got, original time.Time) bool { return got.Equal(original.Add(t.moved)) }
	for _, r := range []rule{r, r.without("BYDAY").without("BYMONTHDAY")} {
		got, err := s.follow(r, starts[0].Add(t.moved), last.Add(t.moved+time.Second))
		if err != nil || slices.EqualFunc(got, starts, moved) && t.length > 0 {
			return r, err
		}
	}
	return r, problem(t.line, "this change moves later occurrences to times that their rule cannot give; end the series and start another")
}

// zoneName returns the IANA zone that the series repeats in.
func (s *series) zoneName(during org.Period) (string, error) {
	zone, start, home := s.start.zone, s.get("DTSTART"), s.source.homeZone()
	if zone == time.UTC && home != nil && clock.Offset(during.Start, home) != clock.Offset(during.Start.AddDate(0, 6, 0), home) {
		s.warn(start.line, "events that repeat in UTC do not follow the clock changes of the calendar's zone, %.100s", s.source.home.text())
	}
	if hasName(zone) {
		return zone.String(), nil
	}
	named := namedLike(zone, during.Clip(org.Period{End: horizon}), s.local, home)
	if named == nil {
		return "", problem(start.line, "the event repeats in a time zone whose rules are those of no known place; choose a standard zone for it")
	}
	return named.String(), nil
}

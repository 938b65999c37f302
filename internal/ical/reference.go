package ical

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/clock"
)

// reference points at an occurrence of a series by its original start, or at those of a day.
type reference struct {
	line     int
	wall     time.Time
	wholeDay bool
}

// reference reads a value that from, the calendar which holds it, gives for this series.
func (s *series) reference(from *source, p property, text string) (reference, error) {
	m, err := parseMoment(p, text)
	switch {
	case err != nil:
		return reference{}, err
	case s.start.date && m.zone == time.UTC:
		return reference{p.line, s.dateOf(p, m.wall), true}, nil
	case s.start.date, m.date: // Exchange gives a day as its midnight, in whatever zone
		return reference{p.line, m.wall.Truncate(day), true}, nil
	}
	m, err = from.moment(p, text)
	return reference{p.line, m.on(s.clock()), false}, err
}

// dateOf returns the day that a time in UTC stands for in an all-day event. Programs
// write the day's first or last second there, in a zone that they do not name.
func (s *series) dateOf(p property, t time.Time) time.Time {
	for _, zone := range []*time.Location{s.clock(), s.source.homeZone(), time.UTC} {
		if zone == nil {
			continue
		}
		wall := clock.Wall(t, zone)
		if date := wall.Truncate(day); wall.Equal(date) || wall.Equal(date.Add(day-time.Second)) {
			return date
		}
	}
	date := t.Round(day)
	if t.Second() == 59 {
		date = date.Add(-day)
	}
	if !date.Equal(clock.Wall(t, s.clock()).Truncate(day)) {
		s.warn(p.line, "%s of an all-day event has the time %sZ, which is read as the day %s", p.name, t.Format(timeLayout), date.Format(time.DateOnly))
	}
	return date
}

// lastStart returns the last wall-clock time that the series' UNTIL includes, or zero.
func (s *series) lastStart(p property, until moment) time.Time {
	if s.start.date && until.zone == time.UTC {
		until = moment{wall: s.dateOf(p, until.wall), date: true}
	}
	if last := until.last(s.clock()); last.Before(horizon) {
		return last
	}
	return time.Time{}
}

// find returns the starts that a reference means, and all those of its day.
func (s *series) find(ref reference) (meant, sameDay []time.Time) {
	date := ref.wall.Truncate(day)
	sameDay = between(s.starts, date, date.Add(day))
	if ref.wholeDay {
		return sameDay, sameDay
	}
	if exact := between(sameDay, ref.wall, ref.wall.Add(time.Second)); len(exact) > 0 {
		return exact, sameDay
	}
	// A start in the hour that a clock skips goes by two times.
	instant := moment{wall: ref.wall}.instant(s.clock())
	if i := slices.IndexFunc(sameDay, func(t time.Time) bool { return moment{wall: t}.instant(s.clock()).Equal(instant) }); i >= 0 {
		return sameDay[i : i+1], sameDay
	}
	return nil, sameDay
}

// between returns those of some sorted times that are from one time up to another.
func between(times []time.Time, from, to time.Time) []time.Time {
	i, _ := slices.BinarySearchFunc(times, from, time.Time.Compare)
	j, _ := slices.BinarySearchFunc(times, to, time.Time.Compare)
	return times[i:j]
}

func (s *series) exclusions() (excluded []reference, err error) {
	for _, p := range s.all("EXDATE") {
		for _, text := range p.list() {
			ref, err := s.reference(s.source, p, text)
			if err != nil {
				return nil, err
			}
			excluded = append(excluded, ref)
		}
	}
	return excluded, nil
}

// exclude is silent about days on which nothing starts: programs keep those when a series is shortened.
func (s *series) exclude(excluded []reference) {
	for _, ref := range excluded {
		meant, sameDay := s.find(ref)
		if len(meant) == 0 && len(sameDay) > 0 {
			s.warn(ref.line, "EXDATE %s leaves out nothing, since the event starts at %s that day", wallText(ref.wall), sameDay[0].Format("15:04"))
		}
		for _, start := range meant {
			s.gone[start] = true
		}
	}
}

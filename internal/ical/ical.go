// Package ical reads and writes iCalendar files (RFC 5545). It reads events as
// shifts that still repeat, so an endless rule never runs out, and it reports
// by line whatever it would otherwise have to guess.
package ical

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
)

// The limits on one file. The caller bounds its size.
const (
	maxEvents     = 100_000
	maxProperties = 1_000_000 // of those that are used
	maxParams     = 2000      // bytes, of one property
	maxDates      = 100_000   // in EXDATE and RDATE
	maxDepth      = 10
	maxZones      = 100
	maxChanges    = 2000 // of one zone's offset
	maxExceptions = 5000 // of one shift, as in the organisation file
	maxProblems   = 1000
	// maxSteps bounds the days, or hours, that all repeat rules together step through.
	maxSteps = 30_000_000
)

// Calendar is a file as understood. With any Errors, its Events are not all there.
type Calendar struct {
	Events []Event
	// Cancelled holds the UID of each event that puts nobody on call any more.
	Cancelled        []string
	Errors, Warnings []Problem
}

// Event is a calendar's event, or a part of one that differs from the rest.
type Event struct {
	Line int
	// UID and Part are unique together, and stay the same when the event is
	// moved. An event without a UID gets one from its content.
	UID, Part string
	Label
	// When has only its Start, End, Timezone, Repeat and Except set.
	When org.Shift
}

// Label is what an event says about who and what it is for.
type Label struct {
	Summary    string
	Categories []string
	// Place is where it is, in words, and Point by its coordinates if it gives them.
	Place string
	Point *geo.Point
	// Attendees are the people who are expected, required ones first.
	Attendees []Attendee
}

// Attendee has a name, an e-mail address or both.
type Attendee struct {
	Name, Email string
	Organiser   bool
}

// Problem is something wrong or doubtful. Its Line is 0 if it concerns the whole file.
type Problem struct {
	Line    int
	Message string
}

func (p Problem) Error() string { return p.Message }

func problem(line int, format string, args ...any) error {
	return Problem{line, fmt.Sprintf(format, args...)}
}

// Read reads every event of a file. Dates, and times for which the file names no
// zone, are local to the zone that local returns for their event.
func Read(data []byte, local func(Label) *time.Location) Calendar {
	r := &reader{localTo: local, warned: map[string]bool{}, zones: map[zoneSpec]foundZone{}}
	events, err := r.events(data)
	r.fail(err)
	for _, sameUID := range byUID(events) {
		if r.steps > maxSteps {
			break
		}
		r.fail(r.series(sameUID))
	}
	byLine := func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) }
	slices.SortStableFunc(r.Errors, byLine)
	slices.SortStableFunc(r.Warnings, byLine)
	return r.Calendar
}

type reader struct {
	Calendar
	localTo      func(Label) *time.Location
	warned       map[string]bool
	zones        map[zoneSpec]foundZone
	steps, dates int // as counted against the limits
}

// events returns an error for what spoils the whole file.
func (r *reader) events(data []byte) (events []*vevent, err error) {
	calendars, err := r.parse(data)
	if err != nil {
		return nil, err
	}
	for _, c := range calendars {
		source, err := r.newSource(c)
		if err != nil {
			return nil, err
		}
		for _, child := range c.named("VEVENT") {
			if e, err := source.event(child); err != nil {
				r.fail(err)
			} else {
				events = append(events, e)
			}
		}
	}
	return events, nil
}

// byUID keeps the order of the file.
func byUID(events []*vevent) (groups [][]*vevent) {
	index := map[string]int{}
	for _, e := range events {
		if _, seen := index[e.uid]; !seen {
			index[e.uid], groups = len(groups), append(groups, nil)
		}
		groups[index[e.uid]] = append(groups[index[e.uid]], e)
	}
	return groups
}

func (r *reader) fail(err error) {
	if err != nil && len(r.Errors) < maxProblems {
		p, _ := errors.AsType[Problem](err)
		r.Errors = append(r.Errors, Problem{p.Line, err.Error()})
	}
}

// warn says each thing once, since what one event does the rest mostly do too.
func (r *reader) warn(line int, format string, args ...any) {
	if message := fmt.Sprintf(format, args...); !r.warned[message] && len(r.Warnings) < maxProblems {
		r.warned[message], r.Warnings = true, append(r.Warnings, Problem{line, message})
	}
}

package hazard

import (
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/ical"
	"github.com/tocsin/tocsin/internal/org"
)

const (
	// Foresight is how soon an appointment must be to count as where somebody is going.
	Foresight = 4 * time.Hour
	overdue   = 15 * time.Minute
	// keptAhead is how much of a calendar is kept. It outlasts a night on which that cannot be read.
	keptAhead       = 36 * time.Hour
	maxAppointments = 50
)

// Traveller is what somebody has chosen to tell Tocsin about their journeys.
type Traveller struct {
	Person string `json:"person"`
	// Calendar is the secret address of their own iCalendar feed.
	Calendar string `json:"calendar,omitempty"`
	// Texts means that their phone is sent compact updates.
	Texts bool `json:"texts,omitempty"`

	// Appointments are the coming events that have a place, in order.
	Appointments []Appointment `json:"appointments,omitempty"`
	ReadAt       time.Time     `json:"read_at,omitzero"`
	Failure      string        `json:"failure,omitempty"`
}

// Appointment is somewhere to be at a time.
type Appointment struct {
	Summary string    `json:"summary,omitempty"`
	Start   time.Time `json:"start"`
	Place   string    `json:"place,omitempty"`
	// Location is nil if the place could not be found.
	Location *geo.Point `json:"location,omitempty"`
}

// Next returns the appointment that they must soon be at, or may still be on their way to. One whose place is not known hides no other.
func (t *Traveller) Next(now time.Time) (next *Appointment) {
	if t == nil {
		return nil
	}
	for i, a := range t.Appointments {
		if until := a.Start.Sub(now); until > -overdue && until <= Foresight && (next == nil || next.Location == nil && a.Location != nil) {
			next = &t.Appointments[i]
		}
	}
	return next
}

// Appointments reads the coming ones from a calendar. find looks up a place that has no coordinates.
// Events that last all day, or are held online, are no place to be.
func Appointments(calendar []byte, zone *time.Location, find func(place string) (geo.Point, bool), now time.Time) (all []Appointment, _ error) {
	read := ical.Read(calendar, func(ical.Label) *time.Location { return zone })
	if !ical.Is(calendar) {
		return nil, fault.New(fault.Invalid, "it is not an iCalendar file")
	}
	if len(read.Events) == 0 && len(read.Errors) > 0 { // one odd event among years of them is no reason to miss today's
		return nil, fault.New(fault.Invalid, "%s", read.Errors[0].Error())
	}
	for _, e := range read.Events {
		if e.Point == nil && (e.Place == "" || online(e.Place)) {
			continue
		}
		occurrences, _ := e.When.Occurrences(zone, org.Period{Start: now.Add(-overdue), End: now.Add(keptAhead)}) // Read has checked its rule
		for _, o := range occurrences {
			if now.Sub(o.Start) < overdue && o.Length() < 23*time.Hour {
				all = append(all, Appointment{Summary: e.Summary, Start: o.Start.UTC(), Place: e.Place, Location: e.Point})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Appointment) int { return a.Start.Compare(b.Start) })
	all = all[:min(len(all), maxAppointments)]
	for i, a := range all {
		if a.Location != nil {
			continue
		}
		if p, found := find(a.Place); found {
			all[i].Location = &p
		}
	}
	return all, nil
}

func online(place string) bool {
	place = strings.ToLower(place)
	return strings.HasPrefix(place, "http") || strings.HasPrefix(place, "microsoft teams") || place == "zoom" || place == "google meet" || place == "online"
}

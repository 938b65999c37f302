package console

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/service"
)

var repeats = options("", "Does not repeat", "FREQ=DAILY", "Every day", "FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR", "Monday to Friday",
	"FREQ=WEEKLY;BYDAY=SA,SU", "Saturday and Sunday", "FREQ=WEEKLY", "Every week", "FREQ=WEEKLY;INTERVAL=2", "Every other week")

func shiftZone(n service.Names, s org.Shift) *time.Location {
	if zone, err := org.LoadZone(s.Timezone); err == nil && s.Timezone != "" {
		return zone
	}
	return n.Zone(s.Role)
}

// backToRoster returns the week of a roster that the visitor came from, or else the one in which something starts.
func (v *visit) backToRoster(role, start string) string {
	if role == "" {
		return "/rosters"
	}
	start = cmp.Or(v.r.URL.Query().Get("start"), start)
	return href(rosterPath(role), "date", start[:min(len(start), len(time.DateOnly))])
}

// otherwise returns the link that changes the ladder only for the time that the visitor picked in the calendar.
func (v *visit) otherwise(role string) []menuLink {
	query := v.r.URL.Query()
	p, err := org.ParsePeriod(query.Get("start"), query.Get("end"), v.names.Zone(role))
	if err != nil {
		return nil
	}
	return []menuLink{{Name: "Override only " + period(p), Path: href("/new/override", "role", role, "start", query.Get("start"), "end", query.Get("end"))}}
}

var shiftEditor = editor[org.Shift]{
	kind: org.KindShift, section: "/rosters",
	id:    func(s *org.Shift) *string { return &s.ID },
	title: func(v *visit, s org.Shift) string { return v.names.Role(s.Role) + " shift" },
	zone:  func(v *visit, s org.Shift) *time.Location { return shiftZone(v.names, s) },
	back:  func(v *visit, s org.Shift) string { return v.backToRoster(s.Role, s.Start) },
	seed: func(v *visit, s *org.Shift) {
		query := v.r.URL.Query()
		s.Role, s.Start, s.End = query.Get("role"), query.Get("start"), query.Get("end")
	},
	fields: func(v *visit, s *org.Shift) []*field {
		repeat := text("repeat", "Repeats", &s.Repeat).as("preset").example("FREQ=WEEKLY;BYDAY=MO,TU")
		repeat.Options = repeats
		return []*field{
			choice("role", "Role", &s.Role, nil).required().half(),
			defaulted("kind", "Kind", &s.Kind, options(org.Working, "Working", "standby", "Standby")),
			moment("start", "Start", &s.Start, shiftZone(v.names, *s)).required(), moment("end", "End", &s.End, shiftZone(v.names, *s)).required(),
			v.persons("ladder", "Ladder", &s.Ladder).hint("The primary handler, then the backups."), repeat.group("Repeating"),
			rows("except", "Except on", &s.Except).example("2026-12-25"),
			v.persons("rotation", "Rotation", &s.Rotation).hint("They take turns as primary handler. The ladder, or else the rest of them, backs them up."),
			whole("rotate_every", "Shifts in one turn", &s.RotateEvery).example("1"), zone(&s.Timezone, "The role’s"),
		}
	},
	beside: func(ctx context.Context, v *visit, s org.Shift, page *editorPage) error {
		pattern, err := v.service.Pattern(ctx, v.Token, s.Role, org.Period{})
		switch page.Remove, page.Links = "Remove this shift", v.otherwise(s.Role); {
		case pattern.Subscribed && page.Latest.Source == org.CalendarSource:
			page.Intro = "This shift comes from the role’s calendar. Change it there, or add an override."
		case s.Repeat != "":
			page.Intro, page.Remove = "This shift repeats, and a change here is to all of it. To change one day, add an override.", "Remove it from every day"
			if start, ok := org.ParseTime(v.r.URL.Query().Get("occurrence"), v.names.Zone(s.Role)); ok {
				page.Skip = menuLink{Name: "Remove only " + stamp(start), Path: href("/shifts/"+s.ID+"/skip", "occurrence", start.Format(time.RFC3339))}
			}
		}
		return err
	},
}

var overrideEditor = editor[org.Override]{
	kind: org.KindOverride, section: "/rosters",
	id:    func(o *org.Override) *string { return &o.ID },
	title: func(v *visit, o org.Override) string { return v.names.Role(o.Role) + " override" },
	zone:  func(v *visit, o org.Override) *time.Location { return v.names.Zone(o.Role) },
	back:  func(v *visit, o org.Override) string { return v.backToRoster(o.Role, o.Start) },
	seed: func(v *visit, o *org.Override) {
		query := v.r.URL.Query()
		o.Role, o.Start, o.End = query.Get("role"), query.Get("start"), query.Get("end")
	},
	fields: func(v *visit, o *org.Override) []*field {
		zone := v.names.Zone(o.Role)
		return []*field{
			choice("role", "Role", &o.Role, nil).required(),
			moment("start", "Start", &o.Start, zone).required(), moment("end", "End", &o.End, zone).required(),
			v.person("person", "Who goes on", &o.Person).hint("Leave it empty only to take somebody off."),
			v.person("replaces", "In place of", &o.Replaces).hint("Leave it empty to make them primary handler."), text("reason", "Reason", &o.Reason),
		}
	},
	beside: func(_ context.Context, v *visit, o org.Override, page *editorPage) error {
		page.Remove, page.Links = "Remove this override", v.otherwise(o.Role)
		return nil
	},
}

package org

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/page"
)

// The bounds on the time spent on one contact.
const (
	MinWait = time.Second
	MaxWait = time.Hour
)

// MaxDelay bounds the slower waits: for a stand-in, for a leader and between check-ins.
const MaxDelay = 7 * 24 * time.Hour

// MaxRest is the longest rest that a person's limits can ask for.
const MaxRest = 72 * time.Hour

// maxErrors bounds the search for near names in a file that is wrong throughout.
const maxErrors = 50

// checker finds what a schema cannot: references, times and contacts that make no sense.
type checker struct {
	*Directory
	ref Ref // the thing being checked
	// past means that the thing is over, so it may name people who have since left.
	past             bool
	errors, warnings []Problem
	answers          map[string]bool
}

func (d *Directory) check(now time.Time) (errors, warnings []Problem) {
	c := &checker{Directory: d, ref: SettingsRef, answers: map[string]bool{}}
	c.refers("fallback_role", KindRole, d.Settings.FallbackRole)
	for _, dep := range byID(d.departments) {
		c.ref = Ref{KindDepartment, dep.ID}
		c.refers("chair", KindPerson, dep.Chair)
		c.refers("deputy", KindPerson, dep.Deputy)
	}
	for _, p := range byID(d.people) {
		c.ref = Ref{KindPerson, p.ID}
		c.refers("department", KindDepartment, p.Department)
		c.contacts("contacts", p.Contacts)
		c.duration("limits/min_rest", p.Limits.MinRest, MaxRest)
		if len(p.Contacts) == 0 {
			c.warn("", "%s has no contacts and cannot be reached", p.ID)
		}
	}
	for _, r := range byID(d.roles) {
		c.ref = Ref{KindRole, r.ID}
		c.role(r)
	}
	for _, s := range byID(d.shifts) {
		c.ref = Ref{KindShift, s.ID}
		// Nobody can edit a calendar's past, so nothing in it may stand in the way.
		if c.past = d.scheduleOf[s.ID].over(now); !c.past || d.Revision(c.ref).Source != CalendarSource {
			c.shift(s)
		}
	}
	for _, o := range byID(d.overrides) {
		timed, _ := d.Override(o.ID)
		c.ref, c.past = o.Ref(), !timed.End.After(now)
		c.override(o)
	}
	checkEach(c, d.feeds, c.feed)
	checkEach(c, d.devices, c.device)
	checkEach(c, d.teams, c.team)
	checkEach(c, d.numbers, c.number)
	checkEach(c, d.sources, c.source)
	checkEach(c, d.subscribers, c.subscriber)
	return c.errors, c.warnings
}

func checkEach[T Thing](c *checker, things map[string]T, check func(T)) {
	for _, t := range byID(things) {
		c.ref = t.Ref()
		check(t)
	}
}

func (c *checker) roleContacts(field string, contacts []string) {
	c.contacts(field, contacts)
	if i := slices.IndexFunc(contacts, func(contact string) bool { return page.Scheme(contact) == "push" }); i >= 0 {
		c.fail(fmt.Sprintf("%s/%d", field, i), "a push: contact reaches one person's phone app, so a role cannot have one")
	}
}

func (c *checker) listing(r Role) {
	c.roleContacts("complaint_contacts", r.Complaint)
	c.duration("delay", r.Delay, MaxDelay)
	for i, hours := range r.Hours {
		if _, err := ParseWeekly(hours, true); err != nil {
			c.fail(fmt.Sprintf("hours/%d", i), "%v", err)
		}
	}
	if _, err := ParseWeekly(r.Drill, false); err != nil && r.Drill != "" {
		c.fail("drill", "%v", err)
	}
}

func (c *checker) role(r Role) {
	c.listing(r)
	c.refers("department", KindDepartment, r.Department)
	c.refersToPeople("members", r.Members)
	c.roleContacts("contacts", r.Contacts)
	c.duration("ring_time", r.RingTime, MaxWait)
	c.duration("offer_time", r.OfferTime, MaxDelay)
	c.duration("check_in", r.CheckIn, MaxDelay)
	c.zone(r.Timezone)
	if r.Calendar != "" && r.CalendarURL() == "" {
		c.fail("calendar", "%q is not a URL like https://calendar.example.org/gas.ics", page.Redact(r.Calendar))
	}
	if len(r.Members)+len(r.Contacts)+len(c.schedules[r.ID]) == 0 && r.Calendar == "" {
		c.warn("", "role %s has no shifts, members or contacts", r.ID)
	}
}

func (c *checker) shift(s Shift) {
	c.refers("role", KindRole, s.Role)
	c.refersToPeople("ladder", s.Ladder)
	c.refersToPeople("rotation", s.Rotation)
	c.zone(s.Timezone)
	switch {
	case len(s.Ladder)+len(s.Rotation) == 0:
		c.fail("ladder", "shift %s has nobody on it; give it a ladder or a rotation", s.ID)
	case s.Repeat == "" && len(s.Rotation) > 0:
		c.fail("rotation", "a rotation needs a repeat, such as FREQ=WEEKLY")
	case s.Repeat == "" && len(s.Except) > 0:
		c.fail("except", "only a shift with a repeat can have exceptions")
	case s.RotateEvery > 0 && len(s.Rotation) == 0:
		c.fail("rotate_every", "rotate_every needs a rotation")
	}
	schedule := c.scheduleOf[s.ID]
	if bad := schedule.bad; bad != nil {
		c.fail(bad.field, "%s", bad.message)
		return
	}
	if !schedule.everOccurs() {
		c.fail("repeat", "%q never occurs on or after the shift's start", s.Repeat)
	}
	for _, i := range schedule.idleExceptions() {
		c.warn(fmt.Sprintf("except/%d", i), "shift %s does not start at %s, so this exception changes nothing", s.ID, s.Except[i])
	}
	if cmp.Or(s.Timezone, c.roles[s.Role].Timezone, c.Settings.Timezone) == "" && !hasOffset(s.Start) {
		c.warn("start", "no timezone is set, so %s is read as UTC", s.Start)
	}
}

func (c *checker) override(o Override) {
	c.refers("role", KindRole, o.Role)
	c.refers("person", KindPerson, o.Person)
	c.refers("replaces", KindPerson, o.Replaces)
	if o.Person == o.Replaces {
		c.fail("", "an override needs a person, somebody else whom it replaces, or both")
	}
	if _, _, bad := parsePeriod(o.Start, o.End, c.ZoneOf(o.Role)); bad != nil {
		c.fail(bad.field, "%s", bad.message)
	}
}

func (c *checker) zone(name string) {
	if _, err := LoadZone(name); err != nil {
		c.fail("timezone", "%v", err)
	}
}

func (c *checker) refers(field string, kind Kind, id string) {
	if id == "" || len(c.errors) >= maxErrors || c.past && kind == KindPerson && c.Deactivated(Ref{kind, id}) {
		return
	}
	if missing := c.Missing(Ref{kind, id}); missing != "" {
		c.fail(field, "%s", missing)
	}
}

func (c *checker) refersToPeople(field string, ids []string) {
	for i, id := range ids {
		if _, known := c.people[id]; !known {
			c.refers(fmt.Sprintf("%s/%d", field, i), KindPerson, id)
		}
	}
}

func (c *checker) contacts(field string, contacts []string) {
	for i, contact := range contacts {
		if err := CheckContact(contact); err != nil {
			c.fail(fmt.Sprintf("%s/%d", field, i), "%v", err)
		}
	}
}

func (c *checker) duration(field, text string, most time.Duration) {
	if text == "" {
		return
	}
	if d, err := time.ParseDuration(text); err != nil || d < MinWait || d > most {
		c.fail(field, "%q must be a duration from 1s to %.0fh, such as 20s or 1m30s", text, most.Hours())
	}
}

func (c *checker) fail(field, format string, args ...any) {
	c.errors = append(c.errors, Problem{c.ref, field, fmt.Sprintf(format, args...)})
}

func (c *checker) warn(field, format string, args ...any) {
	c.warnings = append(c.warnings, Problem{c.ref, field, fmt.Sprintf(format, args...)})
}

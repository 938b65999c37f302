package org

import (
	"cmp"
	"encoding/json"
	"fmt"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
)

// Kind is a sort of thing in an organisation.
type Kind string

// The kinds of thing in an organisation file.
const (
	KindSettings   Kind = "settings"
	KindDepartment Kind = "department"
	KindPerson     Kind = "person"
	KindRole       Kind = "role"
	KindShift      Kind = "shift"
	KindOverride   Kind = "override"
	KindFeed       Kind = "feed"
	KindDevice     Kind = "device"
	KindTeam       Kind = "team"
	KindNumber     Kind = "number"
	KindSource     Kind = "source"
	KindSubscriber Kind = "subscriber"
)

// The kinds of [Entry].
const (
	KindCover      Kind = "cover"
	KindAbsence    Kind = "absence"
	KindDelegation Kind = "delegation"
	KindStorm      Kind = "storm"
)

var fileKinds = []Kind{KindSettings, KindDepartment, KindPerson, KindRole, KindShift, KindOverride, KindFeed, KindDevice, KindTeam, KindNumber, KindSource, KindSubscriber}

// Ref names one thing.
type Ref struct {
	Kind Kind   `json:"kind"`
	ID   string `json:"id"`
}

// SettingsRef names the organisation's settings.
var SettingsRef = Ref{KindSettings, "organisation"}

func (r Ref) String() string { return string(r.Kind) + "/" + r.ID }

func (r Ref) compare(o Ref) int { return cmp.Or(cmp.Compare(r.Kind, o.Kind), cmp.Compare(r.ID, o.ID)) }

// Revision is one version of one thing. Things are deactivated, never deleted.
type Revision struct {
	Ref
	Number int             `json:"revision"`
	Active bool            `json:"active"`
	Source string          `json:"source"`
	Body   json.RawMessage `json:"body"`
	At     time.Time       `json:"at"`
	By     string          `json:"by"`
}

// Directory is the organisation at one moment. It never changes, so it may be
// shared freely. Its look-ups see active things only, unless they say otherwise.
type Directory struct {
	Version  int64
	Settings Settings
	Zone     *time.Location

	latest      map[Kind]map[string]Revision
	departments map[string]Department
	people      map[string]Person
	roles       map[string]Role
	shifts      map[string]Shift
	overrides   map[string]Override
	feeds       map[string]AlertFeed
	devices     map[string]Device
	teams       map[string]Team
	numbers     map[string]Number
	sources     map[string]Source
	subscribers map[string]Subscriber
	secrets     map[Ref]string
	covers      map[string]Cover
	absences    map[string]Absence
	delegations map[string]Delegation
	storms      map[string]Storm

	timetable
	coversOf   map[string][]Cover   // by role
	covering   map[string][]string  // roles, by stand-in
	absencesOf map[string][]Absence // by person
	led        map[string][]string  // departments, by leader
}

// Empty returns the directory of an organisation that has nothing yet.
func Empty() *Directory { return &Directory{Zone: time.UTC} }

// With returns the directory that later revisions make of this one. The two
// share whatever is unchanged, so booking a stand-in does not copy the shifts.
func (d *Directory) With(version int64, revisions []Revision) (*Directory, error) {
	byKind := map[Kind][]Revision{}
	for _, r := range revisions {
		byKind[r.Kind] = append(byKind[r.Kind], r)
	}
	next := *d
	next.Version, next.latest = version, clone(d.latest)
	for kind, changed := range byKind {
		next.latest[kind] = clone(d.latest[kind])
		for _, r := range changed {
			next.latest[kind][r.ID] = r
		}
		if err := next.decode(kind, changed); err != nil {
			return nil, err
		}
	}
	touched := func(kinds ...Kind) bool {
		return slices.ContainsFunc(kinds, func(k Kind) bool { return byKind[k] != nil })
	}
	if touched(KindSettings, KindRole, KindShift, KindOverride) {
		next.indexTimetable(d)
	}
	return &next, nil
}

func (d *Directory) decode(kind Kind, changed []Revision) error {
	switch kind {
	case KindSettings:
		return d.decodeSettings(changed)
	case KindDepartment:
		defer d.indexLeaders()
		return decodeInto(&d.departments, changed)
	case KindPerson:
		defer func() { setAside(d, d.people, changed, func(p *Person) *string { return &p.PIN }) }()
		return decodeInto(&d.people, changed)
	case KindRole:
		return decodeInto(&d.roles, changed)
	case KindShift:
		return decodeInto(&d.shifts, changed)
	case KindOverride:
		return decodeInto(&d.overrides, changed)
	case KindFeed:
		return decodeInto(&d.feeds, changed)
	case KindDevice:
		return decodeInto(&d.devices, changed)
	case KindTeam:
		return decodeInto(&d.teams, changed)
	case KindNumber:
		return decodeInto(&d.numbers, changed)
	case KindSource:
		defer func() { setAside(d, d.sources, changed, func(s *Source) *string { return &s.Key }) }()
		return decodeInto(&d.sources, changed)
	case KindSubscriber:
		return decodeInto(&d.subscribers, changed)
	case KindCover:
		defer d.indexCovers()
		return decodeInto(&d.covers, changed)
	case KindAbsence:
		defer d.indexAbsences()
		return decodeInto(&d.absences, changed)
	case KindDelegation:
		return decodeInto(&d.delegations, changed)
	case KindStorm:
		return decodeInto(&d.storms, changed)
	}
	return fmt.Errorf("unknown kind %q", kind)
}

func (d *Directory) decodeSettings(changed []Revision) (err error) {
	var settings map[string]Settings
	if err := decodeInto(&settings, changed); err != nil {
		return err
	}
	d.Settings = settings[SettingsRef.ID]
	d.Zone, err = LoadZone(d.Settings.Timezone)
	return err
}

// decodeInto replaces a map with a copy that has the changes.
func decodeInto[T any](things *map[string]T, changed []Revision) error {
	*things = clone(*things)
	for _, r := range changed {
		if !r.Active {
			delete(*things, r.ID)
			continue
		}
		var thing T
		if err := json.Unmarshal(r.Body, &thing); err != nil {
			return fmt.Errorf("%s: %w", r.Ref, err)
		}
		(*things)[r.ID] = thing
	}
	return nil
}

// clone never returns nil.
func clone[K comparable, V any](m map[K]V) map[K]V {
	if m == nil {
		return map[K]V{}
	}
	return maps.Clone(m)
}

func byID[T any](things map[string]T) []T {
	sorted := make([]T, 0, len(things))
	for _, id := range slices.Sorted(maps.Keys(things)) {
		sorted = append(sorted, things[id])
	}
	return sorted
}

// Department looks up a department.
func (d *Directory) Department(id string) (Department, bool) {
	dep, ok := d.departments[id]
	return dep, ok
}

// Person looks up a person.
func (d *Directory) Person(id string) (Person, bool) {
	p, ok := d.people[id]
	return p, ok
}

// Role looks up a role. For one that is gone it returns a role with only its id.
func (d *Directory) Role(id string) (Role, bool) {
	r, ok := d.roles[id]
	r.ID = id
	return r, ok
}

// Roles returns all roles, ordered by id.
func (d *Directory) Roles() []Role { return byID(d.roles) }

// People returns everybody, ordered by id.
func (d *Directory) People() []Person { return byID(d.people) }

// Everybody yields the people in no order, which costs less.
func (d *Directory) Everybody() iter.Seq[Person] { return maps.Values(d.people) }

// Headcount returns how many people there are.
func (d *Directory) Headcount() int { return len(d.people) }

// Departments returns all departments, ordered by id.
func (d *Directory) Departments() []Department { return byID(d.departments) }

// Leaders returns the chair and deputy of a role's department. It is never nil.
func (d *Directory) Leaders(role string) []string {
	return d.departments[d.roles[role].Department].Leaders()
}

// RoleOf returns the role that a shift or override belongs to, or "" for anything else.
func (d *Directory) RoleOf(ref Ref) string {
	switch ref.Kind {
	case KindShift:
		return d.shifts[ref.ID].Role
	case KindOverride:
		return d.overrides[ref.ID].Role
	}
	return ""
}

// Revision returns a thing's latest revision, active or not. Its Number is 0 if it never existed.
func (d *Directory) Revision(ref Ref) Revision { return d.latest[ref.Kind][ref.ID] }

// Title returns a role's name, or its id if it has none or is gone.
func (d *Directory) Title(role string) string { return cmp.Or(d.roles[role].Name, role) }

// Name returns a person's name, or their id if they have none or are gone.
func (d *Directory) Name(person string) string { return cmp.Or(d.people[person].Name, person) }

// Deactivated reports whether the thing once existed and no longer does.
func (d *Directory) Deactivated(ref Ref) bool {
	r := d.Revision(ref)
	return r.Number > 0 && !r.Active
}

// Missing explains that there is no such thing, with the nearest names. It is
// empty if the thing exists.
func (d *Directory) Missing(ref Ref) string {
	if d.Revision(ref).Active {
		return ""
	}
	if d.Deactivated(ref) {
		return fmt.Sprintf("%s %q has been deactivated", ref.Kind, ref.ID)
	}
	var known []string
	for id, r := range d.latest[ref.Kind] {
		if r.Active {
			known = append(known, id)
		}
	}
	return fmt.Sprintf("there is no %s %q%s", ref.Kind, ref.ID, fault.Suggest(ref.ID, known))
}

// Document returns what the organisation's files say, in a form that applies
// without change. Shifts that a subscribed calendar keeps up are left out, and so are keys.
func (d *Directory) Document() Document {
	subscribed := func(s Shift) bool {
		return d.Revision(Ref{KindShift, s.ID}).Source == CalendarSource && d.roles[s.Role].Calendar != ""
	}
	devices := byID(d.devices)
	for i := range devices {
		devices[i] = devices[i].WithoutKeys()
	}
	return Document{
		Settings: d.Settings, Departments: byID(d.departments), People: byID(d.people), Roles: byID(d.roles),
		Shifts: slices.DeleteFunc(byID(d.shifts), subscribed), Overrides: byID(d.overrides), Feeds: byID(d.feeds), Devices: devices,
		Teams: byID(d.teams), Numbers: byID(d.numbers), Sources: byID(d.sources), Subscribers: byID(d.subscribers),
	}
}

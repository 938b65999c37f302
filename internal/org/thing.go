package org

import (
	"slices"
)

// Thing is one part of a [Document].
type Thing interface {
	Ref() Ref
	// Alone returns a document that holds only the thing.
	Alone() Document
}

// Ref implements [Thing].
func (Settings) Ref() Ref { return SettingsRef }

// Ref implements [Thing].
func (d Department) Ref() Ref { return Ref{KindDepartment, d.ID} }

// Ref implements [Thing].
func (p Person) Ref() Ref { return Ref{KindPerson, p.ID} }

// Ref implements [Thing].
func (r Role) Ref() Ref { return Ref{KindRole, r.ID} }

// Ref implements [Thing].
func (s Shift) Ref() Ref { return Ref{KindShift, s.ID} }

// Ref implements [Thing].
func (o Override) Ref() Ref { return Ref{KindOverride, o.ID} }

// Alone implements [Thing].
func (s Settings) Alone() Document { return Document{Settings: s} }

// Alone implements [Thing].
func (d Department) Alone() Document { return Document{Departments: []Department{d}} }

// Alone implements [Thing].
func (p Person) Alone() Document { return Document{People: []Person{p}} }

// Alone implements [Thing].
func (r Role) Alone() Document { return Document{Roles: []Role{r}} }

// Alone implements [Thing].
func (s Shift) Alone() Document { return Document{Shifts: []Shift{s}} }

// Alone implements [Thing].
func (o Override) Alone() Document { return Document{Overrides: []Override{o}} }

// Latest returns the latest revision of every thing of a kind, active or not, ordered by id.
func (d *Directory) Latest(kind Kind) []Revision { return byID(d.latest[kind]) }

// Listed is a thing, and its place in a document.
type Listed struct {
	Thing
	List  string
	Index int
}

func listed[T Thing](list string, things []T) (all []Listed) {
	for i, t := range things {
		all = append(all, Listed{t, list, i})
	}
	return all
}

// Things returns all but the settings.
func (d Document) Things() []Listed {
	return slices.Concat(
		listed("departments", d.Departments), listed("people", d.People), listed("roles", d.Roles), listed("shifts", d.Shifts), listed("overrides", d.Overrides),
		listed("feeds", d.Feeds), listed("devices", d.Devices), listed("teams", d.Teams), listed("numbers", d.Numbers), listed("sources", d.Sources), listed("subscribers", d.Subscribers))
}

// Add takes in another document's things.
func (d *Document) Add(o Document) {
	d.Departments, d.People, d.Roles = append(d.Departments, o.Departments...), append(d.People, o.People...), append(d.Roles, o.Roles...)
	d.Shifts, d.Overrides, d.Feeds = append(d.Shifts, o.Shifts...), append(d.Overrides, o.Overrides...), append(d.Feeds, o.Feeds...)
	d.Devices, d.Teams, d.Numbers = append(d.Devices, o.Devices...), append(d.Teams, o.Teams...), append(d.Numbers, o.Numbers...)
	d.Sources, d.Subscribers = append(d.Sources, o.Sources...), append(d.Subscribers, o.Subscribers...)
}

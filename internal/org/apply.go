package org

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"
)

// Edit is a document to be applied, and how.
type Edit struct {
	Document Document
	// Source names where the document comes from. A thing last changed from
	// another source is a conflict unless Force is set.
	Source string
	Force  bool
	// Prune deactivates what the document leaves out.
	Prune bool
	// WholeSettings clears the settings that the document leaves out.
	WholeSettings bool
	// Remove deactivates these things, unless the document has them.
	Remove []Ref
	By     string
	At     time.Time
}

// CalendarSource is the source of shifts that were read from a role's calendar.
const CalendarSource = "calendar"

// Action is what a change does to a thing.
type Action string

// The actions.
const (
	Create     Action = "create"
	Update     Action = "update"
	Reactivate Action = "reactivate"
	Deactivate Action = "deactivate"
)

// Change is a new revision of one thing.
type Change struct {
	Revision
	Action Action
	Fields []string // that an update changes
}

// Problem is something wrong or doubtful in one field of one thing.
type Problem struct {
	Ref     Ref
	Field   string // a path within the thing, such as "ladder/2"; may be empty
	Message string
}

// Diff is what an edit would do. It may be stored only if it has no Errors or Conflicts.
type Diff struct {
	// Result is the organisation with the changes made.
	Result    *Directory
	Changes   []Change
	Unchanged int
	Errors    []Problem
	Conflicts []Problem
	Warnings  []Problem
}

// Diff works out the changes that an edit makes, and checks the organisation
// that would result. A thing in the document replaces the stored one whole;
// a setting that it leaves out is kept, unless the edit prunes.
func (d *Directory) Diff(e Edit) (Diff, error) {
	if _, err := LoadZone(e.Document.Timezone); err != nil {
		return Diff{Errors: []Problem{{SettingsRef, "timezone", err.Error()}}}, nil //nolint:nilerr // it is the document's problem
	}
	wanted, err := d.wanted(e)
	if err != nil {
		return Diff{}, err
	}
	var diff Diff
	for _, ref := range slices.SortedFunc(maps.Keys(wanted), Ref.compare) {
		old, next := d.Revision(ref), wanted[ref]
		if old.Active == next.Active && bytes.Equal(old.Body, next.Body) {
			diff.Unchanged++
			continue
		}
		if old.Number > 0 && old.Source != e.Source && old.Source != CalendarSource && !e.Force {
			diff.Conflicts = append(diff.Conflicts, Problem{Ref: ref, Message: fmt.Sprintf(
				"%s %q was last changed from %q, by %s at %s; export it and merge, or force this change",
				ref.Kind, ref.ID, old.Source, old.By, old.At.In(d.Zone).Format(time.RFC3339))})
		}
		next.Ref, next.Number, next.Source, next.By, next.At = ref, old.Number+1, e.Source, e.By, e.At
		diff.Changes = append(diff.Changes, describe(old, next))
	}
	if diff.Result, err = d.after(diff.Changes); err != nil {
		return Diff{}, err
	}
	diff.Errors, diff.Warnings = diff.Result.check(e.At)
	return diff, nil
}

func (d *Directory) after(changes []Change) (*Directory, error) {
	revisions := make([]Revision, len(changes))
	for i, c := range changes {
		revisions[i] = c.Revision
	}
	return d.With(d.Version+1, revisions)
}

// wanted returns the state and body that the edit asks for, for each thing it touches.
func (d *Directory) wanted(e Edit) (map[Ref]Revision, error) {
	doc := e.Document
	things := map[Ref]Thing{}
	if !e.Prune && !e.WholeSettings && doc.Settings != (Settings{}) {
		doc.Timezone = cmp.Or(doc.Timezone, d.Settings.Timezone)
		doc.PhoneRegion = cmp.Or(doc.PhoneRegion, d.Settings.PhoneRegion)
		doc.FallbackRole = cmp.Or(doc.FallbackRole, d.Settings.FallbackRole)
	}
	if doc.Settings != (Settings{}) || e.WholeSettings {
		things[SettingsRef] = doc.Settings
	}
	for _, t := range doc.Things() {
		things[t.Ref()] = d.withKeys(t.Thing)
	}

	wanted := make(map[Ref]Revision, len(things))
	for ref, thing := range things {
		body, err := json.Marshal(thing)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", ref, err)
		}
		wanted[ref] = Revision{Active: true, Body: body}
	}
	for _, ref := range d.removed(e) {
		if old := d.Revision(ref); old.Active && things[ref] == nil {
			wanted[ref] = Revision{Body: old.Body}
		}
	}
	return wanted, nil
}

// removed returns what goes unless the document has it. Pruning spares the
// shifts that come from a calendar which the document still subscribes to.
func (d *Directory) removed(e Edit) []Ref {
	if !e.Prune {
		return e.Remove
	}
	subscribed := map[string]bool{}
	for _, r := range e.Document.Roles {
		subscribed[r.ID] = r.Calendar != ""
	}
	var refs []Ref
	for _, kind := range fileKinds {
		for _, r := range d.latest[kind] {
			if kind != KindShift || r.Source != CalendarSource || !subscribed[d.shifts[r.ID].Role] {
				refs = append(refs, r.Ref)
			}
		}
	}
	return refs
}

func describe(old, next Revision) Change {
	switch {
	case old.Number == 0:
		return Change{Revision: next, Action: Create}
	case !next.Active:
		return Change{Revision: next, Action: Deactivate}
	case !old.Active:
		return Change{Revision: next, Action: Reactivate}
	}
	return Change{Revision: next, Action: Update, Fields: changedFields(old.Body, next.Body)}
}

func changedFields(old, next json.RawMessage) []string {
	var before, after map[string]json.RawMessage
	if json.Unmarshal(old, &before) != nil || json.Unmarshal(next, &after) != nil {
		return nil
	}
	either := maps.Clone(before)
	maps.Copy(either, after)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(either)), func(field string) bool {
		return bytes.Equal(before[field], after[field])
	})
}

package service

import (
	"cmp"
	"context"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/words"
)

// Names is the part of the organisation that whoever is signed in may know: what
// things are called, and what time it is there. Equal values give equal answers.
type Names struct{ dir *org.Directory }

// Named is a thing's id and what it is called.
type Named struct{ ID, Name string }

// Names returns them as they stand.
func (s *Service) Names(ctx context.Context) (Names, error) {
	dir, err := s.Store.Directory(ctx)
	return Names{dir}, err
}

// Person returns a person's name.
func (n Names) Person(id string) string { return n.dir.Name(id) }

// Party returns what to call a person, or whoever answers a role's own contacts.
func (n Names) Party(p matter.Party) string {
	if p.Person() == "" {
		return words.Capital(p.Name(n.dir))
	}
	return p.Name(n.dir)
}

// Role returns a role's title.
func (n Names) Role(id string) string { return n.dir.Title(id) }

// Department returns a department's name.
func (n Names) Department(id string) string {
	d, _ := n.dir.Department(id)
	return cmp.Or(d.Name, id)
}

// Actor returns what to call an actor of the audit log.
func (n Names) Actor(actor string) string {
	switch kind, id, _ := strings.Cut(actor, ":"); kind {
	case audit.System:
		return "Tocsin"
	case "person":
		return n.Person(id)
	case "role":
		return n.Party(matter.Party(actor))
	case "feed":
		feed, _ := n.dir.Feed(id)
		return cmp.Or(feed.Title(), id)
	case "source":
		source, _ := n.dir.Source(id)
		return source.Title()
	case "device":
		return n.dir.DeviceName(id)
	case "node":
		return "mesh node " + id
	case "account":
		return id
	case "token":
		return "API token " + id[max(0, len(id)-6):]
	}
	return actor
}

// Team returns a team's title.
func (n Names) Team(id string) string {
	t, _ := n.dir.Team(id)
	return t.Title()
}

// Device returns a device's name.
func (n Names) Device(id string) string { return n.dir.DeviceName(id) }

// Zone returns a role's time zone, or for "" the organisation's.
func (n Names) Zone(role string) *time.Location { return n.dir.ZoneOf(role) }

// PhoneRegion returns the country of numbers that are written without one.
func (n Names) PhoneRegion() string { return n.dir.Settings.PhoneRegion }

// Taken reports whether a thing has ever had an id.
func (n Names) Taken(ref org.Ref) bool { return n.dir.Revision(ref).Number > 0 }

// Departed returns the people who have been deactivated, and whose details have not been erased.
func (n Names) Departed() (all []Named) {
	for _, r := range n.dir.Latest(org.KindPerson) {
		var p org.Person
		if !r.Active && json.Unmarshal(r.Body, &p) == nil && !reflect.DeepEqual(p, org.Person{ID: r.ID}) {
			all = append(all, Named{r.ID, cmp.Or(p.Name, p.ID)})
		}
	}
	return all
}

// All returns the people, the roles, the departments or the groups, by name.
func (n Names) All(kind org.Kind) (all []Named) {
	if kind == org.KindGroup {
		for _, group := range n.dir.Groups() {
			all = append(all, Named{group, group})
		}
	}
	name := map[org.Kind]func(string) string{org.KindPerson: n.Person, org.KindRole: n.Role, org.KindDepartment: n.Department, org.KindDevice: n.dir.DeviceName, org.KindTeam: n.Team}[kind]
	for _, r := range n.dir.Latest(kind) {
		if r.Active {
			all = append(all, Named{r.ID, name(r.ID)})
		}
	}
	slices.SortStableFunc(all, func(a, b Named) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

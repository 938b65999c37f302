package org

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// Manner is how the people for a seat are asked.
type Manner string

// The manners. Without one, the ladder is climbed.
const (
	// AllAtOnce rings everybody in the role, and stands the rest down once enough have said yes.
	AllAtOnce Manner = "all"
	// InListOrder offers it to the members in the order that the policy gives them, such as lowest overtime first.
	InListOrder Manner = "list"
)

// Calling says how a seat is filled, beyond its role and count.
type Calling struct {
	Manner Manner `json:"manner,omitempty" enum:"all,list" doc:"all rings the whole role at once, and list goes by the overtime ledger. By default the ladder is climbed."`
	// OfWhom says how many of those who accept must have each capability.
	OfWhom map[string]int `json:"of_whom,omitempty" doc:"How many of them must have each capability."`
	Wider  []string       `json:"wider,omitempty" maxItems:"20" doc:"Roles whose members are rung if too few answer."`
	// Overtime is the hours that the seat counts for in the ledger.
	Overtime float64 `json:"overtime_hours,omitempty" minimum:"0" maximum:"168" doc:"Enters each offer, refusal and completion in the overtime ledger."`
}

// Need is for some people in one role.
type Need struct {
	Role  string `json:"role" maxLength:"200"`
	Count int    `json:"count,omitempty" minimum:"1" doc:"1 by default."`
	Calling
}

// Team is several needs that are called out together, under one name.
type Team struct {
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
	// Summary and Priority hold for a call-out that gives none.
	Summary  string `json:"summary,omitempty"`
	Priority int    `json:"priority,omitempty"`
	Seats    []Need `json:"seats"`
}

// Ref implements [Thing].
func (t Team) Ref() Ref { return Ref{KindTeam, t.ID} }

// Alone implements [Thing].
func (t Team) Alone() Document { return Document{Teams: []Team{t}} }

// Title returns the team's name, or its id if it has none.
func (t Team) Title() string { return cmp.Or(t.Name, t.ID) }

// Team looks up a team.
func (d *Directory) Team(id string) (Team, bool) {
	t, ok := d.teams[id]
	t.ID = id
	return t, ok
}

// Teams returns all teams, ordered by id.
func (d *Directory) Teams() []Team { return byID(d.teams) }

func (c *checker) team(t Team) {
	for i, need := range t.Seats {
		field := fmt.Sprintf("seats/%d", i)
		for _, role := range append([]string{need.Role}, need.Wider...) {
			c.refers(field, KindRole, role)
		}
		if slices.ContainsFunc(t.Seats[:i], func(earlier Need) bool { return earlier.Role == need.Role }) {
			c.fail(field, "%s has a seat already; give it once, with a count", need.Role)
		}
		for _, capability := range slices.Sorted(maps.Keys(need.OfWhom)) {
			if need.OfWhom[capability] > max(1, need.Count) {
				c.fail(field, "it asks for more people with %s than its count", capability)
			} else if len(c.Capable(capability)) == 0 {
				c.warn(field, "nobody has the capability %q", capability)
			}
		}
	}
}

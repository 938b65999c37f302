package task

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/words"
)

// Request is work that somebody wants done at a place, between Start and End.
type Request struct {
	Summary  string    `json:"summary"`
	Details  string    `json:"details,omitempty"`
	Place    string    `json:"place,omitempty"`
	Location geo.Point `json:"location"`
	org.Period
	Duration time.Duration `json:"duration"`
	// Requires is what everybody on it must be able to do.
	Requires []string `json:"requires,omitempty"`
	// Team is who must be there together. Without it, that is one person.
	Team        []Crew `json:"team,omitempty"`
	Priority    int    `json:"priority"`
	Sensitivity string `json:"sensitivity"`
	Department  string `json:"department,omitempty"`
	// Requester is the person who is told if the promise is in danger.
	Requester string `json:"requester,omitempty"`
	// Wait asks for it to be kept if there is no room now.
	Wait  bool `json:"wait,omitempty"`
	Drill bool `json:"drill,omitempty"`
}

// Crew is some of a team.
type Crew struct {
	Requires []string `json:"requires,omitempty" maxItems:"20" doc:"Beside what the task requires of everybody."`
	Count    int      `json:"count,omitempty" doc:"1 by default."`
}

// ParseTeam reads a team as it is typed: "medic, rope=2", or "rope+medic" for one person with both, or just a number.
func ParseTeam(text string) (team []Crew, ok bool) {
	for part := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
		names, number, counted := strings.Cut(part, "=")
		if _, err := strconv.Atoi(strings.TrimSpace(part)); err == nil {
			names, number, counted = "", part, true
		}
		count, err := strconv.Atoi(strings.TrimSpace(number))
		if counted && (err != nil || count < 1) {
			return nil, false
		}
		crew := Crew{Count: count}
		for name := range strings.SplitSeq(names, "+") {
			crew.Requires = org.AppendNew(crew.Requires, strings.TrimSpace(name))
		}
		team = append(team, crew)
	}
	return team, true
}

// The limits on a request.
const (
	maxTeam     = 20
	maxRequires = 20
	maxWindow   = 31 * 24 * time.Hour
	maxAhead    = 366 * 24 * time.Hour
	maxReason   = 500
)

// seats returns what each seat requires of its own.
func (r Request) seats() (all [][]string) {
	for _, need := range r.Team {
		all = append(all, slices.Repeat([][]string{need.Requires}, min(max(1, need.Count), maxTeam+1))...)
	}
	if len(all) == 0 {
		return [][]string{nil}
	}
	return all
}

// Check adds each field that cannot be right to wrong.
func (r Request) Check(dir *org.Directory, now time.Time, wrong *fault.Problems) {
	wrong.Unless(strings.TrimSpace(r.Summary) != "", "summary", "say what is to be done")
	wrong.Length("summary", r.Summary, 1024)
	wrong.Length("details", r.Details, 16_000)
	wrong.Length("place", r.Place, 256)
	wrong.Unless(r.Location.Valid(), "location", "is not on the Earth: lat runs from -90 to 90, and lon from -180 to 180")
	wrong.Unless(r.Priority >= 1 && r.Priority <= 5, "priority", "must be from 1, the most urgent, to 5")
	wrong.Unless(slices.Contains(org.Clearances, r.Sensitivity), "sensitivity", "must be public, confidential or secret")
	switch {
	case r.End.IsZero(): // it could not be read, which has been said
	case !r.End.After(now):
		wrong.Unless(false, "end", "is in the past")
	case r.Start.Sub(now) > maxAhead:
		wrong.Unless(false, "start", "is more than a year away")
	case r.Length() > maxWindow && r.From(now).Length() > maxWindow:
		wrong.Unless(false, "end", "leaves a window of more than 31 days")
	case r.Duration > r.Length():
		wrong.Unless(false, "duration", "is %s, which is longer than the window of %s from start to end", words.Duration(r.Duration), words.Duration(r.Length().Round(time.Second)))
	}
	for _, thing := range []struct {
		field string
		org.Ref
	}{{"department", org.Ref{Kind: org.KindDepartment, ID: r.Department}}, {"requester", org.Ref{Kind: org.KindPerson, ID: r.Requester}}} {
		wrong.Unless(thing.ID == "" || dir.Missing(thing.Ref) == "", thing.field, "%s", dir.Missing(thing.Ref))
	}
	checkCapabilities(dir, "requires", r.Requires, wrong)
	wrong.Unless(len(r.seats()) <= maxTeam, "team", "has more than %d people", maxTeam)
	for i, need := range r.Team[:min(len(r.Team), maxTeam)] {
		wrong.Unless(need.Count >= 0, fmt.Sprintf("team[%d].count", i), "must be at least 1")
		checkCapabilities(dir, fmt.Sprintf("team[%d].requires", i), need.Requires, wrong)
	}
}

func checkCapabilities(dir *org.Directory, field string, wanted []string, wrong *fault.Problems) {
	if wrong.Unless(len(wanted) <= maxRequires, field, "has more than %d capabilities", maxRequires); len(wanted) > maxRequires {
		return
	}
	for i, name := range wanted {
		if !anybodyHas(dir, name) {
			wrong.Unless(false, fmt.Sprintf("%s[%d]", field, i), "nobody has the capability %.100q%s", name, fault.Suggest(name, slices.Sorted(maps.Keys(dir.Capabilities()))))
		}
	}
}

func anybodyHas(dir *org.Directory, capability string) bool {
	names, seat := spelling{}, Seat{Requires: []string{capability}}
	for p := range dir.Everybody() {
		if names.able(p, seat) {
			return true
		}
	}
	return false
}

// spelling folds the names of capabilities, each of them once.
type spelling map[string]string

func (known spelling) fold(names []string) []string {
	folded := make([]string, len(names))
	for i, name := range names {
		if _, seen := known[name]; !seen {
			known[name] = words.Fold(name)
		}
		folded[i] = known[name]
	}
	return folded
}

// able reports whether somebody has all that a seat requires, however they spell it.
func (known spelling) able(p org.Person, s Seat) bool {
	has := known.fold(p.Capabilities)
	return !slices.ContainsFunc(known.fold(s.Requires), func(wanted string) bool { return !slices.Contains(has, wanted) })
}

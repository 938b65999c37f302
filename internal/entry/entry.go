// Package entry holds what incident command knows of responders inside a building:
// their entries, their motes, their texts and the plans of its floors. It does no I/O.
//
// The JSON form of these types is stored, so fields are only ever added.
package entry

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/breadcrumb"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
)

// State is where a responder is.
type State string

// The states.
const (
	Inside State = "inside"
	Out    State = "out"
)

const (
	// maxName lets a building, a floor and a tag fit in an escalation's place.
	maxName    = 70
	maxAllowed = 24 * time.Hour
)

// Request logs a responder in.
type Request struct {
	Mote     int        `json:"mote" doc:"The number of the mote that they wear, from 1 to 254."`
	Person   string     `json:"person,omitempty"`
	Name     string     `json:"name,omitempty" doc:"For somebody who is not in the organisation."`
	Building string     `json:"building" doc:"As its floor plans name it, if it has any."`
	Rescue   org.Target `json:"rescue,omitzero" doc:"Whom a breach calls. The fallback role by default."`
	Allowed  string     `json:"allowed,omitempty" doc:"How long they may stay, like 20m. The entry policy has a default."`
	Drill    bool       `json:"drill,omitempty"`
}

// Entry is one responder's time inside. Every clock is a time that is stored, so no restart resets one.
type Entry struct {
	ID       string            `json:"id"`
	State    State             `json:"state" enum:"inside,out"`
	Mote     breadcrumb.NodeID `json:"mote"`
	Person   string            `json:"person,omitempty"`
	Name     string            `json:"name"`
	Building string            `json:"building"`
	Rescue   org.Target        `json:"rescue,omitzero"`
	// AllowedS is how long they may stay, or 0 if that is left to the policy.
	AllowedS int  `json:"allowed_s,omitempty"`
	Drill    bool `json:"drill,omitempty"`

	EnteredAt time.Time `json:"entered_at"`
	LeftAt    time.Time `json:"left_at,omitzero"`
	// Judged is the time of the last reading that the policy is known to have seen.
	Judged time.Time `json:"judged,omitzero"`

	Limits     Limits      `json:"limits"`
	Breaches   []Breach    `json:"breaches,omitempty" doc:"Those that stand."`
	Call       *Call       `json:"call,omitempty" doc:"The latest call to the rescue team."`
	Evacuation *Evacuation `json:"evacuation,omitempty"`
	// LostStation is the cause of the alarm that stands because their base station is not heard.
	LostStation string `json:"lost_station,omitempty"`
}

// Limits are what the policy says that it holds a responder to, for showing.
type Limits struct {
	Celsius *float64 `json:"celsius,omitempty"`
	Battery *float64 `json:"battery,omitempty"`
	InsideS int      `json:"inside_s,omitempty"`
}

// Breach is one thing that is wrong.
type Breach struct {
	ID       string    `json:"id"`
	Summary  string    `json:"summary"`
	Priority int       `json:"priority"`
	Since    time.Time `json:"since,omitzero"`
}

// Call is an escalation to the rescue team, and the position that they were last given.
type Call struct {
	Escalation string    `json:"escalation"`
	Place      string    `json:"place"`
	At         time.Time `json:"at"`
}

// Evacuation is an order to leave, as far as it has come with one responder.
type Evacuation struct {
	ID          string    `json:"id"`
	State       Delivery  `json:"state" enum:"waiting,sent,delivered,confirmed"`
	OrderedAt   time.Time `json:"ordered_at"`
	ConfirmedAt time.Time `json:"confirmed_at,omitzero"`
}

// Pending reports whether there is an order that the wearer has yet to confirm.
func (e *Evacuation) Pending() bool { return e != nil && e.State != Confirmed }

// New returns the entry that a request makes.
func New(r Request, dir *org.Directory, now time.Time) (*Entry, error) {
	r.Name, r.Building = strings.TrimSpace(r.Name), strings.TrimSpace(r.Building)
	var wrong fault.Problems
	_, known := dir.Person(r.Person)
	allowed, err := time.ParseDuration(cmp.Or(r.Allowed, "0"))
	named := r.Rescue.Role+r.Rescue.Team != ""
	wrong.Unless(r.Mote > int(breadcrumb.Base) && r.Mote < int(breadcrumb.Everyone), "mote", "must be from 1 to 254")
	wrong.Unless(r.Person == "" || known, "person", "there is no person %.80q", r.Person)
	wrong.Unless(r.Person+r.Name != "", "person", "say who is going in, or give their name")
	wrong.Unless(BuildingKey(r.Building) != "", "building", "say where they are going in, so that rescuers can be told")
	wrong.Unless(r.Allowed == "" || err == nil && allowed >= time.Second && allowed <= maxAllowed, "allowed", "must be like 20m, and from 1s to 24h")
	wrong.Unless(!named || dir.Has(r.Rescue), "role", "there is no role or team %.80q", r.Rescue.Role+r.Rescue.Team)
	wrong.Unless(r.Rescue.Role == "" || r.Rescue.Team == "", "team", "give a role or a team, and not both")
	wrong.Unless(named || dir.Settings.FallbackRole != "", "role", "say whom a breach calls, because there is no fallback role")
	wrong.Unless(r.Rescue.Priority >= 0 && r.Rescue.Priority <= 5, "priority", "must be from 1 to 5")
	wrong.Length("name", r.Name, maxName)
	wrong.Length("building", r.Building, maxName)
	if err := wrong.Err(); err != nil {
		return nil, err
	}
	return &Entry{
		ID: ident.New("ent"), State: Inside, Mote: breadcrumb.NodeID(r.Mote), Person: r.Person, Name: cmp.Or(r.Name, dir.Name(r.Person)),
		Building: r.Building, Rescue: r.Rescue, AllowedS: int(allowed.Seconds()), Drill: r.Drill, EnteredAt: now,
	}, nil
}

// Find makes some breaches the ones that stand. One that stood already keeps its words, so that a changing figure is not news.
func (e *Entry) Find(found []Breach, now time.Time) (began, ended []Breach) {
	among := func(all []Breach, b Breach) bool {
		return slices.ContainsFunc(all, func(other Breach) bool { return other.ID == b.ID })
	}
	var standing []Breach
	for _, b := range e.Breaches {
		if among(found, b) {
			standing = append(standing, b)
		} else {
			ended = append(ended, b)
		}
	}
	for _, b := range found {
		if b.Since = now; !among(standing, b) {
			standing, began = append(standing, b), append(began, b)
		}
	}
	slices.SortStableFunc(standing, func(a, b Breach) int { return a.Priority - b.Priority })
	e.Breaches = standing
	return began, ended
}

// Trouble says who is in what trouble.
func (e *Entry) Trouble() string {
	summaries := make([]string, len(e.Breaches))
	for i, b := range e.Breaches {
		summaries[i] = b.Summary
	}
	return e.Name + " needs help: " + strings.Join(summaries, "; ")
}

// Package org describes an organisation: its departments, people, roles and shifts.
package org

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/words"
)

// Document is the content of an organisation file.
type Document struct {
	Settings
	Departments []Department `json:"departments,omitempty"`
	People      []Person     `json:"people,omitempty"`
	Roles       []Role       `json:"roles,omitempty"`
	Shifts      []Shift      `json:"shifts,omitempty"`
	Overrides   []Override   `json:"overrides,omitempty"`
	Feeds       []AlertFeed  `json:"feeds,omitempty"`
	Devices     []Device     `json:"devices,omitempty"`
	Teams       []Team       `json:"teams,omitempty"`
	Numbers     []Number     `json:"numbers,omitempty"`
	Sources     []Source     `json:"sources,omitempty"`
	Subscribers []Subscriber `json:"subscribers,omitempty"`
}

// Settings apply to the whole organisation.
type Settings struct {
	Timezone    string `json:"timezone,omitempty"`
	PhoneRegion string `json:"phone_region,omitempty"`
	// FallbackRole is told when Tocsin itself needs a person.
	FallbackRole string `json:"fallback_role,omitempty"`
}

// Department owns roles. Its chair and deputy are their complaint contacts.
type Department struct {
	ID     string `json:"id"`
	Name   string `json:"name,omitempty"`
	Chair  string `json:"chair,omitempty"`
	Deputy string `json:"deputy,omitempty"`
}

// Person is somebody who can be reached.
type Person struct {
	ID           string     `json:"id"`
	Name         string     `json:"name,omitempty"`
	Department   string     `json:"department,omitempty"`
	Leadership   string     `json:"leadership,omitempty"`
	Clearance    string     `json:"clearance,omitempty"`
	Capabilities []string   `json:"capabilities,omitempty"`
	Location     *geo.Point `json:"location,omitempty"`
	Contacts     []string   `json:"contacts,omitempty"`
	Limits       Limits     `json:"limits,omitzero"`
	// PIN lets them hear what is not public. It is never shown again, so an edit that leaves it out keeps it.
	PIN string `json:"pin,omitempty"`
	// Speed is how fast they travel to a task, in metres a second as the crow flies.
	Speed float64 `json:"speed_mps,omitempty"`
	// Language is the one that alerts should reach them in, as a tag such as es.
	Language string `json:"language,omitempty"`
	// Groups are names that an alert can be addressed to.
	Groups []string `json:"groups,omitempty"`
	// Geocodes say where they are, for alerts that name counties or zones and draw no shape.
	Geocodes []string `json:"geocodes,omitempty"`
	// Attributes are the organisation's own facts, for its policies.
	Attributes map[string]json.RawMessage `json:"attributes,omitempty"`
}

// Limits are what one person cannot be asked to do. Policies enforce them.
type Limits struct {
	NoNights bool     `json:"no_nights,omitempty"`
	MinRest  string   `json:"min_rest,omitempty"`
	MaxHours float64  `json:"max_hours,omitempty"`
	DaysOff  []string `json:"days_off,omitempty"`
}

// Role is what a dispatcher asks for.
type Role struct {
	ID          string   `json:"id"`
	Name        string   `json:"name,omitempty"`
	Department  string   `json:"department,omitempty"`
	Tasks       []string `json:"tasks,omitempty"`
	PostalCodes []string `json:"postal_codes,omitempty"`
	Members     []string `json:"members,omitempty"`
	// Contacts belong to the role and not to its holder, like a desk phone.
	Contacts  []string `json:"contacts,omitempty"`
	RingTime  string   `json:"ring_time,omitempty"`
	OfferTime string   `json:"offer_time,omitempty"`
	Rounds    int      `json:"rounds,omitempty"`
	CheckIn   string   `json:"check_in,omitempty"`
	Timezone  string   `json:"timezone,omitempty"`
	// Calendar is the URL of an iCalendar file that holds the role's shifts.
	Calendar  string  `json:"calendar,omitempty"`
	MaxHours  float64 `json:"max_hours,omitempty"`
	Backups   *int    `json:"backups,omitempty"`
	AllowGaps bool    `json:"allow_gaps,omitempty"`
	// Drill is when every contact on its ladder is tried, like "mon 10:00".
	Drill string `json:"drill,omitempty"`

	// Outside marks another organisation, whose Contacts are its default and then its alternates.
	Outside bool `json:"outside,omitempty"`
	// Complaint is rung when none of Contacts accepts. Clearance is that of whoever answers any of them.
	Complaint []string `json:"complaint_contacts,omitempty"`
	Clearance string   `json:"clearance,omitempty"`
	// Hours are its response window, and Delay how soon it expects to respond.
	Hours []string `json:"hours,omitempty"`
	Delay string   `json:"delay,omitempty"`
}

// Shift puts a ladder of people on call for a role, from Start up to End.
// Its times are kept as written, so that they follow the time zone's rules.
type Shift struct {
	ID       string `json:"id"`
	Role     string `json:"role"`
	Start    string `json:"start"`
	End      string `json:"end"`
	Timezone string `json:"timezone,omitempty"` // if not the role's
	Repeat   string `json:"repeat,omitempty"`
	// Except leaves out the occurrences that start on these dates or at these times.
	Except []string `json:"except,omitempty"`
	Kind   string   `json:"kind,omitempty"`
	Ladder []string `json:"ladder,omitempty"`
	// Rotation takes turns at being primary handler, for RotateEvery occurrences
	// each. The backups are Ladder, or without one the rest of the rotation.
	Rotation    []string `json:"rotation,omitempty"`
	RotateEvery int      `json:"rotate_every,omitempty"`
}

// Override changes a role's ladder for a while, without touching its shifts.
type Override struct {
	ID    string `json:"id"`
	Role  string `json:"role"`
	Start string `json:"start"`
	End   string `json:"end"`
	// Person takes the place of Replaces. Without Replaces they are primary handler
	// throughout, shift or no shift. Without Person, Replaces just comes off.
	Person   string `json:"person,omitempty"`
	Replaces string `json:"replaces,omitempty"`
	Reason   string `json:"reason,omitempty"`
}

// The values that hold where the file is silent.
const (
	Employee = "employee" // a person's leadership
	Public   = "public"   // a person's clearance, and an emergency's sensitivity
	Working  = "working"  // a shift's kind
)

// Clearances are a person's, and the sensitivities that each opens, from the least.
var Clearances = []string{Public, "confidential", "secret"}

// Title returns the role's name, or its id if it has none.
func (r Role) Title() string { return cmp.Or(r.Name, r.ID) }

// Leaders returns the chair and then the deputy, each once. It is never nil.
func (d Department) Leaders() []string {
	return slices.DeleteFunc(slices.Compact([]string{d.Chair, d.Deputy}), func(id string) bool { return id == "" })
}

// ClearedFor reports whether the person may know of something that is so sensitive.
func (p Person) ClearedFor(sensitivity string) bool { return Clears(p.Clearance, sensitivity) }

// Clears reports whether a clearance opens a sensitivity. Either is public if it is empty.
func Clears(clearance, sensitivity string) bool {
	return max(0, slices.Index(Clearances, clearance)) >= slices.Index(Clearances, sensitivity)
}

// Has reports whether the person has a capability, in any letter case.
func (p Person) Has(capability string) bool {
	wanted := words.Fold(capability)
	return slices.ContainsFunc(p.Capabilities, func(c string) bool { return words.Fold(c) == wanted })
}

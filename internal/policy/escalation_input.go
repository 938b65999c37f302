package policy

import (
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/overtime"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/roster"
)

// EscalationInput is the input of the escalation policy; see schemas/escalation/input.json.
type EscalationInput struct {
	Request  escalation.Emergency   `json:"request"`
	Seat     SeatFacts              `json:"seat"`
	Round    int                    `json:"round"`
	Now      Clock                  `json:"now"`
	Role     RoleFacts              `json:"role"`
	Roster   RosterFacts            `json:"roster"`
	People   map[string]PersonFacts `json:"people"`
	Attempts List[AttemptFacts]     `json:"attempts"`
}

// SeatFacts says how many people are wanted and how many have accepted.
type SeatFacts struct {
	Count      int            `json:"count"`
	Filled     int            `json:"filled"`
	Capability string         `json:"capability,omitempty"`
	Manner     org.Manner     `json:"manner,omitempty"`
	Lacking    map[string]int `json:"lacking,omitempty"`
	Wider      []string       `json:"wider,omitempty"`
}

// Clock is the local time.
type Clock struct {
	Time    string `json:"time"`
	Weekday string `json:"weekday"`
	Hour    int    `json:"hour"`
	Minute  int    `json:"minute"`
}

// ClockOf reads a time in its own zone.
func ClockOf(t time.Time) Clock {
	return Clock{t.Format(time.RFC3339), strings.ToLower(t.Weekday().String()), t.Hour(), t.Minute()}
}

// RoleFacts describes the role that is asked for.
type RoleFacts struct {
	ID          string       `json:"id"`
	Name        string       `json:"name"`
	Department  string       `json:"department,omitempty"`
	Tasks       List[string] `json:"tasks"`
	PostalCodes List[string] `json:"postal_codes"`
	Members     List[string] `json:"members"`
	Contacts    List[string] `json:"contacts"`
	RingTime    string       `json:"ring_time,omitempty"`
	Rounds      int          `json:"rounds,omitempty"`
	CheckIn     string       `json:"check_in,omitempty"`
	Outside     bool         `json:"outside,omitempty"`
	Complaint   []string     `json:"complaint_contacts,omitempty"`
	Clearance   string       `json:"clearance,omitempty"`
}

// RosterFacts says who answers for the role now.
type RosterFacts struct {
	roster.OnCall
	OnShift bool   `json:"on_shift"`
	Chair   string `json:"chair,omitempty"`
	Deputy  string `json:"deputy,omitempty"`
}

// PersonFacts describes somebody who might be rung.
type PersonFacts struct {
	Profile
	Distance *float64          `json:"distance_m,omitempty"`
	Seated   bool              `json:"seated"`
	Released escalation.Why    `json:"released,omitempty"`
	Away     bool              `json:"away"`
	BusyWith List[string]      `json:"busy_with"`
	Recent   List[OfferFacts]  `json:"recent"`
	Overtime *overtime.Balance `json:"overtime,omitempty"`
}

// OfferFacts is an earlier time that somebody was asked.
type OfferFacts struct {
	Outcome    page.Outcome `json:"outcome"`
	MinutesAgo int          `json:"minutes_ago"`
}

// AttemptFacts is an earlier attempt for the same seat.
type AttemptFacts struct {
	Person  string       `json:"person,omitempty"`
	Round   int          `json:"round"`
	Outcome page.Outcome `json:"outcome"`
}

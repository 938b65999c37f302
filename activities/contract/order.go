package contract

import (
	"fmt"
	"strconv"
	"time"

	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/page"
)

// Order is a row of the outbox: something that a committed transaction needs
// Temporal to do. Exactly one field is set. Carrying it out twice is harmless.
//
// Workflow IDs are not encrypted, so none spells out a person or a role.
type Order struct {
	Climb    *Climb    `json:"climb,omitempty"`
	Signal   *Signal   `json:"signal,omitempty"`
	Notice   *Notice   `json:"notice,omitempty"`
	Review   *Review   `json:"review,omitempty"`
	CheckIn  *CheckIn  `json:"check_in,omitempty"`
	Sync     *Sync     `json:"sync,omitempty"`
	Alert    *Alert    `json:"alert,omitempty"`
	Commands *Commands `json:"commands,omitempty"`
	Hazard   *Hazard   `json:"hazard,omitempty"`
	Entry    *Entry    `json:"entry,omitempty"`
}

// WorkflowID names the workflow that asks for the seat, in every round of one pass.
func (c Climb) WorkflowID() string {
	return fmt.Sprintf("%s/seat/%d/pass/%d", c.Subject, c.Seat, c.Pass)
}

// Signal addresses a [Settled] to the workflow of a seat.
type Signal struct {
	Climb   Climb   `json:"climb"`
	Settled Settled `json:"settled"`
}

// Notice is something owed to one recipient that asks nothing: a memo, or a
// correction or stand-down for somebody who heard an earlier revision.
type Notice struct {
	Matter    Matter     `json:"matter,omitempty"`
	Subject   string     `json:"subject"`
	Seat      int        `json:"seat"`
	Revision  int        `json:"revision"`
	Topic     page.Topic `json:"topic"`
	Recipient Recipient  `json:"recipient"`
	// Repeat counts the earlier notices to this recipient that were abandoned and ordered again.
	Repeat int `json:"repeat,omitempty"`
	// Once tries each contact once, and not again.
	Once bool `json:"once,omitempty"`
}

// WorkflowID names the workflow that delivers the notice.
func (n Notice) WorkflowID() string {
	return n.Subject + "/" + ident.Derive("notice", strconv.Itoa(n.Seat), strconv.Itoa(n.Revision), strconv.Itoa(n.Repeat), n.Recipient.Person)
}

// ReviewAhead is how long before its time a review is handed to Temporal. Until
// then it is only a row in the store, so a held escalation costs no open workflow.
const ReviewAhead = 3 * time.Minute

// Review is a look at those who hold an escalation, due At.
type Review struct {
	Subject string    `json:"subject"`
	At      time.Time `json:"at"`
	// Number tells it from the escalation's other reviews.
	Number int `json:"number"`
}

// WorkflowID names the workflow that waits for the review's time.
func (r Review) WorkflowID() string { return fmt.Sprintf("%s/review/%d", r.Subject, r.Number) }

// CheckIn asks a holder whether they still have the emergency.
type CheckIn struct {
	Subject string `json:"subject"`
	Seat    int    `json:"seat"`
	// Number tells it from the escalation's other check-ins.
	Number    int           `json:"number"`
	Recipient Recipient     `json:"recipient"`
	Wait      time.Duration `json:"wait"`
}

// WorkflowID names the workflow that asks.
func (c CheckIn) WorkflowID() string { return fmt.Sprintf("%s/check-in/%d", c.Subject, c.Number) }

// Sync is one reading of the calendar that a role subscribes to.
type Sync struct {
	Role     string `json:"role"`
	Revision int    `json:"revision"` // of the role
}

// WorkflowID names the workflow that reads the calendar when the role changes.
func (s Sync) WorkflowID() string { return ident.Derive("calendar", s.Role, strconv.Itoa(s.Revision)) }

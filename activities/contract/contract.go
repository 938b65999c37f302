// Package contract holds the names and types that workflows share with
// activities and with the outbox. Everything here is stored in workflow
// histories, so names never change and fields are only ever added.
package contract

import (
	"cmp"
	"encoding/json"
	"strconv"
	"time"

	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/page"
)

// Names registered with Temporal.
const (
	EscalationWorkflow    = "Escalation"    // takes a Climb
	NoticeWorkflow        = "Notice"        // takes a Notice
	ReviewWorkflow        = "Review"        // takes a Review
	CheckInWorkflow       = "CheckIn"       // takes a CheckIn
	ReplacementWorkflow   = "Replacement"   // takes a Climb
	RosterWatchWorkflow   = "RosterWatch"   // takes nothing
	CalendarWorkflow      = "Calendar"      // takes a Sync
	DisseminationWorkflow = "Dissemination" // takes an Alert
	TaskWorkflow          = "Task"          // takes a Climb
	CommandsWorkflow      = "Commands"      // takes a Commands
	HazardWorkflow        = "Hazard"        // takes a Hazard
	EntryWorkflow         = "Entry"         // takes an Entry
	ErrandWorkflow        = "Errand"        // takes an Errand, and returns a Done

	SettledSignal = "settled" // carries a Settled
	NewsSignal    = "news"    // carries nothing: the store has it

	PlanRound     = "PlanRound"     // Climb → Round; local
	RecordRound   = "RecordRound"   // Round
	Page          = "Page"          // Attempt → Paged
	OpenRound     = "OpenRound"     // Attempt, Round → Paged
	RecordAttempt = "RecordAttempt" // Report
	Exhaust       = "Exhaust"       // Climb
	AbandonNotice = "AbandonNotice" // Notice
	ReviewHolders = "ReviewHolders" // Review
	EndCheckIn    = "EndCheckIn"    // CheckIn
	NextOffer     = "NextOffer"     // Climb → Offer
	ChaseLeaders  = "ChaseLeaders"  // Climb → time.Duration
	Subscriptions = "Subscriptions" // → []Sync
	SyncCalendar  = "SyncCalendar"  // Sync
	WarnLeaders   = "WarnLeaders"   // nothing
	ReviewAlert   = "ReviewAlert"   // Alert → Outlook
	SpreadAlert   = "SpreadAlert"   // Lane
	TaskOffer     = "TaskOffer"     // Climb → Offer
	LapseOffer    = "LapseOffer"    // Climb
	OrderCommands = "OrderCommands" // StepCommands
	SendCommand   = "SendCommand"   // Commands → Backlog
	ReviewHazard  = "ReviewHazard"  // Hazard → Outlook
	SpreadAdvice  = "SpreadAdvice"  // Lane
	WatchEntry    = "WatchEntry"    // Entry → bool
	RunErrand     = "RunErrand"     // Errand → Done
)

// Matter is the kind of thing that people are reached about.
type Matter string

// The matters.
const (
	AboutEscalation Matter = ""
	AboutTimeout    Matter = "timeout"
	AboutMemo       Matter = "memo"
	AboutTask       Matter = "task"
	AboutAlert      Matter = "alert"
)

// Climb names one round of asking: for a seat of an escalation or a task, or for a place that a timeout leaves.
type Climb struct {
	Matter  Matter `json:"matter,omitempty"`
	Subject string `json:"subject"`
	Seat    int    `json:"seat"` // from 0
	// Pass rises each time that the asking starts over.
	Pass  int `json:"pass,omitempty"`
	Round int `json:"round"` // from 1
}

// Round is the policy's plan for a [Climb].
type Round struct {
	Climb
	// Done means that the seat needs nobody any more, and nothing was planned.
	Done bool `json:"done,omitempty"`
	// Opens means that its first attempt is to record it, which saves Temporal a third of its work.
	Opens    bool      `json:"opens,omitempty"`
	Plan     Plan      `json:"plan"`
	Decision Decision  `json:"decision"`
	At       time.Time `json:"at"`
}

// Plan says who is rung in one round, and how many rounds there are.
type Plan struct {
	Steps  []Step `json:"steps"`
	Rounds int    `json:"rounds"`
	// Interval is the least time from the start of this round to the next.
	Interval   time.Duration   `json:"interval,omitempty"`
	PassedOver []PassedOver    `json:"passed_over,omitempty"`
	Notes      []string        `json:"notes,omitempty"`
	Watch      Watch           `json:"watch,omitzero"`
	Precedence page.Precedence `json:"precedence,omitzero"`
}

// Watch says how whoever accepts is kept in sight.
type Watch struct {
	// Every is the time between check-ins, or zero for none. Wait is the time to answer one.
	Every time.Duration `json:"every,omitempty"`
	Wait  time.Duration `json:"wait,omitempty"`
	// PastShift lets them keep the emergency when they come off its ladder.
	PastShift bool `json:"past_shift,omitempty"`
}

// Step reaches all its recipients at once.
type Step struct {
	Recipients []Recipient   `json:"recipients"`
	Wait       time.Duration `json:"wait"` // per contact
	NotifyOnly bool          `json:"notify_only,omitempty"`
	Reason     string        `json:"reason"`
	// Commands go to devices as the step begins. The ladder does not wait for them.
	Commands []Command `json:"commands,omitempty"`
}

// Recipient is a person, or with no person the role itself, and the contacts to try in order.
type Recipient struct {
	Person   string   `json:"person,omitempty"`
	Contacts []string `json:"contacts"`
}

// PassedOver is somebody whom a plan leaves out.
type PassedOver struct {
	Person string `json:"person"`
	Reason string `json:"reason"`
}

// Decision is the evidence of one policy evaluation.
type Decision struct {
	Policy  string          `json:"policy"`
	Version string          `json:"version"`
	Input   json.RawMessage `json:"input,omitempty"`
	Result  json.RawMessage `json:"result"`
	// Failure says why the organisation's own policy did not decide.
	Failure string `json:"failure,omitempty"`
	// Number is that of the organisation's stored version that decided, if one did.
	Number int `json:"version_number,omitempty"`
	// ShippedOnly means that the organisation's own policy was not asked, as for an alarm.
	ShippedOnly bool `json:"shipped_only,omitempty"`
}

// Attempt is one try at one contact.
type Attempt struct {
	Climb
	Step    int    `json:"step,omitempty"` // from 1; 0 for a notice outside the plan
	Person  string `json:"person,omitempty"`
	Contact string `json:"contact"`
	// Topic is empty when the attempt offers a seat or a place.
	Topic page.Topic `json:"topic,omitempty"`
	// Revision is the revision of the escalation that a [Notice] announces.
	Revision   int             `json:"revision,omitempty"`
	Wait       time.Duration   `json:"wait"`
	Reason     string          `json:"reason,omitempty"`
	Precedence page.Precedence `json:"precedence,omitzero"`
}

// ID identifies the attempt across retries, restarts and replays.
func (a Attempt) ID() string {
	return ident.Derive("att", a.Subject, strconv.Itoa(a.Seat), strconv.Itoa(a.Pass), strconv.Itoa(a.Round),
		strconv.Itoa(a.Step), strconv.Itoa(a.Revision), a.Person, a.Contact)
}

// Offers reports whether the attempt asks somebody to take a seat or a place.
func (a Attempt) Offers() bool { return a.Topic == "" }

// Asks reports whether the attempt wants an answer.
func (a Attempt) Asks() bool { return a.Offers() || a.Topic == page.CheckIn }

// Paged is the result of the Page activity.
type Paged struct {
	// Outcome is Pending when the answer may come by another route within Wait.
	Outcome page.Outcome  `json:"outcome"`
	Wait    time.Duration `json:"wait,omitempty"`
	// Automatic is as in [Report].
	Automatic bool `json:"automatic,omitempty"`
	// Done means that the seat needs nobody any more.
	Done bool `json:"done,omitempty"`
	// Opened means that the round that came with the attempt is on record.
	Opened bool `json:"opened,omitempty"`
	// Unrecorded is set when the store did not take the report promptly.
	Unrecorded *Report `json:"unrecorded,omitempty"`
}

// Report is what became of an attempt. Recording it twice changes nothing.
type Report struct {
	Attempt   Attempt      `json:"attempt"`
	StartedAt time.Time    `json:"started_at"`
	At        time.Time    `json:"at"`
	Outcome   page.Outcome `json:"outcome"`
	// Detail is the network's answer. It is empty until there is one.
	Detail string `json:"detail,omitempty"`
	Words  string `json:"words,omitempty"`
	// Automatic marks a decline that a device may have made by itself, as in
	// do-not-disturb mode. It says nothing about the person's other contacts.
	Automatic bool `json:"automatic,omitempty"`
	// Heard is the revision of the escalation that reached the far end, if any did.
	Heard int `json:"heard,omitempty"`
	// Try is above 1 when the attempt is repeated because the server stopped during it.
	Try int `json:"try,omitempty"`
	// By says how an answer came that the attempt did not itself bring, such as "by text message".
	By string `json:"by,omitempty"`
	// Receipt, if it is set, makes this a gateway's report that the message was Sent or is Unreachable after all.
	Receipt string `json:"receipt,omitempty"`
}

// How says how a person's answer came.
func (r Report) How() string { return cmp.Or(r.By, r.Detail) }

// Settled tells a seat's workflow what was decided without it.
type Settled struct {
	Done     bool      `json:"done,omitempty"`
	Attempts []Outcome `json:"attempts,omitempty"`
}

// Outcome is the end of one attempt.
type Outcome struct {
	Attempt string       `json:"attempt"`
	Outcome page.Outcome `json:"outcome"`
}

// Offer is one round of a search for a stand-in, or the offer of a task.
type Offer struct {
	// Done means that the search is over, and nobody needs to be chased.
	Done bool `json:"done,omitempty"`
	// Step has no recipients when nobody is left to ask.
	Step Step `json:"step"`
}

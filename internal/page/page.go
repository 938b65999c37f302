// Package page is the one way to reach a person: ask something over a contact,
// and learn yes, no or nothing. Every sending connector is a [Sender].
package page

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
)

// Outcome is how an attempt to reach somebody ended.
type Outcome string

// The outcomes of an attempt.
const (
	Pending     Outcome = "pending"
	Accepted    Outcome = "accepted"
	Declined    Outcome = "declined"
	Busy        Outcome = "busy"
	NoAnswer    Outcome = "no_answer"
	Unconfirmed Outcome = "unconfirmed" // picked up, no key
	Unreachable Outcome = "unreachable"
	Cancelled   Outcome = "cancelled"
	Sent        Outcome = "sent" // delivered, and nothing was asked
)

// Conclusive reports whether the recipient's other contacts can be left alone.
func (o Outcome) Conclusive() bool {
	return o == Accepted || o == Declined || o == Cancelled || o == Sent
}

// Kind says what a message is about.
type Kind string

// The kinds of message.
const (
	Escalation  Kind = "escalation"
	Replacement Kind = "replacement"
	Task        Kind = "task"
	Alert       Kind = "alert"  // asks only to be acknowledged
	Notice      Kind = "notice" // asks nothing
)

// Topic says what a notice tells.
type Topic string

// The topics of a notice.
const (
	Information Topic = "information"
	Correction  Topic = "correction"
	StandDown   Topic = "stand_down"
	// AllClear ends an alarm about Tocsin itself. It says nothing of any emergency behind it.
	AllClear Topic = "all_clear"
	// Released tells a holder that somebody else is being called.
	Released Topic = "released"
	// HandedOver tells both people that a dispatcher has moved an emergency from one to the other.
	HandedOver Topic = "handed_over"
	// Filled tells the rest of a call-out that enough people are coming.
	Filled Topic = "filled"
	// Test only shows that a contact works.
	Test Topic = "test"

	Receipt       Topic = "receipt"
	Covered       Topic = "covered"
	Denied        Topic = "denied"
	CalledOff     Topic = "withdrawn"
	RosterWarning Topic = "roster_warning"
)

// The topics of an alert, after its first message.
const (
	Update   Topic = "update"
	Reminder Topic = "reminder"
	Cancel   Topic = "cancel"
)

// The topics of a notice about a task.
const (
	TaskDue       Topic = "task_due"
	TaskMoved     Topic = "task_moved"     // to another time
	TaskWithdrawn Topic = "task_withdrawn" // from this person
	// TaskNews is for whoever asked for the task.
	TaskNews Topic = "task_news"
)

// AboutTask reports whether the topic is one of those.
func (t Topic) AboutTask() bool { return strings.HasPrefix(string(t), "task_") }

// The topics of a notice about a hazard.
const (
	Advice     Topic = "advice"
	AdviceOver Topic = "advice_over"
)

// Counsel is one piece of advice.
type Counsel struct {
	ID   string `json:"id"`
	Text string `json:"text"`
}

// CheckIn is the one topic that asks: whether a holder still has their emergency.
const CheckIn Topic = "check_in"

// Message is what one recipient is told over one contact.
type Message struct {
	ID      string // the same on every retry
	Kind    Kind
	Topic   Topic
	Subject string
	Person  string // empty when the contact is the role's own
	Role    string
	Contact string
	Drill   bool
	// Sensitivity is empty for what is public.
	Sensitivity string
	// Confirm marks a notice or an alert that its recipient must not miss. On a live line it
	// counts only once a key is pressed, because voicemail listens too.
	Confirm bool

	// Text is the whole message as sentences. The fields after it are its
	// parts, for channels that carry structure.
	Text     string
	Summary  string
	Details  string
	Place    string
	Location *geo.Point
	Callback string
	Priority int
	// Start and End are the period that a message about the roster or a task concerns.
	Start, End time.Time
	// Revision is the one of its subject that the message tells.
	Revision int

	// Warning is set if the message is an alert.
	Warning *Warning
	// Advice is set if it tells somebody what to do about a hazard.
	Advice []Counsel

	// Brief is all that a text message or a pager carries: what, where and the local time, and then how to answer.
	Brief string
	// Receipt names the attempt to a gateway, which gives it back with its report of delivery.
	Receipt string
	// Tongue is the recipient's language, as a tag such as es. A call's prompts are in it, and its Text is not.
	Tongue string
	// Gate, if it is set, keeps Text from whoever picks up until they have passed it.
	Gate       *Gate `json:"-"`
	Precedence Precedence

	AcceptURL  string
	DeclineURL string

	// Wait is how long the recipient has to react.
	Wait time.Duration
}

// Offers reports whether the message wants a yes or a no.
func (m Message) Offers() bool { return m.Kind != Notice && m.Kind != Alert }

// Language returns that of the message's text, or "" for English.
func (m Message) Language() string {
	if m.Warning == nil {
		return ""
	}
	return m.Warning.Language
}

// Gate is what somebody must do before they hear a sensitive message.
type Gate struct {
	// PIN reports whether some digits are the recipient's. If it is nil any key will do, which voicemail never presses.
	PIN func(digits string) bool
}

// Precedence asks the telephone network to put a call ahead of others.
type Precedence struct {
	// ResourcePriority is that SIP header's value, like ets.0.
	ResourcePriority string `json:"resource_priority,omitempty"`
	// GETS dials through the trunk's access number and PIN.
	GETS bool `json:"gets,omitempty"`
}

// Warning is what an alert says beyond its text, in CAP's terms.
type Warning struct {
	// ID is the CAP message's. It differs from the subject for a Cancel.
	ID         string `json:"id"`
	Identifier string `json:"identifier"`
	Sender     string `json:"sender"`
	Status     string `json:"status"`
	MsgType    string `json:"msg_type"`
	// Replaces is the subject of the message that an Update outdates, if the recipient was sent one.
	Replaces    string    `json:"replaces,omitempty"`
	Language    string    `json:"language"`
	Event       string    `json:"event"`
	Urgency     string    `json:"urgency"`
	Severity    string    `json:"severity"`
	Certainty   string    `json:"certainty"`
	Instruction string    `json:"instruction,omitempty"`
	Expires     time.Time `json:"expires,omitzero"`
	// Acknowledge means that reminders follow until the recipient acknowledges.
	Acknowledge bool `json:"acknowledge"`
}

// Result is what the network made of a message.
type Result struct {
	// Outcome is Pending when a question was delivered and its answer will
	// come, if at all, by another route.
	Outcome Outcome
	// Detail is the network's own answer, such as "486 Busy Here".
	Detail string
	// Words is the text that reached the far end, if any did.
	Words string
	// Automatic marks a Declined result that a device may have given by itself.
	Automatic bool
	// Temporary marks an Unreachable result that a prompt retry may mend.
	Temporary bool
}

// Sender delivers messages to the contacts of one URI scheme. It does not retry.
//
// A sender that holds a live line reports a keypress through answer and reads
// out the reply. When ctx ends it lets go of the line, reading out the reply
// of a [Withdrawn] cause first.
type Sender interface {
	Send(ctx context.Context, m Message, answer AnswerFunc) Result
}

// AnswerFunc records a result that is Accepted or Declined, and returns what to
// tell the person. Send then returns that same result.
type AnswerFunc func(Result) Reply

// Reply is the last thing said on a live line.
type Reply struct {
	Verdict Verdict
	Text    string
}

// Verdict is the gist of a [Reply], for a channel that cannot render its text.
type Verdict string

// The verdicts.
const (
	Yours     Verdict = "yours"
	Excused   Verdict = "excused"
	NotNeeded Verdict = "not_needed"
	Unsure    Verdict = "unsure" // the answer is not yet on record
)

// Withdrawn is the cause of a send's cancellation when its question no longer stands.
type Withdrawn struct{ Reply Reply }

func (w *Withdrawn) Error() string { return w.Reply.Text }

// WithdrawalOf returns the reply to give if ctx ended because its question was withdrawn.
func WithdrawalOf(ctx context.Context) (Reply, bool) {
	if w, ok := errors.AsType[*Withdrawn](context.Cause(ctx)); ok {
		return w.Reply, true
	}
	return Reply{}, false
}

// Scheme returns the URI scheme of a contact, which picks its sender.
func Scheme(contact string) string {
	scheme, _, _ := strings.Cut(contact, ":")
	return strings.ToLower(scheme)
}

// Live reports whether reaching a contact holds a line, which takes one call at a time.
func Live(contact string) bool { return Scheme(contact) == "sip" || Scheme(contact) == "tel" }

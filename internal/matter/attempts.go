package matter

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

// Start returns the record of an attempt. If this is the first news of it, that is first.
func (j *Journal) Start(first Attempt, said string) *Attempt {
	if a := j.attempts.Attempt(first.Attempt); a != nil {
		return a
	}
	a := &first
	a.Outcome = page.Pending
	*j.attempts = append(*j.attempts, a)
	j.touch(a)
	text := verb(a.Attempt) + " " + a.Party.Name(j.dir)
	if a.Reason != "" {
		text += ", " + a.Reason + ","
	}
	j.logAttempt(a, a.StartedAt, "attempt.started", said, "%s at %s", text, page.Redact(a.Contact))
	return a
}

// News is what a report means to its matter.
type News int

// The kinds of news.
const (
	Noted    News = iota // the journal has done all there is to do
	Repeated             // the report was on record already
	Answer               // a person has answered, which the matter must weigh
)

// Record applies a report to its attempt.
func (j *Journal) Record(a *Attempt, r contract.Report) News {
	name := a.Party.Name(j.dir)
	if r.Receipt != "" {
		j.receive(a, r)
		return Noted
	}
	if r.Try > max(a.Tries, 1) {
		a.Tries = r.Try
		j.touch(a)
		j.logAttempt(a, r.At, "attempt.repeated", r.Words, "The server stopped during the attempt to reach %s", name)
	}
	if r.Detail != "" {
		if a.Detail != "" {
			return Repeated
		}
		a.Detail, a.Automatic = r.Detail, r.Automatic
		j.touch(a)
	}
	switch {
	case r.Outcome == page.Accepted || r.Outcome == page.Declined && !r.Automatic:
		if a.Offers() {
			j.informed = a.WorkflowID()
		}
		return Answer
	case a.Outcome == page.Pending && r.Outcome != page.Pending:
		j.end(a, r.Outcome, r.At, r.Words)
	case r.Detail == "":
	case a.Outcome == page.Pending:
		a.Deadline = r.At.Add(a.Wait)
		j.logAttempt(a, r.At, "attempt.delivered", r.Words, "Delivered to %s (%s); waiting %v for an answer", name, a.Detail, a.Wait)
	default:
		j.logAttempt(a, r.At, "attempt.reported", r.Words, "The attempt to reach %s finished (%s)", name, a.Detail)
	}
	return Noted
}

// receive takes a gateway's later word on a message. If that never arrived, nobody waits for its answer.
func (j *Journal) receive(a *Attempt, r contract.Report) {
	if a.Receipt != "" {
		return
	}
	a.Receipt = r.Receipt
	j.touch(a)
	if r.Outcome != page.Unreachable {
		j.logAttempt(a, r.At, "attempt.received", "", "It has reached the phone of %s (%s)", a.Party.Name(j.dir), r.Receipt)
		return
	}
	j.logAttempt(a, r.At, "attempt.undelivered", "", "It never reached the phone of %s (%s)", a.Party.Name(j.dir), r.Receipt)
	if a.Outcome == page.Pending || a.Outcome == page.Sent {
		j.Settle(a, page.Unreachable)
	}
}

// OutcomeOf returns the outcome of an attempt whose answer stands.
func OutcomeOf(accept bool) page.Outcome {
	if accept {
		return page.Accepted
	}
	return page.Declined
}

// Conclude ends an attempt that was answered, with the answer if it stands.
func (j *Journal) Conclude(a *Attempt, accept, stands bool, said string) {
	switch {
	case stands && a.Outcome == page.Pending:
		j.settled = append(j.settled, a)
		fallthrough
	case stands:
		a.Automatic = false // a person has spoken since their phone did
		j.end(a, OutcomeOf(accept), j.now, said)
	case a.Outcome == page.Pending:
		j.Settle(a, page.Cancelled)
	}
}

// Settle ends an attempt that its workflow may still be waiting on.
func (j *Journal) Settle(a *Attempt, outcome page.Outcome) {
	j.end(a, outcome, j.now, "")
	j.settled = append(j.settled, a)
}

// SettleAll ends the matching attempts that a party has yet to answer, since an
// answer counts whichever route asked.
func (j *Journal) SettleAll(p Party, outcome page.Outcome, match func(contract.Attempt) bool) {
	for _, a := range *j.attempts {
		if a.Party == p && a.Outcome == page.Pending && match(a.Attempt) {
			j.Settle(a, outcome)
		}
	}
}

func (j *Journal) end(a *Attempt, outcome page.Outcome, at time.Time, said string) {
	a.Outcome, a.EndedAt = outcome, at
	j.touch(a)
	kind := "attempt.ended"
	if outcome == page.Accepted || outcome == page.Declined && !a.Automatic {
		kind = "attempt.answered"
	}
	text := fmt.Sprintf(endings[outcome], a.Party.Name(j.dir))
	// A question that was delivered has had its detail shown already.
	if a.Detail != "" && a.Deadline.IsZero() {
		text += " (" + a.Detail + ")"
	}
	j.logAttempt(a, at, kind, said, "%s", text)
}

func (j *Journal) touch(a *Attempt) {
	if !slices.Contains(j.Attempts, a) {
		j.Attempts = append(j.Attempts, a)
	}
}

type attemptData struct {
	ID      string       `json:"attempt"`
	Seat    int          `json:"seat"`
	Round   int          `json:"round,omitempty"`
	Step    int          `json:"step,omitempty"`
	Person  string       `json:"person,omitempty"`
	Contact string       `json:"contact"`
	Topic   page.Topic   `json:"topic,omitempty"`
	Outcome page.Outcome `json:"outcome"`
	Detail  string       `json:"detail,omitempty"`
	Words   string       `json:"words,omitempty"`
}

func (j *Journal) logAttempt(a *Attempt, at time.Time, kind, said, format string, args ...any) {
	data := attemptData{a.ID(), a.Seat, a.Round, a.Step, a.Person, page.Redact(a.Contact), a.Topic, a.Outcome, a.Detail, said}
	j.LogAs(audit.System, at, kind, data, words.Capital(words.Sentence(fmt.Sprintf(format, args...))))
}

func verb(a contract.Attempt) string {
	switch {
	case !a.Offers():
		return cmp.Or(verbs[a.Topic], "Notifying")
	case page.Live(a.Contact):
		return "Ringing"
	case a.Matter != contract.AboutEscalation:
		return "Asking"
	}
	return "Paging"
}

var verbs = map[page.Topic]string{
	page.Correction: "Sending the correction to",
	page.StandDown:  "Standing down",
	page.AllClear:   "Sending the all-clear to",
	page.CheckIn:    "Checking on",
	page.Test:       "Testing a contact of",
	page.Receipt:    "Sending the receipt to",
}

var endings = map[page.Outcome]string{
	page.Accepted:    "%s said yes",
	page.Declined:    "%s said no",
	page.Busy:        "%s is busy",
	page.NoAnswer:    "%s did not answer",
	page.Unconfirmed: "%s did not confirm",
	page.Unreachable: "%s is unreachable",
	page.Cancelled:   "Stopped trying %s",
	page.Sent:        "%s was told",
}

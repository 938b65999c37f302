// Package matter holds what is common to everything that people are reached
// about: the record of each attempt, and the effects of a change. It does no I/O.
//
// The JSON form of these types is stored, so fields are only ever added.
package matter

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
)

// Matter is an escalation, a timeout, a task or a memo, as whoever makes an attempt sees it.
type Matter interface {
	// Attempt returns the record of an attempt, or nil if it has none yet.
	Attempt(contract.Attempt) *Attempt
	// Needs reports whether a pass is still looking for people.
	Needs(contract.Climb) bool
	// Withdrawn reports whether an attempt has lost its purpose, and if so what
	// to say to somebody who is on the line.
	Withdrawn(contract.Attempt, *org.Directory) (page.Reply, bool)
	// Message returns what an attempt tells its recipient.
	Message(contract.Attempt, *org.Directory) page.Message
}

// Change is one transaction's work on a [Matter].
type Change interface {
	Matter
	// Record applies a report about an attempt. If the report carries a person's
	// answer, the reply is what to tell them.
	Record(contract.Report) page.Reply
	// Answer applies a yes or no given through the link of an attempt that started
	// at the given time and told the revision heard. It returns what to tell the
	// person, and whether their answer stands.
	Answer(attempt contract.Attempt, started time.Time, heard int, accept bool) (page.Reply, bool)
}

// Attempt is a [contract.Attempt] and what became of it.
type Attempt struct {
	contract.Attempt
	Party     Party        `json:"party"`
	Outcome   page.Outcome `json:"outcome"`
	StartedAt time.Time    `json:"started_at"`
	EndedAt   time.Time    `json:"ended_at,omitzero"`
	// Deadline is set once a question is delivered, and ends the wait for its answer.
	Deadline time.Time `json:"deadline,omitzero"`
	// Detail is the network's answer.
	Detail    string `json:"detail,omitempty"`
	Automatic bool   `json:"automatic,omitempty"`
	// Receipt is its report of delivery, if it gave one later.
	Receipt string `json:"receipt,omitempty"`
	// Tells is the revision of the matter when the attempt began.
	Tells int `json:"tells"`
	Tries int `json:"tries,omitempty"`
}

// Attempts are one matter's, in the order they started.
type Attempts []*Attempt

// Attempt implements part of [Matter].
func (all Attempts) Attempt(a contract.Attempt) *Attempt {
	for _, known := range all {
		if known.Climb == a.Climb && known.Step == a.Step && known.Revision == a.Revision &&
			known.Person == a.Person && known.Contact == a.Contact {
			return known
		}
	}
	return nil
}

// Any reports whether some attempt to reach a party matches.
func (all Attempts) Any(p Party, match func(*Attempt) bool) bool {
	return slices.ContainsFunc(all, func(a *Attempt) bool { return a.Party == p && match(a) })
}

// Refused reports whether a party has said no in the same step as a, over any contact.
func (all Attempts) Refused(p Party, a contract.Attempt) bool {
	return all.Any(p, func(o *Attempt) bool {
		return o.Outcome == page.Declined && !o.Automatic && o.Climb == a.Climb && o.Step == a.Step
	})
}

// maxRinging is how long a phone rings for something that can also be answered at leisure.
const maxRinging = 45 * time.Second

// Patience returns how long an attempt that is no emergency holds its contact.
func Patience(a contract.Attempt) time.Duration {
	if page.Live(a.Contact) {
		return min(a.Wait, maxRinging)
	}
	return a.Wait
}

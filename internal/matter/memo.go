package matter

import (
	"cmp"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

// Memo is something that people are told, in words that are fixed when it is written.
type Memo struct {
	ID string `json:"id"`
	// About is the subject that its records are filed under.
	About       string     `json:"about"`
	Topic       page.Topic `json:"topic"`
	To          []Party    `json:"to"`
	Text        string     `json:"text"`
	Role        string     `json:"role,omitempty"`
	Period      org.Period `json:"period,omitzero"`
	Drill       bool       `json:"drill,omitempty"`
	Sensitivity string     `json:"sensitivity,omitempty"`
	// Contact, if set, is the one contact that a test tries.
	Contact string `json:"contact,omitempty"`
	// Ring, if set, shortens the wait for a phone. Lapses, if set, is when it is no longer to be sent.
	Ring   time.Duration `json:"ring,omitempty"`
	Lapses time.Time     `json:"lapses,omitzero"`

	Attempts `json:"-"` // stored apart
}

// Test returns the memo that tries one of a party's contacts.
func Test(to org.Ref, contact string) *Memo {
	m := &Memo{About: to.String(), Topic: page.Test, To: People(to.ID), Contact: contact, Text: "This is a test from Tocsin. There is no emergency."}
	if to.Kind == org.KindRole {
		m.To, m.Role = []Party{PartyOf("", to.ID)}, to.ID
	}
	return m
}

// People returns people as parties, each once.
func People(ids ...string) (parties []Party) {
	for _, id := range org.AppendNew(nil, ids...) {
		parties = append(parties, Party(id))
	}
	return parties
}

// Needs implements [Matter].
func (*Memo) Needs(contract.Climb) bool { return false }

// Withdrawn implements [Matter].
func (m *Memo) Withdrawn(contract.Attempt, *org.Directory) (page.Reply, bool) {
	return page.Reply{}, !m.Lapses.IsZero() && time.Now().After(m.Lapses)
}

// Message implements [Matter].
func (m *Memo) Message(a contract.Attempt, _ *org.Directory) page.Message {
	return page.Message{
		ID: a.ID(), Kind: page.Notice, Topic: m.Topic, Subject: m.About, Person: a.Person, Role: m.Role, Contact: a.Contact,
		Drill: m.Drill, Sensitivity: m.Sensitivity, Text: m.Text, Summary: m.Text, Start: m.Period.Start, End: m.Period.End, Wait: min(a.Wait, cmp.Or(m.Ring, a.Wait)),
		Confirm: m.Topic == page.Test && page.Live(a.Contact), // a phone whose keys do not arrive could never accept
	}
}

// MemoChange is one transaction's work on a memo.
type MemoChange struct {
	*Memo
	journal *Journal
}

// Begin starts a change to a memo.
func (m *Memo) Begin(dir *org.Directory, now time.Time) MemoChange {
	return MemoChange{m, Open(m.About, &m.Attempts, dir, audit.System, now)}
}

// Send orders the memo's delivery.
func (c MemoChange) Send() {
	for _, to := range c.To {
		notice := contract.Notice{
			Matter: contract.AboutMemo, Subject: c.ID, Topic: c.Topic,
			Recipient: contract.Recipient{Person: to.Person(), Contacts: to.Contacts(c.journal.dir)},
		}
		if c.Contact != "" {
			notice.Recipient.Contacts, notice.Once = []string{c.Contact}, true
		}
		if len(notice.Recipient.Contacts) == 0 {
			c.Abandon(notice)
		} else {
			c.journal.Order(contract.Order{Notice: &notice})
		}
	}
}

// Record implements [Change].
func (c MemoChange) Record(r contract.Report) page.Reply {
	first := Attempt{Attempt: r.Attempt, Party: PartyOf(r.Attempt.Person, c.Role), StartedAt: r.StartedAt}
	c.journal.Record(c.journal.Start(first, r.Words), r)
	return page.Reply{}
}

// Answer implements [Change].
func (MemoChange) Answer(contract.Attempt, time.Time, int, bool) (page.Reply, bool) {
	return page.Reply{Verdict: page.Excused, Text: "This message asks for no answer."}, false
}

// Abandon records that the memo did not reach one of its recipients.
func (c MemoChange) Abandon(n contract.Notice) {
	name := PartyOf(n.Recipient.Person, c.Role).Name(c.journal.dir)
	shown := *c.Memo
	shown.Contact = page.Redact(shown.Contact)
	c.journal.Log("notice.undelivered", shown, "%s could not be told: %s", words.Capital(name), c.Text)
}

// Finish returns the change's effects.
func (c MemoChange) Finish() Effects { return c.journal.Effects }

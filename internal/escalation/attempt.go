package escalation

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
)

// PartyOf returns whom an attempt addresses.
func (e *Escalation) PartyOf(a contract.Attempt) matter.Party {
	return matter.PartyOf(a.Person, e.Seats[a.Seat].Role)
}

// Withdrawn implements [matter.Matter]. Of e's attempts it needs only that party's.
func (e *Escalation) Withdrawn(a contract.Attempt, dir *org.Directory) (page.Reply, bool) {
	party := e.PartyOf(a)
	switch {
	case a.Topic == page.StandDown, a.Topic == page.AllClear:
		return page.Reply{}, false
	case e.State.Closed():
		return e.closedReply(), true
	case a.Topic == page.Correction:
		return page.Reply{Verdict: page.Excused, Text: "A newer correction follows."}, a.Revision < e.Revision
	case a.Topic == page.Information:
		return goodbyeReply, e.Any(party, func(o *matter.Attempt) bool { return o.Topic == page.Information && o.Outcome == page.Sent })
	case a.Topic == page.CheckIn && e.holds(party):
		return checkedInReply, e.holder(party).Asked != a.Pass
	case e.holds(party):
		return e.yoursReply(), true
	case e.Seats[a.Seat].Full():
		return e.takenReply(a.Seat, dir), true
	case a.Topic == page.CheckIn:
		return releasedReply, true
	case !e.Seats[a.Seat].hasRoomFor(party, dir):
		return e.takenReply(a.Seat, dir), true
	case a.Pass != e.Seats[a.Seat].Pass:
		return goodbyeReply, true
	}
	return excusedReply, e.Refused(party, a) || a.Round <= e.Seats[a.Seat].Refusals[party]
}

// Record implements [matter.Change].
func (c *Change) Record(r contract.Report) page.Reply {
	a := c.start(r.Attempt, r.StartedAt, r.Words)
	if r.Try > max(a.Tries, 1) {
		c.tell(a, a.Tells) // nobody knows how far the cut try got
	}
	if r.Heard > 0 {
		c.tell(a, r.Heard)
	}
	var reply page.Reply
	switch c.journal.Record(a, r) {
	case matter.Repeated:
		reply, _ = c.Withdrawn(a.Attempt, c.dir)
	case matter.Answer:
		reply, _ = c.answer(a, r.Outcome == page.Accepted, r.How(), r.Words)
	}
	return reply
}

func (c *Change) start(a contract.Attempt, at time.Time, said string) *matter.Attempt {
	if l := c.listener(c.PartyOf(a)); l != nil && a.Offers() && c.Attempt(a) == nil {
		l.Spared = false // asked anew, they are owed a new stand-down
	}
	return c.journal.Start(matter.Attempt{Attempt: a, Party: c.PartyOf(a), StartedAt: at, Tells: c.Revision}, said)
}

// Asking returns the latest attempt that put a question to a person which they
// can still answer, or nil. A call that they missed still asks.
func (e *Escalation) Asking(person string, dir *org.Directory) *matter.Attempt {
	for _, a := range slices.Backward(e.Attempts) {
		if a.Person != person || !a.Asks() {
			continue
		}
		if a.Outcome == page.Accepted || a.Outcome == page.Declined && !a.Automatic {
			break
		}
		if _, withdrawn := e.Withdrawn(a.Attempt, dir); !withdrawn {
			return a
		}
	}
	return nil
}

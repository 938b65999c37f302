package escalation

import (
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/words"
)

var (
	excusedReply   = page.Reply{Verdict: page.Excused, Text: "You have declined."}
	goodbyeReply   = page.Reply{Verdict: page.Excused, Text: "Goodbye."}
	checkedInReply = page.Reply{Verdict: page.Excused, Text: "You have checked in. Thank you."}
	releasedReply  = page.Reply{Verdict: page.Excused, Text: "You no longer hold this emergency. Contact dispatch if you can take it again."}
)

func (e *Escalation) yoursReply() page.Reply {
	if e.Alarm != "" {
		return page.Reply{Verdict: page.Yours, Text: "You have accepted the alarm. Please see to it with dispatch."}
	}
	return page.Reply{Verdict: page.Yours, Text: "You have accepted. Thank you."}
}

func (e *Escalation) closedReply() page.Reply {
	if e.Alarm != "" {
		return page.Reply{Verdict: page.Excused, Text: e.allClear()}
	}
	return page.Reply{Verdict: page.NotNeeded, Text: fmt.Sprintf("This emergency has been %s. You are not needed.", e.State)}
}

func (e *Escalation) takenReply(seat int, dir *org.Directory) page.Reply {
	if s := e.Seats[seat]; !s.Full() {
		return page.Reply{Verdict: page.NotNeeded, Text: "Enough people are coming, except for " + s.Wants() + ". You are not needed."}
	} else if s.Manner == org.AllAtOnce {
		return page.Reply{Verdict: page.NotNeeded, Text: "Enough people are coming. You are not needed."}
	}
	var names []string
	for _, h := range e.Seats[seat].Holders {
		names = append(names, h.Party.Name(dir))
	}
	return page.Reply{Verdict: page.NotNeeded, Text: words.Capital(words.List(names)) + " already accepted. You are not needed."}
}

// Answer implements [matter.Change].
func (c *Change) Answer(attempt contract.Attempt, started time.Time, heard int, accept bool) (page.Reply, bool) {
	a := c.start(attempt, started, "")
	c.tell(a, heard)
	return c.answer(a, accept, "by link", "")
}

// Accept seats a person who answered outside any attempt, for instance a
// dispatcher's own call. An empty role means the seat that suits them best.
func (c *Change) Accept(person, role string) (page.Reply, bool) {
	p, seat := matter.Party(person), c.seatFor(person, role)
	if c.jumpsTheList(p, seat) {
		return page.Reply{Verdict: page.NotNeeded, Text: "This is offered in the order of the list, and your turn has not come."}, false
	}
	reply, ok := c.accept(p, seat, c.actor, "recorded by "+c.actor)
	if ok {
		c.listen(Listener{Party: p, Seat: seat, Revision: c.Revision}, false)
		c.journal.SettleAll(p, page.Accepted, contract.Attempt.Offers)
	}
	return reply, ok
}

// Decline records a no that was given outside any attempt. The ladder leaves the person out for the rest of the round.
func (c *Change) Decline(person string) (page.Reply, bool) {
	p, seat := matter.Party(person), c.seatFor(person, "")
	reply, ok := c.decline(p, seat, "recorded by "+c.actor)
	if s := &c.Seats[seat]; ok {
		c.journal.SettleAll(p, page.Declined, contract.Attempt.Offers)
		if s.Refusals == nil {
			s.Refusals = map[matter.Party]int{}
		}
		s.Refusals[p] = max(s.Round(), 1)
	}
	return reply, ok
}

// Reply applies a yes or no that a person gives in the app, to the attempt with
// the given id, while it shows them the revision heard.
func (c *Change) Reply(person, attempt string, heard int, accept bool) (page.Reply, bool) {
	i := slices.IndexFunc(c.Attempts, func(a *matter.Attempt) bool { return a.Person == person && a.Asks() && a.ID() == attempt })
	if i < 0 {
		return page.Reply{Verdict: page.NotNeeded, Text: "You were not asked that. Contact dispatch if you can help."}, false
	}
	c.tell(c.Attempts[i], min(heard, c.Revision))
	return c.answer(c.Attempts[i], accept, "in the app", "")
}

// seatFor prefers a seat that the person was called for, and then one that is open.
func (c *Change) seatFor(person, role string) int {
	best, bestScore := 0, -1
	for i, s := range c.Seats {
		if role != "" && s.Role != role {
			continue
		}
		score := 0
		if !s.Full() {
			score++
		}
		if slices.Contains(c.involvedIn(i), person) {
			score += 2 // a nurse who is too late must not land in the surgeon's seat
		}
		if score > bestScore {
			best, bestScore = i, score
		}
	}
	return best
}

func (c *Change) answer(a *matter.Attempt, accept bool, how, said string) (reply page.Reply, ok bool) {
	held := c.holds(a.Party)
	switch repeated := a.Outcome == matter.OutcomeOf(accept) && !a.Automatic && c.State != Cancelled; {
	case repeated && accept && held:
		return c.yoursReply(), true
	case repeated && accept: // an old yes must not seat somebody who has let go since
		return releasedReply, false
	case repeated && !held: // an old decline must not make a holder think they are released
		return excusedReply, true
	case a.Topic == page.CheckIn && held && !repeated:
		reply, ok = c.answerCheckIn(a.Party, accept, how)
	case accept:
		reply, ok = c.accept(a.Party, a.Seat, a.Party.Actor(), how)
	default:
		reply, ok = c.decline(a.Party, a.Seat, how)
	}
	c.journal.Conclude(a, accept, ok, said)
	if ok && !accept {
		c.journal.SettleAll(a.Party, page.Declined, contract.Attempt.Offers)
	}
	return reply, ok
}

type answerData struct {
	Party matter.Party `json:"party"`
	Seat  int          `json:"seat"`
	Role  string       `json:"role"`
	How   string       `json:"how"`
}

// accept is the one place where a seat is won.
func (c *Change) accept(p matter.Party, seat int, actor, how string) (page.Reply, bool) {
	s := &c.Seats[seat]
	data, name := answerData{p, seat, s.Role, how}, words.Capital(p.Name(c.dir))
	var refusal page.Reply
	switch {
	case c.State.Closed():
		refusal = c.closedReply()
	case c.holds(p):
		return c.yoursReply(), true
	case !s.hasRoomFor(p, c.dir):
		refusal = c.takenReply(seat, c.dir)
	case c.dir.Deactivated(org.Ref{Kind: org.KindPerson, ID: p.Person()}):
		refusal = page.Reply{Verdict: page.NotNeeded, Text: "You are no longer on this organisation's list. Contact dispatch."}
	case !c.cleared(p):
		refusal = page.Reply{Verdict: page.NotNeeded, Text: name + " is not cleared for this emergency."}
	default:
		s.Holders = append(s.Holders, c.newHolder(p, s))
		if s.Full() {
			c.clearExhaustion(seat, name+" has accepted the emergency, which goes on")
		}
		c.journal.LogAs(actor, c.now, "escalation.accepted", data, fmt.Sprintf("%s accepted as %s (%s).", name, c.roleTitle(seat), how))
		return c.yoursReply(), true
	}
	c.journal.LogAs(actor, c.now, "escalation.accept_refused", data, fmt.Sprintf("%s tried to accept (%s) and was told: %s", name, how, refusal.Text))
	return refusal, false
}

func (c *Change) newHolder(p matter.Party, s *Seat) Holder {
	person, _ := c.dir.Person(p.Person())
	h := Holder{Party: p, At: c.now, Seen: c.now, Capabilities: s.brings(person)}
	// Whoever is called out beside the ladder is not tied to its shift.
	h.OnLadder = s.Manner == "" && slices.Contains(roster.Of(c.dir).At(s.Role, c.now).Ladder, person.ID)
	if person.Location != nil && c.Location != nil {
		h.Arrives, h.Estimated = c.now.Add(time.Duration(person.Location.Distance(*c.Location)/person.Pace())*time.Second), true
	}
	return h
}

// cleared reports whether a party may know of the emergency.
func (c *Change) cleared(p matter.Party) bool {
	person, _ := c.dir.Person(p.Person())
	return p.Person() == "" || person.ClearedFor(c.Sensitivity)
}

func (c *Change) decline(p matter.Party, seat int, how string) (page.Reply, bool) {
	switch {
	case c.State.Closed():
		return c.closedReply(), false
	case c.holds(p):
		return page.Reply{Verdict: page.Yours, Text: "You have already accepted. Contact dispatch if you cannot go."}, false
	case c.Seats[seat].Full():
		return c.takenReply(seat, c.dir), false
	}
	if s := &c.Seats[seat]; s.Overtime > 0 && !slices.Contains(s.Declined, p) {
		s.Declined = append(s.Declined, p)
	}
	c.journal.LogAs(p.Actor(), c.now, "escalation.declined", answerData{p, seat, c.Seats[seat].Role, how},
		fmt.Sprintf("%s declined (%s).", words.Capital(p.Name(c.dir)), how))
	return excusedReply, true
}

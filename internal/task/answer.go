package task

import (
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

var (
	yoursReply   = page.Reply{Verdict: page.Yours, Text: "The task is yours. Thank you."}
	excusedReply = page.Reply{Verdict: page.Excused, Text: "You have declined."}
)

// Withdrawn implements [matter.Matter].
func (t *Task) Withdrawn(a contract.Attempt, _ *org.Directory) (page.Reply, bool) {
	seat := t.SeatOf(a.Person)
	switch {
	case t.State.Closed():
		return page.Reply{Verdict: page.NotNeeded, Text: fmt.Sprintf("The task is %s. You are not needed.", t.State)}, true
	case seat >= 0 && t.Seats[seat].Stage != Asked:
		return yoursReply, true
	case slices.Contains(t.Passed, Pass{Person: a.Person}), t.State == Waiting && seat < 0:
		return excusedReply, true // and a yes may still count
	}
	return page.Reply{Verdict: page.NotNeeded, Text: "The task has gone to somebody else. You are not needed."}, !t.Needs(a.Climb)
}

// Record implements [matter.Change].
func (c *Change) Record(r contract.Report) (reply page.Reply) {
	a := c.start(r.Attempt, r.StartedAt, r.Words)
	switch c.journal.Record(a, r) {
	case matter.Repeated:
		reply, _ = c.Withdrawn(a.Attempt, c.desk.Dir)
	case matter.Answer:
		reply, _ = c.answer(a, r.Outcome == page.Accepted, r.How(), r.Words)
	}
	return reply
}

// Answer implements [matter.Change].
func (c *Change) Answer(attempt contract.Attempt, started time.Time, _ int, accept bool) (page.Reply, bool) {
	return c.answer(c.start(attempt, started, ""), accept, "by link", "")
}

func (c *Change) start(a contract.Attempt, at time.Time, said string) *matter.Attempt {
	return c.journal.Start(matter.Attempt{Attempt: a, Party: matter.Party(a.Person), StartedAt: at}, said)
}

func (c *Change) answer(a *matter.Attempt, accept bool, how, said string) (reply page.Reply, stands bool) {
	act, reply := c.decline, excusedReply
	if accept {
		act, reply = c.accept, yoursReply
	}
	// An attempt ends first, so that its record comes before what follows from it.
	if c.Needs(a.Climb) {
		c.journal.Conclude(a, accept, true, said)
	}
	err := act(a.Person, a.Party.Actor(), how)
	if stands = err == nil; !stands {
		reply = page.Reply{Verdict: page.NotNeeded, Text: words.Capital(words.Sentence(err.Error()))}
	}
	if a.Outcome != matter.OutcomeOf(accept) {
		c.journal.Conclude(a, accept, stands, said)
	}
	return reply, stands
}

func (c *Change) checkOpen() error {
	if c.State.Closed() {
		return fault.New(fault.Conflict, "the task is %s", c.State)
	}
	return nil
}

// Accept records a yes that was given outside any attempt. With assign, the person need not have been asked, and takes the place of whoever has been.
func (c *Change) Accept(person, how string, assign bool) error {
	if assign && c.SeatOf(person) < 0 && !c.State.Closed() {
		if err := c.give(person, func(s Seat) bool { return !setOut(s) }); err != nil {
			return err
		}
	}
	if seat := c.SeatOf(person); assign && seat >= 0 {
		c.Seats[seat].Pinned = true
	}
	return c.accept(person, c.desk.actor, how)
}

// accept takes a late yes too, while nobody else has been found.
func (c *Change) accept(person, actor, how string) error {
	if seat := c.SeatOf(person); seat >= 0 && c.Seats[seat].Stage.Reached(Accepted) {
		return nil
	}
	if err := c.checkOpen(); err != nil {
		return err
	}
	if c.SeatOf(person) < 0 {
		if err := c.give(person, vacant); err != nil {
			return err
		}
	}
	s := &c.Seats[c.SeatOf(person)]
	s.Stage, s.Since, c.desk.stops = Accepted, c.desk.now, nil
	c.journal.LogAs(actor, c.desk.now, "task.accepted", person, fmt.Sprintf("%s accepted it (%s).", c.name(person), how))
	c.journal.SettleAll(matter.Party(person), page.Accepted, func(contract.Attempt) bool { return true })
	return nil
}

// give plans one of the seats that match for a person, an empty one if it can.
func (c *Change) give(person string, match func(Seat) bool) error {
	d, passed := c.desk, c.Passed
	if !c.has(match) {
		return fault.New(fault.Conflict, "the task has gone to somebody else")
	}
	c.Passed = slices.DeleteFunc(slices.Clone(passed), func(p Pass) bool { return p.Person == person })
	d.cover(append(c.Holders(), person)...)
	d.stale()
	d.settle()
	if c.SeatOf(person) >= 0 {
		return nil
	}
	for _, empty := range []bool{true, false} {
		for i, s := range c.Seats {
			alone := len(c.Seats) > 1 && len(c.Holders()) == 0 // and would fix a time that the others may not have
			if vacant(s) == empty && match(s) && !alone && d.try(c, []int{i}, false, false, person) {
				return nil
			}
		}
	}
	who, _ := d.Dir.Person(person)
	excuse := d.excuse(c.Task, who)
	if !c.has(func(s Seat) bool { return d.able(who, s) }) {
		excuse = "lacks a capability that it requires"
	}
	c.Passed = passed
	d.stale()
	return fault.New(fault.Conflict, "%s %s", c.name(person), excuse)
}

// Decline records a no that was given outside any attempt, or that somebody who had accepted drops out.
func (c *Change) Decline(person, how string) error { return c.decline(person, c.desk.actor, how) }

func (c *Change) decline(person, actor, how string) error {
	seat := c.SeatOf(person)
	switch {
	case seat < 0 && slices.Contains(c.Passed, Pass{Person: person}):
		return nil
	case c.State.Closed():
		return c.checkOpen()
	case seat < 0:
		return fault.New(fault.Conflict, "the task is not with %s", c.name(person))
	case c.Seats[seat].Stage == Finished:
		return fault.New(fault.Conflict, "%s has done their part", c.name(person))
	}
	kind, verb := "task.declined", "declined it"
	if c.Seats[seat].Stage != Asked {
		kind, verb = "task.dropped", "has dropped out"
	}
	c.journal.LogAs(actor, c.desk.now, kind, person, fmt.Sprintf("%s %s (%s).", c.name(person), verb, how))
	c.journal.SettleAll(matter.Party(person), page.Declined, func(contract.Attempt) bool { return true })
	c.pass(Pass{Person: person})
	c.lose(seat, "")
	return nil
}

func (c *Change) pass(p Pass) {
	c.Passed = append(slices.DeleteFunc(c.Passed, func(old Pass) bool { return old.Person == p.Person }), p)
}

// Lapse moves an offer on that has had no answer.
func (c *Change) Lapse(offer contract.Climb) {
	if c.Needs(offer) {
		person := c.Seats[offer.Seat].Person
		c.log("task.lapsed", person, "The offer to %s has lapsed", c.name(person))
		c.pass(Pass{person, c.desk.now.Add(c.Terms.Margin)})
		c.lose(offer.Seat, "")
	}
}

// Retry asks again those who have said no or nothing, for a task that is waiting.
func (c *Change) Retry() error {
	if c.State.Closed() || !c.has(vacant) {
		return fault.New(fault.Conflict, "the task is %s, and is not waiting for anybody", c.State)
	}
	c.journal.Log("task.retried", nil, "Everybody may be asked again.")
	c.Passed = nil
	c.desk.stale()
	if c.desk.settle(); c.has(vacant) && !c.desk.seat(c) {
		c.Reason = c.desk.explain(c.Task)
	}
	return nil
}

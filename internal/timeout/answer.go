package timeout

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/words"
)

var (
	bookedReply  = page.Reply{Verdict: page.Yours, Text: "You are booked. Thank you."}
	excusedReply = page.Reply{Verdict: page.Excused, Text: "You have declined."}
)

func notNeeded(format string, args ...any) page.Reply {
	return page.Reply{Verdict: page.NotNeeded, Text: words.Capital(words.Sentence(fmt.Sprintf(format, args...))) + " You are not needed."}
}

// closedReply returns what to tell somebody who answers a search that is no longer open.
func (t *Timeout) closedReply(s Search, person string, dir *org.Directory) page.Reply {
	switch {
	case t.State == Withdrawn:
		return notNeeded("the request has been withdrawn")
	case s.State == Withdrawn:
		return notNeeded("the roster has changed")
	case s.StandIn == person:
		return bookedReply
	}
	return notNeeded("%s is standing in", dir.Name(s.StandIn))
}

// Withdrawn implements [matter.Matter].
func (t *Timeout) Withdrawn(a contract.Attempt, dir *org.Directory) (page.Reply, bool) {
	if s := t.Searches[a.Seat]; !s.open() {
		return t.closedReply(s, a.Person, dir), true
	}
	return excusedReply, a.Pass != t.Searches[a.Seat].Pass || t.Refused(matter.Party(a.Person), a)
}

// Record implements [matter.Change].
func (c *Change) Record(r contract.Report) (reply page.Reply) {
	a := c.start(r.Attempt, r.StartedAt, r.Words)
	switch c.journal.Record(a, r) {
	case matter.Repeated:
		reply, _ = c.Withdrawn(a.Attempt, c.dir)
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
	s, actor := c.Searches[a.Seat], a.Party.Actor()
	switch booked := s.State == Covered && s.StandIn == a.Person; {
	case booked && accept && a.Outcome == page.Accepted:
		return bookedReply, true
	case booked && !accept:
		return page.Reply{Verdict: page.Yours, Text: "You are already booked. Report a timeout if you cannot make it."}, false
	case !accept && a.Outcome == page.Declined && !a.Automatic:
		return excusedReply, true
	case accept:
		reply, stands = c.take(a.Seat, a.Person, org.Waiver{}, actor, how)
	case !s.open():
		reply = c.closedReply(s, a.Person, c.dir)
	default:
		reply, stands = excusedReply, true
		c.logDecline(a.Seat, a.Person, actor, how)
	}
	c.journal.Conclude(a, accept, stands, said)
	if stands {
		c.settleOffers(a.Seat, a.Person, accept)
	}
	return reply, stands
}

func (c *Change) settleOffers(search int, person string, accept bool) {
	c.journal.SettleAll(matter.Party(person), matter.OutcomeOf(accept), func(a contract.Attempt) bool { return a.Seat == search })
}

type answerData struct {
	Search    int                 `json:"search"`
	Person    string              `json:"person"`
	How       string              `json:"how"`
	Covers    []org.Cover         `json:"covers,omitempty"`
	Decisions []contract.Decision `json:"decisions,omitempty"`
}

func (c *Change) logDecline(search int, person, actor, how string) {
	c.journal.LogAs(actor, c.now, "timeout.declined", answerData{Search: search, Person: person, How: how},
		fmt.Sprintf("%s declined%s (%s).", words.Capital(c.dir.Name(person)), c.label(search), how))
}

// take is the one place where a stand-in is booked. The policies rule again
// here, on the roster as this transaction has it.
func (c *Change) take(search int, person string, waiver org.Waiver, actor, how string) (page.Reply, bool) {
	covers, data := c.offer(c.dir, search, person), answerData{Search: search, Person: person, How: how}
	for i := range covers {
		covers[i].Waiver = waiver
	}
	var refusal page.Reply
	switch s := c.Searches[search]; {
	case s.State == Covered && s.StandIn == person:
		return bookedReply, true
	case !s.open():
		refusal = c.closedReply(s, person, c.dir)
	case c.dropIfGone(search):
		refusal = notNeeded("the roster has changed")
	case !s.End.After(c.now):
		refusal = notNeeded("that shift is over")
	case c.swaps(search) && person != c.Swap.With:
		refusal = notNeeded("only %s can agree to this swap", c.dir.Name(c.Swap.With))
	default:
		r := c.rule(covers)
		c.journal.Heed(r.Decisions...)
		if data.Decisions = r.Decisions; r.Allow {
			data.Covers = c.book(search, covers)
			c.journal.LogAs(actor, c.now, "timeout.covered", data, c.describeBooking(search, waiver, how))
			return bookedReply, true
		}
		refusal = page.Reply{Verdict: page.NotNeeded, Text: "This cannot be booked: " + words.Sentence(c.objection(r))}
	}
	c.journal.LogAs(actor, c.now, "timeout.accept_refused", data,
		fmt.Sprintf("%s said yes%s (%s) and was told: %s", words.Capital(c.dir.Name(person)), c.label(search), how, refusal.Text))
	return refusal, false
}

// rule refuses by itself what no policy could make work.
func (c *Change) rule(covers []org.Cover) Ruling {
	for _, cover := range covers {
		above, _ := roster.Of(c.dir).Neighbours(roster.PlaceOf(cover))
		_, active := c.dir.Person(cover.Person)
		switch {
		case !active:
			return Ruling{Person: cover.Person, Reason: "is not on this organisation's list"}
		case cover.Person == cover.Replaces || cover.Refill && c.party(cover.Person):
			return Ruling{Person: cover.Person, Reason: "is the one who left that place"}
		case slices.Contains(above, cover.Person):
			return Ruling{Person: cover.Person, Reason: "is higher on that ladder already"}
		}
	}
	return c.judge(c.dir, c.Timeout, covers)
}

// book enters covers, tells the stand-in, and starts a search for each place that somebody moves up from.
func (c *Change) book(search int, covers []org.Cover) []org.Cover {
	entries := make([]org.Entry, len(covers))
	for i := range covers {
		covers[i].ID, covers[i].Timeout = ident.New("cov"), c.ID
		entries[i] = covers[i]
	}
	c.enter(entries...)
	c.Covers = append(c.Covers, covers...)
	s := &c.Searches[search]
	s.State, s.StandIn, s.ToldAt = Covered, covers[0].Person, time.Time{}
	c.confirm(*s)
	for _, cover := range covers {
		for _, left := range roster.Of(c.dir).Parts(roster.Place{Role: cover.Role, Period: cover.Period, Holder: cover.Person, Vacated: true}) {
			c.Searches = append(c.Searches, Search{Place: left, State: Searching})
		}
	}
	return covers
}

// Assign books a person who agreed outside any attempt. With no search named it
// books them for every open place of the requester's, or if there is none every
// refill that they were asked for. If one cannot be booked, the change must be dropped.
func (c *Change) Assign(person string, search *int, waiver org.Waiver) error {
	var wrong fault.Problems
	if wrong.Length("override", waiver.Reason, maxReason); len(wrong) > 0 {
		return wrong.Err()
	}
	searches, err := c.choose(search, person)
	for _, i := range searches {
		reply, ok := c.take(i, person, waiver, c.actor, "recorded by "+c.actor)
		if !ok {
			return fault.New(fault.Conflict, "%s%s", strings.TrimSuffix(strings.TrimSuffix(reply.Text, " You are not needed."), "."), c.label(i))
		}
		c.settleOffers(i, person, true)
	}
	return err
}

// Decline records a no that was given outside any attempt, to the searches that [Change.Assign] would book.
func (c *Change) Decline(person string, search *int) error {
	searches, err := c.choose(search, person)
	for _, i := range searches {
		if s := c.Searches[i]; !s.open() || !slices.Contains(s.Asked(), person) {
			continue
		}
		c.logDecline(i, person, c.actor, "recorded by "+c.actor)
		c.settleOffers(i, person, false)
		for _, missed := range c.Asking(person, c.dir) {
			if missed.Seat == i {
				c.journal.Conclude(missed, false, true, "")
			}
		}
	}
	return err
}

func (c *Change) choose(search *int, person string) (searches []int, err error) {
	if search != nil {
		if *search < 0 || *search >= len(c.Searches) {
			return nil, fault.New(fault.Invalid, "the timeout has %d searches, numbered from 0", len(c.Searches))
		}
		return []int{*search}, nil
	}
	for _, wanted := range []func(Search) bool{
		func(s Search) bool { return s.open() && !s.Vacated && s.End.After(c.now) },
		func(s Search) bool { return s.open() && slices.Contains(s.Asked(), person) && s.End.After(c.now) },
		func(s Search) bool { return s.State == Covered && s.StandIn == person },
	} {
		for i, s := range c.Searches {
			if wanted(s) {
				searches = append(searches, i)
			}
		}
		if len(searches) > 0 {
			return searches, nil
		}
	}
	return nil, fault.New(fault.Conflict, "the timeout is %s, and has no place left to take", c.State)
}

package escalation

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/words"
)

// Why says how somebody came to lose an emergency that they had accepted.
type Why string

// The reasons for a release.
const (
	HandedBack    Why = "handed_back"
	HandedOver    Why = "handed_over"
	MissedCheckIn Why = "missed_check_in"
	OffShift      Why = "off_shift"
)

// Release is the end of somebody's hold on a seat.
type Release struct {
	Party  matter.Party `json:"party"`
	At     time.Time    `json:"at"`
	Why    Why          `json:"why" enum:"handed_back,handed_over,missed_check_in,off_shift"`
	Reason string       `json:"reason,omitempty"`
}

// Released returns why a person last lost the escalation, or "" if they never did.
func (e *Escalation) Released(person string) (why Why) {
	for _, s := range e.Seats {
		for _, r := range s.Released {
			if r.Party == matter.Party(person) {
				why = r.Why
			}
		}
	}
	return why
}

// CheckIn records that a holder still has the emergency. An empty person means its only holder.
func (c *Change) CheckIn(person string) error {
	p, err := c.holderNamed(person)
	if err == nil {
		c.checkIn(p, c.actor, "recorded by "+c.actor)
		c.journal.SettleAll(p, page.Accepted, contract.Attempt.Asks)
	}
	return err
}

// HandBack releases a holder and resumes the ladder. An empty person means the only holder.
func (c *Change) HandBack(person, reason string) error {
	var wrong fault.Problems
	if wrong.Length("reason", reason, maxReason); len(wrong) > 0 {
		return wrong.Err()
	}
	if person != "" && !c.HeldBy(person) && c.Released(person) == HandedBack {
		return nil
	}
	p, err := c.holderNamed(person)
	if err == nil {
		c.release(p, c.actor, HandedBack, reason)
	}
	return err
}

func (c *Change) holderNamed(person string) (matter.Party, error) {
	switch holders := c.Holders(); {
	case c.State.Closed():
		return "", fault.New(fault.Conflict, "the escalation is already %s", c.State)
	case c.HeldBy(person):
		return matter.Party(person), nil
	case person != "":
		return "", fault.New(fault.Conflict, "%s does not hold this escalation", c.dir.Name(person))
	case len(holders) == 0:
		return "", fault.New(fault.Conflict, "nobody holds this escalation")
	case len(holders) > 1:
		return "", fault.New(fault.Invalid, "several people hold this escalation; name the person who is meant")
	default:
		return holders[0].Party, nil
	}
}

func (c *Change) answerCheckIn(p matter.Party, accept bool, how string) (page.Reply, bool) {
	switch {
	case c.State.Closed():
		return c.closedReply(), false
	case accept:
		c.checkIn(p, p.Actor(), how)
		return checkedInReply, true
	}
	c.release(p, p.Actor(), HandedBack, "")
	return page.Reply{Verdict: page.Excused, Text: "You have handed it back. Somebody else is being called."}, true
}

func (c *Change) checkIn(p matter.Party, actor, how string) {
	h := c.holder(p)
	h.Seen, h.Asked = c.now, 0
	c.journal.LogAs(actor, c.now, "escalation.checked_in", *h, fmt.Sprintf("%s checked in (%s).", words.Capital(p.Name(c.dir)), how))
}

// ReviewHolders releases those who have gone off shift, and asks those whose check-in is due.
func (c *Change) ReviewHolders(r contract.Review) {
	if r.Number != c.Review.Number || c.State.Closed() {
		return
	}
	c.Review.At = time.Time{} // so that the next is a new one, even at the same time
	var gone []matter.Party
	for seat, h := range c.holders {
		switch {
		case c.passed(c.leaves(seat, h)):
			gone = append(gone, h.Party)
		case c.passed(c.nextCheckIn(seat, h)):
			c.CheckIns++
			h.Asked = c.CheckIns
			c.journal.Order(c.checkInOrder(seat, h, c.dir))
		}
	}
	for _, p := range gone {
		c.release(p, audit.System, OffShift, "")
	}
}

func (c *Change) passed(t time.Time) bool { return !t.IsZero() && !t.After(c.now) }

// EndCheckIn releases a holder who has not answered it.
func (c *Change) EndCheckIn(check contract.CheckIn) {
	p := matter.PartyOf(check.Recipient.Person, c.Seats[check.Seat].Role)
	if h := c.holder(p); h != nil && h.Asked == check.Number && !c.State.Closed() {
		c.release(p, audit.System, MissedCheckIn, "")
	}
}

// releases holds what the record says of a release, and what its holder is told.
var releases = map[Why]struct{ record, memo string }{
	HandedBack:    {"handed the emergency back", "This emergency was handed back for you, and somebody else is being called"},
	MissedCheckIn: {"missed a check-in", "You missed a check-in, so somebody else is being called. If you are there, carry on and tell dispatch"},
	OffShift:      {"went off shift", "You are off shift, so somebody else is being called. If you are there, stay until they arrive"},
}

func (c *Change) release(p matter.Party, actor string, why Why, reason string) {
	is := func(h Holder) bool { return h.Party == p }
	seat := c.seatOf(p)
	s, r := &c.Seats[seat], Release{p, c.now, why, reason}
	stopped := s.Full() || s.Exhausted // or else the ladder is still being climbed
	s.Holders, s.Released, s.Exhausted = slices.DeleteFunc(s.Holders, is), append(s.Released, r), false
	sequel, memo := "so the ladder resumes", releases[why].memo
	if s.Full() {
		sequel, memo = "and enough others are coming", "You no longer hold this emergency, and enough others are coming"
	} else if stopped {
		s.Pass, s.Planned, s.Refusals = s.Pass+1, nil, nil
		c.journal.Order(contract.Order{Climb: &contract.Climb{Subject: c.ID, Seat: seat, Pass: s.Pass, Round: 1}})
	}
	text := fmt.Sprintf("%s %s, %s. %s", words.Capital(p.Name(c.dir)), releases[why].record, sequel, words.Sentence(reason))
	c.journal.LogAs(actor, c.now, "escalation.released", r, strings.TrimSpace(text))
	if actor != p.Actor() {
		c.tellOf(p, seat, page.Released, memo)
	}
}

// tellOf sends a party news of their hold on the emergency.
func (c *Change) tellOf(p matter.Party, seat int, topic page.Topic, news string) {
	c.journal.Tell(matter.Memo{Topic: topic, To: []matter.Party{p}, Role: c.Seats[seat].Role, Drill: c.Drill, Sensitivity: c.Sensitivity, Text: c.drillMark() + news + ". " + c.what()})
}

// seatOf returns the seat that a party holds, or -1.
func (e *Escalation) seatOf(p matter.Party) int {
	for seat, h := range e.holders {
		if h.Party == p {
			return seat
		}
	}
	return -1
}

// Watched reports whether a holder loses the seat on coming off its ladder.
func (s Seat) Watched(h Holder) bool { return h.OnLadder && !s.Plan.Watch.PastShift }

// leaves returns when a holder goes off shift, or the zero time if that releases nobody.
// Beyond the roster's horizon it returns a time to look again.
func (c *Change) leaves(seat int, h *Holder) time.Time {
	s := c.Seats[seat]
	if !s.Watched(*h) {
		return time.Time{}
	}
	if t := roster.Of(c.dir).Leaves(s.Role, h.Party.Person(), c.now); !t.IsZero() {
		return t
	}
	return c.now.Truncate(roster.Horizon / 2).Add(roster.Horizon)
}

func (e *Escalation) nextCheckIn(seat int, h *Holder) time.Time {
	if every := e.Seats[seat].Plan.Watch.Every; every > 0 && h.Asked == 0 {
		return h.Seen.Add(every)
	}
	return time.Time{}
}

func (c *Change) scheduleReview() {
	var next time.Time
	for seat, h := range c.holders {
		for _, t := range []time.Time{c.leaves(seat, h), c.nextCheckIn(seat, h)} {
			if !t.IsZero() && !c.State.Closed() && (next.IsZero() || t.Before(next)) {
				next = t.UTC()
			}
		}
	}
	if next.Equal(c.Review.At) || c.passed(next) && c.passed(c.Review.At) {
		return
	}
	c.Review = contract.Review{Subject: c.ID, At: next, Number: c.Review.Number + 1}
	if c.reviewSoon(c.now) {
		c.journal.Order(contract.Order{Review: new(c.Review)})
	}
}

func (e *Escalation) reviewSoon(now time.Time) bool {
	return !e.Review.At.IsZero() && e.Review.At.Before(now.Add(contract.ReviewAhead))
}

func (e *Escalation) checkInOrder(seat int, h *Holder, dir *org.Directory) contract.Order {
	return contract.Order{CheckIn: &contract.CheckIn{
		Subject: e.ID, Seat: seat, Number: h.Asked, Wait: e.Seats[seat].Plan.Watch.Wait,
		Recipient: contract.Recipient{Person: h.Party.Person(), Contacts: h.Party.Contacts(dir)},
	}}
}

// Due returns from when the escalation needs a workflow, or the zero time if it needs none.
func (e *Escalation) Due() time.Time {
	if e.State == Calling || !e.State.Closed() && slices.ContainsFunc(e.Holders(), func(h Holder) bool { return h.Asked > 0 }) {
		return e.RaisedAt
	}
	return e.Review.At
}

// Owed returns an order for each workflow that should be running for an open escalation.
func (e *Escalation) Owed(dir *org.Directory, now time.Time) (orders []contract.Order) {
	for _, climb := range e.Climbing() {
		orders = append(orders, contract.Order{Climb: &climb})
	}
	for seat, h := range e.holders {
		if h.Asked > 0 {
			orders = append(orders, e.checkInOrder(seat, h, dir))
		}
	}
	if e.reviewSoon(now) {
		orders = append(orders, contract.Order{Review: new(e.Review)})
	}
	return orders
}

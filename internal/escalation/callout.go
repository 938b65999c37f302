package escalation

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

// SeatsFor returns a seat for each need.
func SeatsFor(needs ...org.Need) (seats []Seat) {
	for _, n := range needs {
		seats = append(seats, Seat{Role: n.Role, Count: max(1, n.Count), Calling: n.Calling})
	}
	return seats
}

// Lacking returns how many more people with each capability the seat needs.
func (s Seat) Lacking() map[string]int {
	lacking := maps.Clone(s.OfWhom)
	for _, h := range s.Holders {
		for _, capability := range h.Capabilities {
			lacking[capability]--
		}
	}
	maps.DeleteFunc(lacking, func(_ string, n int) bool { return n <= 0 })
	return lacking
}

// Short returns the fewest people who could still fill the seat.
func (s Seat) Short() int {
	short := max(0, s.Count-len(s.Holders))
	for _, n := range s.Lacking() {
		short = max(short, n)
	}
	return short
}

// Wants says in words which capabilities the seat still lacks, or is "".
func (s Seat) Wants() string {
	var all []string
	lacking := s.Lacking()
	for _, capability := range slices.Sorted(maps.Keys(lacking)) {
		all = append(all, fmt.Sprintf("%d with %s", lacking[capability], capability))
	}
	return words.List(all)
}

// brings returns those of the capabilities that the seat asks for which a person has.
func (s Seat) brings(p org.Person) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.OfWhom)), func(capability string) bool { return !p.Has(capability) })
}

// hasRoomFor reports whether a party's yes is of use. Once the count is met, it must bring what is lacking.
func (s Seat) hasRoomFor(p matter.Party, dir *org.Directory) bool {
	if len(s.Holders) < s.Count {
		return true
	}
	person, _ := dir.Person(p.Person())
	return slices.ContainsFunc(slices.Collect(maps.Keys(s.Lacking())), person.Has)
}

const maxArrival = 24 * time.Hour

// Arrive records how soon a holder says that they will be there. An empty person means the only holder.
func (c *Change) Arrive(person string, in time.Duration) error {
	if in < 0 || in > maxArrival {
		return fault.Field("in", "say how soon, like 10m, up to 24h")
	}
	p, err := c.holderNamed(person)
	if err == nil {
		h := c.holder(p)
		h.Arrives, h.Estimated = c.now.Add(in), false
		c.journal.Log("escalation.arriving", *h, "%s will be there at %s.", words.Capital(p.Name(c.dir)), h.Arrives.In(c.dir.Zone).Format("15:04"))
	}
	return err
}

// standDownTheRest tells those who heard of a call-out that has no more use for them.
func (c *Change) standDownTheRest() {
	rest := map[int][]matter.Party{}
	for i, l := range c.Audience {
		if s := c.Seats[l.Seat]; l.Spared || s.Manner != org.AllAtOnce || c.State.Closed() || s.hasRoomFor(l.Party, c.dir) || c.holds(l.Party) {
			continue
		}
		if c.Audience[i].Spared = true; c.leftWondering(l.Party) {
			rest[l.Seat] = append(rest[l.Seat], l.Party)
		}
	}
	for _, seat := range slices.Sorted(maps.Keys(rest)) {
		c.journal.Tell(matter.Memo{
			Topic: page.Filled, To: rest[seat], Role: c.Seats[seat].Role, Drill: c.Drill, Sensitivity: c.Sensitivity,
			Text: c.drillMark() + "Enough people are coming, so you are not needed. " + c.what(),
		})
	}
}

// leftWondering reports whether a message or a voicemail has asked a party since they last answered.
// Somebody who is on the line is told there.
func (e *Escalation) leftWondering(p matter.Party) bool {
	for _, a := range slices.Backward(e.Attempts) {
		switch {
		case a.Party != p || !a.Offers():
		case a.Outcome == page.Accepted, a.Outcome == page.Declined && !a.Automatic:
			return false
		case a.Outcome == page.Unconfirmed, !page.Live(a.Contact) && a.Outcome != page.Unreachable:
			return true
		}
	}
	return false
}

// Acknowledge records that somebody in another system has taken the emergency on, in the name of its first open seat's desk.
func (c *Change) Acknowledge(how string) {
	if seat := slices.IndexFunc(c.Seats, func(s Seat) bool { return !s.Full() }); seat >= 0 && !c.State.Closed() {
		c.accept(matter.PartyOf("", c.Seats[seat].Role), seat, c.actor, how)
	}
}

package escalation

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/overtime"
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

// standDownTheRest tells those who heard of a call-out that has filled without them.
func (c *Change) standDownTheRest() {
	rest := map[int][]matter.Party{}
	for i, l := range c.Audience {
		if s := c.Seats[l.Seat]; l.Spared || s.Manner != org.AllAtOnce || !s.Full() || c.State.Closed() || c.holds(l.Party) {
			continue
		}
		// Somebody who said no, or who was on the line, knows already.
		c.Audience[i].Spared = true
		if !c.Any(l.Party, func(a *matter.Attempt) bool {
			return a.Outcome == page.Declined && !a.Automatic || a.Outcome == page.Cancelled && page.Live(a.Contact)
		}) {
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

// Charges returns what the escalation, as it stands, counts for in the overtime ledger. It needs all of its attempts.
func (e *Escalation) Charges() (all []overtime.Entry) {
	if !slices.ContainsFunc(e.Seats, func(s Seat) bool { return s.Overtime > 0 }) {
		return nil
	}
	charge := func(seat int, p matter.Party, kind overtime.Kind) {
		entry := overtime.Entry{Person: p.Person(), Kind: kind, Hours: e.Seats[seat].Overtime, Escalation: e.ID}
		if entry.Hours > 0 && entry.Person != "" && !e.Drill && !slices.Contains(all, entry) {
			all = append(all, entry)
		}
	}
	for _, a := range e.Attempts {
		if a.Offers() {
			charge(a.Seat, a.Party, overtime.Offered)
		}
		// A no may be taken back for as long as the seat is open.
		if a.Offers() && a.Outcome == page.Declined && !a.Automatic && !e.holds(a.Party) && !e.open(a.Seat) && e.State != Cancelled {
			charge(a.Seat, a.Party, overtime.Refused)
		}
	}
	for seat, h := range e.holders {
		if e.State == Resolved {
			charge(seat, h.Party, overtime.Worked)
		}
	}
	return all
}

// Acknowledge records that somebody in another system has taken the emergency on, in the name of its first open seat's desk.
func (c *Change) Acknowledge(how string) {
	if seat := slices.IndexFunc(c.Seats, func(s Seat) bool { return !s.Full() }); seat >= 0 && !c.State.Closed() {
		c.accept(matter.PartyOf("", c.Seats[seat].Role), seat, c.actor, how)
	}
}

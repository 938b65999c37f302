package timeout

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/words"
)

// NextOffer returns whom a round of a search asks, given the rulings on those
// not asked yet. When nobody is left the search is denied. Asked again for the
// same round, it gives the same answer.
func (c *Change) NextOffer(climb contract.Climb, terms Terms, rulings []Ruling) contract.Offer {
	s := &c.Searches[climb.Seat]
	switch {
	case !c.Needs(climb):
		return contract.Offer{Done: true}
	case s.State == Denied:
		return contract.Offer{}
	case climb.Round <= len(s.Rounds):
		return contract.Offer{Step: s.Rounds[climb.Round-1]}
	case c.dropIfGone(climb.Seat):
		return contract.Offer{Done: true}
	case !s.End.After(c.now):
		c.deny(s, 0, "It ended before anybody said yes")
		return contract.Offer{Done: true}
	}
	c.journal.Heed(terms.Decision)
	step, asked := contract.Step{Wait: terms.OfferTime}, s.Asked()
	for _, r := range rulings {
		c.noteRuling(climb.Seat, r)
		if person, _ := c.dir.Person(r.Person); r.Allow && len(step.Recipients) < terms.AtOnce && !slices.Contains(asked, r.Person) {
			step.Recipients = append(step.Recipients, contract.Recipient{Person: r.Person, Contacts: person.Contacts})
			step.Reason = standings[r.Standing]
		}
	}
	if len(step.Recipients) == 0 {
		c.deny(s, terms.LeaderTime, "Nobody is left to ask")
		return contract.Offer{Done: !c.Needs(climb)}
	}
	if len(step.Recipients) > 1 {
		step.Reason = "one of several, as the shift is close"
	}
	s.Rounds = append(s.Rounds, step)
	c.journal.Log("timeout.offered", offerData{climb.Seat, climb.Round, s.Asked()[len(asked):], terms.Decision}, "Offering %s.", c.describe(c.dir, s.Place))
	return contract.Offer{Step: step}
}

type offerData struct {
	Search   int               `json:"search"`
	Round    int               `json:"round"`
	People   []string          `json:"people"`
	Decision contract.Decision `json:"decision"`
}

type rulingData struct {
	Ruling
	Search    int                 `json:"search"`
	Decisions []contract.Decision `json:"decisions"`
}

// noteRuling records a ruling, unless it only repeats the last on that person.
func (c *Change) noteRuling(search int, r Ruling) {
	s := &c.Searches[search]
	c.journal.Heed(r.Decisions...)
	switch i := slices.IndexFunc(s.Rulings, func(old Ruling) bool { return old.Person == r.Person }); {
	case i < 0:
		s.Rulings = append(s.Rulings, r)
	case s.Rulings[i].Allow == r.Allow && s.Rulings[i].Reason == r.Reason:
		return
	default:
		s.Rulings[i] = r
	}
	verdict := "Ruled out"
	if r.Allow {
		verdict = "Ruled in"
	}
	c.journal.Log("timeout.ruled", rulingData{r, search, r.Decisions}, "%s%s: %s", verdict, c.label(search), words.Sentence(c.objection(r)))
}

// dropIfGone ends a search whose place the roster no longer has.
func (c *Change) dropIfGone(search int) bool {
	s := &c.Searches[search]
	if len(c.offer(c.dir, search, "")) > 0 {
		return false
	}
	if c.swaps(search) {
		c.deny(s, 0, "The roster has changed")
		return true
	}
	s.State = Withdrawn
	c.journal.Log("timeout.dropped", s.Place, "The roster has changed, and nobody is needed for %s.", c.describe(c.dir, s.Place))
	return true
}

func (c *Change) deny(s *Search, leaderTime time.Duration, why string) {
	if s.State != Denied {
		s.State, s.LeaderTime = Denied, leaderTime
		c.journal.Log("timeout.denied", s.Place, "Nobody has taken %s. %s.", c.describe(c.dir, s.Place), why)
	}
}

// ChaseLeaders returns how much longer the leaders have to act on a denied
// search. Once that is no time at all, it alarms the fallback role.
func (c *Change) ChaseLeaders(climb contract.Climb) time.Duration {
	s := &c.Searches[climb.Seat]
	switch {
	case !c.Needs(climb) || s.State != Denied || c.dropIfGone(climb.Seat):
		return 0
	case s.ToldAt.IsZero(): // they will hear of it with the other searches' outcomes
		return s.LeaderTime
	}
	leaders := c.leadersOf(*s)
	if left := s.ToldAt.Add(s.LeaderTime).Sub(c.now); left > 0 && len(leaders) > 0 {
		return left
	}
	s.Alarmed = true
	summary := []string{fmt.Sprintf("Nobody has taken %s.", c.describe(c.dir, s.Place)), "Please find somebody."}
	if len(leaders) > 0 {
		summary = slices.Insert(summary, 1, "The department's leaders have not acted.")
	}
	c.journal.Alarms = append(c.journal.Alarms, alarm.Cause{Key: c.alarmKey(), Subject: c.ID, Summary: strings.Join(summary, " ")})
	return 0
}

package escalation_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// callOut starts one in which kim and lev are drivers.
func callOut(t *testing.T, count int, calling org.Calling) *story {
	t.Helper()
	doc := sample.Organisation()
	for i, p := range doc.People {
		if p.ID == "kim" || p.ID == "lev" {
			doc.People[i].Capabilities = []string{"Driver"}
		}
	}
	return newStory(sample.Directory(t, doc), escalation.SeatsFor(org.Need{Role: "gas", Count: count, Calling: calling})...)
}

// message delivers a question to each person, and returns the last attempt.
func (s *story) message(people ...string) (a contract.Attempt) {
	for _, person := range people {
		a = s.attempt(person, 0)
		a.Contact, a.Pass = "https://hooks.test/"+person, s.Seats[0].Pass
		s.report(a, page.Pending, 1)
	}
	return a
}

func (s *story) accept(person string) matter.Effects {
	return s.change(func(c *escalation.Change) { c.Accept(person, "") })
}

func stoodDown(e matter.Effects) (all []matter.Party) {
	for _, m := range e.Memos {
		if m.Topic == page.Filled {
			all = append(all, m.To...)
		}
	}
	return all
}

func TestOnceTheCountIsMetOnlyWhatIsLackingIsWanted(t *testing.T) {
	s := callOut(t, 2, org.Calling{Manner: org.AllAtOnce, OfWhom: map[string]int{"driver": 1}})
	chen := s.message("amara", "bo", "kim", "lev", "chen")
	s.accept("amara")
	testrig.Equal(t, "stood down when the count is met", stoodDown(s.accept("bo")), matter.People("chen"))
	testrig.Equal(t, "standing", fmt.Sprint(s.State, ": ", s.Seats[0].Wants()), "calling: 1 with driver")
	reply, stands, _ := s.answer(chen, true)
	testrig.Equal(t, "one more who cannot drive", fmt.Sprint(stands, " ", reply.Text), "false Enough people are coming, except for 1 with driver. You are not needed.")
	testrig.Equal(t, "stood down when it is full", stoodDown(s.accept("kim")), matter.People("lev"))
	testrig.Equal(t, "outcomes", s.outcomes(), "amara accepted, bo accepted, kim accepted, lev cancelled, chen cancelled")

	effects := s.change(func(c *escalation.Change) { testrig.Must(t, c.HandBack("bo", "")) })
	testrig.Equal(t, "after a spare person leaves", fmt.Sprint(s.State, s.Seats[0].Pass, stoodDown(effects)), "accepted0 []")
	s.change(func(c *escalation.Change) { testrig.Must(t, c.HandBack("kim", "")) })
	testrig.Equal(t, "after the driver leaves", fmt.Sprint(s.State, s.Seats[0].Pass), "calling1")
	s.message("chen")
	testrig.Equal(t, "stood down again", stoodDown(s.accept("lev")), matter.People("chen"))
}

func TestACallOutStandsDownThoseLeftWondering(t *testing.T) {
	s := callOut(t, 1, org.Calling{Manner: org.AllAtOnce})
	s.answer(s.message("bo"), false)
	s.report(s.attempt("chen", 0), page.Unconfirmed, 1)
	s.report(s.attempt("dana", 0), page.NoAnswer, 0)
	s.message("eli")
	s.report(s.attempt("eli", 0), page.Pending, 0)
	testrig.Equal(t, "voicemail, and a message followed by a call", stoodDown(s.accept("amara")), matter.People("chen", "eli"))

	late := s.attempt("fay", 0)
	late.Contact = "sms:+15550100"
	testrig.Equal(t, "a message that lands late", stoodDown(s.report(late, page.Pending, 1)), matter.People("fay"))
	testrig.Equal(t, "nobody twice", len(stoodDown(s.correct("Ward 5"))), 0)
}

func TestArrivalTimes(t *testing.T) {
	s := callOut(t, 2, org.Calling{})
	s.accept("amara")
	s.change(func(c *escalation.Change) {
		testrig.Fails(t, c.Arrive("bo", time.Minute), "does not hold")
		testrig.Fails(t, c.Arrive("amara", 25*time.Hour), "up to 24h")
		testrig.Must(t, c.Arrive("amara", 10*time.Minute))
	})
	testrig.Equal(t, "arrives in", s.Holders()[0].Arrives.Sub(s.now), 10*time.Minute)
}

func (s *story) charges() (all []string) {
	for _, e := range s.Charges() {
		all = append(all, fmt.Sprint(e.Person, " ", e.Kind, " ", e.Hours))
	}
	return all
}

func TestWhatOvertimeIsCharged(t *testing.T) {
	play := func() *story {
		s := callOut(t, 1, org.Calling{Manner: org.InListOrder, Overtime: 4})
		amara := s.message("amara")
		s.answer(amara, false)
		s.report(s.attempt("bo", 0), page.NoAnswer, 0)
		s.change(func(c *escalation.Change) { c.Decline("bo") })
		testrig.Equal(t, "while open", s.charges(), []string{"amara offered 4", "bo offered 4", "amara refused 4", "bo refused 4"})
		s.answer(amara, true)
		return s
	}
	resolved, cancelled, drill := play(), play(), play()
	resolved.close(escalation.Resolved)
	testrig.Equal(t, "resolved", resolved.charges(), []string{"amara offered 4", "bo offered 4", "bo refused 4", "amara worked 4"})
	cancelled.close(escalation.Cancelled)
	testrig.Equal(t, "cancelled", cancelled.charges(), []string{"amara offered 4", "bo offered 4"})
	drill.Drill = true
	testrig.Equal(t, "a drill", len(drill.charges()), 0)
}

func TestNobodyJumpsTheList(t *testing.T) {
	s := callOut(t, 1, org.Calling{Manner: org.InListOrder})
	boAccepts := func() bool {
		_, stands := escalation.Begin(s.Escalation, s.dir, "person:bo", s.now).Accept("bo", "")
		return stands
	}
	s.message("amara")
	testrig.Equal(t, "before his turn", boAccepts(), false)
	s.message("bo")
	testrig.Equal(t, "in his turn", boAccepts(), true)
}

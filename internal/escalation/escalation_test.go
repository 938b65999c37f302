package escalation_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// story is an escalation and the clock that its changes go by.
type story struct {
	*escalation.Escalation
	dir *org.Directory
	now time.Time
}

func newStory(dir *org.Directory, seats ...escalation.Seat) *story {
	if seats == nil {
		seats = []escalation.Seat{{Role: "gas", Count: 1}}
	}
	s := &story{escalation.New(escalation.Emergency{Summary: "Gas leak"}, seats), dir, time.Unix(1e9, 0)}
	s.change((*escalation.Change).Raise)
	return s
}

func begin(t *testing.T, seats ...escalation.Seat) *story {
	t.Helper()
	return newStory(sample.Directory(t, sample.Organisation()), seats...)
}

func (s *story) change(do func(*escalation.Change)) matter.Effects {
	s.now = s.now.Add(time.Second)
	c := escalation.Begin(s.Escalation, s.dir, "test", s.now)
	do(c)
	return c.Finish()
}

func (s *story) attempt(person string, seat int) contract.Attempt {
	return contract.Attempt{Climb: contract.Climb{Subject: s.ID, Seat: seat, Round: 1}, Step: 1, Person: person, Contact: "sip:" + person + "@pbx.test", Wait: time.Minute}
}

// report records an outcome; heard is the revision that reached the person, or 0.
func (s *story) report(a contract.Attempt, outcome page.Outcome, heard int) matter.Effects {
	return s.change(func(c *escalation.Change) {
		c.Record(contract.Report{Attempt: a, StartedAt: s.now, At: s.now, Outcome: outcome, Detail: "network", Heard: heard})
	})
}

func (s *story) answer(a contract.Attempt, accept bool) (reply page.Reply, stands bool, effects matter.Effects) {
	effects = s.change(func(c *escalation.Change) { reply, stands = c.Answer(a, s.now, 1, accept) })
	return reply, stands, effects
}

func (s *story) close(state escalation.State) matter.Effects {
	return s.change(func(c *escalation.Change) { _ = c.Close(state, "") })
}

func (s *story) correct(place string) matter.Effects {
	return s.change(func(c *escalation.Change) {
		to := c.Emergency
		to.Place = place
		_ = c.Correct(to)
	})
}

func (s *story) outcomes() string {
	var all []string
	for _, a := range s.Attempts {
		all = append(all, a.Person+" "+string(a.Outcome))
	}
	return strings.Join(all, ", ")
}

func notices(e matter.Effects) (all []string) {
	for _, o := range e.Orders {
		if o.Notice != nil {
			all = append(all, fmt.Sprint(o.Notice.Topic, " ", o.Notice.Recipient.Person))
		}
	}
	return all
}

func TestSomebodyRungEarlierMayAccept(t *testing.T) {
	s := begin(t)
	s.report(s.attempt("amara", 0), page.Pending, 1)
	s.now = s.now.Add(time.Minute)
	s.report(s.attempt("bo", 0), page.Pending, 1)
	testrig.Equal(t, "before", s.outcomes(), "amara no_answer, bo pending")

	_, stands, effects := s.answer(s.attempt("amara", 0), true)
	testrig.Equal(t, "stands", stands, true)
	testrig.Equal(t, "after", s.outcomes(), "amara accepted, bo cancelled")
	testrig.Equal(t, "the ladder is told", effects.Orders[0].Signal.Settled.Done, true)

	reply, stands, _ := s.answer(s.attempt("bo", 0), true)
	testrig.Equal(t, "second accept", fmt.Sprint(stands, " ", reply.Text), "false Amara already accepted. You are not needed.")
	_, stands, effects = s.answer(s.attempt("amara", 0), true)
	testrig.Equal(t, "a repeat stands and writes nothing", stands && len(effects.Entries) == 0, true)
	_, stands, _ = s.answer(s.attempt("amara", 0), false)
	testrig.Equal(t, "declining after accepting", stands, false)
}

func TestDeclineCoversOtherContactsUnlessADeviceMadeIt(t *testing.T) {
	for automatic, want := range map[bool]bool{false: true, true: false} {
		s := begin(t)
		first, second := s.attempt("amara", 0), s.attempt("amara", 0)
		second.Contact = "https://hooks.test/amara"
		s.change(func(c *escalation.Change) {
			c.Record(contract.Report{Attempt: first, Outcome: page.Declined, Detail: "no", Automatic: automatic})
		})
		_, skipped := s.Withdrawn(second, s.dir)
		testrig.Equal(t, "the other contact is skipped", skipped, want)
		second.Round = 2
		_, skipped = s.Withdrawn(second, s.dir)
		testrig.Equal(t, "the next round is skipped", skipped, false)
	}
}

func TestSeats(t *testing.T) {
	s := begin(t, escalation.Seat{Role: "gas", Count: 1}, escalation.Seat{Role: "nurse", Count: 2})
	s.report(s.attempt("bo", 0), page.Pending, 1)
	s.report(s.attempt("amara", 0), page.Pending, 1)
	s.answer(s.attempt("bo", 1), true)
	testrig.Equal(t, "one person fills one seat", s.outcomes(), "bo cancelled, amara pending, bo accepted")

	s.answer(s.attempt("chen", 0), true)
	s.change(func(c *escalation.Change) {
		_, stands := c.Accept("amara", "")
		testrig.Equal(t, "a technician who is too late lands in the nurses' seat", stands, false)
	})
	testrig.Equal(t, "while a seat is open", s.State, escalation.Calling)

	effects := s.change(func(c *escalation.Change) { c.Exhaust(contract.Climb{Seat: 1}) })
	testrig.Equal(t, "when its ladder runs out", s.State, escalation.Exhausted)
	testrig.Contains(t, effects.Alarms[0].Summary, "Only 1 of 2 accepted for nurse: Gas leak")

	_, _, accepted := s.answer(s.attempt("", 1), true)
	testrig.Equal(t, "when it is filled after all", s.State, escalation.Accepted)
	testrig.Equal(t, "alarms cleared", accepted.Cleared[0].Key, effects.Alarms[0].Key)
	testrig.Equal(t, "the desk's holder", s.Seats[1].Holders[1].Party, "role:nurse")
}

func TestAnOldDeclineDoesNotReleaseAHolder(t *testing.T) {
	s := begin(t)
	first, second := s.attempt("amara", 0), s.attempt("amara", 0)
	second.Round = 2
	s.answer(first, false)
	s.answer(second, true)
	reply, stands, _ := s.answer(first, false)
	testrig.Equal(t, "stands", stands, false)
	testrig.Contains(t, reply.Text, "already accepted")
}

func TestSomebodyDeactivatedMeanwhileCannotAccept(t *testing.T) {
	s := begin(t)
	var err error
	s.dir, err = org.Empty().With(2, []org.Revision{{Ref: org.Ref{Kind: org.KindPerson, ID: "amara"}, Number: 2}})
	testrig.Must(t, err)
	s.report(s.attempt("amara", 0), page.Accepted, 1)
	testrig.Equal(t, "afterwards", fmt.Sprint(s.State, ": ", s.outcomes()), "calling: amara cancelled")
}

func TestAnAlarmAboutASecretTellsNoneOfIt(t *testing.T) {
	s := begin(t)
	s.Sensitivity = "secret"
	cause := s.change(func(c *escalation.Change) { c.Exhaust(contract.Climb{Seat: 0}) }).Alarms[0]
	callOut := escalation.ForAlarm(alarm.Alarm{Cause: cause}, "manager")
	if callOut.Sensitivity != org.Public || strings.Contains(callOut.Summary, s.Summary) {
		t.Errorf("the alarm is %s and says %q", callOut.Sensitivity, callOut.Summary)
	}
}

func TestACorrectionThatWasMissedIsSentAgainOnAccepting(t *testing.T) {
	s := begin(t)
	s.report(s.attempt("bo", 0), page.Pending, 1)
	missed := *s.correct("Ward 5").Orders[0].Notice
	testrig.Equal(t, "on giving up", notices(s.change(func(c *escalation.Change) { c.AbandonNotice(missed) })), nil)
	_, _, effects := s.answer(s.attempt("bo", 0), true)
	again := effects.Orders[len(effects.Orders)-1].Notice
	if again == nil || again.WorkflowID() == missed.WorkflowID() {
		t.Fatalf("got %+v; want a new notice", again)
	}
	a := s.attempt("bo", 0)
	a.Topic = again.Topic
	testrig.Equal(t, "a holder must confirm it", s.Message(a, s.dir).Confirm, true)
}

func TestAnAlarmRaisesNoAlarm(t *testing.T) {
	s := begin(t)
	s.Alarm = "alm_1"
	testrig.Equal(t, "alarms", len(s.change(func(c *escalation.Change) { c.Exhaust(contract.Climb{Seat: 0}) }).Alarms), 0)
}

func TestCancellingStandsDownEverybodyWhoWasTold(t *testing.T) {
	s := begin(t)
	s.report(s.attempt("amara", 0), page.Busy, 0)
	s.report(s.attempt("bo", 0), page.Unconfirmed, 1)
	s.change(func(c *escalation.Change) { c.Accept("dana", "") })
	testrig.Equal(t, "at once", notices(s.close(escalation.Cancelled)), []string{"stand_down bo", "stand_down dana"})
	testrig.Equal(t, "a page that lands later", notices(s.report(s.attempt("chen", 0), page.Pending, 1)), []string{"stand_down chen"})
	testrig.Equal(t, "cancelling again", notices(s.close(escalation.Cancelled)), nil)

	undelivered := func(person string) int {
		return len(s.change(func(c *escalation.Change) {
			c.AbandonNotice(contract.Notice{Revision: s.Revision, Topic: page.StandDown, Recipient: contract.Recipient{Person: person}})
		}).Alarms)
	}
	testrig.Equal(t, "alarms for a bystander and for the holder", []int{undelivered("bo"), undelivered("dana")}, []int{0, 1})
}

func TestCorrectionsReachThoseWhoMayAct(t *testing.T) {
	s := begin(t)
	s.report(s.attempt("amara", 0), page.Unconfirmed, 1)
	s.report(s.attempt("bo", 0), page.Pending, 1)
	testrig.Equal(t, "somebody still deciding", notices(s.correct("Ward 5")), []string{"correction bo"})
	testrig.Equal(t, "no real change", notices(s.correct("Ward 5")), nil)
	_, _, effects := s.answer(s.attempt("amara", 0), true)
	testrig.Equal(t, "somebody who accepts on old words", notices(effects), []string{"correction amara"})
	testrig.Contains(t, s.Message(s.attempt("chen", 0), s.dir).Text, "Ward 5")
}

func TestEveryMessageOfADrillSaysSo(t *testing.T) {
	s := begin(t)
	s.Drill, s.Details = true, "patient's name"
	for _, topic := range []page.Topic{"", page.Information, page.Correction, page.StandDown} {
		a := s.attempt("bo", 0)
		a.Topic = topic
		if m := s.Message(a, s.dir); !m.Drill || !strings.HasPrefix(m.Text, "This is a drill.") || strings.Contains(m.Text, s.Details) {
			t.Errorf("%q: %+v", topic, m)
		}
	}
}

func TestInvariantsHoldInAnyOrder(t *testing.T) {
	dir := sample.Directory(t, sample.Organisation())
	rapid.Check(t, func(t *rapid.T) {
		s := newStory(dir, escalation.Seat{Role: "gas", Count: 1}, escalation.Seat{Role: "nurse", Count: 2})
		attempt := func(t *rapid.T) contract.Attempt {
			return s.attempt(rapid.SampledFrom([]string{"amara", "bo", "chen", "kim"}).Draw(t, "person"), rapid.IntRange(0, 1).Draw(t, "seat"))
		}
		var closedAs escalation.State
		var holders []escalation.Holder
		told, stoodDown := map[string]bool{}, map[string]int{}
		note := func(e matter.Effects) {
			for _, n := range notices(e) {
				if person, ok := strings.CutPrefix(n, "stand_down "); ok {
					stoodDown[person]++
				}
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"report": func(t *rapid.T) {
				a := attempt(t)
				told[a.Person] = true
				note(s.report(a, rapid.SampledFrom([]page.Outcome{page.Pending, page.Unconfirmed, page.Accepted, page.Declined}).Draw(t, "outcome"), 1))
			},
			"answer": func(t *rapid.T) {
				a, accept := attempt(t), rapid.Bool().Draw(t, "accept")
				_, stands, effects := s.answer(a, accept)
				if note(effects); accept && stands && !s.HeldBy(a.Person) {
					t.Fatalf("%s was told yes and holds nothing", a.Person)
				}
			},
			"exhaust": func(t *rapid.T) { note(s.change(func(c *escalation.Change) { c.Exhaust(attempt(t).Climb) })) },
			"correct": func(*rapid.T) { note(s.correct(s.now.String())) },
			"close": func(t *rapid.T) {
				note(s.close(rapid.SampledFrom([]escalation.State{escalation.Resolved, escalation.Cancelled}).Draw(t, "state")))
				if closedAs == "" {
					closedAs, holders = s.State, s.Holders()
				}
			},
			"": func(t *rapid.T) {
				checkSeats(t, s)
				if closedAs != "" && (s.State != closedAs || !reflect.DeepEqual(s.Holders(), holders)) {
					t.Fatalf("it was %s and has changed: %+v", closedAs, s.Escalation)
				}
				checkStandDowns(t, s, told, stoodDown)
			},
		})
	})
}

func checkStandDowns(t *rapid.T, s *story, told map[string]bool, stoodDown map[string]int) {
	for person := range told {
		if s.State == escalation.Cancelled && stoodDown[person] != 1 {
			t.Fatalf("%s was told, and stood down %d times", person, stoodDown[person])
		}
	}
}

func checkSeats(t *rapid.T, s *story) {
	seated := map[matter.Party]bool{}
	for _, seat := range s.Seats {
		for i, h := range seat.Holders {
			if i >= seat.Count || seated[h.Party] {
				t.Fatalf("too many holders, or one twice: %+v", s.Seats)
			}
			seated[h.Party] = true
		}
	}
	for _, a := range s.Attempts {
		if a.Outcome == page.Pending && !s.Needs(a.Climb) {
			t.Fatalf("%s is still being asked for a seat that needs nobody", a.Person)
		}
	}
}

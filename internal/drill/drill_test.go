package drill_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/drill"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// yard holds drills with no workflow running. The test says what becomes of each memo.
type yard struct {
	planner.Planner
	t *testing.T
}

func newYard(t *testing.T, change func(*org.Document)) yard {
	t.Helper()
	t.Parallel()
	policies, err := policy.Load(t.Context(), "")
	testrig.Must(t, err)
	y, doc := yard{planner.Planner{Store: sample.Store(t), Policies: policies, Schemes: []string{"sip", "https"}}, t}, sample.Organisation()
	change(&doc)
	sample.Apply(t, y.Store, doc)
	return y
}

func (y yard) write(change func(context.Context, *store.Tx) error) {
	y.t.Helper()
	testrig.Must(y.t, y.Store.Write(y.t.Context(), func(tx *store.Tx) error { return change(y.t.Context(), tx) }))
}

func (y yard) begin(role string) (id string) {
	draft, err := drill.Plan(y.t.Context(), y.Planner, role, time.Now())
	testrig.Must(y.t, err)
	y.write(func(ctx context.Context, tx *store.Tx) error { id, err = draft.Begin(ctx, tx, "test"); return err })
	return id
}

// tend uses a new marshal each time, as if the server had restarted.
func (y yard) tend(now time.Time) {
	y.t.Helper()
	testrig.Must(y.t, (&drill.Marshal{Planner: y.Planner}).Tend(y.t.Context(), now))
}

func (y yard) stored(id string) *store.Drill {
	d, err := y.Store.Drill(y.t.Context(), id)
	testrig.Must(y.t, err)
	return d
}

func (y yard) report(id string) drill.Drill {
	dir, err := y.Store.Directory(y.t.Context())
	testrig.Must(y.t, err)
	return drill.Report(dir, y.stored(id))
}

func (y yard) record(t store.Trial, r contract.Report) {
	r.Attempt = contract.Attempt{Climb: contract.Climb{Matter: contract.AboutMemo, Subject: t.Memo}, Person: t.Party.Person(), Contact: t.Contact, Topic: page.Test}
	r.StartedAt, r.At = time.Now(), time.Now()
	y.write(func(ctx context.Context, tx *store.Tx) error {
		_, err := tx.ChangeMemo(ctx, t.Memo, func(c matter.MemoChange) { c.Record(r) })
		return err
	})
}

// finish gives each contact its outcome, which by default is that it was told.
func (y yard) finish(id string, outcomes map[string]page.Outcome) drill.Drill {
	for range 10 {
		y.tend(time.Now())
		for _, t := range y.stored(id).Trials {
			if t.Verdict == "trying" {
				outcome, given := outcomes[t.Contact]
				if !given {
					outcome = page.Sent
				}
				y.record(t, contract.Report{Outcome: outcome, Detail: "it was " + string(outcome)})
			}
		}
	}
	return y.report(id)
}

func (y yard) alarms() (summaries string) {
	all, err := y.Store.Alarms(y.t.Context(), 10)
	testrig.Must(y.t, err)
	for _, a := range all {
		summaries += a.Summary
	}
	return summaries
}

func TestEveryContactIsTriedAndTheDeadAlarm(t *testing.T) {
	y := newYard(t, func(*org.Document) {})
	d := y.finish(y.begin("gas"), map[string]page.Outcome{"sip:bo@pbx.test": page.Unreachable, "sip:chen@pbx.test": page.Unconfirmed})
	testrig.Equal(t, "the drill", d.State+": "+d.Summary, "failed: 1 dead, 1 unanswered, 3 answered, 5 delivered.")
	testrig.Equal(t, "the third", fmt.Sprintln(d.Contacts[2].Person, d.Contacts[2].Rung, d.Contacts[2].Detail), "bo first backup it was unreachable\n")
	testrig.Equal(t, "a URL", d.Contacts[1].Contact, "https://hooks.test/amara")
	testrig.Equal(t, "the alarm", y.alarms(), "A drill for Gas technician found 1 dead contact, of bo.")

	stopped := y.begin("gas")
	y.tend(time.Now())
	y.write(func(ctx context.Context, tx *store.Tx) error { return drill.Stop(ctx, tx, stopped, "test") })
	d = y.finish(stopped, nil)
	testrig.Equal(t, "one that was stopped", d.State+": "+d.Summary, "incomplete: 5 answered, 5 untried.")
	testrig.Contains(t, y.alarms(), "1 dead contact")

	testrig.Equal(t, "the next", y.finish(y.begin("gas"), nil).State, "passed")
	testrig.Equal(t, "alarms", y.alarms(), "")
}

func TestNobodyToRingFailsADrill(t *testing.T) {
	y := newYard(t, func(doc *org.Document) {
		doc.People[0].Contacts = nil
		doc.Roles = append(doc.Roles, org.Role{ID: "lifts"})
	})
	testrig.Equal(t, "an empty role", y.finish(y.begin("lifts"), nil).State, "failed")
	y.finish(y.begin("gas"), nil)
	testrig.Contains(t, y.alarms(), "nobody would be rung for lifts", "1 dead contact, of amara")
}

func TestATextMessageThatNeverArrivesIsDead(t *testing.T) {
	y := newYard(t, func(doc *org.Document) { doc.People[5].Contacts = []string{"sms:+17035550100"} })
	id := y.begin("manager")
	testrig.Equal(t, "before the receipt", y.finish(id, nil).State, "running")
	y.record(y.stored(id).Trials[0], contract.Report{Outcome: page.Unreachable, Receipt: "unknown subscriber"})
	found := y.finish(id, nil).Contacts[0]
	testrig.Equal(t, "after it", found.Verdict+": "+found.Detail, "dead: unknown subscriber")
}

func TestADrillWaitsForAnEmergencyButNotForHours(t *testing.T) {
	y := newYard(t, func(*org.Document) {})
	e := sample.Raise(t, y.Store, "gas")
	round, err := y.Plan(t.Context(), e, e.Climbing()[0], time.Now())
	testrig.Must(t, err)
	sample.Change(t, y.Store, e.ID, func(c *escalation.Change) { c.Seats[0].Plan = round.Plan })
	id := y.begin("gas")
	testrig.Equal(t, "during it", y.finish(id, nil).Summary, "10 waiting.")
	sample.Change(t, y.Store, e.ID, func(c *escalation.Change) { testrig.Must(t, c.Close(escalation.Resolved, "")) })
	y.tend(time.Now())
	testrig.Equal(t, "after it", y.report(id).Summary, "5 trying, 5 waiting.")
	y.tend(time.Now().Add(9 * time.Hour))
	testrig.Equal(t, "that night", y.report(id).State+": "+y.report(id).Summary, "incomplete: 10 untried.")
}

func TestAScheduledDrillIsHeldOnceOrSkipped(t *testing.T) {
	y := newYard(t, func(doc *org.Document) { doc.Roles[0].Drill = "mon 10:00" })
	zone, err := time.LoadLocation("America/New_York")
	testrig.Must(t, err)
	soon := time.Now().AddDate(0, 0, 7)
	due := time.Date(soon.Year(), soon.Month(), soon.Day()+8-int(soon.Weekday()), 10, 0, 0, 0, zone)
	held := func(from time.Time) (all []string) {
		ids, err := y.Store.DrillIDs(t.Context(), "gas", "", 10)
		testrig.Must(t, err)
		for _, id := range ids {
			if d := y.report(id); !d.Due.Before(from) {
				all = append(all, fmt.Sprint(d.Due.Sub(due).Round(24*time.Hour), " skipped:", strings.Contains(d.Summary, "after its time")))
			}
		}
		return all
	}
	y.tend(time.Now())
	testrig.Equal(t, "from before it was set", held(time.Time{}) != nil && !strings.HasPrefix(time.Now().In(zone).Format("Mon 15:04"), "Mon 10:0"), false)
	y.tend(due.Add(-time.Second))
	testrig.Equal(t, "a second early", held(due), nil)
	for _, late := range []time.Duration{time.Second, time.Minute, 3 * time.Hour} {
		y.tend(due.Add(late))
	}
	testrig.Equal(t, "on time", held(due), []string{"0s skipped:false"})
	y.tend(due.AddDate(0, 0, 7).Add(13 * time.Hour))
	y.tend(due.AddDate(0, 0, 8))
	y.tend(due.AddDate(0, 0, 17))
	testrig.Equal(t, "missed", held(due), []string{"336h0m0s skipped:true", "168h0m0s skipped:true", "0s skipped:false"})
}

func TestADrillIsErasedAndExpires(t *testing.T) {
	y := newYard(t, func(*org.Document) {})
	id := y.finish(y.begin("gas"), nil).ID
	testrig.Must(t, y.Store.Scrub(t.Context(), func(_ string, body []byte) ([]byte, bool) {
		return []byte(strings.ReplaceAll(string(body), "sip:amara@pbx.test", "erased")), strings.Contains(string(body), "sip:amara@pbx.test")
	}))
	testrig.Equal(t, "the contact", y.report(id).Contacts[0].Contact, "erased")
	y.write(func(ctx context.Context, tx *store.Tx) error {
		return tx.ForgetLapsedBefore(ctx, time.Now().Add(time.Second))
	})
	_, err := y.Store.Drill(t.Context(), id)
	testrig.Fails(t, err, "there is no drill")
}

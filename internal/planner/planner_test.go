package planner_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/schemas"
)

func newPlanner(t *testing.T, rules string) planner.Planner {
	t.Helper()
	dir := t.TempDir()
	if rules != "" {
		testrig.Must(t, os.WriteFile(filepath.Join(dir, "mine.rego"), []byte("package tocsin.escalation\n"+rules), 0o600))
	}
	host, err := policy.Load(t.Context(), dir)
	testrig.Must(t, err)
	return planner.Planner{Store: sample.Store(t), Policies: host}
}

func plan(t *testing.T, p planner.Planner, e *escalation.Escalation) contract.Round {
	t.Helper()
	round, err := p.Plan(t.Context(), e, contract.Climb{Subject: e.ID, Round: 1}, time.Now())
	testrig.Must(t, err)
	return round
}

func rung(r contract.Round) string {
	var steps []string
	for _, step := range r.Plan.Steps {
		var people []string
		for _, to := range step.Recipients {
			people = append(people, fmt.Sprint(to.Person, len(to.Contacts)))
		}
		steps = append(steps, strings.Join(people, "+"))
	}
	return strings.Join(steps, " ")
}

const shippedLadder = "amara2 bo2 chen2 dana2 eli2"

func TestShippedPolicy(t *testing.T) {
	p := newPlanner(t, "")
	testrig.Equal(t, "on shift", rung(plan(t, p, sample.Raise(t, p.Store, "gas"))), shippedLadder)
	testrig.Equal(t, "no shift, and a desk phone", rung(plan(t, p, sample.Raise(t, p.Store, "nurse"))), "kim2+1 lev2 bo2")
}

func TestTheLongestLadderIsPlanned(t *testing.T) {
	p, doc := newPlanner(t, ""), sample.Organisation()
	for _, crew := range []string{"a", "b", "c"} {
		shift := org.Shift{ID: crew, Role: "gas", Start: "2021-01-01T00:00", End: "2120-01-01T00:00"}
		for i := range 500 {
			shift.Ladder = append(shift.Ladder, fmt.Sprint(crew, i))
			doc.People = append(doc.People, org.Person{ID: shift.Ladder[i], Contacts: []string{"sip:x@pbx.test"}})
		}
		doc.Shifts = append(doc.Shifts, shift)
	}
	sample.Apply(t, p.Store, doc)
	testrig.Equal(t, "steps, with the chair's and deputy's", len(plan(t, p, sample.Raise(t, p.Store, "gas")).Plan.Steps), 502)
}

func TestWhenNoPolicyCanPlanTheRoundIsEmptyRatherThanStuck(t *testing.T) {
	p, doc := newPlanner(t, ""), sample.Organisation()
	e := sample.Raise(t, p.Store, "gas")
	e.Seats[0].Count = 600 // beyond what a request may ask, and what a step may hold
	for i := range 600 {
		doc.Roles[0].Members = append(doc.Roles[0].Members, fmt.Sprint("p", i))
		doc.People = append(doc.People, org.Person{ID: fmt.Sprint("p", i), Contacts: []string{"sip:x@pbx.test"}})
	}
	doc.Shifts = nil
	sample.Apply(t, p.Store, doc)
	round := plan(t, p, e)
	testrig.Equal(t, "rung", rung(round), "")
	testrig.Contains(t, round.Plan.Notes[0], "No plan could be made")
}

func TestOwnPolicy(t *testing.T) {
	p := newPlanner(t, `decision := {"rounds": 1, "steps": [
		{"people": [], "wait": "1s"},
		{"people": ["fay", "chen"], "schemes": ["https"], "wait": "1m"},
		{"people": ["bo"], "schemes": ["sms"], "wait": "1s"},
	]}`)
	e := sample.Raise(t, p.Store, "gas")
	round := plan(t, p, e)
	testrig.Equal(t, "rung", rung(round), "fay1+chen1")
	testrig.Equal(t, "passed over", round.Plan.PassedOver[0].Person, "bo")
	testrig.Contains(t, round.Decision.Version, "custom_")

	e.Alarm = "alm_1"
	testrig.Equal(t, "rung for an alarm", rung(plan(t, p, e)), shippedLadder)
}

func TestBrokenPolicyNeverSilencesAPage(t *testing.T) {
	for rules, why := range map[string]string{
		`decision := {`:                          "mine.rego:2",
		`verdict := 1`:                           "no rule named decision",
		`decision := 1 if input.round > 5`:       "undefined",
		`decision := {"steps": [], "rounds": 0}`: "off its schema at decision/rounds",
		`decision := {"steps": [], "rounds": 1 / (input.round - 1)}`:                           "divide by zero",
		`decision := {"steps": [{"people": ["amra"], "wait": "5s"}], "rounds": 1}`:             "did you mean amara?",
		`decision := {"steps": [{"people": ["bo"], "wait": "1ms"}], "rounds": 1}`:              "from 1s to 1h",
		`decision := http.send({"method": "get", "url": ""})`:                                  "undefined function http.send",
		`decision := time.now_ns()`:                                                            "undefined function time.now_ns",
		`decision := rand.intn("x", 2)`:                                                        "undefined function rand.intn",
		`decision := opa.runtime()`:                                                            "undefined function opa.runtime",
		`decision := {1 | r := numbers.range(1, 5000); some a in r; some b in r; some c in r}`: "longer than 500ms",
	} {
		p := newPlanner(t, rules)
		round := plan(t, p, sample.Raise(t, p.Store, "gas"))
		testrig.Equal(t, "rung despite "+rules, rung(round), shippedLadder)
		testrig.Contains(t, round.Decision.Failure, why)
		testrig.Contains(t, round.Decision.Version, "shipped_")
	}
}

func TestInputHoldsTheFactsAndFitsItsSchema(t *testing.T) {
	p := newPlanner(t, "")
	doc := sample.Organisation()
	doc.People[0].Location, doc.People[0].Attributes = &geo.Point{Lat: 39, Lon: -77}, map[string]json.RawMessage{"crew": []byte(`"B"`)}
	doc.Roles[0].RingTime, doc.Roles[0].Rounds = "5s", 2
	sample.Apply(t, p.Store, doc)
	held := sample.Raise(t, p.Store, "gas")
	sample.Change(t, p.Store, held.ID, func(c *escalation.Change) { c.Accept("amara", "") })
	e := sample.Raise(t, p.Store, "gas")
	e = sample.Change(t, p.Store, e.ID, func(c *escalation.Change) {
		c.Location, c.Labels = &geo.Point{Lat: 38, Lon: -77}, map[string]string{"zone": "north"}
		attempt := contract.Attempt{Climb: contract.Climb{Subject: e.ID, Round: 1}, Step: 1, Person: "amara", Contact: "sip:amara@pbx.test"}
		c.Record(contract.Report{Attempt: attempt, StartedAt: time.Now(), At: time.Now(), Outcome: page.Busy, Detail: "486"})
	})

	input := plan(t, p, e).Decision.Input
	testrig.Contains(t, string(input), `"crew":"B"`, `"distance_m":111195`, `"busy_with":["`+held.ID, `"recent":[{"outcome":"busy","minutes_ago":0}]`,
		`"attempts":[{"person":"amara","round":1,"outcome":"busy"}]`)
	if bytes.Contains(input, []byte("hush")) {
		t.Error("the key in a contact's URL reached the policy and the record")
	}
	schema, err := schemas.Compile("escalation/input")
	testrig.Must(t, err)
	var value any
	testrig.Must(t, json.Unmarshal(input, &value))
	testrig.Must(t, schema.Validate(value))
}

func TestWhoeverAcceptsBeforeTheLadderBeginsIsStillWatched(t *testing.T) {
	p, doc := newPlanner(t, ""), sample.Organisation()
	doc.Roles[0].CheckIn = "10m"
	sample.Apply(t, p.Store, doc)
	e := sample.Raise(t, p.Store, "gas")
	change := func(apply func(*escalation.Change)) {
		testrig.Must(t, p.Store.Write(t.Context(), func(tx *store.Tx) (err error) {
			e, err = tx.Change(t.Context(), e.ID, "test", func(c *escalation.Change) error { apply(c); return nil })
			return err
		}))
	}
	change(func(c *escalation.Change) { c.Accept("bo", "") })
	round := plan(t, p, e)
	testrig.Equal(t, "done, and steps", []any{round.Done, len(round.Plan.Steps)}, []any{false, 0})
	change(func(c *escalation.Change) { c.RecordRound(round); c.Exhaust(round.Climb) }) // as the workflow does with no steps
	testrig.Equal(t, "state", e.State, escalation.Accepted)
	testrig.Equal(t, "the first check-in, after accepting", e.Review.At.Sub(e.Holders()[0].Seen), 10*time.Minute)
	testrig.Equal(t, "done when it is asked again", plan(t, p, e).Done, true)
}

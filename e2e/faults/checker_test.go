//go:build linux

package faults_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

// The checker shares no code with Tocsin. It holds what the load saw to what the API says at the end.

const (
	// prompt is the longest that a refusal may take, and aftermath how long after its end a fault may still repeat a message.
	prompt    = 10 * time.Second
	aftermath = 10 * time.Second
)

type (
	span     struct{ from, to time.Time }
	exchange struct {
		span
		status int // 0 for none
	}
	request struct {
		kind, name, id string
		status         int
	}
	delivery struct {
		id, kind, subject, person string
		at                        time.Time
	}
	acceptance struct{ subject, person string }
	outage     struct {
		span
		name        string
		storageDown bool
	}
	// thing is an escalation, a task or an alert, as the API has it.
	thing struct {
		ID, State, Summary, Responder string
		AcceptedBy                    string    `json:"accepted_by"`
		PlannedStart                  time.Time `json:"planned_start"`
		Targeted, Delivered           int
		Attempts                      []struct{ Person, Outcome string }
	}
)

type ledger struct {
	exchanges   []exchange
	requests    []request
	deliveries  []delivery
	acceptances []acceptance
	outages     []outage
	things      map[string]thing
}

func (t thing) ended() bool {
	return slices.Contains([]string{"accepted", "exhausted", "assigned", "waiting", "rejected"}, t.State) ||
		t.State == "active" && t.Targeted == len(residents) && t.Delivered == t.Targeted
}

type verdict []string

func (v *verdict) fail(format string, args ...any) { *v = append(*v, fmt.Sprintf(format, args...)) }

func (l *ledger) check() (v verdict) {
	l.checkRequests(&v)
	l.checkOwners(&v)
	l.checkBookings(&v)
	l.checkRepeats(&v)
	l.checkRefusals(&v)
	return v
}

func (l *ledger) checkRequests(v *verdict) {
	reached, asked := map[[2]string]bool{}, map[string]bool{}
	for _, d := range l.deliveries {
		reached[[2]string{d.subject, d.person}] = reached[[2]string{d.subject, d.person}] || d.kind != "notice"
	}
	for _, r := range l.requests {
		t, stored := l.things[r.id]
		var owed []string
		switch asked[r.id] = true; {
		case r.status != http.StatusOK && r.status != http.StatusCreated:
			v.fail("%s was refused with %d", r.name, r.status)
		case !stored:
			v.fail("%s was accepted as %s, and is lost", r.name, r.id)
		case !t.ended():
			v.fail("%s reached no end: %+v", r.id, t)
		case r.kind == "alerts":
			owed = residents
		case t.State == "exhausted":
			owed = ladder
		case t.State == "accepted": // all down to the last who was reached, who may come after the one who accepted
			for i, person := range ladder {
				if reached[[2]string{r.id, person}] || person == t.AcceptedBy {
					owed = ladder[:i+1]
				}
			}
		}
		for _, person := range owed {
			if !reached[[2]string{r.id, person}] {
				v.fail("%s skipped %s: %+v", r.id, person, t)
			}
		}
	}
	for id, t := range l.things {
		if !asked[id] {
			v.fail("%s was made twice, the second time as %s", t.Summary, id)
		}
	}
}

func (l *ledger) checkOwners(v *verdict) {
	for _, a := range l.acceptances {
		if t := l.things[a.subject]; strings.HasPrefix(a.subject, "esc") && t.AcceptedBy != a.person {
			v.fail("%s was told that they own %s, and its owner is %q", a.person, a.subject, t.AcceptedBy)
		}
	}
}

func (l *ledger) checkBookings(v *verdict) {
	for _, a := range l.things {
		for _, b := range l.things {
			if a.ID < b.ID && a.State == "assigned" && b.State == "assigned" && a.Responder == b.Responder && a.PlannedStart.Sub(b.PlannedStart).Abs() < 30*time.Minute {
				v.fail("%s is double-booked, for %s and %s", a.Responder, a.ID, b.ID)
			}
		}
	}
}

// repeats returns, by the id of each message, when it arrived.
func (l *ledger) repeats() map[string][]time.Time {
	arrivals := map[string][]time.Time{}
	for _, d := range l.deliveries {
		arrivals[d.id] = append(arrivals[d.id], d.at)
	}
	return arrivals
}

// checkRepeats holds each message to the manual's bound: once more for each fault while it is in flight.
func (l *ledger) checkRepeats(v *verdict) {
	for id, arrivals := range l.repeats() {
		allowed := 1
		for _, o := range l.outages {
			if o.from.Before(arrivals[len(arrivals)-1]) && o.to.Add(aftermath).After(arrivals[0]) {
				allowed++
			}
		}
		if len(arrivals) > allowed {
			v.fail("the message %s came %d times, and faults account for %d", id, len(arrivals), allowed)
		}
	}
	first := map[[2]string]string{}
	for _, d := range l.deliveries { // with one round, a second id would be a repeat that nobody could recognise
		if rung := [2]string{d.subject, d.person}; d.kind == "escalation" && first[rung] == "" {
			first[rung] = d.id
		} else if d.kind == "escalation" && first[rung] != d.id {
			v.fail("%s was paged for %s under two ids", d.person, d.subject)
		}
	}
}

func (l *ledger) checkRefusals(v *verdict) {
	for _, o := range l.outages {
		for _, e := range l.exchanges {
			switch {
			case !o.storageDown || e.from.Before(o.from) || e.from.After(o.to):
			case e.to.Before(o.to) && e.status == http.StatusCreated:
				v.fail("a request got 201 during %q", o.name)
			case e.status == http.StatusServiceUnavailable && e.to.Sub(e.from) > prompt+time.Second, e.status == 0 && e.to.Sub(e.from) > prompt+time.Second:
				v.fail("a request waited %v to be refused during %q", e.to.Sub(e.from), o.name)
			}
		}
	}
}

func TestTheCheckerFindsEachBreach(t *testing.T) {
	noon := time.Date(2026, 1, 5, 12, 0, 0, 0, time.UTC)
	at := func(seconds int) time.Time { return noon.Add(time.Duration(seconds) * time.Second) }
	sound := func() *ledger {
		return &ledger{
			requests:    []request{{"escalations", "One", "esc_1", 201}, {"tasks", "Two", "tsk_1", 201}, {"tasks", "Three", "tsk_2", 200}},
			deliveries:  []delivery{{"m1", "escalation", "esc_1", "amara", at(0)}, {"m1", "escalation", "esc_1", "amara", at(6)}, {"m2", "escalation", "esc_1", "bo", at(8)}},
			acceptances: []acceptance{{"esc_1", "bo"}},
			outages:     []outage{{span{at(1), at(5)}, "kill PostgreSQL", true}},
			exchanges:   []exchange{{span{at(2), at(3)}, 503}},
			things: map[string]thing{
				"esc_1": {ID: "esc_1", State: "accepted", AcceptedBy: "bo"},
				"tsk_1": {ID: "tsk_1", State: "assigned", Responder: "dana", PlannedStart: at(0)},
				"tsk_2": {ID: "tsk_2", State: "assigned", Responder: "dana", PlannedStart: at(1800)},
			},
		}
	}
	testrig.Equal(t, "a sound run", sound().check(), nil)
	for want, breach := range map[string]func(*ledger){
		"is lost":        func(l *ledger) { delete(l.things, "tsk_1") },
		"reached no end": func(l *ledger) { l.things["tsk_1"] = thing{State: "offered"} },
		"made twice":     func(l *ledger) { l.things["esc_2"] = thing{} },
		"skipped amara":  func(l *ledger) { l.deliveries = l.deliveries[2:] },
		"its owner is":   func(l *ledger) { l.acceptances = append(l.acceptances, acceptance{"esc_1", "amara"}) },
		"double-booked": func(l *ledger) {
			l.things["tsk_2"] = thing{ID: "tsk_2", State: "assigned", Responder: "dana", PlannedStart: at(1799)}
		},
		"came 2 times":     func(l *ledger) { l.outages = nil },
		"under two ids":    func(l *ledger) { l.deliveries[1].id = "m3" },
		"got 201":          func(l *ledger) { l.exchanges[0].status = 201 },
		"waited 20s":       func(l *ledger) { l.exchanges[0].to = at(22) },
		"refused with 422": func(l *ledger) { l.requests[1].status = 422 },
	} {
		l := sound()
		breach(l)
		testrig.Contains(t, strings.Join(l.check(), "\n"), want)
	}
}

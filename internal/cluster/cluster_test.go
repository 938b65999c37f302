package cluster

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func start(t *testing.T, s *store.Store, name string) *Member {
	t.Helper()
	m, err := New(t.Context(), s, name, false)
	testrig.Must(t, err)
	pulse(t, 1, m)
	return m
}

func pulse(t *testing.T, times int, members ...*Member) {
	t.Helper()
	for range times {
		for _, m := range members {
			testrig.Must(t, m.Pulse(t.Context(), node.Report{Holds: []string{"esc_" + m.name}}))
		}
	}
}

func standing(t *testing.T, m *Member) string {
	t.Helper()
	var all []string
	for _, n := range m.Nodes() {
		all = append(all, n.Name+" "+string(n.State)+map[bool]string{true: " leading"}[n.Leads])
	}
	alarms, err := m.store.Alarms(t.Context(), 10)
	testrig.Must(t, err)
	return fmt.Sprint(strings.Join(all, ", "), "; alarms: ", len(alarms))
}

func TestASilentNodeIsReplacedAndLaterMissed(t *testing.T) {
	s := sample.Store(t)
	a, b := start(t, s, "a"), start(t, s, "b")
	pulse(t, 2*downAfter, a, b)
	pulse(t, downAfter-1, b)
	testrig.Equal(t, "just before", standing(t, b), "a up leading, b up; alarms: 0")
	testrig.Equal(t, "who has the callers", []string{b.Holder("esc_a"), b.Holder("esc_b")}, []string{"a", ""})
	pulse(t, 1, b)
	testrig.Equal(t, "then", standing(t, b), "a down, b up leading; alarms: 0")
	testrig.Equal(t, "who has its caller", b.Holder("esc_a"), "")
	pulse(t, alarmAfter, b)
	testrig.Equal(t, "a minute on", standing(t, b), "a down, b up leading; alarms: 1")
	pulse(t, 1, a)
	testrig.Equal(t, "once it wakes", standing(t, a), "a up, b up leading; alarms: 0")
	testrig.Equal(t, "it leads", a.Leads(), false)
}

func TestACleanStopHandsOverAtOnceAndWakesNobody(t *testing.T) {
	s := sample.Store(t)
	a, b := start(t, s, "a"), start(t, s, "b")
	testrig.Must(t, a.Leave(t.Context()))
	pulse(t, 1, b)
	testrig.Equal(t, "at once", standing(t, b), "a stopped, b up leading; alarms: 0")
	pulse(t, alarmAfter+1, b)
	testrig.Equal(t, "later", standing(t, b), "a stopped, b up leading; alarms: 0")
}

func TestALeaderWithoutTemporalMakesWay(t *testing.T) {
	s := sample.Store(t)
	a, cutOff := start(t, s, "a"), node.Report{Connectors: []page.Health{{Name: node.Temporal, Trouble: "no route"}}}
	testrig.Must(t, a.Pulse(t.Context(), cutOff))
	testrig.Equal(t, "with nobody better", standing(t, a), "a up leading; alarms: 0")
	b := start(t, s, "b")
	testrig.Must(t, a.Pulse(t.Context(), cutOff))
	pulse(t, 1, b)
	testrig.Equal(t, "then", standing(t, b), "a up, b up leading; alarms: 0")
}

func TestTheOlderOfTwoNamesakesMustStop(t *testing.T) {
	s := sample.Store(t)
	older, newer := start(t, s, "a"), start(t, s, "a")
	testrig.Equal(t, "it is told", errors.Is(older.Pulse(t.Context(), node.Report{}), ErrNameTaken), true)
	testrig.Must(t, older.Leave(t.Context()))
	all, err := s.Nodes(t.Context())
	testrig.Must(t, err)
	testrig.Equal(t, "the newer one's state", all[0].State, node.Up)
	testrig.Equal(t, "what it knows of the last", newer.Previous().State, node.Up)
}

func TestWorkEndsWithItsTerm(t *testing.T) {
	m, terms := start(t, sample.Store(t), "a"), make(chan context.Context)
	go m.Lead(t.Context(), func(term context.Context) { terms <- term })
	testrig.Receive(t, "the term to lapse, with no pulse", testrig.Receive(t, "a term", terms).Done())
	pulse(t, 1, m)
	testrig.Receive(t, "another term", terms)
}

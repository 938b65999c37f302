//go:build linux

// Package faults_test harms two nodes, PostgreSQL and Temporal under a steady load, all on loopback, and then checks that nothing was lost.
package faults_test

import (
	"context"
	"flag"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/testrig"
)

var (
	count = flag.Int("faults", 13, "how many faults to inflict; each 13 have one of every kind")
	seed  = flag.Uint64("seed", 1, "chooses the faults, their lengths and the responders' answers")
)

func TestMain(m *testing.M) { rig.Main(m) }

func TestNothingIsLostUnderFaults(t *testing.T) {
	p := newPlant(t)
	l := newLoad(t, p, *seed)
	loading, stop := context.WithCancel(t.Context())
	defer stop()
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		l.run(loading)
	}()

	r := rand.New(rand.NewPCG(*seed, 0))
	between := func(least, most time.Duration) time.Duration {
		return least + time.Duration(r.Int64N(int64(most-least)))
	}
	var next []fault
	for range *count {
		if len(next) == 0 {
			next = p.faults(r)
		}
		f := next[0]
		next = next[1:]
		time.Sleep(between(time.Second/2, 2*time.Second))
		heal := f.inflict()
		o := outage{span{from: time.Now()}, f.name, f.storageDown}
		time.Sleep(between(time.Second/2, 7*time.Second)) // some outlast the five seconds after which a node is given up
		o.to = time.Now()
		heal()
		l.note(func() { l.outages = append(l.outages, o) })
		t.Logf("%s  %s for %v", o.from.Format("15:04:05.0"), f.name, o.to.Sub(o.from).Round(100*time.Millisecond))
	}
	stop()
	testrig.Receive(t, "the last request to be answered", stopped)

	var v verdict
	for deadline := time.Now().Add(testrig.Patience); ; time.Sleep(2 * time.Second) {
		things := survey(t, p.nodes[0])
		if l.note(func() { l.things = things; v = l.check() }); len(v) == 0 || time.Now().After(deadline) {
			break
		}
	}
	for _, breach := range v {
		t.Error(breach)
	}
	for _, n := range p.nodes {
		t.Log(n.Run(0, "audit", "verify", "--data", n.Data).Stdout)
	}
	l.note(func() { l.report(t) })
}

func survey(t *testing.T, site *rig.Site) map[string]thing {
	t.Helper()
	things := map[string]thing{}
	for _, kind := range []string{"/escalations", "/tasks", "/alerts"} {
		testrig.Eventually(t, kind+" can be listed", func() bool {
			all, err := client.All[thing](t.Context(), site.Client, kind, url.Values{"limit": {"500"}}, 0)
			for _, found := range all {
				things[found.ID] = found
			}
			return err == nil
		})
	}
	return things
}

func (l *ledger) report(t *testing.T) {
	t.Helper()
	states, times := map[string]int{}, map[int]int{}
	for _, found := range l.things {
		states[found.State]++
	}
	for _, arrivals := range l.repeats() {
		times[len(arrivals)]++
	}
	waits := []time.Duration{}
	for _, e := range l.exchanges {
		if e.status == http.StatusServiceUnavailable {
			waits = append(waits, e.to.Sub(e.from).Round(time.Millisecond))
		}
	}
	t.Logf("%d faults and %d requests, which ended as %v. Messages, by how often each came: %v.", len(l.outages), len(l.requests), states, times)
	if slices.Sort(waits); len(waits) > 0 {
		t.Logf("%d tries got 503, after %v at the median and %v at worst.", len(waits), waits[len(waits)/2], waits[len(waits)-1])
	}
}

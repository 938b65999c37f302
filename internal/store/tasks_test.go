//go:build unix

package store_test

import (
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// oneTaskEach has two nodes race to fill an hour for which there are three people.
func oneTaskEach(t *testing.T, d database) {
	nodes, doc := []*store.Store{d.open(t), d.open(t)}, sample.Organisation()
	for i := range 3 {
		doc.People[i].Location = &sample.Scene
	}
	sample.Apply(t, nodes[0], doc)
	p, hour := planner.Planner{Policies: must(policy.Load(t.Context(), ""))}, time.Now().Add(time.Hour)
	submit := func(tx *store.Tx) error {
		r := task.Request{Summary: "Valve", Location: sample.Scene, Period: org.Period{Start: hour, End: hour.Add(time.Hour)}, Duration: time.Hour, Priority: 3, Sensitivity: org.Public}
		return tx.ChangeTasks(t.Context(), "test", p.TaskRules(t.Context()), func(desk *task.Desk) error {
			desk.Submit(task.New(r, "test", time.Now()))
			return nil
		})
	}
	testrig.Fails(t, nodes[0].Write(t.Context(), func(tx *store.Tx) error {
		testrig.Must(t, submit(tx))
		testrig.Must(t, submit(tx)) // which reads the first
		return store.ErrStale
	}), store.ErrStale.Error())

	var racing sync.WaitGroup
	for i := range 12 {
		racing.Go(func() { write(t, nodes[i%2], submit) })
	}
	racing.Wait()
	for _, node := range append(nodes, must(d.tryOpen(t))) {
		stops := map[string]int{}
		for person, round := range must(node.Book(t.Context())).Rounds {
			stops[person] = len(round)
		}
		testrig.Equal(t, "tasks", stops, map[string]int{"amara": 1, "bo": 1, "chen": 1})
	}
	testrig.Equal(t, "rejected", len(must(nodes[1].TaskIDs(t.Context(), []task.State{task.Rejected}, "", 100))), 9)
}

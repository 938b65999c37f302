package app

import (
	"context"
	"errors"
	"time"

	"github.com/tocsin/tocsin/internal/custody"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// lookEvery paces whatever watches the store and the clock: it bounds how long somebody who enters an alert's area waits, and how late a feed is polled.
	lookEvery = 500 * time.Millisecond
	// syncEvery bounds how long a policy that was activated, or a key that was rotated, takes to reach this node.
	syncEvery    = time.Second
	archiveEvery = 5 * time.Second
	expireEvery  = time.Hour
	lapseEvery   = 10 * time.Second

	closingTimeout = 3 * time.Second
)

// every does a chore at an interval until the server stops.
func (s *Server) every(interval time.Duration, what string, chore func(context.Context) error) {
	s.background(func(ctx context.Context) {
		for failing := false; ; {
			select {
			case <-ctx.Done():
				return
			case <-time.After(interval):
			}
			err := chore(ctx)
			if err != nil && ctx.Err() == nil && !failing {
				s.log.Error("cannot "+what+"; trying again", "error", err)
			}
			failing = err != nil
		}
	})
}

// ifLeading returns a chore that only one node does.
func (s *Server) ifLeading(chore func(context.Context) error) func(context.Context) error {
	return func(ctx context.Context) error {
		if !s.member.Leads() {
			return nil
		}
		return chore(ctx)
	}
}

func (s *Server) startChores(c Config, custodian *custody.Custodian) {
	s.every(syncEvery, "read the key file", s.followKeys)
	s.every(syncEvery, "take up the active policy", s.Service.SyncPolicies)
	s.every(lookEvery, "tend the tasks", (&planner.Tender{Planner: s.Service.Planner}).Tend)
	s.every(c.CheckpointEvery, "sign the audit log", func(ctx context.Context) error { return failure(custodian.Checkpoint(ctx)) })
	s.every(expireEvery, "apply retention", s.ifLeading(func(ctx context.Context) error {
		return custodian.Expire(ctx, custodian.Retention.Before(time.Now()))
	}))
	s.every(lapseEvery, "forget what has lapsed", s.ifLeading(func(ctx context.Context) error {
		return s.store.WriteInTurn(ctx, func(tx *store.Tx) error { return tx.ForgetLapsed(ctx) })
	}))
	s.every(archiveEvery, "archive histories", (&archiving{leads: s.member.Leads, orders: s.store.Ordered, archive: custodian.Archive, finished: time.Now()}).turn)
}

// atStop does a last piece of work as the server stops. What it does not finish waits for the next start.
func (s *Server) atStop(what string, work func(context.Context) error) {
	s.onStop(func() error {
		ctx, cancel := context.WithTimeout(context.Background(), closingTimeout)
		defer cancel()
		if err := work(ctx); err != nil && !errors.Is(ctx.Err(), context.DeadlineExceeded) {
			s.log.Error("cannot "+what, "error", err)
		}
		return nil
	})
}

func failure[T any](_ T, err error) error { return err }

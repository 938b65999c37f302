package bulletin

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/tocsin/tocsin/connectors/webhook"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
)

// lookEvery bounds how long what another process records waits to be told.
const lookEvery = time.Second

// Publisher keeps one follower running for each subscriber.
type Publisher struct {
	Store     *store.Store
	Post      func(context.Context, webhook.Document) *webhook.Failure
	PublicURL string
	// Sender names this installation in envelopes.
	Sender string
	Pace   Pace
	Log    *slog.Logger

	// turn is held by the one follower that may use the store, so that a page never queues behind many.
	turn sync.Mutex
}

// Pace says how failures are borne.
type Pace struct {
	// The pause between tries doubles from Retry to MaxRetry.
	Retry, MaxRetry time.Duration
	// A failure raises an alarm once it has lasted for Temporary or Permanent.
	Temporary, Permanent time.Duration
}

// Usual is a server's pace. Even a permanent failure is given a minute, since a receiver that is being deployed may answer 404.
var Usual = Pace{Retry: time.Second, MaxRetry: time.Minute, Temporary: 5 * time.Minute, Permanent: time.Minute}

// shift is a running follower, for one revision of its subscriber.
type shift struct {
	revision int
	end      func()
}

// Run tells subscribers until ctx ends.
func (p *Publisher) Run(ctx context.Context) {
	shifts := map[string]shift{}
	defer func() {
		for _, s := range shifts {
			s.end()
		}
	}()
	var staffed *org.Directory
	p.repeat(ctx, "find the subscribers", func() error {
		dir, err := p.Store.Directory(ctx)
		if err != nil || dir == staffed {
			return err
		}
		if err = p.staff(ctx, dir, shifts); err == nil {
			staffed = dir
		}
		return err
	})
}

// repeat does some work now, and again whenever the log may have grown.
func (p *Publisher) repeat(ctx context.Context, what string, work func() error) {
	for failing := false; ctx.Err() == nil; {
		changed := p.Store.Changed()
		err := work()
		if err != nil && ctx.Err() == nil && !failing {
			p.Log.Error("cannot "+what+"; trying again", "error", err)
		}
		failing = err != nil
		select {
		case <-ctx.Done():
		case <-changed:
		case <-time.After(lookEvery):
		}
	}
}

// staff starts a follower afresh when its entry changes, so that a mended URL is tried at once.
func (p *Publisher) staff(ctx context.Context, dir *org.Directory, shifts map[string]shift) error {
	revision := func(id string) org.Revision { return dir.Revision(org.Subscriber{ID: id}.Ref()) }
	for id, s := range shifts {
		if revision(id).Number != s.revision {
			s.end()
			delete(shifts, id)
		}
	}
	for _, to := range dir.Subscribers() {
		if _, running := shifts[to.ID]; !running {
			shifts[to.ID] = p.start(ctx, to, revision(to.ID).Number)
		}
	}
	stored, err := p.Store.SubscriberIDs(ctx)
	for _, id := range slices.DeleteFunc(stored, func(id string) bool { return revision(id).Active }) {
		err = cmp.Or(err, p.Store.Write(ctx, func(tx *store.Tx) error {
			return cmp.Or(tx.ForgetSubscriber(ctx, id), tx.ClearAlarm(ctx, alarm.Clearance{Key: failingKey(id), Reason: "The subscriber has been removed"}))
		}))
	}
	return err
}

func (p *Publisher) start(ctx context.Context, to org.Subscriber, revision int) shift {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		(&follower{Publisher: p, to: to, revision: revision}).run(ctx)
	}()
	return shift{revision, func() { cancel(); <-done }}
}

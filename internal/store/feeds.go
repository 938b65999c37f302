package store

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/tocsin/tocsin/internal/alert"
)

// pollLease is how soon another node, or this one after a crash, takes over a poll.
const pollLease = 10 * time.Second

// Poll returns what is known of a feed from polling it.
func (s *Store) Poll(ctx context.Context, feed string) (p alert.Poll, _ error) {
	p, _, err := findBody[alert.Poll](ctx, s.reader, `SELECT body FROM feeds WHERE id = $1`, feed)
	return p, err
}

// ClaimPoll reports whether a feed is due, and if so keeps other nodes from it for a while. It writes nothing for one that is not.
func (s *Store) ClaimPoll(ctx context.Context, feed string) (ours bool, _ error) {
	if id, err := findText(ctx, s.reader, `SELECT id FROM feeds WHERE id = $1 AND due > $2`, feed, time.Now().UnixMicro()); err != nil || id != "" {
		return false, err
	}
	err := s.Write(ctx, func(tx *Tx) error {
		id, err := findText(ctx, tx.sql, `
			INSERT INTO feeds (id, due, body) VALUES ($1, $2, '{}')
			ON CONFLICT (id) DO UPDATE SET due = excluded.due WHERE feeds.due <= $3 RETURNING id`, feed, tx.now.Add(pollLease).UnixMicro(), tx.now.UnixMicro())
		ours = id != ""
		return err
	})
	return ours && err == nil, err
}

// KeepPoll renews the claim on a feed until release is called, which must be before its next poll is set.
func (s *Store) KeepPoll(ctx context.Context, feed string) (release func()) {
	ctx, stop := context.WithCancel(ctx)
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(pollLease / 3):
				// If this fails the feed may be polled twice, which admits nothing twice.
				_ = s.Write(ctx, func(tx *Tx) error { return tx.PutOffPoll(ctx, feed, pollLease) })
			}
		}
	})
	return func() { stop(); renewing.Wait() }
}

// PutOffPoll sets when a feed is next due.
func (tx *Tx) PutOffPoll(ctx context.Context, feed string, pause time.Duration) error {
	return tx.exec(ctx, `UPDATE feeds SET due = $1 WHERE id = $2`, tx.now.Add(pause).UnixMicro(), feed)
}

// SavePoll stores what a poll has learnt, unless the feed has been forgotten meanwhile.
func (tx *Tx) SavePoll(ctx context.Context, feed string, p alert.Poll) error {
	body, err := encode(p)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `UPDATE feeds SET body = $1 WHERE id = $2`, guarded(body), feed)
}

// forgetPoll has a feed that has changed read afresh, and ends the alarm of one that is gone.
func (tx *Tx) forgetPoll(ctx context.Context, feed string, active bool) error {
	if err := tx.exec(ctx, `DELETE FROM feeds WHERE id = $1`, feed); err != nil || active {
		return err
	}
	const gone = "The feed is no longer polled"
	return cmp.Or(tx.ClearAlarm(ctx, alert.FeedMended(feed, true, gone)), tx.ClearAlarm(ctx, alert.FeedMended(feed, false, gone)))
}

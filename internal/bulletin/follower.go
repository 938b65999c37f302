package bulletin

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/connectors/webhook"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// stride is the most records that one query looks at.
	stride = 1000
	// saveEvery spares the one writer, which pages need. It is also how much a kill may repeat.
	saveEvery = time.Second
	// maxRefusals of one event are borne before it is dropped, so that it cannot hold up the next emergency.
	maxRefusals   = 3
	maxRetryAfter = 10 * time.Minute
	alarmPriority = 3
)

func failingKey(id string) string { return "subscriber/" + id }

// follower tells one revision of one subscriber.
type follower struct {
	*Publisher
	to       org.Subscriber
	revision int

	state, saved store.SubscriberState
	loaded       bool
	// unsaved means that the state has moved past an event.
	unsaved bool
	savedAt time.Time
}

func (f *follower) run(ctx context.Context) {
	f.repeat(ctx, "tell the subscriber "+f.to.ID, func() error { return f.catchUp(ctx) })
	if f.unsaved {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), saveEvery)
		defer cancel()
		_ = f.save(ctx, nil) // at worst, the last events are told again
	}
}

// aside gives up the turn for a wait.
func (f *follower) aside(wait func()) {
	f.turn.Unlock()
	defer f.turn.Lock()
	wait()
}

func (f *follower) catchUp(ctx context.Context) (err error) {
	f.turn.Lock()
	defer f.turn.Unlock()
	if !f.loaded {
		if f.state, err = f.Store.SubscriberState(ctx, f.to.ID); err != nil {
			return err
		}
		f.saved, f.loaded, f.unsaved = f.state, true, true
	}
	head, err := f.Store.AuditHead(ctx)
	for err == nil && f.state.Through < head.Seq {
		err = f.tellThrough(ctx, min(head.Seq, f.state.Through+stride))
	}
	return cmp.Or(err, f.saveIfDue(ctx))
}

func (f *follower) tellThrough(ctx context.Context, through int64) error {
	records, err := f.Store.RecordsOf(ctx, kindsOf(f.to), f.state.Through, through)
	if err != nil {
		return err
	}
	for _, r := range records {
		if err := f.tell(ctx, r); err != nil {
			return err
		}
		f.state.Through, f.unsaved = r.Seq, true
		if err := f.saveIfDue(ctx); err != nil {
			return err
		}
	}
	f.state.Through = through
	return nil
}

// tell returns nil once the subscriber is owed nothing more for a record.
func (f *follower) tell(ctx context.Context, r audit.Record) error {
	for pause, refusals := f.Pace.Retry, 0; ; pause = min(2*pause, f.Pace.MaxRetry) {
		e, document, err := f.prepare(ctx, r)
		if err != nil || e == nil {
			return err
		}
		var failure *webhook.Failure
		f.aside(func() { failure = f.Post(ctx, document) })
		if failure == nil {
			return f.delivered(ctx, r)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if failure.Refused {
			if refusals++; refusals == maxRefusals {
				return f.drop(ctx, e, failure)
			}
		}
		if err := f.failed(ctx, failure); err != nil {
			return err
		}
		f.aside(func() {
			select {
			case <-ctx.Done():
			case <-time.After(max(pause, min(failure.RetryAfter, maxRetryAfter))):
			}
		})
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
}

// prepare returns no event if the subscriber is not to be told of the record.
func (f *follower) prepare(ctx context.Context, r audit.Record) (_ *Event, d webhook.Document, _ error) {
	dir, err := f.Store.Directory(ctx)
	if err != nil {
		return nil, d, err
	}
	if dir.Revision(f.to.Ref()).Number != f.revision { // its clearance may be lower now, and its successor is about to start
		f.aside(func() { <-ctx.Done() })
		return nil, d, ctx.Err()
	}
	e, err := f.compose(ctx, dir, r)
	if err != nil || e == nil || !org.Clears(f.to.Clearance, e.Sensitivity) {
		return nil, d, err
	}
	d, err = f.document(ctx, f.to, e)
	return e, d, err
}

func (f *follower) delivered(ctx context.Context, r audit.Record) error {
	s := &f.state
	s.Through, s.DeliveredAt, s.FailingSince, s.Alarmed = r.Seq, time.Now().UTC(), time.Time{}, false
	if s.Delivered++; !f.saved.Alarmed {
		return nil
	}
	return f.save(ctx, nil)
}

func (f *follower) note(failure *webhook.Failure) {
	s := &f.state
	s.Error, s.ErrorAt, s.Temporary = failure.Detail, time.Now().UTC(), failure.Temporary
	s.FailingSince = cmp.Or(s.FailingSince, s.ErrorAt)
}

// failed raises one alarm for each outage. The alarm's own events queue behind
// the one that failed, and could raise another only by failing for as long again.
func (f *follower) failed(ctx context.Context, failure *webhook.Failure) error {
	f.note(failure)
	patience := f.Pace.Permanent
	if failure.Temporary {
		patience = f.Pace.Temporary
	}
	if !failure.Refused && f.state.ErrorAt.Sub(f.state.FailingSince) >= patience {
		f.state.Alarmed = true
	}
	return f.save(ctx, nil)
}

// drop gives up one event, on the record. Its alarm stands until a person has seen to what was missed.
func (f *follower) drop(ctx context.Context, e *Event, failure *webhook.Failure) error {
	before := f.state
	f.note(failure)
	f.state.Through, f.state.Dropped = e.Sequence, f.state.Dropped+1
	err := f.save(ctx, func(tx *store.Tx) error {
		tx.Audit(audit.Entry{
			Actor: audit.System, Kind: "subscriber.refused", Subject: f.to.Ref().String(),
			Text: fmt.Sprintf("%s refused the event of record %d (%s), and will not be sent it again.", f.to.Title(), e.Sequence, failure.Detail),
		})
		if e.alarming {
			return nil
		}
		return tx.RaiseAlarm(ctx, alarm.Cause{
			Key: failingKey(f.to.ID) + "/refused", Priority: alarmPriority, Once: true, Detail: failure.Detail,
			Summary: fmt.Sprintf("The subscriber %s refused an event, and has missed it. Paging is not affected.", f.to.Title()),
		})
	})
	if err != nil {
		f.state = before
	}
	return err
}

func (f *follower) saveIfDue(ctx context.Context) error {
	if (f.unsaved || f.state.Through-f.saved.Through >= stride) && time.Since(f.savedAt) >= saveEvery {
		return f.save(ctx, nil)
	}
	return nil
}

// save stores the state, makes the alarm agree with it, and does anything else that goes with it.
func (f *follower) save(ctx context.Context, also func(*store.Tx) error) error {
	err := f.Store.Write(ctx, func(tx *store.Tx) error {
		err := cmp.Or(tx.SaveSubscriberState(ctx, f.to.ID, f.state), f.sound(ctx, tx))
		if err == nil && also != nil {
			err = also(tx)
		}
		return err
	})
	if err == nil {
		f.saved, f.savedAt, f.unsaved = f.state, time.Now(), false
	}
	return err
}

func (f *follower) sound(ctx context.Context, tx *store.Tx) error {
	switch {
	case f.state.Alarmed == f.saved.Alarmed:
		return nil
	case f.saved.Alarmed:
		return tx.ClearAlarm(ctx, alarm.Clearance{Key: failingKey(f.to.ID), Reason: "The subscriber is being told again"})
	}
	return tx.RaiseAlarm(ctx, alarm.Cause{
		Key: failingKey(f.to.ID), Priority: alarmPriority, Once: true, Detail: f.state.Error,
		Summary: fmt.Sprintf("The subscriber %s cannot be told what is happening. Paging is not affected.", f.to.Title()),
	})
}

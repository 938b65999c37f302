package reception

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	// silenceKey has a control character, so that it is no sender's.
	silenceKey = "\x01silence"
	// maxGrace is how long a source has to be heard after a start, during which nobody was listening.
	maxGrace       = 5 * time.Minute
	releasedAtOnce = 100
)

// Tend notices the sources that have gone quiet, and those whose maintenance is over.
func (d *Desk) Tend(ctx context.Context) error {
	dir, err := d.store.Directory(ctx)
	if err != nil {
		return err
	}
	for _, source := range dir.Sources() {
		err = cmp.Or(err, d.tend(ctx, source))
	}
	return err
}

func (d *Desk) tend(ctx context.Context, source org.Source) error {
	s, err := d.store.Source(ctx, source.ID)
	held, errHeld := d.store.HeldBack(ctx, source.ID, releasedAtOnce)
	every, _ := time.ParseDuration(source.Heartbeat) // 0 if it has none
	_, maintained := s.Maintenance.Open(time.Now())
	switch now := time.Now(); {
	case err != nil || errHeld != nil:
		return cmp.Or(err, errHeld)
	case s.Maintenance.Lapse(now) || !maintained && len(held) > 0:
		return d.resume(ctx, source, held)
	case s.Watched.IsZero() == (every > 0):
		return d.store.Write(ctx, func(tx *store.Tx) error {
			return tx.ChangeSource(ctx, source.ID, func(s *intake.Standing) error {
				if s.Watched = (time.Time{}); every > 0 {
					s.Watched = now
				}
				return nil
			})
		})
	case !s.Quiet && s.Overdue(every, now) && now.Sub(d.started) > min(every, maxGrace):
		return d.miss(ctx, source, every)
	}
	return nil
}

// miss makes a source's silence an event of its own. If the policy finds nobody for it, it is an alarm.
func (d *Desk) miss(ctx context.Context, source org.Source, every time.Duration) error {
	e := intake.Event{
		Channel: intake.Silence, Action: intake.Trigger, Key: silenceKey, Lasting: true, Labels: map[string]string{},
		Summary: fmt.Sprintf("%.200s has not been heard for %s, so its alarms may not be arriving", source.Title(), words.Duration(every)),
	}
	_, err := d.process(ctx, source, []intake.Event{e}, func(ctx context.Context, t *turn) ([]Outcome, error) {
		if t.standing.Quiet || !t.standing.Overdue(every, t.tx.Now()) {
			return nil, nil
		}
		t.standing.Quiet = true
		t.note(source.Ref().String(), "source.quiet", evidence{}, "%s", e.Summary)
		all, err := t.takeAll(ctx)
		if err != nil || all[0].Result != Refused {
			return all, err
		}
		return all, t.tx.RaiseAlarm(ctx, alarm.Cause{Key: silenceAlarm(source), Summary: words.Sentence(e.Summary), Priority: 2})
	})
	return err
}

func silenceAlarm(source org.Source) string { return source.Ref().String() + "/silence" }

func (t *turn) hearAgain(ctx context.Context) error {
	reason := t.source.Title() + " has been heard again"
	t.standing.Quiet = false
	t.note(t.source.Ref().String(), "source.heard", evidence{}, "%s", reason)
	_, err := t.resolve(ctx, silenceKey, reason)
	return cmp.Or(err, t.tx.ClearAlarm(ctx, alarm.Clearance{Key: silenceAlarm(t.source), Reason: reason}))
}

// resume asks again about some of the problems that outlasted maintenance.
func (d *Desk) resume(ctx context.Context, source org.Source, events []intake.Event) error {
	_, err := d.process(ctx, source, events, func(ctx context.Context, t *turn) ([]Outcome, error) {
		if s := t.standing; s.Maintenance.Lapse(t.tx.Now()) {
			s.Watched = time.Time{}
			t.note(source.Ref().String(), "source.resumed", evidence{}, "Maintenance is over")
		}
		for _, j := range t.judged {
			held, err := t.tx.Release(ctx, problemID(source, j.event.Key))
			if held && err == nil {
				_, err = t.take(ctx, j)
			}
			if err != nil {
				return nil, err
			}
		}
		return nil, nil
	})
	return err
}

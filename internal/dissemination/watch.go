package dissemination

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
)

// resurveyEvery catches what only time changes: a new shift, and a position that is no longer fresh.
const resurveyEvery = time.Minute

// Watch finds those who join an alert's audience while it lasts. It keeps nothing
// that a restart could lose, and any number of nodes may run one. It is for one goroutine.
type Watch struct {
	*Disseminator
	watched map[string]*watched
	looked  time.Time
}

type watched struct {
	*alert.Alert
	survey   *alert.Survey
	dir      *org.Directory
	surveyed time.Time
}

// Look enlists whoever has come into an active alert's audience since it last looked.
func (w *Watch) Look(ctx context.Context) error {
	now := time.Now()
	ids, err := w.Store.AlertIDsIn(ctx, alert.Active)
	if err != nil || len(ids) == 0 {
		w.watched = nil
		return err
	}
	dir, errDir := w.Store.Directory(ctx)
	moved, errMoved := w.Store.Positions(ctx, now, w.looked.Add(-store.PositionLag))
	if err := cmp.Or(errDir, errMoved); err != nil {
		return err
	}
	var everywhere org.Positions
	next := make(map[string]*watched, len(ids))
	for _, id := range ids {
		var failure error
		a := w.watched[id]
		if a != nil && a.dir == dir && now.Sub(a.surveyed) < resurveyEvery {
			failure = w.follow(ctx, a, moved, now)
		} else {
			a, failure = w.resurvey(ctx, id, a == nil, dir, &everywhere, now)
		}
		if err = cmp.Or(err, failure); failure == nil && a != nil { // the others start afresh next time
			next[id] = a
		}
	}
	w.watched, w.looked = next, now
	return err
}

func (w *Watch) follow(ctx context.Context, a *watched, moved org.Positions, now time.Time) error {
	var matches []alert.Match
	for id := range moved {
		if person, active := a.dir.Person(id); active {
			if m, ok := a.survey.Match(person, moved, now); ok {
				matches = append(matches, m)
			}
		}
	}
	return w.enlist(ctx, a.Alert, matches, true)
}

// resurvey leaves an alert's first survey to its workflow, and returns nil until that is done.
func (w *Watch) resurvey(ctx context.Context, id string, first bool, dir *org.Directory, positions *org.Positions, now time.Time) (*watched, error) {
	a, err := w.Store.Alert(ctx, id)
	if err != nil || a.Roll.At.IsZero() {
		return nil, err
	}
	next := &watched{a, a.Survey(dir, now), dir, now}
	if first && a.Roll.Version == dir.Version && now.Sub(a.Roll.At) < resurveyEvery {
		moved, err := w.Store.Positions(ctx, now, a.Roll.At.Add(-store.PositionLag))
		return next, cmp.Or(err, w.follow(ctx, next, moved, now))
	}
	if *positions == nil {
		if *positions, err = w.Store.Positions(ctx, now, time.Time{}); err != nil {
			*positions = nil
			return nil, err
		}
	}
	matches := next.survey.All(dir, *positions, now)
	for i, m := range matches { // somebody who was not reached may have been given a contact
		if r := dir.Revision(org.Ref{Kind: org.KindPerson, ID: m.Person}); r.At.After(a.ReleasedAt) {
			matches[i].Revision = r.Number
		}
	}
	return next, w.enlist(ctx, a, matches, true)
}

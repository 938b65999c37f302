package navigation

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
)

// resurveyEvery catches what only time changes: an appointment that draws near, and a position that is no longer fresh or shared.
const resurveyEvery = time.Minute

// Watch keeps people's advice in step with where they go, while the hazards' workflows keep it in step with the hazards.
// It keeps nothing that a restart could lose, and any number of nodes may run one. Each of its methods is for one goroutine.
type Watch struct {
	*Navigator
	looked time.Time
	// What it last surveyed everybody by.
	dir      *org.Directory
	policies *policy.Set
	surveyed time.Time
}

// Look works out the advice of whoever has moved since it last looked.
func (w *Watch) Look(ctx context.Context) error {
	now := time.Now()
	err := w.surveyAll(ctx, cmp.Or(w.looked, now).Add(-store.PositionLag))
	if err == nil {
		w.looked = now
	}
	return err
}

// Resurvey works out everybody's, if the organisation or the policy has changed or it is time. That is slower, and must not hold up a look.
func (w *Watch) Resurvey(ctx context.Context) error {
	now, policies := time.Now(), w.Policies.Current()
	dir, err := w.Store.Directory(ctx)
	if err != nil || dir == w.dir && policies == w.policies && now.Sub(w.surveyed) < resurveyEvery {
		return err
	}
	if err = w.surveyAll(ctx, time.Time{}); err == nil {
		w.dir, w.policies, w.surveyed = dir, policies, now
	}
	return err
}

func (w *Watch) surveyAll(ctx context.Context, since time.Time) error {
	now := time.Now()
	scene, err := w.Scene(ctx)
	if err != nil {
		return err
	}
	dangers := slices.DeleteFunc(scene.Active(now, true), func(d Danger) bool { return now.Before(d.Ripe()) })
	if len(dangers) == 0 {
		return nil
	}
	people, err := w.crowd(ctx, since)
	for _, d := range dangers {
		if err == nil && len(people.people) > 0 {
			err = w.survey(ctx, d, people, true)
		}
	}
	return err
}

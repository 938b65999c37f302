package navigation

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
)

const (
	// resurveyEvery catches what only time changes: an appointment that draws near, and a position that is no longer fresh or shared.
	resurveyEvery = time.Minute
	// commitLag is the most by which a position is stored after the time that it bears.
	commitLag = 2 * time.Second
)

// Watch keeps people's advice in step with where they go, while the hazards' workflows keep it in step with the hazards.
// It keeps nothing that a restart could lose, and any number of nodes may run one. It is for one goroutine.
type Watch struct {
	*Navigator
	// What it last surveyed everybody by.
	dir      *org.Directory
	policies *policy.Set
	surveyed time.Time
	looked   time.Time
}

// Look works out the advice of whoever has moved since it last looked.
func (w *Watch) Look(ctx context.Context) error {
	now := time.Now()
	scene, errScene := w.Scene(ctx)
	dir, errDir := w.Store.Directory(ctx)
	if err := cmp.Or(errScene, errDir); err != nil {
		return err
	}
	since := w.looked.Add(-commitLag)
	if dir != w.dir || scene.policies != w.policies || now.Sub(w.surveyed) > resurveyEvery {
		since = time.Time{}
	}
	var people *crowd
	for _, d := range scene.Active(now, true) {
		if now.Before(d.Ripe()) {
			continue
		}
		var err error
		if people == nil {
			people, err = w.crowd(ctx, since)
		}
		if err == nil && len(people.people) > 0 {
			err = w.survey(ctx, d, people, true)
		}
		if err != nil {
			return err
		}
	}
	if w.looked = now; since.IsZero() {
		w.dir, w.policies, w.surveyed = dir, scene.policies, now
	}
	return nil
}

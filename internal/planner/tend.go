package planner

import (
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/task"
)

// retryEvery is how often waiting tasks are tried when no task has changed, since people move and offers age.
const retryEvery = 15 * time.Second

const maxRest = 5 * time.Second

// Tender keeps the tasks in step with time and the organisation. It keeps nothing that
// a restart could lose, and any number of nodes may run one. It is for one goroutine.
type Tender struct {
	Planner
	// What it last tended by.
	dir      *org.Directory
	policies *policy.Set
	version  int64
	retried  time.Time
	// rested is from when it may work again, so that it leaves most of the time to others.
	rested time.Time
}

// Tend first works out, without holding up any other write, whether there is anything to do.
func (t *Tender) Tend(ctx context.Context) error {
	now, policies := time.Now().UTC(), t.Policies.Current()
	if now.Before(t.rested) {
		return nil
	}
	defer func() { t.rested = time.Now().Add(min(4*time.Since(now), maxRest)) }()
	world, err := t.Store.TaskWorld(ctx, t.TaskRules(ctx), now)
	if err != nil {
		return err
	}
	book, _ := world.Book() // it has been read already
	if len(book.Tasks) == 0 {
		return nil
	}
	recheck := world.Dir != t.dir || policies != t.policies
	chores := task.Chores{Recheck: recheck, Retry: recheck || book.Version != t.version || now.Sub(t.retried) > retryEvery}
	trial := task.Open(world, audit.System, now)
	trial.Tend(chores)
	changes, err := trial.Finish()
	if err == nil && len(changes) > 0 {
		for _, c := range changes {
			chores.Only = append(chores.Only, c.ID)
		}
		err = t.Store.WriteInTurn(ctx, func(tx *store.Tx) error {
			return tx.ChangeTasks(ctx, audit.System, t.TaskRules(ctx), func(d *task.Desk) error {
				d.Tend(chores)
				return nil
			})
		})
	}
	if err == nil && chores.Retry {
		t.dir, t.policies, t.version, t.retried = world.Dir, policies, book.Version, now
	}
	return err
}

package store

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/task"
)

// Task returns a task and its attempts, as they stood at one moment.
func (s *Store) Task(ctx context.Context, id string) (*task.Task, error) {
	return inSnapshot(ctx, s, func(ctx context.Context, q querier) (*task.Task, error) { return wholeTask(ctx, q, id) })
}

func wholeTask(ctx context.Context, q querier, id string) (*task.Task, error) {
	t, err := byID[task.Task](ctx, q, "task", id)
	if err != nil {
		return nil, err
	}
	t.Attempts, err = attemptsOf(ctx, q, id)
	return t, err
}

// TaskIDs is [Store.EscalationIDs] for tasks.
func (s *Store) TaskIDs(ctx context.Context, states []task.State, before string, limit int) ([]string, error) {
	return newestIDs(ctx, s.reader, "tasks", states, before, limit)
}

// Book returns the tasks that planning needs. It reads only those that have changed since it was last asked, by any process.
func (s *Store) Book(ctx context.Context) (*task.Book, error) {
	return inSnapshot(ctx, s, func(ctx context.Context, q querier) (*task.Book, error) { return s.readBook(ctx, q, true) })
}

func (s *Store) readBook(ctx context.Context, q querier, committed bool) (*task.Book, error) {
	known, now := s.book.Load(), time.Now()
	var version int64
	if err := q.QueryRowContext(ctx, `SELECT COALESCE(MAX(version), 0) FROM tasks`).Scan(&version); err != nil || known != nil && known.Version >= version {
		return known, err
	}
	book, query, arg := &task.Book{}, `SELECT body FROM tasks WHERE live_until > $1`, now.UnixMicro()
	if known != nil {
		book, query, arg = known, `SELECT body FROM tasks WHERE version > $1`, known.Version
	}
	changed, err := collect(ctx, q, scanBody[*task.Task], query, arg)
	if err != nil {
		return nil, err
	}
	if book = book.With(version, changed, now); committed {
		s.book.CompareAndSwap(known, book)
	}
	return book, nil
}

// TaskWorld returns what a desk needs to find out what it would do. Its tasks have no attempts.
func (s *Store) TaskWorld(ctx context.Context, rules task.Rules, now time.Time) (task.World, error) {
	dir, errDir := s.Directory(ctx)
	book, errBook := s.Book(ctx)
	return task.World{
		Dir: dir, Rules: rules,
		Book:      func() (*task.Book, error) { return book, nil },
		Positions: func() (org.Positions, error) { return s.Positions(ctx, now, time.Time{}) },
		Load: func(id string) (*task.Task, error) {
			if t := book.Tasks[id]; t != nil {
				return t.Clone(), nil
			}
			return nil, fault.New(fault.NotFound, "there is no open task %q", id)
		},
	}, cmp.Or(errDir, errBook)
}

// ChangeTasks stores what work does at a desk. The desk sees every task as this transaction
// has it, and no other can change one meanwhile, so nobody is booked twice.
func (tx *Tx) ChangeTasks(ctx context.Context, actor string, rules task.Rules, work func(*task.Desk) error) error {
	dir, err := tx.Directory(ctx)
	if err != nil {
		return err
	}
	before := map[string]string{}
	desk := task.Open(task.World{
		Dir: dir, Rules: rules,
		Book:      func() (*task.Book, error) { return tx.store.readBook(ctx, tx.sql, tx.taskVersion == 0) },
		Positions: func() (org.Positions, error) { return positions(ctx, tx.sql, tx.now, time.Time{}) },
		Load: func(id string) (*task.Task, error) {
			t, err := wholeTask(ctx, tx.sql, id)
			if err == nil {
				before[id], err = encode(t)
			}
			return t, err
		},
	}, actor, tx.now)
	if err := work(desk); err != nil {
		return err
	}
	changes, err := desk.Finish()
	for _, c := range changes {
		if err == nil {
			err = cmp.Or(tx.saveTask(ctx, c.Task, before[c.ID]), tx.takeEffect(ctx, c.Effects()))
		}
	}
	return err
}

// ChangeTask applies a change to one stored task, and returns it as it stands once everything has been planned again.
func (tx *Tx) ChangeTask(ctx context.Context, id, actor string, rules task.Rules, change func(*task.Change) error) (t *task.Task, _ error) {
	err := tx.ChangeTasks(ctx, actor, rules, func(d *task.Desk) error {
		c, err := d.Change(id)
		if err != nil {
			return err
		}
		t = c.Task
		return change(c)
	})
	return t, err
}

// saveTask writes a task, unless its body is as it was before.
func (tx *Tx) saveTask(ctx context.Context, t *task.Task, before string) error {
	tx.states[t.ID] = string(t.State)
	body, err := encode(t)
	if err != nil || body == before {
		return err
	}
	if tx.taskVersion == 0 {
		if err := tx.sql.QueryRowContext(ctx, `SELECT COALESCE(MAX(version), 0) FROM tasks`).Scan(&tx.taskVersion); err != nil {
			return err
		}
		tx.taskVersion = 1 + max(tx.taskVersion, tx.head.Seq) // which still rises after retention has taken the last row
	}
	due, live := int64(0), int64(math.MaxInt64)
	if len(t.Climbing()) > 0 {
		due = t.SubmittedAt.UnixMicro()
	}
	if t.State.Closed() {
		live = t.EndedAt.Add(task.Remembered).UnixMicro()
	}
	return tx.exec(ctx, `
		INSERT INTO tasks (id, state, version, due, live_until, body) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (id) DO UPDATE SET state = excluded.state, version = excluded.version, due = excluded.due, live_until = excluded.live_until, body = excluded.body`,
		t.ID, string(t.State), tx.taskVersion, due, live, guarded(body))
}

package store

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/timeout"
)

const inOrder = ` ORDER BY started_at, id`

// Matter returns what an attempt is about. An escalation comes with only the
// attempts to reach the same party, which is all that making one attempt needs,
// however large the call-out.
func (s *Store) Matter(ctx context.Context, a contract.Attempt) (matter.Matter, error) {
	switch a.Matter {
	case contract.AboutTimeout:
		return s.Timeout(ctx, a.Subject)
	case contract.AboutTask:
		return s.Task(ctx, a.Subject)
	case contract.AboutMemo:
		return s.Memo(ctx, a.Subject)
	}
	e, err := bareEscalation(ctx, s.reader, a.Subject)
	if err != nil {
		return nil, err
	}
	e.Attempts, err = collect(ctx, s.reader, scanBody[*matter.Attempt],
		`SELECT body FROM attempts WHERE subject = $1 AND party = $2`+inOrder, e.ID, e.PartyOf(a))
	return e, err
}

// Judges ask the policies about what an answer leads to.
type Judges struct {
	StandIn timeout.Judge
	Task    task.Rules
}

// ChangeMatter applies news from the far end of an attempt to whatever the attempt is about.
func (tx *Tx) ChangeMatter(ctx context.Context, a contract.Attempt, judges Judges, change func(matter.Change)) (matter.Matter, error) {
	switch a.Matter {
	case contract.AboutTimeout:
		return tx.ChangeTimeout(ctx, a.Subject, audit.System, judges.StandIn, func(c *timeout.Change) error { change(c); return nil })
	case contract.AboutTask:
		return tx.ChangeTask(ctx, a.Subject, audit.System, judges.Task, func(c *task.Change) error { change(c); return nil })
	case contract.AboutMemo:
		return tx.ChangeMemo(ctx, a.Subject, func(c matter.MemoChange) { change(c) })
	}
	return tx.Change(ctx, a.Subject, audit.System, func(c *escalation.Change) error { change(c); return nil })
}

// byID reads a body from the table of a kind of thing.
func byID[T any](ctx context.Context, q querier, kind, id string) (*T, error) {
	thing, found, err := findBody[*T](ctx, q, `SELECT body FROM `+kind+`s WHERE id = $1`, id)
	if err == nil && !found {
		err = fault.New(fault.NotFound, "there is no %s %q", kind, id)
	}
	return thing, err
}

func attemptsOf(ctx context.Context, q querier, subject string) (matter.Attempts, error) {
	return collect(ctx, q, scanBody[*matter.Attempt], `SELECT body FROM attempts WHERE subject = $1`+inOrder, subject)
}

func newestIDs[State ~string](ctx context.Context, q querier, table string, states []State, before string, limit int) ([]string, error) {
	query, args := `SELECT id FROM `+table+` WHERE TRUE`, []any{limit}
	bind := func(value string) string {
		args = append(args, value)
		return "$" + strconv.Itoa(len(args))
	}
	if before != "" {
		query += ` AND id < ` + bind(before)
	}
	if len(states) > 0 {
		marks := make([]string, len(states))
		for i, state := range states {
			marks[i] = bind(string(state))
		}
		query += ` AND state IN (` + strings.Join(marks, ", ") + `)`
	}
	return collect(ctx, q, scanText, query+` ORDER BY id DESC LIMIT $1`, args...)
}

// row is the columns that an escalation or a timeout is searched by.
type row[State ~string] struct {
	id    string
	state State
	due   time.Time
}

// save writes an escalation or a timeout, unless its body is as it was before.
func save[State ~string, T any](ctx context.Context, tx *Tx, table string, r row[State], thing T, before string) error {
	tx.states[r.id] = string(r.state)
	body, err := encode(thing)
	if err != nil || body == before {
		return err
	}
	return tx.exec(ctx, `
		INSERT INTO `+table+` (id, state, due, body) VALUES ($1, $2, $3, $4)
		ON CONFLICT (id) DO UPDATE SET state = excluded.state, due = excluded.due, body = excluded.body`,
		r.id, string(r.state), max(0, r.due.UnixMicro()), guarded(body))
}

// takeEffect stores everything that comes with a change to a matter.
func (tx *Tx) takeEffect(ctx context.Context, effects matter.Effects) error {
	for _, a := range effects.Attempts {
		body, err := encode(a)
		if err != nil {
			return err
		}
		if err := tx.exec(ctx, `
			INSERT INTO attempts (subject, id, party, offers, outcome, started_at, body) VALUES ($1, $2, $3, $4, $5, $6, $7)
			ON CONFLICT (subject, party, id) DO UPDATE SET outcome = excluded.outcome, body = excluded.body`,
			a.Subject, a.ID(), a.Party, a.Offers() && a.Matter == contract.AboutEscalation, a.Outcome, a.StartedAt.UnixMicro(), guarded(body)); err != nil {
			return err
		}
	}
	tx.Audit(effects.Entries...)
	tx.orders = append(tx.orders, effects.Orders...)
	for _, m := range effects.Memos {
		if err := tx.SendMemo(ctx, m); err != nil {
			return err
		}
	}
	return tx.updateAlarms(ctx, effects)
}

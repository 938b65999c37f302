package store

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/matter"
)

// DrillState is where a drill stands.
type DrillState string

// The states of a drill. All but the first are final.
const (
	DrillRunning    DrillState = "running"
	DrillPassed     DrillState = "passed"
	DrillFailed     DrillState = "failed"
	DrillIncomplete DrillState = "incomplete"
	DrillSkipped    DrillState = "skipped"
)

// Drill tries every contact on a role's ladder. Its JSON form is stored.
type Drill struct {
	ID    string     `json:"id"`
	Role  string     `json:"role"`
	State DrillState `json:"state"`
	// Due is set if it was scheduled.
	Due       time.Time `json:"due,omitzero"`
	StartedBy string    `json:"started_by"`
	StartedAt time.Time `json:"started_at"`
	EndedAt   time.Time `json:"ended_at,omitzero"`
	Stopped   bool      `json:"stopped,omitempty"`
	// Reason says why it was skipped.
	Reason     string                `json:"reason,omitempty"`
	Trials     []Trial               `json:"trials,omitempty"`
	PassedOver []contract.PassedOver `json:"passed_over,omitempty"`
	Notes      []string              `json:"notes,omitempty"`
	// Revision rises with each write.
	Revision int `json:"revision"`
}

// Trial is a drill's try at one contact.
type Trial struct {
	Party   matter.Party `json:"party"`
	Contact string       `json:"contact"`
	// Rung says why they are on the ladder.
	Rung    string        `json:"rung"`
	Ring    time.Duration `json:"ring,omitempty"`
	Memo    string        `json:"memo,omitempty"`
	TriedAt time.Time     `json:"tried_at,omitzero"`
	Verdict string        `json:"verdict"`
	Detail  string        `json:"detail,omitempty"`
}

func occasion(role string, due time.Time) string {
	return ident.Derive("drill", role, due.UTC().Format(time.RFC3339))
}

// Drill returns one.
func (s *Store) Drill(ctx context.Context, id string) (*Drill, error) {
	return byID[Drill](ctx, s.reader, "drill", id)
}

// Drill is [Store.Drill] as this transaction has it.
func (tx *Tx) Drill(ctx context.Context, id string) (*Drill, error) {
	return byID[Drill](ctx, tx.sql, "drill", id)
}

// DrillIDs returns up to limit ids, newest first, of drills older than the id before. An empty role or before is no restriction.
func (s *Store) DrillIDs(ctx context.Context, role, before string, limit int) ([]string, error) {
	return collect(ctx, s.reader, scanText, `SELECT id FROM drills WHERE ($1 = '' OR role = $1) AND ($2 = '' OR id < $2) ORDER BY id DESC LIMIT $3`, role, before, limit)
}

// RunningDrills returns them, oldest first.
func (s *Store) RunningDrills(ctx context.Context) ([]*Drill, error) {
	return collect(ctx, s.reader, scanBody[*Drill], `SELECT body FROM drills WHERE state = $1 ORDER BY id`, string(DrillRunning))
}

// RunningDrill returns the id of a role's, or "".
func (tx *Tx) RunningDrill(ctx context.Context, role string) (string, error) {
	return findText(ctx, tx.sql, `SELECT id FROM drills WHERE state = $1 AND role = $2`, string(DrillRunning), role)
}

// DrillOwed reports whether the drill that a role was due at a time is yet to be held or skipped.
func (s *Store) DrillOwed(ctx context.Context, role string, due time.Time) (bool, error) {
	return drillOwed(ctx, s.reader, role, due)
}

// DrillOwed is [Store.DrillOwed] as this transaction has it.
func (tx *Tx) DrillOwed(ctx context.Context, role string, due time.Time) (bool, error) {
	return drillOwed(ctx, tx.sql, role, due)
}

func drillOwed(ctx context.Context, q querier, role string, due time.Time) (bool, error) {
	held, errHeld := findText(ctx, q, `SELECT id FROM drills WHERE once = $1`, occasion(role, due))
	expired, errExpired := setting(ctx, q, ExpiredBefore)
	horizon, _ := time.Parse(time.RFC3339Nano, expired) // it is empty until retention has removed something
	return held == "" && !due.Before(horizon), cmp.Or(errHeld, errExpired)
}

// SaveDrill writes the next revision of a drill.
func (tx *Tx) SaveDrill(ctx context.Context, d *Drill) error {
	d.Revision++
	body, err := encode(d)
	if err != nil {
		return err
	}
	once := d.ID
	if !d.Due.IsZero() {
		once = occasion(d.Role, d.Due)
	}
	return tx.exec(ctx, `
		INSERT INTO drills (id, once, role, state, body) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (id) DO UPDATE SET state = excluded.state, body = excluded.body`, d.ID, once, d.Role, string(d.State), guarded(body))
}

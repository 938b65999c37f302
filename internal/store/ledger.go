package store

import (
	"cmp"
	"context"
	"strconv"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/org"
)

// Ledger is an [alert.Ledger] that lasts for one call of [Tx.ChangeAlerts].
type Ledger struct {
	ctx   context.Context //nolint:containedctx // the rules that call it do no I/O, and so have none to pass
	tx    *Tx
	dir   *org.Directory
	actor string

	open      []*alert.Change
	byID      map[string]*alert.Change
	before    map[string]string // bodies
	wasActive map[string]bool
}

// ChangeAlerts stores what change does to any alerts that it opens.
func (tx *Tx) ChangeAlerts(ctx context.Context, actor string, change func(*Ledger) error) error {
	dir, err := tx.Directory(ctx)
	if err != nil {
		return err
	}
	l := &Ledger{ctx: ctx, tx: tx, dir: dir, actor: actor, byID: map[string]*alert.Change{}, before: map[string]string{}, wasActive: map[string]bool{}}
	if err := change(l); err != nil {
		return err
	}
	for _, c := range l.open {
		if err := cmp.Or(tx.saveAlert(ctx, c.Alert, l.before[c.ID]), tx.takeEffect(ctx, c.Finish())); err != nil {
			return err
		}
	}
	return tx.followAlerts(ctx, l)
}

// Add stores a new alert.
func (l *Ledger) Add(a *alert.Alert) (*alert.Change, error) {
	body, err := encode(a.Document)
	if err != nil {
		return nil, err
	}
	return l.begin(a), l.tx.exec(l.ctx, `INSERT INTO alert_documents (id, body) VALUES ($1, $2)`, a.ID, guarded(body))
}

func (l *Ledger) begin(a *alert.Alert) *alert.Change {
	c := a.Begin(l.dir, l.actor, l.tx.now)
	l.open, l.byID[a.ID] = append(l.open, c), c
	return c
}

// Open implements [alert.Ledger].
func (l *Ledger) Open(id string) (*alert.Change, error) {
	if c := l.byID[id]; c != nil {
		return c, nil
	}
	a, err := l.tx.store.wholeAlert(l.ctx, l.tx.sql, id)
	if err != nil {
		return nil, err
	}
	l.before[id], err = encode(a)
	l.wasActive[id] = a.State == alert.Active
	return l.begin(a), err
}

// Opened returns the alerts that have been added or opened, in that order.
func (l *Ledger) Opened() (all []*alert.Alert) {
	for _, c := range l.open {
		all = append(all, c.Alert)
	}
	return all
}

// Named implements [alert.Ledger].
func (l *Ledger) Named(name string) ([]string, error) {
	return collect(l.ctx, l.tx.sql, scanText, `SELECT id FROM alerts WHERE name = $1 ORDER BY id`, name)
}

// Referring implements [alert.Ledger].
func (l *Ledger) Referring(name string) ([]string, error) {
	return collect(l.ctx, l.tx.sql, scanText, `SELECT alert FROM alert_references WHERE name = $1 ORDER BY alert`, name)
}

// Enter implements [alert.Ledger].
func (l *Ledger) Enter(a *alert.Alert) error {
	for _, name := range a.References() {
		if err := l.tx.exec(l.ctx, `INSERT INTO alert_references (name, alert) VALUES ($1, $2) ON CONFLICT DO NOTHING`, name, a.ID); err != nil {
			return err
		}
	}
	return nil
}

// TakeCodes implements [alert.Ledger].
func (l *Ledger) TakeCodes(n int) (uint, error) {
	text, err := l.tx.Setting(l.ctx, messageCode)
	if err != nil {
		return 0, err
	}
	first, err := strconv.Atoi(cmp.Or(text, "0"))
	return uint(first), cmp.Or(err, l.tx.Set(l.ctx, messageCode, strconv.Itoa(first+n)))
}

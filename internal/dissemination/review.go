package dissemination

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// enlistBatch keeps each transaction short enough for a page to wait behind it.
	enlistBatch = 500
	// overtakePatience is how long an Update or a Cancel waits for its alert's last messages, so as not to arrive before them.
	overtakePatience = time.Second
)

// Review enlists whoever an alert is newly owed to, does what time has brought about, and says what is due.
func (d *Disseminator) Review(ctx context.Context, id string) (o contract.Outlook, _ error) {
	a, err := d.Store.Alert(ctx, id)
	if err != nil {
		return o, err
	}
	inherited, surveyed := a.Inherited, a.Surveyed
	if a.Sending(time.Now()) && (!a.Surveyed || a.Inherited < len(a.Inherits)) {
		if err := d.gather(ctx, a); err != nil {
			return o, err
		}
		inherited, surveyed = len(a.Inherits), true
	}
	err = d.Store.WriteInTurn(ctx, func(tx *store.Tx) (err error) {
		due := map[contract.Channel]time.Time{}
		for _, channel := range alert.Direct {
			if due[channel], err = tx.NextDue(ctx, contract.Lane{Subject: id, Channel: channel}); err != nil {
				return err
			}
		}
		_, err = tx.ChangeAlert(ctx, id, audit.System, func(c *alert.Change) error {
			c.Inherited, c.Surveyed = max(c.Inherited, inherited), c.Surveyed || surveyed
			o = c.Review(due)
			return nil
		})
		return err
	})
	return o, err
}

// gather enlists those whom an alert inherits, and then its own audience.
func (d *Disseminator) gather(ctx context.Context, a *alert.Alert) error {
	now := time.Now()
	dir, errDir := d.Store.Directory(ctx)
	positions, errPositions := d.Store.Positions(ctx, now, time.Time{})
	if err := cmp.Or(errDir, errPositions); err != nil {
		return err
	}
	survey := a.Survey(dir, now)
	for _, id := range a.Inherits[a.Inherited:] {
		matches, err := d.heirs(ctx, a, id, dir, func(p org.Person) (alert.Match, bool) { return survey.Place(p, positions, now), survey.Cleared(p) })
		if err = cmp.Or(err, d.enlist(ctx, a, matches, false)); err != nil {
			return err
		}
	}
	if a.Surveyed {
		return nil
	}
	return d.enlist(ctx, a, survey.All(dir, positions, now), false)
}

// heirs returns whom an alert is owed to because of an earlier one: for a Cancel, only those whom that may have reached.
func (d *Disseminator) heirs(ctx context.Context, a *alert.Alert, earlier string, dir *org.Directory, place func(org.Person) (alert.Match, bool)) (matches []alert.Match, _ error) {
	for time.Since(a.ReleasedAt) < overtakePatience {
		if busy, err := d.Store.InFlight(ctx, earlier); err != nil || !busy {
			break
		}
		time.Sleep(overtakePatience / 20)
	}
	listed, err := d.Store.Listed(ctx, earlier)
	for id, old := range listed {
		person, active := dir.Person(id)
		m, cleared := place(person)
		if old.Begun {
			m.From = earlier
		}
		if a.Cancels() {
			m.Block, cleared = old.Block, old.Begun
		}
		if m.Reason = alert.Earlier; active && cleared {
			matches = append(matches, m)
		}
	}
	return matches, err
}

// enlist makes recipients of those who are not yet. It writes nothing if there are none.
func (d *Disseminator) enlist(ctx context.Context, a *alert.Alert, matches []alert.Match, wake bool) error {
	matches, err := d.newcomers(ctx, a, matches)
	slices.SortFunc(matches, func(x, y alert.Match) int { return cmp.Compare(x.Person, y.Person) })
	for batch := range slices.Chunk(matches, enlistBatch) {
		if err == nil {
			err = d.Store.WriteInTurn(ctx, func(tx *store.Tx) error { return tx.Enlist(ctx, a.ID, batch, wake) })
		}
	}
	return err
}

func (d *Disseminator) newcomers(ctx context.Context, a *alert.Alert, matches []alert.Match) (_ []alert.Match, err error) {
	listed := map[string]store.Listing{}
	if len(matches) > enlistBatch {
		listed, err = d.Store.Listed(ctx, a.ID)
	} else {
		for _, m := range matches {
			if r, found, err := d.Store.Recipient(ctx, a.ID, m.Person); err != nil {
				return nil, err
			} else if found {
				listed[m.Person] = store.Listing{Block: r.Block}
			}
		}
	}
	return slices.DeleteFunc(matches, func(m alert.Match) bool {
		old, known := listed[m.Person]
		return known && !a.Outranks(m, old.Block)
	}), err
}

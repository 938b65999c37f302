package dissemination

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// enlistBatch keeps each transaction short enough for a page to wait behind it.
	enlistBatch = 500
	// fewEnough is how many people are looked up one by one, rather than by reading all the recipients.
	fewEnough = 100
	// overtakePatience is how long an Update or a Cancel waits for its alert's last messages, so as not to arrive before them.
	overtakePatience = time.Second
)

// Review does what time has brought about, and says what is due. First it enlists whoever
// the alert is newly owed to or, if they are many, enough for the channels to start on.
func (d *Disseminator) Review(ctx context.Context, id string) (o contract.Outlook, _ error) {
	a, err := d.Store.Alert(ctx, id)
	if err != nil {
		return o, err
	}
	var roll *alert.Roll
	if !a.Roll.Partial && a.Owed(time.Now()) {
		if roll, err = d.gather(ctx, a, 2*enlistBatch); err != nil {
			return o, err
		}
	}
	err = d.Store.WriteInTurn(ctx, func(tx *store.Tx) (err error) {
		due := map[contract.Channel]time.Time{}
		for _, channel := range alert.Direct {
			if due[channel], err = tx.NextDue(ctx, contract.Lane{Subject: id, Channel: channel}); err != nil {
				return err
			}
		}
		_, err = tx.ChangeAlert(ctx, id, audit.System, func(c *alert.Change) error {
			c.Roll = *cmp.Or(roll, &c.Roll)
			o = c.Review(due)
			return nil
		})
		return err
	})
	return o, err
}

// Gather enlists all of an audience that was too large for [Disseminator.Review].
func (d *Disseminator) Gather(ctx context.Context, id string) error {
	a, err := d.Store.Alert(ctx, id)
	if err != nil {
		return err
	}
	roll, err := d.gather(ctx, a, math.MaxInt)
	if err != nil {
		return err
	}
	return d.Store.WriteInTurn(ctx, func(tx *store.Tx) error {
		_, err := tx.ChangeAlert(ctx, id, audit.System, func(c *alert.Change) error {
			c.Roll = *roll
			return nil
		})
		return err
	})
}

// gather enlists those whom an alert inherits and then its own audience, up to a limit.
func (d *Disseminator) gather(ctx context.Context, a *alert.Alert, limit int) (*alert.Roll, error) {
	now := time.Now()
	dir, errDir := d.Store.Directory(ctx)
	positions, errPositions := d.Store.Positions(ctx, now, time.Time{})
	if err := cmp.Or(errDir, errPositions); err != nil {
		return nil, err
	}
	survey, roll := a.Survey(dir, now), alert.Roll{At: a.Roll.At, Version: a.Roll.Version, Inherited: len(a.Inherits)}
	var matches []alert.Match
	for _, id := range a.Inherits[a.Roll.Inherited:] {
		heirs, err := d.heirs(ctx, a, id, dir, func(p org.Person) (alert.Match, bool) { return survey.Place(p, positions, now), survey.Cleared(p) })
		if err != nil {
			return nil, err
		}
		matches = append(matches, heirs...)
	}
	if roll.At.IsZero() {
		matches, roll.At, roll.Version = append(matches, survey.All(dir, positions, now)...), now.UTC(), dir.Version
	}
	taken := make(map[string]bool, len(matches))
	matches = slices.DeleteFunc(matches, func(m alert.Match) bool {
		twice := taken[m.Person]
		taken[m.Person] = true
		return twice
	})
	if len(matches) > limit {
		matches, roll = matches[:limit], a.Roll
		roll.Partial = true
	}
	return &roll, d.enlist(ctx, a, matches, false)
}

// heirs returns whom an alert is owed to because of an earlier one: for a Cancel, only those whom that may have reached.
func (d *Disseminator) heirs(ctx context.Context, a *alert.Alert, earlier string, dir *org.Directory, place func(org.Person) (alert.Match, bool)) (matches []alert.Match, _ error) {
	for time.Since(a.ReleasedAt) < overtakePatience {
		if busy, err := d.Store.InFlight(ctx, earlier); err != nil || !busy {
			break
		}
		time.Sleep(overtakePatience / 20)
	}
	before, errBefore := d.Store.Alert(ctx, earlier)
	listed, errListed := d.Store.Listed(ctx, earlier)
	if err := cmp.Or(errBefore, errListed); fault.KindOf(err) == fault.NotFound { // it has been kept for as long as it may be
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for id, old := range listed {
		person, active := dir.Person(id)
		m, cleared := place(person)
		if old.Begun {
			m.From, m.Stale = earlier, before.ReleasedAt.After(a.ReleasedAt)
		}
		if a.Cancels() {
			m.Block, m.Also, cleared = old.Known[0], nil, old.Begun
		}
		if m.Reason = alert.Earlier; active && cleared {
			matches = append(matches, m)
		}
	}
	return matches, nil
}

// enlist makes recipients of those who are not yet. It writes nothing if there are none.
func (d *Disseminator) enlist(ctx context.Context, a *alert.Alert, matches []alert.Match, wake bool) (err error) {
	e := store.Enlistment{Alert: a.ID, Wake: wake}
	if len(matches) > fewEnough {
		if e.Listed, err = d.Store.Listed(ctx, a.ID); err != nil {
			return err
		}
	}
	matches = slices.DeleteFunc(matches, func(m alert.Match) bool {
		old, known := e.Listed[m.Person]
		if e.Listed == nil && err == nil {
			var r *alert.Recipient
			if r, known, err = d.Store.Recipient(ctx, a.ID, m.Person); known {
				old = store.Listing{Status: r.Status, Known: r.Known()}
			}
		}
		return known && !m.Stale && !a.News(m, old.Known) && (m.Revision == 0 || old.Status != alert.Unreached)
	})
	slices.SortFunc(matches, func(x, y alert.Match) int { return cmp.Compare(x.Person, y.Person) })
	for batch := range slices.Chunk(matches, enlistBatch) {
		if err == nil {
			err = d.Store.Enlist(ctx, e, batch)
		}
	}
	return err
}

package drill

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	// maxLate is how long after its time a drill may begin.
	maxLate = time.Hour
	// justMissed lets a role that is saved a moment after its drill's time have that drill.
	justMissed = 5 * time.Minute
	// lookBack, in days, spans the gap between two monthly drills.
	lookBack = 36
)

// lastDue returns the latest time that a role was due a drill, as its entry now stands.
func lastDue(dir *org.Directory, role org.Role, now time.Time) (time.Time, bool) {
	if role.Drill == "" {
		return time.Time{}, false
	}
	weekly, err := org.ParseWeekly(role.Drill, false)
	for back := 0; back <= lookBack && err == nil; back++ {
		if due, found := weekly.Latest(now.In(dir.ZoneOf(role.ID)).AddDate(0, 0, -back)); found {
			return due, dir.Revision(role.Ref()).At.Before(due.Add(justMissed))
		}
	}
	return time.Time{}, false
}

// schedule begins the drills that are due. It looks when the minute or the organisation changes.
func (m *Marshal) schedule(ctx context.Context, dir *org.Directory, now time.Time) (err error) {
	minute := now.Truncate(time.Minute)
	if dir == m.dir && minute.Equal(m.minute) {
		return nil
	}
	for _, role := range dir.Roles() {
		if due, is := lastDue(dir, role, now); is {
			err = cmp.Or(err, m.hold(ctx, role, due, now))
		}
	}
	if err == nil {
		m.dir, m.minute = dir, minute
	}
	return err
}

func (m *Marshal) hold(ctx context.Context, role org.Role, due, now time.Time) error {
	if owed, err := m.Store.DrillOwed(ctx, role.ID, due); err != nil || !owed {
		return err
	}
	draft, err := Plan(ctx, m.Planner, role.ID, now)
	if err != nil {
		return err
	}
	draft.drill.Due = due
	return m.Store.Write(ctx, func(tx *store.Tx) error {
		if owed, err := tx.DrillOwed(ctx, role.ID, due); err != nil || !owed {
			return err
		}
		if late := now.Sub(due); late > maxLate {
			return skip(ctx, tx, role, due, fmt.Sprintf("it could not begin until %s after its time", words.Span(late.Round(time.Minute))))
		}
		_, err := draft.Begin(ctx, tx, audit.System)
		if fault.KindOf(err) == fault.Conflict {
			return skip(ctx, tx, role, due, "another drill was running for the role")
		}
		return err
	})
}

func skip(ctx context.Context, tx *store.Tx, role org.Role, due time.Time, why string) error {
	d := &store.Drill{
		ID: ident.New("drl"), Role: role.ID, State: store.DrillSkipped, Due: due, Reason: why,
		StartedBy: audit.System, StartedAt: tx.Now(), EndedAt: tx.Now(),
	}
	tx.Audit(audit.Entry{
		Actor: audit.System, Kind: "drill.skipped", Subject: d.ID, Data: startData{Role: role.ID},
		Text: fmt.Sprintf("The drill for %s of %s is skipped: %s.", role.Title(), due.Format("Mon 2 Jan 15:04 MST"), why),
	})
	return tx.SaveDrill(ctx, d)
}

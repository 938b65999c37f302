package drill

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// atOnce is the most contacts that all drills together try at a time, which leaves the trunks to emergencies.
	atOnce = 8
	// maxLength is how long after its start a drill may try another contact.
	maxLength = time.Hour
)

// Marshal begins the drills that are due, and carries out those that are running.
type Marshal struct {
	planner.Planner

	// dir and minute are those of the last look at the schedule.
	dir    *org.Directory
	minute time.Time
}

// Tend does what is due by now. It writes only if something is.
func (m *Marshal) Tend(ctx context.Context, now time.Time) error {
	dir, err := m.Store.Directory(ctx)
	if err != nil {
		return err
	}
	errSchedule := m.schedule(ctx, dir, now)
	drills, err := m.Store.RunningDrills(ctx)
	if err != nil || len(drills) == 0 {
		return cmp.Or(errSchedule, err)
	}
	f := field{dir: dir, now: now, room: atOnce}
	if f.occupied, err = m.inEmergencies(ctx); err != nil {
		return err
	}
	for _, d := range drills {
		for _, t := range d.Trials {
			if t.Verdict == trying {
				f.occupy(t)
			}
		}
	}
	for _, d := range drills {
		err = cmp.Or(err, m.advance(ctx, d, &f))
	}
	return cmp.Or(errSchedule, err)
}

// field is who may be tried now.
type field struct {
	dir *org.Directory
	now time.Time
	// occupied holds the parties and the contacts that an emergency or another trial has.
	occupied map[string]bool
	room     int
}

func (f *field) occupy(t store.Trial) {
	f.occupied[string(t.Party)], f.occupied[t.Contact] = true, true
	f.room--
}

// inEmergencies returns the parties whom a real escalation is ringing, or may be about to.
// Alarms do not count, or one drill's findings would hold up the drill that shows them mended.
func (m *Marshal) inEmergencies(ctx context.Context) (map[string]bool, error) {
	ids, err := m.Store.EscalationIDs(ctx, []escalation.State{escalation.Calling}, "", math.MaxInt32)
	if err != nil {
		return nil, err
	}
	parties := map[string]bool{}
	for _, id := range ids {
		e, err := m.Store.BareEscalation(ctx, id)
		if err != nil {
			return nil, err
		}
		if e.Drill || e.Alarm != "" {
			continue
		}
		for _, person := range e.Involved() {
			parties[person] = true
		}
		for _, seat := range e.Seats {
			parties[string(matter.PartyOf("", seat.Role))] = true
		}
	}
	return parties, nil
}

func (m *Marshal) advance(ctx context.Context, d *store.Drill, f *field) error {
	before := slices.Clone(d.Trials)
	for i := range d.Trials {
		switch t := &d.Trials[i]; t.Verdict {
		case waiting:
			f.consider(d, t)
		case trying:
			memo, err := m.Store.Memo(ctx, t.Memo)
			if err != nil {
				return err
			}
			t.Verdict, t.Detail = judge(*t, memo, f.now)
		}
	}
	over := !slices.ContainsFunc(d.Trials, func(t store.Trial) bool { return t.Verdict == waiting || t.Verdict == trying })
	if !over && slices.Equal(before, d.Trials) {
		return nil
	}
	return m.Store.Write(ctx, func(tx *store.Tx) error {
		stored, err := tx.Drill(ctx, d.ID)
		if err != nil || stored.Revision != d.Revision { // the next turn starts from what the other writer left
			return err
		}
		if over {
			return conclude(ctx, tx, f.dir, d)
		}
		return cmp.Or(send(ctx, tx, f.dir, d), tx.SaveDrill(ctx, d))
	})
}

// consider begins a trial that is waiting, or gives it up, or leaves it to wait.
func (f *field) consider(d *store.Drill, t *store.Trial) {
	switch {
	case d.Stopped:
		t.Verdict, t.Detail = untried, "the drill was stopped"
	case f.now.Sub(d.StartedAt) > maxLength:
		t.Verdict, t.Detail = untried, "the drill ran out of time"
	case !slices.Contains(t.Party.Contacts(f.dir), t.Contact):
		t.Verdict, t.Detail = untried, "the contact has been removed"
	case f.room > 0 && !f.occupied[string(t.Party)] && !f.occupied[t.Contact]:
		t.Verdict, t.TriedAt = trying, f.now.UTC()
		f.occupy(*t)
	}
}

func send(ctx context.Context, tx *store.Tx, dir *org.Directory, d *store.Drill) error {
	for i, t := range d.Trials {
		if t.Verdict != trying || t.Memo != "" {
			continue
		}
		memo := memoFor(dir, d, t)
		if err := tx.SendMemo(ctx, memo); err != nil {
			return err
		}
		d.Trials[i].Memo = memo.ID
	}
	return nil
}

package commandpost

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/store"
)

// retellAfter keeps somebody who is walking from having the rescuers rung at every tag.
const retellAfter = 30 * time.Second

// moved reports whether the rescue team should be told of a new position.
func moved(e *entry.Entry, p entry.Position, now time.Time) bool {
	return len(e.Breaches) > 0 && e.Call != nil && e.Call.Place != p.Place && now.Sub(e.Call.At) >= retellAfter
}

// openCall returns the entry's escalation, or nil if there is none that is open.
func openCall(ctx context.Context, tx *store.Tx, e *entry.Entry) (*escalation.Escalation, error) {
	if e.Call == nil {
		return nil, nil
	}
	open, err := tx.Escalation(ctx, e.Call.Escalation)
	if fault.KindOf(err) == fault.NotFound || err == nil && open.State.Closed() {
		return nil, nil
	}
	return open, err
}

// callRescue answers a new breach. It joins the escalation that is under way for the responder, or else starts one.
func (f finding) callRescue(ctx context.Context, tx *store.Tx, e *entry.Entry) error {
	place := f.status.Position.Place
	open, err := openCall(ctx, tx, e)
	if err != nil {
		return err
	}
	if open != nil && open.State != escalation.Exhausted {
		return tellRescue(ctx, tx, audit.System, e, place)
	}
	if !f.dir.Has(f.Rescue) {
		return tx.RaiseAlarm(ctx, alarm.Cause{Key: "entry/" + e.ID, Priority: 1, Drill: e.Drill, Summary: e.Trouble() + ". There is nobody to call.", Detail: place})
	}
	inside, err := tx.Inside(ctx)
	if err != nil {
		return err
	}
	call := escalation.New(escalation.Emergency{Summary: e.Trouble(), Place: place, Priority: e.Breaches[0].Priority, Drill: e.Drill, Labels: labels(e, inside)},
		escalation.SeatsFor(f.dir.Needs(f.Rescue)...))
	e.Call = &entry.Call{Escalation: call.ID, Summary: call.Summary, Place: place, At: tx.Now()}
	record(tx, audit.System, e, "entry.called", "The rescue team is being called.")
	return tx.Raise(ctx, call, audit.System)
}

// labels let the escalation policy know whom a call is about, and who is in no position to answer it.
func labels(e *entry.Entry, inside []*entry.Entry) map[string]string {
	const most = 400 // bytes, which is within a label's limit
	people := e.Person
	for _, other := range inside {
		if other.ID != e.ID && other.Person != "" && len(people)+len(other.Person) < most {
			people += " " + other.Person
		}
	}
	return map[string]string{"entry": e.ID, "inside": strings.TrimSpace(people)}
}

// tellRescue corrects the entry's escalation, if that is open. Only a person ever closes it.
func tellRescue(ctx context.Context, tx *store.Tx, actor string, e *entry.Entry, place string) error {
	open, err := openCall(ctx, tx, e)
	if e.Call != nil {
		e.Call.Place, e.Call.At = cmp.Or(place, e.Call.Place), tx.Now()
	}
	if open == nil || err != nil {
		return err
	}
	to := open.Emergency
	switch to.Place = e.Call.Place; {
	case e.State == entry.Out:
		to.Summary = e.Name + " has been logged out of the building"
	case len(e.Breaches) == 0:
		to.Summary = e.Name + " was in trouble, and their readings are back within limits"
	default:
		to.Summary, to.Priority = e.Trouble(), min(to.Priority, e.Breaches[0].Priority)
	}
	e.Call.Summary = to.Summary
	_, err = tx.Change(ctx, open.ID, actor, func(c *escalation.Change) error { return c.Correct(to) })
	return err
}

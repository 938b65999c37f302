package commandpost

import (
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
func (f finding) callRescue(ctx context.Context, tx *store.Tx, e *entry.Entry, began entry.Breach) error {
	place := f.status.Position.Place
	open, err := openCall(ctx, tx, e)
	if err != nil {
		return err
	}
	if open != nil && (open.State != escalation.Exhausted || len(open.Holders()) > 0) {
		return tellRescue(ctx, tx, audit.System, e, place)
	}
	if !f.dir.Has(f.Rescue) {
		return tx.RaiseAlarm(ctx, alarm.Cause{Key: "entry/" + e.ID + "/" + began.ID, Priority: 1, Drill: e.Drill, Summary: e.Trouble() + ". There is nobody to call.", Detail: place})
	}
	inside, err := tx.Inside(ctx)
	if err != nil {
		return err
	}
	call := escalation.New(escalation.Emergency{Summary: e.Trouble(), Place: place, Priority: e.Breaches[0].Priority, Drill: e.Drill, Labels: labels(e, inside)},
		escalation.SeatsFor(f.dir.Needs(f.Rescue)...))
	e.Call = &entry.Call{Escalation: call.ID, Place: place, At: tx.Now()}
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

// relabel keeps the calls that are under way in step with who is inside. It is no correction, so nobody is told.
func relabel(ctx context.Context, tx *store.Tx, actor string) error {
	inside, err := tx.Inside(ctx)
	for _, e := range inside {
		var open *escalation.Escalation
		if open, err = openCall(ctx, tx, e); open != nil && err == nil {
			_, err = tx.Change(ctx, open.ID, actor, func(c *escalation.Change) error {
				all := labels(e, inside)
				for name, value := range c.Labels {
					if _, ours := all[name]; !ours {
						all[name] = value
					}
				}
				c.Labels = all
				return nil
			})
		}
		if err != nil {
			break
		}
	}
	return err
}

// tellRescue corrects the entry's escalation, if that is open. Only a person ever closes it.
func tellRescue(ctx context.Context, tx *store.Tx, actor string, e *entry.Entry, place string) error {
	open, err := openCall(ctx, tx, e)
	fresh := e.Call != nil && place != "" && place != e.Call.Place
	if fresh {
		e.Call.Place, e.Call.At = place, tx.Now()
	}
	if open == nil || err != nil {
		return err
	}
	to := open.Emergency
	if fresh { // otherwise a dispatcher may know better
		to.Place = place
	}
	switch {
	case e.State == entry.Out:
		to.Summary = e.Name + " has been logged out of the building"
	case len(e.Breaches) == 0:
		to.Summary = e.Name + " was in trouble, and their readings are back within limits"
	default:
		to.Summary, to.Priority = e.Trouble(), min(to.Priority, e.Breaches[0].Priority)
	}
	_, err = tx.Change(ctx, open.ID, actor, func(c *escalation.Change) error { return c.Correct(to) })
	return err
}

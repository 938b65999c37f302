package commandpost

import (
	"cmp"
	"context"
	"reflect"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	judgeEvery = time.Second
	maxBatch   = 100
	// judgeTimeout has a server whose store hangs give the watch up, so that another can take it.
	judgeTimeout = 15 * time.Second
)

// Watch judges a responder's readings, a batch each second, for a while. It reports whether they are still inside.
func (p *Post) Watch(ctx context.Context, id string, length time.Duration) (inside bool, _ error) {
	select {
	case <-p.listening: // or the time that this server was down would be taken for silence
	case <-ctx.Done():
		return true, ctx.Err()
	}
	w := watch{Post: p, id: id}
	for end := time.Now().Add(length); ; {
		last := !time.Now().Before(end)
		if inside, err := w.judge(ctx, time.Now(), last); err != nil || !inside || last {
			return inside, err
		}
		select {
		case <-time.After(judgeEvery):
		case <-ctx.Done():
			return true, ctx.Err()
		}
	}
}

// watch remembers only what saves it from writing when nothing has changed.
type watch struct {
	*Post
	id     string
	judged time.Time
	// noted is whether the gateway's state is on record, and up is what that says.
	noted, up bool
	failure   string
}

// Status is all that is known of a responder.
type Status struct {
	*entry.Entry
	Radio    entry.Mote
	Station  entry.Station
	Position entry.Position
}

// Status returns that. Of somebody who is out there is only the entry, because their mote may be another's by now.
func (p *Post) Status(ctx context.Context, e *entry.Entry) (Status, error) {
	if e.State != entry.Inside {
		return Status{Entry: e}, nil
	}
	mote, errMote := p.store.Mote(ctx, e.Mote)
	stations, errStations := p.store.BaseStations(ctx)
	plans, err := p.store.FloorPlans(ctx, e.Building)
	return Status{e, mote, e.StationOf(mote, stations), e.Locate(mote, plans)}, cmp.Or(errMote, errStations, err)
}

// finding is what the policy has made of one batch.
type finding struct {
	policy.EntryResult
	decision contract.Decision
	status   Status
	dir      *org.Directory
}

func (w *watch) judge(ctx context.Context, now time.Time, last bool) (inside bool, _ error) {
	ctx, cancel := context.WithTimeout(ctx, judgeTimeout)
	defer cancel()
	e, err := w.store.Entry(ctx, w.id)
	if err != nil || e.State != entry.Inside {
		return false, err
	}
	readings, errReadings := w.store.Vitals(ctx, e.ID, cmp.Or(w.judged, e.Judged), maxBatch)
	dir, errDir := w.store.Directory(ctx)
	status, err := w.Status(ctx, e)
	if err = cmp.Or(errReadings, errDir, err); err != nil {
		return true, err
	}
	f := finding{status: status, dir: dir}
	facts := factsOf(status, readings, dir, now)
	f.decision, err = w.policies.Entry(ctx, facts, func(r *policy.EntryResult) error {
		if f.EntryResult = *r; r.Rescue != (org.Target{}) && !dir.Has(r.Rescue) {
			return fault.New(fault.Invalid, "it calls %q, which is no role or team", r.Rescue.Role+r.Rescue.Team)
		}
		return nil
	})
	if err != nil {
		return true, err
	}
	judged := cmp.Or(w.judged, e.Judged)
	if len(readings) > 0 {
		judged = readings[len(readings)-1].At
	}
	began, ended := e.Find(f.Breaches, now)
	news := len(began)+len(ended) > 0 || !reflect.DeepEqual(e.Limits, f.Limits) || moved(e, status.Position, now)
	if news || last || !w.noted || w.up != facts.Gateway.Up || (w.failure == "") != (f.decision.Failure == "") {
		if err := w.store.Write(ctx, func(tx *store.Tx) error { return f.save(ctx, tx, judged, facts.Gateway.Up) }); err != nil {
			return true, err
		}
	}
	w.judged, w.noted, w.up, w.failure = judged, true, facts.Gateway.Up, f.decision.Failure
	return true, nil
}

func factsOf(s Status, readings []entry.Reading, dir *org.Directory, now time.Time) policy.EntryInput {
	seconds := func(d time.Duration) int { return int(max(d, 0).Seconds()) }
	facts := policy.EntryInput{
		Responder: policy.ResponderInside{
			Person: s.Person, Building: s.Building, Allowed: s.AllowedS, Drill: s.Drill, Target: org.Target{Priority: s.Rescue.Priority}, FallbackRole: dir.Settings.FallbackRole,
		},
		Inside: seconds(now.Sub(s.EnteredAt)), Silent: seconds(s.Silence(s.Radio, now)), Still: seconds(s.Stillness(s.Radio)), Readings: readings,
	}
	if dir.Has(s.Rescue) { // a role that has been retired since must not leave them with nobody
		facts.Responder.Target = s.Rescue
	}
	if s.Heard(s.Radio) {
		facts.Latest = &s.Radio.Latest
	}
	if s.Station.Up(now) {
		facts.Gateway = policy.GatewayFacts{Up: true, UpFor: seconds(now.Sub(s.Station.UpSince))}
	}
	if s.Evacuation.Pending() {
		facts.Unconfirmed = new(seconds(now.Sub(s.Evacuation.OrderedAt)))
	}
	for _, b := range s.Breaches {
		facts.Standing = append(facts.Standing, b.ID)
	}
	return facts
}

// evidence is the data of the record of a breach.
type evidence struct {
	Breach   entry.Breach      `json:"breach"`
	Position entry.Position    `json:"position"`
	Decision contract.Decision `json:"decision"`
}

func (f finding) save(ctx context.Context, tx *store.Tx, judged time.Time, gatewayUp bool) error {
	e, err := tx.Entry(ctx, f.status.ID)
	if err != nil || e.State != entry.Inside {
		return err
	}
	began, ended := e.Find(f.Breaches, tx.Now())
	e.Judged, e.Limits = judged, f.Limits
	for _, b := range ended {
		record(tx, audit.System, e, "entry.cleared", "No longer so: %s.", b.Summary)
	}
	for _, b := range began {
		tx.Audit(audit.Entry{Actor: audit.System, Kind: "entry.breached", Subject: e.ID, Data: evidence{b, f.status.Position, f.decision},
			Text: "Breach: " + b.Summary + ". " + f.status.Position.Place + "."})
	}
	err = tx.Heed(ctx, f.decision)
	switch {
	case len(began) > 0:
		err = cmp.Or(err, f.callRescue(ctx, tx, e, began[0]))
	case len(ended) > 0 || moved(e, f.status.Position, tx.Now()):
		err = cmp.Or(err, tellRescue(ctx, tx, audit.System, e, f.status.Position.Place))
	}
	return cmp.Or(err, superviseGateway(ctx, tx, e, f.status.Station, gatewayUp), tx.SaveEntry(ctx, e))
}

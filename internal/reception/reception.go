// Package reception takes what comes in unasked: events from other systems, mail, text messages and
// calls. It does what the intake policy says, and matches answers with the questions that we asked.
package reception

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/cluster"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/fleet"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
)

// Desk is one server's reception.
type Desk struct {
	// Cluster is nil on a server that is alone.
	Cluster *cluster.Member

	store   *store.Store
	planner planner.Planner
	fleet   *fleet.Fleet
	log     *slog.Logger
	started time.Time
	// writes lets a storm share its commits.
	writes store.Batch
	// onTheLine holds the keys of the callers who are.
	onTheLine sync.Map
	// waiting holds, by their call, the escalation of each caller who waits to be put through.
	waiting sync.Map
}

// New returns a desk.
func New(p planner.Planner, f *fleet.Fleet, log *slog.Logger) *Desk {
	return &Desk{store: p.Store, planner: p, fleet: f, log: log, started: time.Now(), writes: store.Batch{Write: p.Store.Write}}
}

// Result is what came of an event.
type Result string

// The results.
const (
	Raised       Result = "raised"
	Joined       Result = "joined"
	Acknowledged Result = "acknowledged"
	Resolved     Result = "resolved"
	Suppressed   Result = "suppressed"
	Heard        Result = "heard" // a heartbeat, or news of a problem that is not known
	Refused      Result = "refused"
)

// Outcome is the answer to the sender of an event.
type Outcome struct {
	Key        string
	Result     Result
	Escalation string
	Reason     string
}

// Receive returns once a source's events, and all that comes of them, are on disk. With none, it notes a heartbeat.
func (d *Desk) Receive(ctx context.Context, source org.Source, events ...intake.Event) ([]Outcome, error) {
	return d.process(ctx, source, events, func(ctx context.Context, t *turn) ([]Outcome, error) {
		if t.standing.Heard = t.tx.Now(); t.standing.Quiet {
			if err := t.hearAgain(ctx); err != nil {
				return nil, err
			}
		}
		return t.takeAll(ctx)
	})
}

// process asks the policy about events outside any transaction, so that a slow one holds up only their sender.
func (d *Desk) process(ctx context.Context, source org.Source, events []intake.Event, work func(context.Context, *turn) ([]Outcome, error)) ([]Outcome, error) {
	dir, errDir := d.store.Directory(ctx)
	before, err := d.store.Source(ctx, source.ID)
	if err = cmp.Or(errDir, err); err != nil {
		return nil, err
	}
	_, maintained := before.Maintenance.Open(time.Now())
	judged, failed := make([]judgement, len(events)), false
	for i, e := range events {
		if judged[i], err = d.judge(ctx, dir, source, e, maintained, failed); err != nil {
			return nil, err
		}
		failed = failed || judged[i].decision.Failure != "" // one that times out on each would use up the sender's patience
	}
	var outcomes []Outcome
	if err := d.writes.Do(ctx, func(ctx context.Context, tx *store.Tx) error {
		return tx.ChangeSource(ctx, source.ID, func(s *intake.Standing) (err error) {
			outcomes, err = work(ctx, &turn{tx: tx, dir: dir, source: source, standing: s, judged: judged})
			return err
		})
	}); err != nil {
		return nil, err // and the work may still be running
	}
	return outcomes, nil
}

// judgement is the policy's answer about one event. Only a trigger has one.
type judgement struct {
	policy.IntakeResult
	decision   contract.Decision
	event      intake.Event
	maintained bool
}

func (d *Desk) judge(ctx context.Context, dir *org.Directory, source org.Source, e intake.Event, maintained, shippedOnly bool) (j judgement, err error) {
	if j.event, j.maintained = e, maintained; e.Action != intake.Trigger {
		return j, nil
	}
	in := policy.IntakeInput{Event: e, FallbackRole: dir.Settings.FallbackRole, Maintenance: maintained, Now: policy.ClockOf(time.Now().In(dir.Zone))}
	if e.Channel != intake.Call {
		in.Source = &policy.SourceFacts{ID: source.ID, Name: source.Title(), Target: source.Target, Routes: source.Routes, Sensitivity: source.Sensitivity}
		in.Named = named(dir, e.Labels["role"], e.Labels["team"])
	} else if in.Named = named(dir, e.To, e.To); e.To != "" {
		if n, listed := dir.Dialled(e.To, e.From); listed {
			in.Number = &policy.NumberFacts{ID: n.ID, Target: n.Target, Summary: n.Summary, Place: n.Place}
		}
	}
	j.decision, err = d.planner.Policies.Intake(ctx, in, shippedOnly, func(r *policy.IntakeResult) error {
		if j.IntakeResult = *r; r.Action != policy.RaiseEvent {
			return nil
		}
		if _, known := dir.Team(r.Team); !known && r.Team != "" {
			return fault.New(fault.Invalid, "%s", dir.Missing(org.Team{ID: r.Team}.Ref()))
		}
		return j.callOut(dir, source).CheckAgainst(dir)
	})
	return j, err
}

func named(dir *org.Directory, role, team string) *org.Target {
	if _, known := dir.Role(role); known {
		return &org.Target{Role: role}
	}
	if _, known := dir.Team(team); known {
		return &org.Target{Team: team}
	}
	return nil
}

func (j judgement) callOut(dir *org.Directory, source org.Source) *escalation.Escalation {
	e := escalation.Emergency{
		Summary: cmp.Or(j.Summary, j.event.Summary), Details: j.event.Details, Place: cmp.Or(j.Place, j.event.Place), Caller: fmt.Sprintf("%.256s", source.Title()),
		ExternalRef: fmt.Sprintf("%.256s", j.event.Key), Labels: j.event.Labels, Sensitivity: j.Sensitivity, Priority: j.Priority, Drill: j.Drill,
	}
	team, _ := dir.Team(j.Team)
	if j.event.Channel == intake.Call {
		e.Caller, e.Callback, e.ExternalRef = cmp.Or(j.event.From, "an unknown caller"), j.event.From, ""
		if e.Summary == j.event.Summary {
			e.Summary = cmp.Or(team.Summary, e.Summary)
		}
	}
	return escalation.New(e, escalation.SeatsFor(dir.Needs(j.Target)...))
}

func problemID(source org.Source, key string) string { return ident.Derive("prb", source.ID, key) }

package planner

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/schedule"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/task"
)

// Judges returns all that an answer may have to ask.
func (p Planner) Judges(ctx context.Context) store.Judges {
	return store.Judges{StandIn: p.Judge(ctx), Task: p.TaskRules(ctx)}
}

// maxWasted is how long a failing policy may hold a transaction, and with it every page, before the shipped one decides the rest.
const maxWasted = time.Second

// TaskRules returns the task policy, for one desk. It reads nothing from the store, so it can run inside a transaction.
func (p Planner) TaskRules(ctx context.Context) task.Rules {
	var travel schedule.Travel = schedule.GreatCircle{}
	if p.Roads != nil {
		travel = p.Roads()
	}
	var wasted time.Duration
	return &taskRules{travel: travel, ask: func(in policy.TaskInput) (policy.TaskResult, task.Ruling) {
		began := time.Now()
		result, decision, err := p.Policies.Task(ctx, in, wasted > maxWasted)
		if decision.Failure != "" {
			wasted += time.Since(began)
		}
		r := task.Ruling{Allow: result.Allow, Reason: result.Reason, OfferTime: result.Patience, Limit: time.Duration(result.MaxHours * float64(time.Hour)), Decision: decision}
		if err != nil {
			// A holder keeps their task, which only a no may take from them.
			r.Allow, r.Reason = in.Responder != nil && in.Responder.Held, fmt.Sprintf("could not be checked: %.300s", err)
		}
		return result, r
	}}
}

type taskRules struct {
	travel schedule.Travel
	ask    func(policy.TaskInput) (policy.TaskResult, task.Ruling)
	// membership holds each person's roles, and survey is of the last window that was asked about.
	membership map[string][]string
	survey     *roster.Survey
	surveyed   org.Period
}

func taskFacts(dir *org.Directory, t *task.Task, now time.Time) policy.TaskFacts {
	return policy.TaskFacts{
		Summary: t.Summary, Location: t.Location, Period: t.In(dir.Zone), Hours: policy.Hours(t.Duration), SpareTime: int(max(0, t.End.Sub(now)-t.Duration).Seconds()),
		Requires: t.Needed(), People: len(t.Seats), Priority: t.Priority, Sensitivity: t.Sensitivity, Department: t.Department, Wait: t.Wait, Drill: t.Drill, Hazards: t.Hazards,
	}
}

// Travel implements [task.Rules].
func (k *taskRules) Travel() schedule.Travel { return k.travel }

// Terms implements [task.Rules].
func (k *taskRules) Terms(dir *org.Directory, t *task.Task, now time.Time) (task.Terms, task.Ruling) {
	result, r := k.ask(policy.TaskInput{Task: taskFacts(dir, t, now)})
	r.Reason = cmp.Or(r.Reason, "the task policy refuses it")
	return result.Terms, r
}

// Rule implements [task.Rules].
func (k *taskRules) Rule(dir *org.Directory, t *task.Task, c task.Candidate, now time.Time) task.Ruling {
	if k.membership == nil {
		k.membership = map[string][]string{}
		for _, role := range dir.Roles() {
			for _, member := range role.Members {
				k.membership[member] = append(k.membership[member], role.ID)
			}
		}
	}
	if k.survey == nil || k.surveyed != t.Period {
		k.survey, k.surveyed = roster.Of(dir).Survey(t.Period), t.Period
	}
	var away []org.Period
	for _, a := range dir.Absences(c.ID, t.Period) {
		away = append(away, a.Period)
	}
	stints := k.survey.Stints(c.ID)
	times := map[policy.During][]org.Period{
		policy.AnyTime: org.Subtract([]org.Period{t.Period}, away), policy.OnDuty: org.Subtract(stints.Periods(), away), policy.WhenWorking: org.Subtract(stints.Where(roster.Stint.Working).Periods(), away),
	}
	facts := policy.ResponderFacts{Profile: policy.ProfileOf(c.Person), MaxHours: c.Limits.MaxHours, Held: c.Held}
	for _, role := range org.AppendNew(slices.Clone(k.membership[c.ID]), dir.RolesOf(c.ID)...) {
		facts.Roles = append(facts.Roles, rosterRole(dir, role))
	}
	for _, during := range []policy.During{policy.AnyTime, policy.OnDuty, policy.WhenWorking} {
		// A holder is not dropped merely because time has run short.
		if slices.ContainsFunc(times[during], func(p org.Period) bool { return p.Length() >= t.Duration && (c.Held || p.End.Sub(now) >= t.Duration) }) {
			facts.Fits = append(facts.Fits, during)
		}
	}
	result, r := k.ask(policy.TaskInput{Task: taskFacts(dir, t, now), Responder: &facts})
	during := cmp.Or(result.During, policy.AnyTime)
	if r.Within = times[during]; len(r.Within) == 0 && r.Allow {
		r.Allow, r.Reason = false, "is not available then"
	} else if len(r.Within) == 1 && r.Within[0].Length() == t.Length() {
		r.Within = nil
	}
	r.Reason = cmp.Or(r.Reason, "is somebody whom the policy refuses")
	return r
}

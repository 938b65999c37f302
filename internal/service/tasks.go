package service

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/token"
)

// WorkOrder is a task as it is submitted. Its times are as in the organisation file, and Start is now if empty.
type WorkOrder struct {
	Summary, Details, Place string
	Location                *geo.Point
	Start, End, Duration    string
	// Within stands for an End that long from now.
	Within                  string
	Requires                []string
	Team                    []task.Crew
	Priority                int
	Sensitivity, Department string
	Requester               string // the caller if empty
	Wait, Drill             bool
}

const usualPriority = 3

func (o WorkOrder) request(dir *org.Directory, caller token.Token, now time.Time) (task.Request, error) {
	r := task.Request{
		Summary: strings.TrimSpace(o.Summary), Details: o.Details, Place: o.Place, Requires: o.Requires, Team: o.Team, Priority: cmp.Or(o.Priority, usualPriority),
		Sensitivity: cmp.Or(o.Sensitivity, org.Public), Department: o.Department, Requester: cmp.Or(o.Requester, caller.Person), Wait: o.Wait, Drill: o.Drill,
	}
	var wrong fault.Problems
	if wrong.Unless(o.Location != nil, "location", "say where it is, as a latitude and a longitude"); o.Location != nil {
		r.Location = *o.Location
	}
	var err error
	r.Duration, err = time.ParseDuration(o.Duration)
	wrong.Unless(err == nil && r.Duration >= time.Second, "duration", "say how long it takes, like 45m or 1h30m")
	if o.Within != "" {
		within, err := time.ParseDuration(o.Within)
		wrong.Unless(err == nil && within > 0 && o.End == "", "within", "is a time from now, like 4h, in place of end")
		o.End = now.Add(max(within, time.Second)).Format(time.RFC3339)
	}
	start, _ := org.ParseTime(o.Start, dir.Zone)
	if end, ok := org.ParseTime(o.End, dir.Zone); ok && !end.After(now) {
		wrong.Unless(false, "end", "is in the past")
	} else if ok && !end.After(start) {
		wrong.Unless(false, "end", "is not after the start")
	} else if r.Period, err = period(dir, o.Start, o.End, now); err != nil {
		bad, _ := errors.AsType[*fault.Error](err)
		wrong.Unless(false, bad.Field, "%s", strings.TrimPrefix(bad.Message, bad.Field+": "))
		r.Period = org.Period{}
	}
	r.Period = r.In(time.UTC)
	r.Check(dir, now, &wrong)
	return r, wrong.Err()
}

func taskResource(t *task.Task) policy.Resource {
	return policy.Resource{
		ID: t.ID, Departments: []string{t.Department}, Involved: t.Involved(), Holders: t.Holders(), Requester: t.Requester, Sensitivity: t.Sensitivity, Drill: t.Drill,
	}
}

// draftTask has the access policy decide on an order, whether or not that can be right.
func (s *Service) draftTask(ctx context.Context, caller token.Token, o WorkOrder) (_ *task.Task, r ruling, invalid, _ error) {
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return nil, r, nil, err
	}
	now := time.Now().UTC().Truncate(time.Microsecond)
	request, invalid := o.request(dir, caller, now)
	resource := policy.Resource{Departments: []string{o.Department}, Drill: o.Drill}
	if invalid == nil {
		resource.Sensitivity = request.Sensitivity
	}
	if r, err = s.authorise(ctx, caller, policy.SubmitTask, resource); err != nil || invalid != nil {
		return nil, r, invalid, err
	}
	t := task.New(request, caller.Actor(), now)
	r.subject = t.ID
	t.Hazards, err = s.Navigator.Around(ctx, t.Location)
	return t, r, nil, err
}

// SubmitTask says at once whether a task can be done, by whom and when. When it returns, no crash can lose
// the promise. Repeated with the same key, it returns the task of the first time.
func (s *Service) SubmitTask(ctx context.Context, caller token.Token, key string, o WorkOrder) (_ *task.Task, repeated bool, _ error) {
	once, err := idempotencyKey(caller, policy.SubmitTask, key, o)
	if err != nil {
		return nil, false, err
	}
	t, r, invalid, err := s.draftTask(ctx, caller, o)
	if err != nil {
		return nil, false, err
	}
	if s.Planner.Roads != nil && invalid == nil {
		_, _ = s.PreviewTask(ctx, caller, o) // only to have the routes found before the transaction, which pages wait behind
	}
	var id string
	err = s.Store.WriteInTurn(ctx, func(tx *store.Tx) (err error) {
		id, repeated, err = tx.Once(ctx, once, func() (string, error) {
			if invalid != nil { // a repeat is answered even if it would be refused by now
				return "", invalid
			}
			return t.ID, cmp.Or(r.record(ctx, tx), tx.ChangeTasks(ctx, caller.Actor(), s.Planner.TaskRules(ctx), func(d *task.Desk) error {
				d.Submit(t)
				return nil
			}))
		})
		return err
	})
	if err == nil && repeated {
		t, err = s.Store.Task(ctx, id)
	}
	return t, repeated, err
}

// TaskPreview is what submitting a task would do now.
type TaskPreview struct {
	*task.Task
	// Moved counts the other tasks that would go to somebody else, and Displaced those that would be left waiting.
	Moved, Displaced int
}

// PreviewTask answers as [Service.SubmitTask] would. Nothing is stored or promised.
func (s *Service) PreviewTask(ctx context.Context, caller token.Token, o WorkOrder) (p TaskPreview, _ error) {
	t, _, invalid, err := s.draftTask(ctx, caller, o)
	if err = cmp.Or(err, invalid); err != nil {
		return p, err
	}
	world, err := s.Store.TaskWorld(ctx, s.Planner.TaskRules(ctx), t.SubmittedAt)
	if err != nil {
		return p, err
	}
	desk := task.Open(world, caller.Actor(), t.SubmittedAt)
	p.Task = desk.Submit(t).Task
	changes, err := desk.Finish()
	for _, c := range changes {
		switch before, isNew := world.Load(c.ID); {
		case isNew != nil:
		case c.State == task.Waiting && before.State != task.Waiting:
			p.Displaced++
		case !slices.Equal(before.Holders(), c.Holders()):
			p.Moved++
		}
	}
	return p, err
}

// openTask reads a task for an action on behalf of a person, or refuses as the access policy would for one that exists.
func (s *Service) openTask(ctx context.Context, caller token.Token, action policy.Action, id, person string) (*task.Task, ruling, error) {
	t, err := s.Store.Task(ctx, id)
	if fault.KindOf(err) == fault.NotFound {
		err = cmp.Or(s.Authorise(ctx, caller, action), err)
	}
	if err != nil {
		return nil, ruling{}, err
	}
	resource := taskResource(t)
	resource.Person = person
	r, err := s.authorise(ctx, caller, action, resource)
	if err != nil {
		return nil, r, err
	}
	return t, r, nil
}

func (s *Service) changeTask(ctx context.Context, r ruling, id string, change func(*task.Change) error) (t *task.Task, _ error) {
	err := s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		if err = r.record(ctx, tx); err == nil {
			t, err = tx.ChangeTask(ctx, id, r.caller.Actor(), s.Planner.TaskRules(ctx), change)
		}
		return err
	})
	return t, err
}

// Step is something that a responder says of a task.
type Step string

// The steps.
const (
	Accept  Step = "accept"
	Decline Step = "decline" // or drop out
	Depart  Step = "depart"
	Start   Step = "start"
	Finish  Step = "done"
	Delay   Step = "delay"
)

// Progress is a step that somebody has taken.
type Progress struct {
	Step Step
	// Person is by default the caller if they have a seat, and else the only one who has.
	Person string
	// By is how much longer a Delay is.
	By string
}

// WorkTask records a responder's answer or progress, and plans again whatever that affects.
func (s *Service) WorkTask(ctx context.Context, caller token.Token, id string, p Progress) (*task.Task, error) {
	if t, err := s.Store.Task(ctx, id); err == nil && p.Person == "" {
		if p.Person = caller.Person; !slices.Contains(t.Involved(), caller.Person) && len(t.Seats) == 1 {
			p.Person = t.Seats[0].Person
		}
	}
	_, r, err := s.openTask(ctx, caller, policy.WorkTask, id, p.Person)
	if err != nil {
		return nil, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return nil, err
	}
	how := "recorded by " + caller.Actor()
	if p.Person == caller.Person {
		how = "in the app"
	}
	return s.changeTask(ctx, r, id, func(c *task.Change) error {
		if err := checkPerson(dir, p.Person, "it is"); err != nil && (p.Person != "" || !c.State.Closed()) {
			return err
		}
		switch p.Step {
		case Accept:
			return c.Accept(p.Person, how, false)
		case Decline:
			return c.Decline(p.Person, how)
		case Delay:
			by, _ := time.ParseDuration(p.By) // what cannot be read is too short
			return c.Delay(p.Person, by, how)
		}
		stage, known := map[Step]task.Stage{Depart: task.OnTheWay, Start: task.Started, Finish: task.Finished}[p.Step]
		if !known {
			return fault.New(fault.Invalid, "say what has happened")
		}
		return c.Advance(p.Person, stage, how)
	})
}

// AssignTask gives a task to a person who has agreed to it, if they can and may do it in time.
func (s *Service) AssignTask(ctx context.Context, caller token.Token, id, person string) (*task.Task, error) {
	_, r, err := s.openTask(ctx, caller, policy.AssignTask, id, person)
	if err != nil {
		return nil, err
	}
	dir, err := s.Store.Directory(ctx)
	if err == nil {
		err = checkPerson(dir, person, "has agreed")
	}
	if err != nil {
		return nil, err
	}
	return s.changeTask(ctx, r, id, func(c *task.Change) error { return c.Accept(person, "recorded by "+caller.Actor(), true) })
}

// RetryTask asks again, for a task that is waiting, those who have said no or nothing.
func (s *Service) RetryTask(ctx context.Context, caller token.Token, id string) (*task.Task, error) {
	_, r, err := s.openTask(ctx, caller, policy.AssignTask, id, "")
	if err != nil {
		return nil, err
	}
	return s.changeTask(ctx, r, id, (*task.Change).Retry)
}

// CancelTask calls a task off, and tells whoever had accepted it.
func (s *Service) CancelTask(ctx context.Context, caller token.Token, id, reason string) (*task.Task, error) {
	_, r, err := s.openTask(ctx, caller, policy.CancelTask, id, "")
	if err != nil {
		return nil, err
	}
	return s.changeTask(ctx, r, id, func(c *task.Change) error { return c.Cancel(reason) })
}

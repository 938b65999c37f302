package api

import (
	"context"
	"net/http"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/token"
)

// TaskRequest asks for work to be done at a place, between start and end.
type TaskRequest struct {
	Summary     string      `json:"summary"`
	Location    *geo.Point  `json:"location"`
	Start       string      `json:"start,omitempty" maxLength:"40" doc:"Now by default. Local to the organisation unless it has an offset."`
	End         string      `json:"end,omitempty" maxLength:"40"`
	Within      string      `json:"within,omitempty" maxLength:"20" example:"4h" doc:"In place of end: this long from now."`
	Duration    string      `json:"duration" maxLength:"20" example:"45m"`
	Requires    []string    `json:"requires,omitempty" maxItems:"20" doc:"The capabilities that everybody on it must have."`
	Team        []task.Crew `json:"team,omitempty" maxItems:"20" doc:"Who must be there together. One person by default."`
	Priority    *int        `json:"priority,omitempty" minimum:"1" maximum:"5" doc:"1 is the most urgent. 3 by default."`
	Details     string      `json:"details,omitempty"`
	Place       string      `json:"place,omitempty"`
	Sensitivity string      `json:"sensitivity,omitempty" enum:"public,confidential,secret"`
	Department  string      `json:"department,omitempty" maxLength:"200" doc:"Only its people are asked."`
	Requester   string      `json:"requester,omitempty" maxLength:"200" doc:"The person who is told if it is displaced or at risk. By default the token's owner."`
	Wait        bool        `json:"wait,omitempty" doc:"If there is no room, keep it as waiting instead of rejecting it."`
	Drill       bool        `json:"drill,omitempty"`
}

func (r TaskRequest) order() service.WorkOrder {
	o := service.WorkOrder{
		Summary: r.Summary, Details: r.Details, Place: r.Place, Location: r.Location, Start: r.Start, End: r.End, Within: r.Within, Duration: r.Duration, Requires: r.Requires,
		Team: r.Team, Sensitivity: r.Sensitivity, Department: r.Department, Requester: r.Requester, Wait: r.Wait, Drill: r.Drill,
	}
	replace(&o.Priority, r.Priority)
	return o
}

// Worker says whom a step of a task is about.
type Worker struct {
	Person string `json:"person,omitempty" maxLength:"200" doc:"By default the token's owner, or else the only responder."`
}

// Delay says how much longer somebody needs.
type Delay struct {
	Worker
	By string `json:"by" maxLength:"20" example:"20m"`
}

type listTasksInput struct {
	Paging
	State  []string `query:"state" enum:"offered,assigned,in_progress,done,waiting,rejected,cancelled" maxItems:"7" doc:"Comma-separated; all by default."`
	Person string   `query:"person" maxLength:"200" doc:"Only this responder's."`
}

func (a *server) taskRoutes() {
	register(a, route{method: http.MethodPost, path: "/tasks", id: "submit-task", action: policy.SubmitTask, status: http.StatusCreated,
		summary: "Submit a task; the answer says who does it when, or why nobody can"},
		func(ctx context.Context, caller token.Token, in *createInput[TaskRequest]) (*response[Task], error) {
			t, repeated, err := a.service.SubmitTask(ctx, caller, in.Key, in.Body.order())
			if err != nil {
				return nil, err
			}
			return created(viewTask(t), repeated), nil
		})
	register(a, route{method: http.MethodPost, path: "/tasks/preview", id: "preview-task", action: policy.SubmitTask,
		summary: "See whether a task could be done, without promising it"},
		func(ctx context.Context, caller token.Token, in *struct{ Body TaskRequest }) (*response[TaskPreview], error) {
			p, err := a.service.PreviewTask(ctx, caller, in.Body.order())
			if err != nil {
				return nil, err
			}
			return respond(TaskPreview{viewVerdict(p.Task), p.Moved, p.Displaced}), nil
		})
	register(a, route{method: http.MethodGet, path: "/tasks", id: "list-tasks", action: policy.ListTasks, summary: "List tasks, newest first"},
		func(ctx context.Context, caller token.Token, in *listTasksInput) (*response[List[Task]], error) {
			list, err := a.service.Tasks(ctx, caller, each(in.State, func(s string) task.State { return task.State(s) }), in.Person, in.page())
			return respond(listOf(list, viewTask)), err
		})
	register(a, route{method: http.MethodGet, path: "/tasks/{id}", id: "get-task", action: policy.ReadTask, summary: "Read a task"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Task], error) {
			return respondTask(a.service.Task(ctx, caller, in.ID))
		})
	register(a, route{method: http.MethodGet, path: "/rounds", id: "list-rounds", action: policy.ListTasks, summary: "List each responder's tasks, in order"},
		func(ctx context.Context, caller token.Token, in *struct {
			Paging
			Person string `query:"person" maxLength:"200"`
		}) (*response[List[Round]], error) {
			list, err := a.service.Rounds(ctx, caller, new(service.Lookout), in.Person, in.page())
			return respond(listOf(list, viewRound)), err
		})
	register(a, route{method: http.MethodGet, path: "/capabilities", id: "list-capabilities", action: policy.ListCapabilities,
		summary: "List what people can do, and who can"},
		func(ctx context.Context, caller token.Token, _ *Paging) (*response[List[Capability]], error) {
			all, err := a.service.Capabilities(ctx, caller)
			return respond(List[Capability]{Items: each(all, func(c service.Capability) Capability { return Capability(c) })}), err
		})
	a.workRoutes()
}

func (a *server) workRoutes() {
	for step, summary := range map[service.Step]string{
		service.Accept:  "Accept an offer; 409 if it has gone to somebody else",
		service.Decline: "Decline an offer, or drop out of a task",
		service.Depart:  "Say that a responder is on the way",
		service.Start:   "Say that a responder has started",
		service.Finish:  "Say that a responder has finished",
	} {
		register(a, route{method: http.MethodPost, path: "/tasks/{id}/" + string(step), id: string(step) + "-task", action: policy.WorkTask, summary: summary},
			func(ctx context.Context, caller token.Token, in *actionInput[Worker]) (*response[Task], error) {
				return respondTask(a.service.WorkTask(ctx, caller, in.ID, service.Progress{Step: step, Person: in.body().Person}))
			})
	}
	register(a, route{method: http.MethodPost, path: "/tasks/{id}/delay", id: "delay-task", action: policy.WorkTask,
		summary: "Say that a responder needs longer, which plans their other tasks again"},
		func(ctx context.Context, caller token.Token, in *actionInput[Delay]) (*response[Task], error) {
			return respondTask(a.service.WorkTask(ctx, caller, in.ID, service.Progress{Step: service.Delay, Person: in.body().Person, By: in.body().By}))
		})
	register(a, route{method: http.MethodPost, path: "/tasks/{id}/assign", id: "assign-task", action: policy.AssignTask,
		summary: "Give a task to somebody who has agreed to it; 409 if they cannot or may not do it"},
		func(ctx context.Context, caller token.Token, in *actionInput[Worker]) (*response[Task], error) {
			return respondTask(a.service.AssignTask(ctx, caller, in.ID, in.body().Person))
		})
	register(a, route{method: http.MethodPost, path: "/tasks/{id}/retry", id: "retry-task", action: policy.AssignTask,
		summary: "Ask again, for a waiting task, those who have said no or nothing"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Task], error) {
			return respondTask(a.service.RetryTask(ctx, caller, in.ID))
		})
	register(a, route{method: http.MethodPost, path: "/tasks/{id}/cancel", id: "cancel-task", action: policy.CancelTask,
		summary: "Call a task off, and tell whoever had accepted it"},
		func(ctx context.Context, caller token.Token, in *actionInput[Closure]) (*response[Task], error) {
			return respondTask(a.service.CancelTask(ctx, caller, in.ID, in.body().Reason))
		})
}

func respondTask(t *task.Task, err error) (*response[Task], error) {
	if err != nil {
		return nil, err
	}
	return respond(viewTask(t)), nil
}

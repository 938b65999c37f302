package api

import (
	"cmp"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/schedule"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/words"
)

// TaskVerdict says whether a task can be done, by whom and when.
type TaskVerdict struct {
	State        task.State `json:"state" enum:"offered,assigned,in_progress,done,waiting,rejected,cancelled"`
	Responder    string     `json:"responder" doc:"The first of its team, or empty if nobody has it."`
	PlannedStart *time.Time `json:"planned_start" doc:"Null if nobody has it."`
	Reason       string     `json:"reason" doc:"Why it is waiting, or ended undone."`
	Seats        []TaskSeat `json:"seats" nullable:"false"`
}

// TaskSeat is one person's part in a task.
type TaskSeat struct {
	Requires []string   `json:"requires" nullable:"false"`
	Person   string     `json:"person" doc:"Empty if nobody has it."`
	Stage    task.Stage `json:"stage,omitempty" enum:"offered,accepted,on_the_way,started,done"`
	Leave    time.Time  `json:"leave,omitzero"`
	Start    time.Time  `json:"start,omitzero"`
	End      time.Time  `json:"end,omitzero"`
	Distance int        `json:"distance_m" doc:"From where they will be before."`
	Late     bool       `json:"late,omitempty" doc:"They cannot do it in time, and nobody else can."`
}

// Task is work at a place, and how far it has got.
type Task struct {
	ID string `json:"id"`
	TaskVerdict
	AtRisk string `json:"at_risk,omitempty" doc:"Why the promise is in danger, while it is."`

	Summary     string             `json:"summary"`
	Details     string             `json:"details,omitempty"`
	Place       string             `json:"place,omitempty"`
	Location    geo.Point          `json:"location"`
	Start       time.Time          `json:"start"`
	End         time.Time          `json:"end"`
	Duration    string             `json:"duration"`
	Requires    []string           `json:"requires" nullable:"false"`
	Priority    int                `json:"priority"`
	Sensitivity string             `json:"sensitivity"`
	Department  string             `json:"department,omitempty"`
	Requester   string             `json:"requester,omitempty"`
	Drill       bool               `json:"drill"`
	Algorithm   schedule.Algorithm `json:"algorithm"`

	SubmittedBy string    `json:"submitted_by"`
	SubmittedAt time.Time `json:"submitted_at"`
	EndedAt     time.Time `json:"ended_at,omitzero"`
	Attempts    []Attempt `json:"attempts" nullable:"false"`
}

// TaskPreview is what submitting a task would do now.
type TaskPreview struct {
	TaskVerdict
	Moved     int `json:"moved" doc:"How many other tasks would go to somebody else."`
	Displaced int `json:"displaced" doc:"How many would be left waiting."`
}

func viewTaskSeat(t *task.Task, s task.Seat) TaskSeat {
	view := TaskSeat{Requires: orEmpty(s.Requires), Person: s.Person, Stage: s.Stage, Leave: s.Leave, Distance: int(s.Metres), Late: s.Late}
	if s.Person != "" {
		view.Start, view.End = t.Work(s).Start, t.Work(s).End
	}
	return view
}

func viewVerdict(t *task.Task) TaskVerdict {
	v := TaskVerdict{State: t.State, Reason: t.Reason, Seats: each(t.Seats, func(s task.Seat) TaskSeat { return viewTaskSeat(t, s) })}
	if v.Responder = cmp.Or(t.Holders()...); v.Responder != "" {
		v.PlannedStart = &t.Seats[t.SeatOf(v.Responder)].Start
	}
	return v
}

func viewTask(t *task.Task) Task {
	return Task{
		ID: t.ID, TaskVerdict: viewVerdict(t), AtRisk: t.Risk, Summary: t.Summary, Details: t.Details, Place: t.Place, Location: t.Location,
		Start: t.Start, End: t.End, Duration: words.Duration(t.Duration), Requires: orEmpty(t.Requires), Priority: t.Priority, Sensitivity: t.Sensitivity,
		Department: t.Department, Requester: t.Requester, Drill: t.Drill, Algorithm: t.Terms.Algorithm,
		SubmittedBy: t.SubmittedBy, SubmittedAt: t.SubmittedAt, EndedAt: t.EndedAt, Attempts: each(t.Attempts, viewAttempt),
	}
}

// Round is what one responder has done in the last day and has yet to do, in order.
type Round struct {
	Person string `json:"person"`
	Stops  []Stop `json:"stops" nullable:"false"`
}

// Stop is one task of a round.
type Stop struct {
	Task     string    `json:"task"`
	Summary  string    `json:"summary"`
	Location geo.Point `json:"location"`
	TaskSeat
}

func viewRound(r service.Round) Round {
	return Round{r.Person, each(r.Stops, func(s task.Stop) Stop { return Stop{s.ID, s.Summary, s.Location, viewTaskSeat(s.Task, s.Seat)} })}
}

// Capability is something that people can do.
type Capability struct {
	Name    string   `json:"name"`
	Holders []string `json:"holders" nullable:"false"`
	Open    int      `json:"open_tasks"`
	Waiting int      `json:"waiting_tasks"`
}

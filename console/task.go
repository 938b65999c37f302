package console

import (
	"context"
	"fmt"
	"strings"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/words"
)

type taskPage struct {
	frame
	taskRow
	Offers, Takes string
	Seating       []seatRow
	Map           *atlas
	Story         story
	Actions       []action
}

// seatRow is one person's part in a task.
type seatRow struct {
	Name, Requires, Stage string
	When, Journey         string
}

func viewSeats(n service.Names, t *task.Task) []seatRow {
	return each(t.Seats, func(s task.Seat) seatRow {
		r := seatRow{Name: "Nobody", Requires: strings.Join(s.Requires, ", ")}
		if s.Person == "" {
			return r
		}
		r.Name, r.Stage, r.When = n.Person(s.Person), stageOf(s), period(t.Work(s).In(n.Zone("")))
		if !s.Stage.Reached(task.Started) {
			r.Journey = fmt.Sprintf("%.1f km, leaving at %s", s.Metres/1000, s.Leave.In(n.Zone("")).Format("15:04"))
		}
		return r
	})
}

// stageOf returns how a seat stands, as a [mark] names it.
func stageOf(s task.Seat) string {
	if s.Late {
		return "late"
	}
	return string(s.Stage)
}

func showTask(ctx context.Context, v *visit) error {
	t, err := v.service.Task(ctx, v.Token, v.id())
	if err != nil {
		return err
	}
	actions, err := v.offerForTask(ctx, t)
	if err != nil {
		return err
	}
	if said, done := v.act(actions); done {
		return v.done(v.r.URL.Path, said)
	}
	return showLive(ctx, v, "task", feed{subject: t.ID}, func(ctx context.Context) (*taskPage, error) {
		t, err := v.service.Task(ctx, v.Token, v.id())
		if err != nil {
			return nil, err
		}
		p := &taskPage{frame: frame{Title: t.Summary, Section: tasksPath}, taskRow: viewTaskRow(v.names, t), Takes: words.Span(t.Duration), Seating: viewSeats(v.names, t)}
		p.Actions, p.Map = v.present(&p.frame, actions), v.movable(v.drawMap("Where the task is", around([]geo.Point{t.Location}), nil, []spot{{t.Location, "site"}}))
		if !t.State.Closed() {
			p.Offers = "open"
		}
		if len(t.Holders()) > 0 && !t.State.Closed() {
			p.Offers += " held"
		}
		if t.State == task.Waiting {
			p.Offers += " needs"
		}
		p.Story, err = v.story(ctx, v.service.TaskTimeline, t.ID)
		return p, err
	})
}

func (v *visit) offerForTask(ctx context.Context, t *task.Task) ([]action, error) {
	var p service.Progress
	var reason string
	s, caller, id := v.service, v.Token, t.ID
	work := func() error { return failure(s.WorkTask(ctx, caller, id, p)) }
	who := func(fields ...*field) []*field {
		if len(t.Seats) == 1 {
			return fields
		}
		return append(fields, v.person("person", "Who", &p.Person).required())
	}
	steps := options("accept", "They accept", "decline", "They decline, or drop out", "depart", "They are on the way", "start", "They have started", "done", "They have finished")
	cancel := v.newAction("cancel", "Cancel the task", "open", "Cancelled. Whoever had accepted it is being told.",
		func() error { return failure(s.CancelTask(ctx, caller, id, reason)) }, text("reason", "Why", &reason))
	cancel.Danger = true
	actions := []action{
		v.newAction("report", "Record what they say", "held", "Recorded.", work, who(choice("step", "What", &p.Step, steps).as("radios").required())...),
		v.newAction("delay", "Record a delay", "held", "Recorded. Their other tasks have been planned again.",
			func() error { p.Step = service.Delay; return work() }, who(duration("by", "They need this much more", &p.By).example("20m").required())...),
		v.newAction("assign", "Give it to somebody", "open", "It is theirs.", func() error { return failure(s.AssignTask(ctx, caller, id, p.Person)) },
			v.person("person", "Who has agreed", &p.Person).required()),
		v.newAction("retry", "Ask everybody again", "needs", "Everybody may be asked again.", func() error { return failure(s.RetryTask(ctx, caller, id)) }),
		cancel,
	}
	rights := []policy.Action{policy.WorkTask, policy.WorkTask, policy.AssignTask, policy.AssignTask, policy.CancelTask}
	may, err := s.RightsOverTask(ctx, caller, v.names, t, rights...)
	for i, right := range rights {
		actions[i].allowed = may[right]
	}
	return actions, err
}

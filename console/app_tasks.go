package console

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/task"
)

// ownTasks returns the offers that somebody has, and the tasks that they have accepted with any that they are at first.
func ownTasks(a service.Agenda) (offers []ask, accepted []stopRow) {
	for _, stop := range a.Tasks {
		row := viewStop(a.Names, stop)
		switch {
		case stop.Seat.Stage == task.Asked:
			offer := ask{Key: fmt.Sprintf("ask-%s-%d", stop.ID, stop.Seat.Pass), Heading: "Can you take a task?", Yes: "Accept", No: "Decline", Since: stop.Seat.Since}
			offer.Message = page.Message{Summary: stop.Summary, Details: stop.Details, Place: stop.Place, Location: &stop.Location, Drill: stop.Drill}
			offer.When, offer.Action = row.When+". "+row.Journey+".", "/app/tasks/"+stop.ID
			offers = append(offers, offer)
		case stop.Seat.Stage.Reached(task.OnTheWay):
			accepted = slices.Insert(accepted, 0, row)
		default:
			accepted = append(accepted, row)
		}
	}
	return offers, accepted
}

var stepsTaken = map[service.Step]string{
	service.Accept: "The task is yours.", service.Decline: "Somebody else is being found.", service.Depart: "You are on the way.",
	service.Start: "You have started.", service.Finish: "Done. Thank you.", service.Delay: "You have 15 minutes more.",
}

// workTask counts even if the phone does not wait to hear so.
func workTask(ctx context.Context, v *visit) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), requestTimeout)
	defer cancel()
	step := cmp.Or(map[string]service.Step{"yes": service.Accept, "no": service.Decline}[v.param("answer")], service.Step(v.param("step")))
	return v.settle(appPath, stepsTaken[step], failure(v.service.WorkTask(ctx, v.Token, v.id(), service.Progress{Step: step, Person: v.Person, By: "15m"})))
}

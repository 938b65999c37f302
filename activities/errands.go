package activities

import (
	"cmp"
	"context"
	"errors"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/page"
)

// Courier has another node do something, and waits for the result.
type Courier func(context.Context, contract.Errand) (contract.Done, error)

// RunErrand does what another node has asked of this one. It never passes the work on again.
func (a *Activities) RunErrand(ctx context.Context, e contract.Errand) (done contract.Done, err error) {
	defer keepAlive(ctx)()
	switch {
	case e.Attempt != nil:
		done.Paged, err = a.page(ctx, *e.Attempt, e.Round)
	case e.Commands != nil:
		done.Backlog, err = a.Fleet.SendNext(ctx, e.Commands.Device)
	case e.Message != nil:
		done.Result = a.Gateway.Send(ctx, *e.Message, nil)
	case e.Alert != nil:
		err = a.unlessGone(a.Gateway.Air(ctx, e.Alert.Subject))
	case e.Broadcast != nil:
		err = a.unlessGone(a.Alerts.Air(ctx, e.Broadcast.Subject))
	default:
		err = errors.New("an errand of a kind that this build does not know")
	}
	return done, err
}

// sendErrand waits for another node, but not beyond this one's own stop.
func (a *Activities) sendErrand(ctx context.Context, e contract.Errand) (contract.Done, error) {
	defer keepAlive(ctx)()
	waiting, stop := untilWorkerStops(ctx)
	defer stop()
	done, err := a.Courier(waiting, e)
	if err != nil {
		err = cmp.Or(context.Cause(waiting), err)
	}
	return done, err
}

// RadioElsewhere is the [page.Sender] for ern: contacts on a node that has no link to the mesh.
type RadioElsewhere struct {
	// Node names one that has, or is empty.
	Node    func() string
	Courier Courier
}

// Send implements [page.Sender].
func (r RadioElsewhere) Send(ctx context.Context, m page.Message, _ page.AnswerFunc) page.Result {
	e := contract.Errand{Node: r.Node(), Message: &m}
	if e.Node == "" {
		return page.Result{Outcome: page.Unreachable, Detail: "no server that is on the mesh is running"}
	}
	switch done, err := r.Courier(ctx, e); {
	case err == nil:
		return done.Result
	case ctx.Err() != nil:
		return page.Result{Outcome: page.Cancelled, Detail: "while it was on its way"}
	}
	return page.Result{Outcome: page.Unreachable, Detail: "the server that is on the mesh, " + e.Node + ", did not answer", Temporary: true}
}

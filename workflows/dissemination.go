package workflows

import (
	"time"

	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/activities/contract"
)

// reviewPause lets news that comes in a burst be dealt with together.
const reviewPause = 200 * time.Millisecond

// Dissemination sees an alert through: its wait for approval, its sending and
// reminders, and its end. Each channel works through its own recipients, in
// batches, so a slow one holds up no other and the history does not grow with the audience.
func Dissemination(ctx workflow.Context, a contract.Alert) error {
	return disseminate(ctx, dissemination[contract.Alert]{
		input: a, subject: a.Subject, workflow: contract.DisseminationWorkflow, reviewer: contract.ReviewAlert, spreader: contract.SpreadAlert,
	})
}

// Hazard follows a hazard until it is over. Each review predicts where it is and
// works out everybody's advice, and those whose advice has changed are told as an alert's recipients are.
func Hazard(ctx workflow.Context, h contract.Hazard) error {
	return disseminate(ctx, dissemination[contract.Hazard]{
		input: h, subject: h.Subject, workflow: contract.HazardWorkflow, reviewer: contract.ReviewHazard, spreader: contract.SpreadAdvice,
	})
}

func disseminate[Input any](ctx workflow.Context, d dissemination[Input]) error {
	d.news, d.sending = workflow.GetSignalChannel(ctx, contract.NewsSignal), map[contract.Channel]bool{}
	for {
		outlook, err := d.review(ctx)
		if err != nil {
			return err
		}
		if len(d.sending) == 0 && outlook.Over && !d.stirred() {
			return nil
		}
		if workflow.GetInfo(ctx).GetContinueAsNewSuggested() {
			if err := workflow.Await(ctx, func() bool { return len(d.sending) == 0 }); err != nil {
				return err
			}
			d.takeNews()
			return workflow.NewContinueAsNewError(ctx, d.workflow, d.input)
		}
		for _, channel := range outlook.Due {
			d.send(ctx, channel)
		}
		if err := d.await(ctx, outlook.Wait); err != nil {
			return err
		}
	}
}

type dissemination[Input any] struct {
	input   Input
	subject string
	// The names of the workflow and of its two activities.
	workflow, reviewer, spreader string

	news    workflow.ReceiveChannel
	sending map[contract.Channel]bool
	// rested means that a channel has stopped since the last review began.
	rested bool
}

func (d *dissemination[Input]) stirred() bool { return d.rested || d.news.Len() > 0 }

// takeNews discards the signals, which carry nothing: the next review reads the store.
func (d *dissemination[Input]) takeNews() {
	for d.rested = false; d.news.Len() > 0; {
		d.news.ReceiveAsync(nil)
	}
}

func (d *dissemination[Input]) review(ctx workflow.Context) (outlook contract.Outlook, err error) {
	d.takeNews()
	err = workflow.ExecuteActivity(forLongWork(ctx), d.reviewer, d.input).Get(ctx, &outlook)
	return outlook, err
}

// send sets a channel to work, unless it is at work already.
func (d *dissemination[Input]) send(ctx workflow.Context, channel contract.Channel) {
	if d.sending[channel] {
		return
	}
	d.sending[channel] = true
	stint := workflow.ExecuteActivity(forLongWork(ctx), d.spreader, contract.Lane{Subject: d.subject, Channel: channel})
	workflow.Go(ctx, func(ctx workflow.Context) {
		if err := stint.Get(ctx, nil); err != nil {
			workflow.GetLogger(ctx).Error("a channel stopped; it is started again if it has more to send", "error", err)
		}
		delete(d.sending, channel)
		d.rested = true
	})
}

// await returns on news, when a channel stops, or after wait if that is above zero.
func (d *dissemination[Input]) await(ctx workflow.Context, wait time.Duration) error {
	if err := workflow.Sleep(ctx, reviewPause); err != nil {
		return err
	}
	if wait == 0 {
		return workflow.Await(ctx, d.stirred)
	}
	if wait <= reviewPause || d.stirred() {
		return nil
	}
	timed, cancel := workflow.WithCancel(ctx)
	defer cancel()
	_, err := workflow.AwaitWithTimeout(timed, wait-reviewPause, d.stirred)
	return err
}

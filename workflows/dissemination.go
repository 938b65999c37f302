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
	d := dissemination{Alert: a, news: workflow.GetSignalChannel(ctx, contract.NewsSignal), sending: map[contract.Channel]bool{}}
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
			return workflow.NewContinueAsNewError(ctx, contract.DisseminationWorkflow, a)
		}
		for _, channel := range outlook.Due {
			d.send(ctx, channel)
		}
		if err := d.await(ctx, outlook.Wait); err != nil {
			return err
		}
	}
}

type dissemination struct {
	contract.Alert
	news    workflow.ReceiveChannel
	sending map[contract.Channel]bool
	// rested means that a channel has stopped since the last review began.
	rested bool
}

func (d *dissemination) stirred() bool { return d.rested || d.news.Len() > 0 }

// takeNews discards the signals, which carry nothing: the next review reads the store.
func (d *dissemination) takeNews() {
	for d.rested = false; d.news.Len() > 0; {
		d.news.ReceiveAsync(nil)
	}
}

func (d *dissemination) review(ctx workflow.Context) (outlook contract.Outlook, err error) {
	d.takeNews()
	err = workflow.ExecuteActivity(forLongWork(ctx), contract.ReviewAlert, d.Alert).Get(ctx, &outlook)
	return outlook, err
}

// send sets a channel to work, unless it is at work already.
func (d *dissemination) send(ctx workflow.Context, channel contract.Channel) {
	if d.sending[channel] {
		return
	}
	d.sending[channel] = true
	stint := workflow.ExecuteActivity(forLongWork(ctx), contract.SpreadAlert, contract.Lane{Subject: d.Subject, Channel: channel})
	workflow.Go(ctx, func(ctx workflow.Context) {
		if err := stint.Get(ctx, nil); err != nil {
			workflow.GetLogger(ctx).Error("a channel stopped; it is started again if it has more to send", "error", err)
		}
		delete(d.sending, channel)
		d.rested = true
	})
}

// await returns on news, when a channel stops, or after wait if that is above zero.
func (d *dissemination) await(ctx workflow.Context, wait time.Duration) error {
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

package workflows_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/mock"
	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/testrig"
)

// ReviewAlert gives the outlooks in turn, and the last for ever.
func (f *fake) ReviewAlert(context.Context, contract.Alert) (contract.Outlook, error) {
	outlook := f.outlooks[0]
	if len(f.outlooks) > 1 {
		f.outlooks = f.outlooks[1:]
	}
	return outlook, f.end("review")
}

func (f *fake) SpreadAlert(_ context.Context, l contract.Lane) error { return f.end(string(l.Channel)) }

func disseminating(outlooks ...contract.Outlook) *ward {
	w := newWard("", 0, nil)
	outlooks = append(outlooks, contract.Outlook{Over: true})
	w.fake.outlooks = outlooks
	return w
}

func due(channels ...contract.Channel) contract.Outlook {
	return contract.Outlook{Due: channels, Wait: time.Hour}
}

var leak = contract.Alert{Subject: "alr"}

func TestAnAlertSleepsUntilThereIsNewsOrSomethingIsDue(t *testing.T) {
	w := disseminating(due(), due("webhook"), contract.Outlook{Wait: 5 * time.Minute}, due("call"), due())
	w.env.RegisterDelayedCallback(func() {
		for range 3 {
			w.env.SignalWorkflow(contract.NewsSignal, leak)
		}
	}, time.Minute)
	testrig.Equal(t, "timeline", w.run(t, contract.DisseminationWorkflow, leak),
		[]string{"0s review", "1m0s review", "1m0s webhook", "1m0s review", "6m0s review", "6m0s call", "6m0s review", "1h6m0s review"})
}

func TestASlowChannelHoldsUpNoOtherAndIsWaitedFor(t *testing.T) {
	w := disseminating(due("call", "webhook"), due("call", "push"))
	w.env.OnActivity(contract.SpreadAlert, mock.Anything, contract.Lane{Subject: "alr", Channel: "call"}).After(time.Minute).Return(w.fake.SpreadAlert).Once()
	w.env.OnActivity(contract.SpreadAlert, mock.Anything, mock.Anything).Return(w.fake.SpreadAlert)
	testrig.Equal(t, "timeline", w.run(t, contract.DisseminationWorkflow, leak),
		[]string{"0s review", "0s webhook", "0s review", "0s push", "0s review", "1m0s call", "1m0s review"})
}

func TestALongAlertGoesOnInANewRun(t *testing.T) {
	w := disseminating(due("webhook"))
	w.env.SetContinueAsNewSuggested(true)
	w.env.ExecuteWorkflow(contract.DisseminationWorkflow, leak)
	testrig.Equal(t, "it goes on", workflow.IsContinueAsNewError(w.env.GetWorkflowError()), true)
}

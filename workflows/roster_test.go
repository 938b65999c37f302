package workflows_test

import (
	"context"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
)

// NextOffer offers the plan's steps, one a round.
func (f *fake) NextOffer(_ context.Context, c contract.Climb) (contract.Offer, error) {
	if steps := f.plan(1).Steps; c.Round <= len(steps) {
		return contract.Offer{Step: steps[c.Round-1]}, nil
	}
	return contract.Offer{}, f.end("denied")
}

func (f *fake) ChaseLeaders(context.Context, contract.Climb) (time.Duration, error) {
	if f.chased {
		return 0, f.end("alarmed")
	}
	f.chased = true
	return time.Minute, nil
}

func (f *fake) EndCheckIn(context.Context, contract.CheckIn) error { return f.end("ended") }

func (f *fake) ReviewHolders(context.Context, contract.Review) error { return f.end("reviewed") }

func (w *ward) run(t *testing.T, workflow string, input any) []string {
	t.Helper()
	w.env.ExecuteWorkflow(workflow, input)
	testrig.Must(t, w.env.GetWorkflowError())
	return w.fake.log
}

var search = contract.Climb{Matter: contract.AboutTimeout, Subject: "tmo", Round: 1}

func TestReplacementAsksOneAtATimeUntilSomebodyAccepts(t *testing.T) {
	w := newWard("a1,a2 b1 c1 d1", 0, map[string]contract.Paged{"b1": declines, "c1": accepts})
	testrig.Equal(t, "timeline", w.run(t, contract.ReplacementWorkflow, search), []string{"0s a1", "20s a2", "40s b1", "40s c1"})
}

func TestReplacementGivesTheLeadersTheirTime(t *testing.T) {
	testrig.Equal(t, "unheeded", newWard("a1", 0, nil).run(t, contract.ReplacementWorkflow, search), []string{"0s a1", "20s denied", "1m20s alarmed"})

	w := newWard("a1", 0, nil)
	w.signalAt(time.Minute, func() contract.Settled { return contract.Settled{Done: true} })
	testrig.Equal(t, "heeded", w.run(t, contract.ReplacementWorkflow, search), []string{"0s a1", "20s denied"})
}

func TestCheckIn(t *testing.T) {
	check := contract.CheckIn{Subject: "esc", Number: 1, Wait: 4 * time.Minute, Recipient: contract.Recipient{Person: "a", Contacts: []string{"a1", "a2"}}}
	for name, c := range map[string]struct {
		phones map[string]contract.Paged
		want   []string
	}{
		"silence":  {nil, []string{"0s a1 check_in", "2m0s a2 check_in", "4m0s ended"}},
		"answered": {map[string]contract.Paged{"a1": {Outcome: page.Accepted}}, []string{"0s a1 check_in", "0s ended"}},
		"busy lines are tried again, and cost the holder no time": {
			map[string]contract.Paged{"a1": busy, "a2": busy},
			[]string{"0s a1 check_in", "0s a2 check_in", "2m0s a1 check_in", "2m0s a2 check_in", "4m0s ended"},
		},
	} {
		testrig.Equal(t, name, newWard("", 0, c.phones).run(t, contract.CheckInWorkflow, check), c.want)
	}
}

func TestReviewWaitsForItsTime(t *testing.T) {
	w := newWard("", 0, nil)
	testrig.Equal(t, "timeline", w.run(t, contract.ReviewWorkflow, contract.Review{At: w.began.Add(time.Minute)}), []string{"1m0s reviewed"})
}

func (f *fake) TaskOffer(context.Context, contract.Climb) (contract.Offer, error) {
	return contract.Offer{Step: f.plan(1).Steps[0]}, nil
}

func (f *fake) LapseOffer(context.Context, contract.Climb) error { return f.end("lapsed") }

func TestATaskIsOfferedOverEachContactAndThenLapses(t *testing.T) {
	seat := contract.Climb{Matter: contract.AboutTask, Subject: "tsk", Pass: 1, Round: 1}
	testrig.Equal(t, "silence", newWard("a1,a2", 0, nil).run(t, contract.TaskWorkflow, seat), []string{"0s a1", "20s a2", "40s lapsed"})
	testrig.Equal(t, "yes", newWard("a1,a2", 0, map[string]contract.Paged{"a1": accepts}).run(t, contract.TaskWorkflow, seat), []string{"0s a1"})

	w := newWard("a1,a2", 0, nil)
	w.signalAt(5*time.Second, func() contract.Settled { return contract.Settled{Done: true} })
	testrig.Equal(t, "settled elsewhere", w.run(t, contract.TaskWorkflow, seat), []string{"0s a1"})
}

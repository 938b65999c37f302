// Package workflows holds Tocsin's procedures. They do no I/O and decide nothing:
// policies make the plans, and the store is the authority on who has accepted.
//
// A change to the commands that a workflow issues breaks workflows in flight.
// Guard it with workflow.GetVersion; the replay test will tell.
package workflows

import (
	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/activities/contract"
)

// Escalation climbs the ladder for one seat, round after round, until the seat
// needs nobody or the rounds run out.
func Escalation(ctx workflow.Context, climb contract.Climb) error {
	pager := newPager(ctx)
	defer pager.finish(ctx)

	for ; ; climb.Round++ {
		if workflow.GetInfo(ctx).GetContinueAsNewSuggested() {
			return workflow.NewContinueAsNewError(ctx, contract.EscalationWorkflow, climb)
		}
		round, err := planRound(ctx, climb)
		if err != nil || round.Done {
			return err
		}
		pager.open(ctx, round)
		nextRound := workflow.Now(ctx).Add(round.Plan.Interval)

		for i, step := range round.Plan.Steps {
			if len(step.Commands) > 0 {
				pager.record(ctx, contract.OrderCommands, contract.StepCommands{Climb: climb, Step: i + 1, Commands: step.Commands, At: workflow.Now(ctx)})
			}
			attempt := contract.Attempt{Climb: climb, Step: i + 1, Wait: step.Wait, Reason: step.Reason, Precedence: round.Plan.Precedence}
			if step.NotifyOnly {
				pager.notify(ctx, attempt, step.Recipients)
			} else {
				pager.ask(ctx, attempt, step.Recipients)
			}
			if pager.done {
				return nil
			}
		}

		if climb.Round >= round.Plan.Rounds || len(round.Plan.Steps) == 0 {
			return workflow.ExecuteActivity(untilWritten(ctx), contract.Exhaust, climb).Get(ctx, nil)
		}
		if pager.pause(ctx, nextRound.Sub(workflow.Now(ctx))); pager.done {
			return nil
		}
	}
}

// planRound asks this node first, and then any, until it has a plan. Only a store that no
// node can read, or machines too stalled to evaluate the shipped policy, keep it waiting.
func planRound(ctx workflow.Context, climb contract.Climb) (round contract.Round, err error) {
	if err = workflow.ExecuteLocalActivity(forPlanning(ctx), contract.PlanRound, climb).Get(ctx, &round); err != nil {
		workflow.GetLogger(ctx).Error("cannot plan the round; trying again", "error", err)
		err = workflow.ExecuteActivity(forPlanningAnywhere(ctx), contract.PlanRound, climb).Get(ctx, &round)
	}
	return round, err
}

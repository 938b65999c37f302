package console

import (
	"context"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/policy"
)

var callOutcomes = options("", "Choose…", "accepted", "They said yes", "declined", "They said no", "no_answer", "No answer",
	"busy", "Busy", "unconfirmed", "Left a message", "unreachable", "Did not get through")

// offer returns what can be done to an escalation.
func (v *visit) offer(ctx context.Context, e *escalation.Escalation) ([]action, error) {
	var person, holder, role, reason, soon string
	var call escalation.Call
	s, caller, id := v.service, v.Token, e.ID
	why := func(label string) *field { return text("reason", label, &reason) }
	who := func(label string) *field { return v.person("person", label, &person).required() }
	// The holder is always named, or the service would take a dispatcher to mean themselves.
	holders := e.Holders()
	if len(holders) == 1 {
		holder = string(holders[0].Party)
	}
	whose := func() *field {
		f := v.person("from", "Holder", &holder).hint("Needed only if several people hold it.")
		f.Values, f.Required = nil, len(holders) > 1
		return f
	}

	accept := v.newAction("accept", "Accept for somebody", "needs", "The acceptance is recorded.",
		func() error { return failure(s.Accept(ctx, caller, id, person, role)) }, who("Who has said yes"))
	if len(e.Seats) > 1 {
		seats := each(e.Seats, func(s escalation.Seat) option { return option{Value: s.Role, Label: v.names.Role(s.Role)} })
		accept.add(choice("role", "As", &role, append(options("", "The role they were called for"), seats...)))
	}
	corrected := e.Emergency
	correct := v.newAction("correct", "Correct", "open", "Corrected. Those who are acting on it are being told.",
		func() error {
			return failure(s.Correct(ctx, caller, id, e.Revision, func(to *escalation.Emergency) { *to = corrected }))
		},
		append([]*field{text("summary", "What has happened", &corrected.Summary).as("textarea").required()}, reportFields(&corrected)...)...)
	correct.guard(e.Revision)
	cancel := v.newAction("cancel", "Cancel and stand down", "open", "Cancelled. Everybody who was told is being stood down.",
		func() error { return failure(s.Cancel(ctx, caller, id, reason)) }, why("Reason").hint("It is read out to everybody who was told."))
	cancel.Danger = true

	offers := []struct {
		right policy.Action
		action
	}{
		{policy.AcceptEscalation, accept},
		{policy.ResolveEscalation, v.newAction("resolve", "Resolve", "open", "Resolved.",
			func() error { return failure(s.Resolve(ctx, caller, id, reason)) }, why("Outcome"))},
		{policy.NoteEscalation, v.newAction("note", "Add a note", "", "The note is added.",
			func() error { return failure(s.Note(ctx, caller, id, reason)) }, text("text", "Note", &reason).as("textarea").required())},
		{policy.LogCall, v.newAction("call", "Log a call made by hand", "open", "The call is recorded.",
			func() error { return failure(s.LogCall(ctx, caller, id, call)) }, v.person("person", "Who was called", &call.Person).required(),
			choice("outcome", "How it ended", &call.Outcome, callOutcomes).required().hint("A yes or a no counts as their answer."), text("note", "Note", &call.Note))},
		{policy.CorrectEscalation, correct},
		{policy.HandOverEscalation, v.newAction("hand-over", "Hand over", "held", "Handed over. Both are being told.",
			func() error { return failure(s.HandOver(ctx, caller, id, holder, person, reason)) }, who("Who has agreed to take it"), whose(), why("Reason"))},
		{policy.HandBackEscalation, v.newAction("hand-back", "Hand back to the ladder", "held", "Handed back. The ladder has resumed.",
			func() error { return failure(s.HandBack(ctx, caller, id, holder, reason)) }, whose(), why("Reason"))},
		{policy.CheckInEscalation, v.newAction("check-in", "Record a check-in", "held", "The check-in is recorded.",
			func() error { return failure(s.CheckIn(ctx, caller, id, holder)) }, whose())},
		{policy.CheckInEscalation, v.newAction("arrival", "Record an arrival time", "held", "The arrival time is recorded.",
			func() error { return failure(s.Arrive(ctx, caller, id, holder, soon)) }, whose(), text("in", "There in", &soon).example("10m").required())},
		{policy.CancelEscalation, cancel},
	}
	actions := make([]action, len(offers))
	for i, o := range offers {
		may, err := s.RightsOverEscalation(ctx, caller, v.names, e, o.right)
		if err != nil {
			return nil, err
		}
		actions[i], actions[i].allowed = o.action, may[o.right]
	}
	return actions, nil
}

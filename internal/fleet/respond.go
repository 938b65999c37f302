package fleet

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/words"
)

// repeatEvery is how often an input that chatters is noted on its emergency, and has its commands repeated.
const repeatEvery = time.Minute

// weigh decides whether what the policy asks for is done now, later, or not again.
func (r *reaction) weigh(ctx context.Context) error {
	spell, now, reading := &r.point.Spell, r.tx.Now(), r.event.Kind == device.Measurement
	if r.Clear {
		if err := r.tx.ClearAlarm(ctx, alarm.Clearance{Key: trouble(r.device, r.event.Point, 0, "").Key, Reason: r.what()}); err != nil {
			return err
		}
	}
	if r.Response() == "" {
		r.cease()
		return nil
	}
	response := ident.Derive("do", r.Response())
	if spell.Since.IsZero() {
		spell.Since = now
	}
	if due := spell.Since.Add(r.Hold); now.Before(due) {
		if spell.Due.IsZero() {
			r.say("It is acted on if that lasts for %s", words.Duration(r.Hold))
		}
		spell.Due = due
		return nil
	}
	spell.Due = time.Time{}
	switch _, maintained := r.state.Maintained(now); {
	case reading && slices.Contains(spell.Done, response):
		return nil
	case maintained && !r.DespiteMaintenance:
		if r.suppressed, spell.Suppressed = !reading || !spell.Suppressed, true; r.suppressed {
			r.say("It is under maintenance")
		}
		return nil
	case reading:
		spell.Done = append(spell.Done[max(0, len(spell.Done)-maxResponses):], response)
	}
	return r.respond(ctx, response)
}

// maxResponses bounds what a spell remembers of a policy that answers each reading differently.
const maxResponses = 16

// cease ends a spell. An emergency goes on until a person resolves it.
func (r *reaction) cease() {
	if !r.point.Spell.Since.IsZero() && r.event.Kind == device.Measurement {
		r.say("That is normal again")
	}
	if i := &r.point.Incident; i.Escalation != "" && !i.Ceased && r.tx.Now().Sub(i.Last) < r.Join {
		i.Ceased = true
		r.note(i.Escalation, "escalation.signalled", fmt.Sprintf("%s now reports: %v", r.device.Title(), r.event), evidence{Event: r.event})
	}
	r.point.Spell = device.Spell{}
}

func (r *reaction) respond(ctx context.Context, response string) error {
	i, now := &r.point.Incident, r.tx.Now()
	switch joins, err := r.joins(ctx, response); {
	case err != nil:
		return err
	case joins:
		i.Last, r.evidence.Escalation, r.evidence.Alert = now, i.Escalation, i.Alert
		if r.say("It joins %s", cmp.Or(i.Escalation, i.Alert)); now.Sub(i.Noted) < repeatEvery {
			return nil
		}
		if i.Noted, i.Ceased = now, false; i.Escalation != "" {
			r.note(i.Escalation, "escalation.signalled", fmt.Sprintf("%s reports again: %v", r.device.Title(), r.event), evidence{Event: r.event})
		}
	default:
		if err := cmp.Or(r.escalate(ctx), r.announce(ctx)); err != nil {
			return err
		}
		if r.evidence.Escalation+r.evidence.Alert != "" {
			*i = device.Incident{Response: response, Escalation: r.evidence.Escalation, Alert: r.evidence.Alert, Began: now, Last: now, Noted: now}
		}
	}
	return cmp.Or(r.command(ctx), r.raiseAlarm(ctx))
}

// joins reports whether the event is part of the point's last incident. One that nobody took, or that
// somebody forgot to resolve, must not swallow a new alarm.
func (r *reaction) joins(ctx context.Context, response string) (bool, error) {
	i, now := r.point.Incident, r.tx.Now()
	recent := now.Sub(i.Last) < r.Join
	if i.Response != response {
		return false, nil
	}
	if i.Escalation == "" {
		a, err := r.tx.Alert(ctx, i.Alert)
		return err == nil && recent && a.StateAt(now) == alert.Active, unlessGone(err)
	}
	e, err := r.tx.Escalation(ctx, i.Escalation)
	if err != nil || r.Join == 0 {
		return false, unlessGone(err)
	}
	return e.State == escalation.Calling || e.State == escalation.Accepted && recent || e.State == escalation.Exhausted && now.Sub(i.Began) < repeatEvery, nil
}

func unlessGone(err error) error {
	if fault.KindOf(err) == fault.NotFound {
		return nil
	}
	return err
}

func (r *reaction) escalate(ctx context.Context) error {
	if r.Escalate == nil {
		return nil
	}
	e := r.callOut()
	r.note(e.ID, "escalation.triggered", fmt.Sprintf("%s reports: %v", r.device.Title(), r.event), r.evidence)
	r.evidence.Escalation, r.evidence.Decision = e.ID, nil
	r.say("It raises %s", e.ID)
	return r.tx.Raise(ctx, e, r.device.Actor())
}

// announce sends the alert. If it is refused that is an alarm, and the rest goes ahead.
func (r *reaction) announce(ctx context.Context) error {
	if r.Alert == nil {
		return nil
	}
	draft, err := r.draft(ctx)
	if err == nil && !draft.Allow {
		err = cmp.Or[error](
			dissemination.RecordRefusal(ctx, r.tx, r.device.Actor(), "alert.refused", r.device.Ref().String(), "its alert", draft.Reason, draft.Decision),
			fault.New(fault.Forbidden, "the alert policy refuses it"))
	}
	if fault.KindOf(err) != 0 {
		c := trouble(r.device, "alert", 1, fmt.Sprintf("%s could not send its alert, so please tell people: %s", r.device.Title(), r.Alert.Headline))
		c.Detail = err.Error()
		r.say("Its alert was refused")
		return r.tx.RaiseAlarm(ctx, c)
	}
	if err == nil {
		r.evidence.Alert, _, err = dissemination.Admit(ctx, r.tx, draft)
		r.say("It sends %s", r.evidence.Alert)
	}
	return err
}

func (r *reaction) draft(ctx context.Context) (dissemination.Draft, error) {
	say, d := r.Alert, r.device
	info := capalert.Info{
		Categories: []capalert.Category{"Safety"}, Event: "Alarm", Urgency: capalert.Immediate, Severity: capalert.Severity(say.Severity), Certainty: capalert.Observed,
		Headline: say.Headline, Description: words.Sentence(d.Place), Instruction: say.Instruction, Expires: r.tx.Now().Add(say.Lifetime).Truncate(time.Second),
	}
	if say.Radius > 0 && d.Location != nil {
		info.Areas = []capalert.Area{{Description: cmp.Or(d.Place, d.Title()), Circles: []geo.Circle{{Center: *d.Location, Radius: say.Radius}}}}
	}
	message := capalert.Alert{Status: capalert.Actual, MsgType: capalert.MsgAlert, Scope: capalert.Restricted, Infos: []capalert.Info{info}}
	if r.Escalate != nil && r.Escalate.Drill {
		message.Status = capalert.Exercise
	}
	dir, err := r.tx.Directory(ctx)
	if err != nil {
		return dissemination.Draft{}, err
	}
	// Somebody who has left must not keep the rest from being told.
	for _, address := range say.Addresses {
		if dir.Address([]string{address}).Any() {
			message.Addresses = strings.TrimSpace(message.Addresses + ` "` + address + `"`)
		}
	}
	if message.Addresses == "" && info.Areas == nil {
		return dissemination.Draft{}, fault.New(fault.Invalid, "it has no area, and names nobody who exists")
	}
	a, err := r.fleet.alerts.Adopt(capalert.Document{Alert: message}, alert.Own, alert.Sender{ID: d.Actor(), Roles: []string{"device"}})
	if err != nil {
		return dissemination.Draft{}, err
	}
	a.Address(dissemination.Addressed(a, dir).Named)
	return r.fleet.alerts.Decide(ctx, a)
}

func (r *reaction) command(ctx context.Context) error {
	if len(r.Orders) > 0 && r.Escalate != nil && r.Escalate.Drill {
		r.say("It is a drill, so nothing is switched")
		return nil
	}
	for _, c := range r.Orders {
		next := command(c, r.tx.Now(), r.device.Actor(), r.evidence.Escalation)
		pending, err := r.tx.PendingCommands(ctx, c.Device)
		if err == nil && (len(pending) == 0 || !next.Echoes(pending[len(pending)-1])) {
			err = orderUnattended(ctx, r.tx, next, r.DespiteMaintenance)
		}
		if err != nil {
			return err
		}
	}
	if r.said == nil && len(r.Orders) > 0 {
		r.say("It orders %s", words.Count(len(r.Orders), "command"))
	}
	return nil
}

func (r *reaction) raiseAlarm(ctx context.Context) error {
	if r.Alarm == nil {
		return nil
	}
	r.say("It is an alarm for the fallback role")
	return r.tx.RaiseAlarm(ctx, trouble(r.device, r.event.Point, r.Alarm.Priority, r.Alarm.Summary))
}

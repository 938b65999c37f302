package console

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/maintenance"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	deviceStory    = 40
	commandsListed = 5
	maxTraces      = 12
)

type devicePage struct {
	frame
	deviceRow
	Inputs, Outputs []pointRow
	Measurements    []pointRow
	Spans           []filter
	Commands        []device.Command
	Limit, Offers   string
	Story           story
	Actions         []action
	Edits           bool
}

// pointRow is an input, an output or a measurement: what it means, and what it last reported.
type pointRow struct {
	Name, Label, Does string
	// Standing is as a [mark] names it, and Value is a measurement's.
	Standing, Value, When string
	Escalation            string
	// Entry is its name in the organisation file, if it could have one.
	Entry string
	Trace *trace
}

// Planned returns a window's times.
func (p *devicePage) Planned(w maintenance.Window) string {
	return p.During(org.Period{Start: w.Start, End: w.End}, "")
}

func viewPoints(n service.Names, d service.Device, kind device.Kind, configured []string) (rows []pointRow) {
	for _, p := range d.State.Sorted() {
		if p.Kind == kind {
			configured = org.AppendNew(configured, p.Point)
		}
	}
	slices.SortFunc(configured, device.ComparePoints)
	for _, name := range configured {
		r, p := pointRow{Name: name, Standing: "unknown", Entry: name}, cmp.Or(d.State.Points[name], &device.Point{Event: device.Event{Kind: kind, Point: name}})
		t, _ := d.Trigger(p.Event)
		if r.Label, r.Does, r.Escalation = d.Label(p.Event), describeTrigger(n, d.Device, t), p.Incident.Escalation; p.Code != "" {
			r.Label = p.String()
		}
		if !p.At.IsZero() {
			r.When, r.Value = stamp(p.At.In(n.Zone(""))), strings.TrimSpace(device.Figure(p.Value)+" "+t.Unit)
			r.Standing = map[bool]string{true: "on", false: "off"}[p.On]
		}
		if kind != device.Output && !p.Spell.Since.IsZero() {
			r.Standing = "tripped"
		}
		rows = append(rows, r)
	}
	return rows
}

// describeTrigger says what the shipped policy makes of an entry.
func describeTrigger(n service.Names, d org.Device, t org.Trigger) string {
	var when, does []string
	for word, limit := range map[string]*float64{"above": t.Above, "below": t.Below} {
		if limit != nil {
			when = append(when, word+" "+device.Figure(*limit))
		}
	}
	if t.Role != "" {
		does = append(does, "calls "+n.Role(t.Role))
	}
	if t.Capability != "" {
		does = append(does, "calls those nearby with "+t.Capability)
	}
	if len(t.Alert) > 0 {
		does = append(does, "alerts "+some(t.Alert, 3))
	}
	for _, command := range t.Commands {
		target, text := d.Aim(command)
		does = append(does, "sends "+text+map[bool]string{true: " to " + n.Device(target)}[target != d.ID])
	}
	condition := strings.Join(slices.Sorted(slices.Values(when)), " or ")
	if t.For != "" {
		condition += " for " + t.For
	}
	if len(does) == 0 {
		return ""
	}
	return sentence(strings.TrimPrefix(strings.TrimSpace(condition)+", "+words.List(does), ", "))
}

func showDevice(ctx context.Context, v *visit) error {
	d, err := v.service.Device(ctx, v.Token, v.id())
	if err != nil {
		return err
	}
	var rotated service.Enrolment
	edits, errEdits := v.service.MayEdit(ctx, v.Token, v.names, org.KindDevice)
	actions, err := v.offerForDevice(ctx, d, edits, &rotated)
	if err = cmp.Or(errEdits, err); err != nil {
		return err
	}
	if said, done := v.act(actions); rotated.Secret != "" && done {
		return v.showKey(ctx, rotated)
	} else if done {
		return v.done(v.r.URL.RequestURI(), said)
	}
	traces := tracer{visit: v}
	return showLive(ctx, v, "device", feed{subject: d.Ref().String(), every: 2 * time.Second}, func(ctx context.Context) (*devicePage, error) {
		d, err := v.service.Device(ctx, v.Token, v.id())
		if err != nil {
			return nil, err
		}
		p := &devicePage{frame: frame{Title: d.Title(), Section: devicesPath}, deviceRow: viewDeviceRow(v.names, d), Limit: words.Duration(d.Silence), Edits: edits}
		if p.Actions, p.Offers = v.present(&p.frame, actions), "open"; len(d.State.Maintenance) > 0 {
			p.Offers += " held"
		}
		return p, p.fill(ctx, v, &traces)
	})
}

func (p *devicePage) fill(ctx context.Context, v *visit, traces *tracer) (err error) {
	d := p.Device
	p.Inputs = viewPoints(v.names, d, device.Input, slices.Collect(maps.Keys(d.Inputs)))
	p.Outputs = viewPoints(v.names, d, device.Output, slices.Collect(maps.Keys(d.Outputs)))
	p.Measurements, p.Spans = viewPoints(v.names, d, device.Measurement, slices.Collect(maps.Keys(d.Measurements))), traces.spans()
	for i, m := range p.Measurements[:min(len(p.Measurements), maxTraces)] {
		if p.Measurements[i].Trace, err = traces.trace(ctx, d, m.Name); err != nil {
			return err
		}
	}
	commands, errCommands := v.service.Commands(ctx, v.Token, d.ID, service.Page{Limit: commandsListed})
	p.Commands = commands.Items
	p.Story, err = v.story(ctx, func(ctx context.Context, caller token.Token, id string, _ service.Page, _ time.Duration) (service.Timeline, error) {
		return v.service.DeviceLately(ctx, caller, id, deviceStory)
	}, d.ID)
	return cmp.Or(errCommands, err)
}

func (v *visit) offerForDevice(ctx context.Context, d service.Device, edits bool, rotated *service.Enrolment) ([]action, error) {
	var command, lifetime string
	var work service.Maintenance
	var atOnce bool
	s, caller, id := v.service, v.Token, d.ID
	what := text("command", "Command", &command).required().complete("off").example("OUT1=ON").hint("Or OUT1=OFF, OUT1=PULSE:5s, STATUS or RESTART.")
	for _, name := range slices.SortedFunc(maps.Keys(d.Outputs), device.ComparePoints) {
		for _, how := range []string{"ON", "OFF", "PULSE:5s"} {
			what.Options = append(what.Options, option{Value: name + "=" + how, Label: d.Outputs[name]})
		}
	}
	what.Options = append(what.Options, options("STATUS", "Report inputs and outputs", "RESTART", "Restart")...)
	var send action
	send = v.newAction("command", "Send a command", "open", "Ordered. Its result is under Commands.", func() error {
		_, _, err := s.CommandDevice(ctx, caller, send.key(), id, command, lifetime)
		return err
	}, what, duration("lifetime", "Wait for the device for", &lifetime).example("1m"))
	maintain := v.newAction("maintain", "Put it under maintenance", "open", "While that lasts, its events are only recorded.",
		func() error { return failure(s.Maintain(ctx, caller, id, work)) }, v.maintenanceFields(&work)...)
	resume := v.newAction("resume", "End the maintenance", "held", "Its events are acted on again.", func() error { return failure(s.EndMaintenance(ctx, caller, id)) })
	rotate := v.newAction("rotate", "Give it a new key", "open", "", func() (err error) {
		*rotated, err = s.RotateKey(ctx, caller, id, atOnce)
		return err
	}, check("at_once", "Stop the old key now, and not when the new one is first used", &atOnce))
	may, err := s.RightsOverDevice(ctx, caller, v.names, d, policy.CommandDevice, policy.MaintainDevice)
	send.allowed, maintain.allowed, resume.allowed, rotate.allowed = may[policy.CommandDevice] && !d.IsPanel(), may[policy.MaintainDevice], may[policy.MaintainDevice], edits
	return []action{send, maintain, resume, rotate}, err
}

package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/words"
)

var deviceEditor = editor[org.Device]{
	kind: org.KindDevice, section: devicesPath,
	id:     func(d *org.Device) *string { return &d.ID },
	title:  func(_ *visit, d org.Device) string { return d.Title() },
	fields: func(v *visit, d *org.Device) []*field { return v.deviceFields(d, "2") },
}

func (v *visit) deviceFields(d *org.Device, usualVersion string) []*field {
	same := func(s string) string { return s }
	version := bind("min_version", "Oldest IntP that it may speak", &d.MinVersion, cmp.Or(strings.TrimPrefix(strconv.Itoa(d.MinVersion), "0"), usualVersion), parseWhole)
	version.as("select").half().Options = options("3", "Version 3, which is protected", "2", "Version 2, which can be tampered with")
	fields := []*field{
		text("name", "Name", &d.Name).half(), choice("department", "Department", &d.Department, v.named(org.KindDepartment, "None")).half(),
		text("place", "Place", &d.Place).example("12 Elm Street").half(), point("Position", &d.Location),
		duration("silent_after", "Raise an alarm if it is silent for", &d.SilentAfter).example("As usual"),
	}
	if d.IsPanel() {
		return fields
	}
	sms := text("sms", "Number that it texts from when it cannot connect", &d.SMS).complete("off").half()
	return append(fields, version, sms, pairs("outputs", "Outputs", &d.Outputs, same, same).example("OUT1 = Garage door"))
}

func enrolDevice(ctx context.Context, v *visit) error {
	if _, err := v.service.OpenForEdit(ctx, v.Token, org.Ref{Kind: org.KindDevice}, ""); err != nil {
		return err
	}
	var d org.Device
	var inClear bool
	id, title := text("id", "Id", &d.ID).required().complete("off").example("C3CB41_19").hint("The one that the device sends."), "Enrol a device"
	fields := []*field{id}
	if v.param("protocol") == org.Panel {
		d.Protocol, title, id.Label, id.Placeholder, id.Hint = org.Panel, "Enrol an alarm panel", "Account number", "12345A", ""
		fields = append(fields, check("plain", "It cannot encrypt, so anybody who can reach the port can report in its name", &inClear))
	}
	var e service.Enrolment
	f := v.newForm("Enrol it", slices.Concat(fields, v.deviceFields(&d, "3"))...)
	if f.Cancel = devicesPath; v.submit(f, func() (err error) {
		if d.IsPanel() {
			d.ID, d.Key = strings.ToUpper(d.ID), map[bool]string{true: "none"}[inClear]
		}
		e, _, err = v.service.Enrol(ctx, v.Token, f.key(), d)
		return err
	}) {
		return v.showKey(ctx, e)
	}
	return v.showForm(ctx, frame{Title: title, Section: devicesPath}, "Its key is made for it, and shown once.", f)
}

func (v *visit) showKey(ctx context.Context, e service.Enrolment) error {
	if e.Secret == "" {
		return v.done(devicePath(e.ID), "It is enrolled.", e.Warnings...)
	}
	intro := "Put it in the device now. It cannot be shown again."
	if e.Rotating {
		intro += " The old key works until the device has used this one."
	}
	intro = words.Sentences(append([]string{intro}, each(e.Warnings, func(w fault.Detail) string { return sentence(w.Message) })...)...)
	return v.show(ctx, "secret", &secretPage{frame{Title: "The key for " + e.Title(), Section: devicesPath}, intro, e.Secret, devicePath(e.ID)})
}

func limit(name, label string, to **float64) *field {
	shown := ""
	if *to != nil {
		shown = device.Figure(**to)
	}
	return bind(name, label, to, shown, func(s string) (*float64, error) {
		n, err := strconv.ParseFloat(strings.Replace(s, ",", ".", 1), 64)
		if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
			return nil, fmt.Errorf("%q is not a number", s)
		}
		return &n, nil
	}).half()
}

func (v *visit) triggerFields(t *org.Trigger, measured bool) []*field {
	fields := []*field{text("summary", "What it means", &t.Summary).example("Gas detector in the boiler room").hint("This is read out to whoever is called.")}
	if measured {
		fields = append(fields, limit("above", "Act above", &t.Above), limit("below", "Act below", &t.Below), text("unit", "Unit", &t.Unit).example("°C").half())
	}
	return append(fields,
		duration("for", "Only if it stays so for", &t.For).example("At once"),
		choice("role", "Call this role", &t.Role, v.named(org.KindRole, "None")).group("What is done").half(),
		text("capability", "Call those nearby who have", &t.Capability).example("first-aid").half(),
		whole("count", "People needed", &t.Count).example("1"), whole("priority", "Priority, from 1 to 5", &t.Priority).example("1"),
		quantity("radius_m", "Nearby means within, in metres", &t.Radius, "metres", 100_000).example("500"),
		rows("commands", "Send these commands", &t.Commands).complete("off").example("OUT1=PULSE:5s").hint("For another device, put its id first."),
		checks("alert", "Send an alert to", &t.Alert, append(options(org.Nearby, "Whoever is nearby"), v.addresses()...)))
}

// editTrigger changes the entry of one input or measurement.
func editTrigger(ctx context.Context, v *visit) error {
	latest, err := v.service.OpenForEdit(ctx, v.Token, org.Ref{Kind: org.KindDevice, ID: v.id()}, "")
	d, errBody := decode[org.Device](latest)
	if err = cmp.Or(err, errBody); err != nil {
		return err
	}
	was, measured := v.r.URL.Query().Get("name"), v.r.URL.Query().Get("kind") == string(device.Measurement)
	entries, list, title, example := &d.Inputs, "inputs", "Input", map[bool]string{false: "IN1", true: "110, 110-3 or 1**"}[d.IsPanel()]
	if measured {
		entries, list, title, example = &d.Measurements, "measurements", "Measurement", "ME1"
	}
	t, exists := (*entries)[was]
	name, remove := was, false
	f := v.newForm("Save", append([]*field{text("point", title, &name).required().complete("off").example(example)}, v.triggerFields(&t, measured)...)...)
	if exists {
		f.add(check("remove", "Remove this entry", &remove))
	}
	var applied service.Applied
	if f.guard(latest.Number).Cancel = devicePath(d.ID); v.submit(f, func() (err error) {
		name, _ = device.ParsePoint(name)
		if _, taken := (*entries)[name]; taken && name != was {
			return fault.Field("point", "%s has an entry already", name)
		}
		if *entries == nil {
			*entries = map[string]org.Trigger{}
		}
		if delete(*entries, was); !remove {
			(*entries)[name] = t
		}
		applied, err = v.service.Save(ctx, v.Token, d, latest.Number)
		return within(err, list+"/"+name)
	}) {
		return v.done(devicePath(d.ID), "Saved.", applied.Warnings...)
	}
	return v.showForm(ctx, frame{Title: title + " of " + d.Title(), Section: devicesPath}, "", f)
}

// within locates a refusal's problems from a part of the thing, which is all that its form shows.
func within(err error, part string) error {
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		for i, d := range refusal.Details {
			if rest, inside := strings.CutPrefix(d.Location+"/", part+"/"); inside {
				refusal.Details[i].Location = cmp.Or(strings.TrimSuffix(rest, "/"), "point")
			}
		}
	}
	return err
}

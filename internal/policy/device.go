package policy

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/words"
)

// DeviceInput is the input of the device policy; see schemas/device/input.json.
type DeviceInput struct {
	Device      DeviceFacts   `json:"device"`
	Event       EventFacts    `json:"event"`
	Entry       *TriggerFacts `json:"entry,omitempty"`
	Before      PointFacts    `json:"before"`
	Maintenance bool          `json:"maintenance"`
	Now         Clock         `json:"now"`
}

// DeviceFacts describes a device.
type DeviceFacts struct {
	ID         string     `json:"id"`
	Name       string     `json:"name"`
	Department string     `json:"department,omitempty"`
	Place      string     `json:"place,omitempty"`
	Location   *geo.Point `json:"location,omitempty"`
	Protocol   string     `json:"protocol"`
}

// EventFacts describes what it reports.
type EventFacts struct {
	device.Event
	Text string `json:"text"`
}

// TriggerFacts is an entry of the organisation file, with its commands as a result has them.
type TriggerFacts struct {
	org.Trigger
	Commands List[Command] `json:"commands"`
}

// PointFacts is how a device stood before an event.
type PointFacts struct {
	On       List[string]       `json:"on"`
	Readings map[string]float64 `json:"readings"`
}

// DeviceInputOf gathers the facts about an event. now is on the organisation's clock.
func DeviceInputOf(d org.Device, before device.State, e device.Event, now time.Time) DeviceInput {
	in := DeviceInput{
		Device: DeviceFacts{d.ID, d.Title(), d.Department, d.Place, d.Location, cmp.Or(d.Protocol, "intp")},
		Event:  EventFacts{e, e.String()}, Before: PointFacts{Readings: map[string]float64{}}, Now: ClockOf(now),
	}
	_, in.Maintenance = before.Maintained(now)
	for _, p := range before.Sorted() {
		if p.Kind == device.Measurement {
			in.Before.Readings[p.Point] = p.Value
		} else if p.On {
			in.Before.On = append(in.Before.On, p.Point)
		}
	}
	if t, ok := d.Trigger(e); ok {
		in.Entry = &TriggerFacts{Trigger: t}
		for _, command := range t.Commands {
			target, text := d.Aim(command)
			in.Entry.Commands = append(in.Entry.Commands, Command{Device: target, Command: text})
		}
	}
	return in
}

// Command is one in a policy's result.
type Command struct {
	Device   string `json:"device"`
	Command  string `json:"command"`
	Lifetime string `json:"lifetime,omitempty"`
}

func parseCommands(given []Command) (all []contract.Command, err error) {
	for _, c := range given {
		lifetime, errLifetime := duration("lifetime", cmp.Or(c.Lifetime, device.UsualLifetime.String()), org.MinWait, device.MaxLifetime)
		instruction, errText := device.ParseInstruction(c.Command)
		all, err = append(all, contract.Command{Device: c.Device, Text: instruction.String(), Lifetime: lifetime}), cmp.Or(err, errText, errLifetime)
	}
	return all, err
}

func describeCommands(all []contract.Command) (each []string) {
	for _, c := range all {
		each = append(each, c.Text+" to "+c.Device)
	}
	return each
}

// DeviceResult is the device policy's answer.
type DeviceResult struct {
	Escalate           *CallOut      `json:"escalate"`
	Alert              *Announcement `json:"alert"`
	Commands           []Command     `json:"commands"`
	Alarm              *Trouble      `json:"alarm"`
	Clear              bool          `json:"clear"`
	Condition          string        `json:"condition"`
	After              string        `json:"after"`
	JoinFor            string        `json:"join_for"`
	DespiteMaintenance bool          `json:"despite_maintenance"`

	// These are what the fields above come to.
	Orders     []contract.Command `json:"-"`
	Hold, Join time.Duration      `json:"-"`
}

// CallOut is an escalation that a device raises.
type CallOut struct {
	Summary     string `json:"summary"`
	Details     string `json:"details"`
	Priority    int    `json:"priority"`
	Sensitivity string `json:"sensitivity"`
	Drill       bool   `json:"drill"`
	Seats       []Need `json:"seats"`
}

// Need is for people in a role, or else for those nearby who have a capability.
type Need struct {
	Role       string  `json:"role"`
	Capability string  `json:"capability"`
	Radius     float64 `json:"radius_m"`
	Count      int     `json:"count"`
}

// Announcement is an alert that a device sends.
type Announcement struct {
	Headline    string   `json:"headline"`
	Instruction string   `json:"instruction"`
	Severity    string   `json:"severity"`
	Addresses   []string `json:"addresses"`
	Radius      float64  `json:"radius_m"`
	Lasts       string   `json:"lasts"`

	Lifetime time.Duration `json:"-"`
}

// Trouble is an alarm for the fallback role.
type Trouble struct {
	Summary  string `json:"summary"`
	Priority int    `json:"priority"`
}

func (r *DeviceResult) parse() error {
	var errs [4]error
	r.Orders, errs[0] = parseCommands(r.Commands)
	r.Hold, errs[1] = duration("after", cmp.Or(r.After, "0s"), 0, org.MaxDelay)
	r.Join, errs[2] = duration("join_for", cmp.Or(r.JoinFor, "30m"), 0, org.MaxDelay)
	if r.Alert != nil {
		r.Alert.Lifetime, errs[3] = duration("alert.lasts", cmp.Or(r.Alert.Lasts, "1h"), org.MinWait, org.MaxDelay)
	}
	return cmp.Or(errs[:]...)
}

// Response says what is to be done, without its wording. It is empty if nothing is.
func (r *DeviceResult) Response() string {
	var all []string
	if e := r.Escalate; e != nil {
		var who []string
		for _, s := range e.Seats {
			who = append(who, fmt.Sprintf("%d × %s", max(1, s.Count), cmp.Or(s.Role, fmt.Sprintf("%s within %v m", s.Capability, s.Radius))))
		}
		all = append(all, fmt.Sprintf("calls %s at priority %d, drill: %v", words.List(who), e.Priority, e.Drill))
	}
	if a := r.Alert; a != nil {
		all = append(all, fmt.Sprintf("alerts %v and whoever is within %v m, as %s", a.Addresses, a.Radius, a.Severity))
	}
	if len(r.Orders) > 0 {
		all = append(all, "sends "+words.List(describeCommands(r.Orders)))
	}
	if r.Alarm != nil {
		all = append(all, fmt.Sprintf("raises an alarm at priority %d", r.Alarm.Priority))
	}
	if len(all) > 0 && r.Condition != "" {
		all = append(all, "as "+r.Condition)
	}
	return strings.Join(all, "; ")
}

func (r *DeviceResult) gist() gist {
	if r.Response() == "" {
		return gist{order: "does nothing", terms: fmt.Sprintf("clears its alarm: %v", r.Clear)}
	}
	return gist{order: r.Response(), terms: fmt.Sprintf("after %s; joining for %s; despite maintenance: %v", words.Duration(r.Hold), words.Duration(r.Join), r.DespiteMaintenance)}
}

// Device asks what is to be done about an event, and hands the answer to use, which may refuse it.
func (h *Host) Device(ctx context.Context, facts DeviceInput, use func(*DeviceResult) error) (contract.Decision, error) {
	return decide(ctx, h, DevicePoint, facts, false, use)
}

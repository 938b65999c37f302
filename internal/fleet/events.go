package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

// receipt is what a resend of a message has in common with it, and for how long. The zero receipt matches nothing.
type receipt struct {
	message string
	keep    time.Duration
}

// hear returns nil once an event, and all that the policy makes of it, is on disk.
func (f *Fleet) hear(ctx context.Context, id string, e device.Event, once receipt) error {
	dir, d, known, err := f.find(ctx, id, e.Code != "")
	if !known {
		return cmp.Or(err, errors.New("the device has been deactivated"))
	}
	before, err := f.store.DeviceState(ctx, id)
	if err != nil {
		return err
	}
	j, err := f.judge(ctx, dir, d, before, e)
	if err != nil {
		return err
	}
	queue := &f.events
	if e.Kind == device.Measurement {
		queue = &f.readings
	}
	return queue.Do(ctx, func(ctx context.Context, tx *store.Tx) error {
		if once.keep > 0 {
			if first, err := tx.FirstReceipt(ctx, ident.Derive("rcp", id, once.message), once.keep); !first {
				return err
			}
		}
		if e.Kind == device.Measurement {
			if err := tx.Measure(ctx, id, e); err != nil {
				return err
			}
		}
		return tx.ChangeDevice(ctx, id, func(s *device.State) error {
			return f.react(ctx, tx, j, s, s.Note(e, tx.Now()), "device."+string(e.Kind))
		})
	})
}

// judgement is the policy's answer about one event.
type judgement struct {
	policy.DeviceResult
	decision contract.Decision
	device   org.Device
	event    device.Event
	at       time.Time
}

// judge is called outside any transaction, so that a slow policy holds up only its own device.
func (f *Fleet) judge(ctx context.Context, dir *org.Directory, d org.Device, before device.State, e device.Event) (j judgement, err error) {
	j.device, j.event, j.at = d, e, time.Now().UTC().Truncate(time.Microsecond)
	j.decision, err = f.policies.Device(ctx, policy.DeviceInputOf(d, before, e, j.at.In(dir.Zone)), func(r *policy.DeviceResult) error {
		if j.DeviceResult = *r; r.Escalate == nil {
			return nil
		}
		return j.callOut().CheckAgainst(dir)
	})
	return j, err
}

func (j judgement) callOut() *escalation.Escalation {
	c, d := j.Escalate, j.device
	var seats []escalation.Seat
	for _, need := range c.Seats {
		if seats = append(seats, escalation.Seat{Role: need.Role, Count: max(1, need.Count)}); need.Role == "" {
			seats[len(seats)-1] = escalation.Helpers(need.Capability, need.Radius, max(1, need.Count))
		}
	}
	return escalation.New(escalation.Emergency{
		Summary: c.Summary, Details: c.Details, Place: d.Place, Location: d.Location, Caller: d.Title(),
		Labels: map[string]string{"device": d.ID, "point": j.event.Point}, Sensitivity: c.Sensitivity, Priority: c.Priority, Drill: c.Drill,
	}, seats)
}

// evidence is the data of the record of an event. The decision is on the escalation's record instead if it raised one.
type evidence struct {
	Event      device.Event       `json:"event"`
	Escalation string             `json:"escalation,omitempty"`
	Alert      string             `json:"alert,omitempty"`
	Decision   *contract.Decision `json:"decision,omitempty"`
}

// reaction is one transaction's work on one event.
type reaction struct {
	judgement
	fleet *Fleet
	tx    *store.Tx
	state *device.State
	point *device.Point
	// What goes on the event's record. A reading has one only if something is said.
	said       []string
	evidence   evidence
	suppressed bool
}

func (f *Fleet) react(ctx context.Context, tx *store.Tx, j judgement, s *device.State, p *device.Point, kind string) error {
	r := reaction{judgement: j, fleet: f, tx: tx, state: s, point: p, evidence: evidence{Event: j.event, Decision: &j.decision}}
	if err := r.weigh(ctx); err != nil {
		return err
	}
	if j.event.Kind != device.Measurement || len(r.said) > 0 {
		e := entry(j.device.ID, kind, "%s", words.Sentences(append([]string{r.what()}, r.said...)...))
		e.Time, e.Actor, e.Data = j.at, j.device.Actor(), r.evidence
		tx.Audit(e)
	}
	if w, _ := s.Maintained(tx.Now()); r.suppressed {
		e := entry(j.device.ID, "device.suppressed", "%s", words.Sentence("Nothing was done, because of maintenance: "+w.Reason))
		e.Data = w
		tx.Audit(e)
	}
	return tx.Heed(ctx, j.decision)
}

func (r *reaction) what() string {
	if label := r.device.Label(r.event); label != "" {
		return fmt.Sprintf("%v: %s", r.event, label)
	}
	return r.event.String()
}

func (r *reaction) say(format string, args ...any) {
	r.said = append(r.said, fmt.Sprintf(format, args...))
}

// note tells an escalation's people something, on its timeline.
func (r *reaction) note(id, kind, text string, data evidence) {
	r.tx.Audit(audit.Entry{Actor: r.device.Actor(), Kind: kind, Subject: id, Data: data, Text: words.Sentence(strings.TrimSpace(text))})
}

const dueAtOnce = 200

// reviewDue acts on what has lasted long enough, and ends maintenance windows.
func (f *Fleet) reviewDue(ctx context.Context, dir *org.Directory) error {
	ids, err := f.store.DevicesDue(ctx, time.Now(), dueAtOnce)
	for _, id := range ids {
		err = cmp.Or(err, f.review(ctx, dir, id))
	}
	return err
}

func (f *Fleet) review(ctx context.Context, dir *org.Directory, id string) error {
	d, active := dir.Device(id)
	before, err := f.store.DeviceState(ctx, id)
	var due []judgement
	for _, p := range before.Sorted() {
		if err == nil && active && !p.Spell.Due.IsZero() && !p.Spell.Due.After(time.Now()) {
			due = append(due, judgement{})
			due[len(due)-1], err = f.judge(ctx, dir, d, before, p.Event)
		}
	}
	if err != nil {
		return err
	}
	return f.events.Do(ctx, func(ctx context.Context, tx *store.Tx) error {
		return tx.ChangeDevice(ctx, id, func(s *device.State) (err error) {
			if !active {
				*s = device.State{}
			}
			for _, j := range due {
				if p := s.Points[j.event.Point]; err == nil && p != nil && p.Event == j.event && !p.Spell.Due.IsZero() {
					err = f.react(ctx, tx, j, s, p, "device.lasted")
				}
			}
			return cmp.Or(err, resume(ctx, tx, d, s))
		})
	})
}

// resume ends maintenance. An input that was left on may be a test or a fire, so the device is asked or else a person is.
func resume(ctx context.Context, tx *store.Tx, d org.Device, s *device.State) error {
	stillOn, resumed := s.Resume(tx.Now())
	if resumed {
		tx.Audit(entry(d.ID, "device.resumed", "Maintenance is over."))
	}
	switch {
	case len(stillOn) == 0:
		return nil
	case d.IsPanel():
		return tx.RaiseAlarm(ctx, trouble(d, "maintenance", 2, fmt.Sprintf("Maintenance of %s is over, and this has not been restored: %v", d.Title(), stillOn[0])))
	}
	return Order(ctx, tx, &device.Command{Device: d.ID, Instruction: device.Instruction{Wire: device.Status}, By: audit.System, Expires: tx.Now().Add(device.MaxLifetime)})
}

// trouble is an alarm about one thing on one device.
func trouble(d org.Device, about string, priority int, summary string) alarm.Cause {
	return alarm.Cause{Key: d.Ref().String() + "/" + about, Subject: d.Ref().String(), Summary: words.Sentences(summary, d.Place), Priority: priority}
}

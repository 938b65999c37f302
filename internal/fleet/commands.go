package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	maxPending = 100
	// retryPause lets a connection that has just failed be forgotten.
	retryPause  = 500 * time.Millisecond
	holderPause = 2 * time.Second
)

func command(c contract.Command, from time.Time, by, serves string) *device.Command {
	instruction, _ := device.ParseInstruction(c.Text) // it was checked with the policy's result
	return &device.Command{Device: c.Device, Instruction: instruction, By: by, Escalation: serves, Expires: from.Add(c.Lifetime)}
}

// Order queues a command. One that no device can take fails at once.
func Order(ctx context.Context, tx *store.Tx, c *device.Command) error {
	dir, errDir := tx.Directory(ctx)
	pending, err := tx.PendingCommands(ctx, c.Device)
	if err = cmp.Or(errDir, err); err != nil {
		return err
	}
	iv := intp.NewIV()
	c.ID, c.IV, c.State, c.OrderedAt = cmp.Or(c.ID, ident.New("cmd")), iv[:], device.Pending, tx.Now()
	if !c.EndsPulse {
		record(tx, c, c.By, "command.ordered", fmt.Sprintf("Ordered %v to %s, within %s", c.Instruction, dir.DeviceName(c.Device), words.Duration(c.Expires.Sub(tx.Now()).Round(time.Second))))
	}
	if _, unfit := dir.Instruction(c.Device, c.String()); unfit != nil {
		return end(ctx, tx, c, device.Failed, unfit.Error())
	}
	if len(pending) >= maxPending && !c.EndsPulse {
		return end(ctx, tx, c, device.Failed, fmt.Sprintf("%d commands are waiting already", maxPending))
	}
	return tx.SaveCommand(ctx, c)
}

// orderUnattended is [Order] for what no person asked for, which must not move a door that somebody is working on.
func orderUnattended(ctx context.Context, tx *store.Tx, c *device.Command, despiteMaintenance bool) error {
	state, err := tx.DeviceState(ctx, c.Device)
	if _, maintained := state.Maintained(tx.Now()); err == nil && maintained && !despiteMaintenance {
		return withhold(ctx, tx, c, "the device is under maintenance")
	}
	return cmp.Or(err, Order(ctx, tx, c))
}

func withhold(ctx context.Context, tx *store.Tx, c *device.Command, why string) error {
	c.ID, c.OrderedAt = cmp.Or(c.ID, ident.New("cmd")), tx.Now()
	return end(ctx, tx, c, device.Withdrawn, why)
}

// OrderStep queues the commands of an escalation's step, once. A drill switches nothing.
func (f *Fleet) OrderStep(ctx context.Context, step contract.StepCommands) error {
	return f.store.Write(ctx, func(tx *store.Tx) error {
		e, err := tx.Escalation(ctx, step.Subject)
		for i, given := range step.Commands {
			c := command(given, step.At, audit.System, step.Subject)
			c.ID = step.ID(i)
			_, ordered, errKnown := tx.Command(ctx, c.ID)
			switch err = cmp.Or(err, errKnown); {
			case err != nil, ordered:
			case e.Drill:
				err = withhold(ctx, tx, c, "it is a drill")
			default:
				err = orderUnattended(ctx, tx, c, false)
			}
		}
		return err
	})
}

// record files what became of a command under its device, and under the emergency that it serves.
func record(tx *store.Tx, c *device.Command, actor, kind, text string) {
	e := entry(c.Device, kind, "%s", words.Sentence(text))
	e.Actor, e.Data = actor, *c
	if tx.Audit(e); c.Escalation != "" {
		e.Subject = c.Escalation
		tx.Audit(e)
	}
}

// end records a command's result, and what follows from it.
func end(ctx context.Context, tx *store.Tx, c *device.Command, result device.Outcome, why string) error {
	dir, err := tx.Directory(ctx)
	if err != nil {
		return err
	}
	d, _ := dir.Device(c.Device)
	c.State, c.Reason, c.EndedAt = result, why, tx.Now()
	what := c.String()
	if e, _ := c.Switches(); d.Outputs[e.Point] != "" {
		what += " (" + d.Outputs[e.Point] + ")"
	}
	text := fmt.Sprintf("The command %s to %s is %s: %s", what, d.Title(), result, why)
	switch result {
	case device.Confirmed:
		text = fmt.Sprintf("%s confirmed %s", d.Title(), what)
	case device.Failed:
		text = fmt.Sprintf("The command %s to %s failed: %s", what, d.Title(), why)
	}
	record(tx, c, audit.System, "command."+string(result), text)
	if err := tx.SaveCommand(ctx, c); err != nil {
		return err
	}
	if failure := trouble(d, "command/"+c.Wire, 2, text); result == device.Failed && !c.Watched {
		err = tx.RaiseAlarm(ctx, failure)
	} else if result == device.Confirmed {
		err = tx.ClearAlarm(ctx, alarm.Clearance{Key: failure.Key, Reason: text})
	}
	if off, pulsed := c.PulseEnd(); pulsed && err == nil {
		return Order(ctx, tx, &off)
	}
	return err
}

// confirm notes how an output now stands, which leaves the end of an earlier pulse nothing to do.
func confirm(ctx context.Context, tx *store.Tx, c *device.Command) error {
	e, switches := c.Switches()
	pending, err := tx.PendingCommands(ctx, c.Device)
	for _, other := range pending {
		if o, _ := other.Switches(); err == nil && other.EndsPulse && o.Point == e.Point && other.ID != c.ID {
			err = end(ctx, tx, &other, device.Withdrawn, "a later command has switched the output")
		}
	}
	if err == nil && switches {
		err = tx.ChangeDevice(ctx, c.Device, func(s *device.State) error { s.Note(e, tx.Now()); return nil })
	}
	if err != nil {
		return err
	}
	return end(ctx, tx, c, device.Confirmed, "")
}

// SendNext sees to one of a device's commands, if any can be.
func (f *Fleet) SendNext(ctx context.Context, id string) (contract.Backlog, error) {
	pending, err := f.store.PendingCommands(ctx, id)
	if err != nil || len(pending) == 0 {
		return contract.Backlog{Empty: true}, err
	}
	now := time.Now()
	if i := slices.IndexFunc(pending, func(c device.Command) bool { return !now.Before(c.Expires) || !c.MayTry() }); i >= 0 {
		return contract.Backlog{}, f.settle(ctx, pending[i].ID, func(tx *store.Tx, c *device.Command) error {
			return end(ctx, tx, c, device.Failed, map[bool]string{true: "the device was not there in time", false: "it was sent, and never acknowledged"}[c.Tries == 0])
		})
	}
	wake, session := pending[0].Expires, f.session(id)
	if _, isRemote := f.remote(f.Link(id)); isRemote && session == nil { // its node may wake with the connection whole, and nothing would say so
		wake = now.Add(min(wake.Sub(now), holderPause))
	}
	for _, c := range pending {
		if session != nil && !now.Before(c.NotBefore) {
			return f.send(ctx, session, c)
		}
		for _, t := range []time.Time{c.Expires, c.NotBefore} {
			if t.After(now) && t.Before(wake) {
				wake = t
			}
		}
	}
	return contract.Backlog{Wait: wake.Sub(now)}, nil
}

func (f *Fleet) session(id string) *intp.Session {
	f.mu.Lock()
	defer f.mu.Unlock()
	if l := f.links[id]; l != nil {
		return l.session
	}
	return nil
}

// settle changes a command, unless it has ended meanwhile.
func (f *Fleet) settle(ctx context.Context, id string, change func(*store.Tx, *device.Command) error) error {
	return f.store.Write(ctx, func(tx *store.Tx) error {
		c, _, err := tx.Command(ctx, id)
		if err != nil || c.State != device.Pending {
			return err
		}
		return change(tx, &c)
	})
}

// send records the try first, so that no crash can hide that an output may have been switched.
func (f *Fleet) send(ctx context.Context, s *intp.Session, c device.Command) (left contract.Backlog, _ error) {
	var wanted bool
	err := f.settle(ctx, c.ID, func(tx *store.Tx, c *device.Command) error {
		switch e, err := tx.Escalation(ctx, c.Escalation); {
		case err == nil && e.State.Closed() && !c.EndsPulse:
			return end(ctx, tx, c, device.Withdrawn, "the emergency was "+string(e.State))
		case unlessGone(err) != nil:
			return err
		}
		c.Tries, wanted = c.Tries+1, true
		return tx.SaveCommand(ctx, c)
	})
	if err != nil || !wanted {
		return left, err
	}
	alive, cancel := context.WithDeadline(ctx, c.Expires)
	defer cancel()
	switch err := s.Send(alive, c.Wire, c.Number, intp.IV(c.IV)); {
	case err == nil:
		return left, f.settle(ctx, c.ID, func(tx *store.Tx, c *device.Command) error { return confirm(ctx, tx, c) })
	case errors.Is(err, intp.ErrRefused):
		return left, f.settle(ctx, c.ID, func(tx *store.Tx, c *device.Command) error {
			return end(ctx, tx, c, device.Failed, "the device refused it")
		})
	}
	return contract.Backlog{Wait: retryPause}, ctx.Err()
}

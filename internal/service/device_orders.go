package service

import (
	"cmp"
	"context"
	"strconv"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/fleet"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// CommandDevice queues a command, which waits for the device for its lifetime.
func (s *Service) CommandDevice(ctx context.Context, caller token.Token, key, id, text, lifetime string) (_ *device.Command, repeated bool, _ error) {
	once, errKey := idempotencyKey(caller, policy.CommandDevice, key, []string{id, text, lifetime})
	dir, _, r, err := s.openDevice(ctx, caller, policy.CommandDevice, id)
	if err = cmp.Or(err, errKey); err != nil {
		return nil, false, err
	}
	instruction, err := dir.Instruction(id, text)
	if err != nil {
		return nil, false, fault.Field("command", "%v", err)
	}
	lasts, err := time.ParseDuration(cmp.Or(lifetime, device.UsualLifetime.String()))
	if err != nil || lasts < org.MinWait || lasts > device.MaxLifetime {
		return nil, false, fault.Field("lifetime", "the lifetime %q must be a duration from 1s to 24h", lifetime)
	}
	c := &device.Command{Device: id, Instruction: instruction, By: caller.Actor(), Watched: true}
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		id, repeated, err = tx.Once(ctx, once, func() (string, error) {
			c.Expires = tx.Now().Add(lasts)
			err := cmp.Or(r.record(ctx, tx), fleet.Order(ctx, tx, c))
			return c.ID, err
		})
		return err
	})
	if err == nil && repeated {
		c, err = s.Store.Command(ctx, id)
	}
	return c, repeated, err
}

// Command returns one of a device's.
func (s *Service) Command(ctx context.Context, caller token.Token, deviceID, id string) (*device.Command, error) {
	if _, _, _, err := s.openDevice(ctx, caller, policy.ReadDevice, deviceID); err != nil {
		return nil, err
	}
	c, err := s.Store.Command(ctx, id)
	if err == nil && c.Device != deviceID {
		return nil, fault.New(fault.NotFound, "there is no command %q", id)
	}
	return c, err
}

// Commands lists a device's, newest first.
func (s *Service) Commands(ctx context.Context, caller token.Token, id string, p Page) (list List[device.Command], _ error) {
	_, _, _, err := s.openDevice(ctx, caller, policy.ReadDevice, id)
	before, errAfter := p.afterNumber()
	if err = cmp.Or(err, errAfter); err != nil {
		return list, err
	}
	commands, err := s.Store.Commands(ctx, id, before, p.Limit+1)
	return paged(commands, p.Limit, func(c device.Command) string { return strconv.Itoa(c.Number) }), err
}

// Maintain plans a window in which nothing is done about a device's events or its silence.
func (s *Service) Maintain(ctx context.Context, caller token.Token, id string, m Maintenance) (Device, error) {
	return s.changeDevice(ctx, caller, id, func(dir *org.Directory, state *device.State, now time.Time) (audit.Entry, error) {
		return m.plan(&state.Maintenance, org.KindDevice, caller, dir, now)
	})
}

// EndMaintenance ends the window that is open or, if none is, drops those that are planned.
func (s *Service) EndMaintenance(ctx context.Context, caller token.Token, id string) (Device, error) {
	return s.changeDevice(ctx, caller, id, func(_ *org.Directory, state *device.State, now time.Time) (audit.Entry, error) {
		return cutShort(&state.Maintenance, org.KindDevice, now)
	})
}

func (s *Service) changeDevice(ctx context.Context, caller token.Token, id string, change func(*org.Directory, *device.State, time.Time) (audit.Entry, error)) (Device, error) {
	dir, d, r, err := s.openDevice(ctx, caller, policy.MaintainDevice, id)
	if err == nil {
		err = s.Store.Write(ctx, func(tx *store.Tx) error {
			return cmp.Or(r.record(ctx, tx), tx.ChangeDevice(ctx, id, func(state *device.State) error {
				entry, err := change(dir, state, tx.Now())
				entry.Actor, entry.Subject = caller.Actor(), d.Ref().String()
				tx.Audit(entry)
				return err
			}))
		})
	}
	if err != nil {
		return Device{}, err
	}
	return s.viewDevice(ctx, d)
}

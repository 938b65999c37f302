package app

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/internal/custody"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/fleet"
)

// Devices are the settings for devices and alarm panels.
type Devices struct {
	IntP, Panels string
	Heartbeat    time.Duration
	// HoldOff is a duration, or empty to follow the number of devices.
	HoldOff   string
	Retention custody.Retention
}

func (d Devices) settings() (fleet.Settings, error) {
	s := fleet.Settings{IntP: d.IntP, Panels: d.Panels, Heartbeat: d.Heartbeat}
	if err := cmp.Or(checkListener("intp-listen", d.IntP), checkListener("dc09-listen", d.Panels)); err != nil {
		return s, err
	}
	within := func(t, most time.Duration) bool { return t >= 0 && t <= most && t%time.Second == 0 }
	if !within(d.Heartbeat, intp.MaxHeartbeat) {
		return s, fmt.Errorf("--intp-heartbeat is %v; it must be whole seconds, from 0s to 2m", d.Heartbeat)
	}
	if d.HoldOff == "" {
		return s, nil
	}
	holdOff, err := time.ParseDuration(d.HoldOff)
	if s.HoldOff = &holdOff; err != nil || !within(holdOff, intp.MaxHoldOff) {
		return s, fmt.Errorf("--intp-hold-off is %q; it must be whole seconds, from 0s to 30s", d.HoldOff)
	}
	return s, nil
}

func (s *Server) newFleet(ctx context.Context, d Devices, alerts *dissemination.Disseminator) (*fleet.Fleet, error) {
	settings, err := d.settings()
	if err != nil {
		return nil, err
	}
	settings.Cluster = s.member
	return fleet.New(ctx, settings, s.store, alerts.Policies, alerts)
}

func (s *Server) listenToDevices(ctx context.Context, f *fleet.Fleet, keep custody.Retention) error {
	s.atStop("save how the devices stand", f.Save)
	listeners, err := f.Listen(ctx)
	for _, serve := range listeners {
		s.background(serve)
	}
	if s.IntP, s.Panels = f.IntP, f.Panels; err != nil {
		return err
	}
	s.every(lookEvery, "tend the devices", f.Tend)
	s.every(time.Minute, "forget old measurements", s.ifLeading(func(ctx context.Context) error {
		return s.store.ForgetDeviceData(ctx, keep.Before(time.Now()))
	}))
	return nil
}

// Package app wires a server together from its settings, and starts and stops it.
package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"time"

	"go.temporal.io/sdk/client"

	"github.com/tocsin/tocsin/activities"
	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/connectors/fetch"
	"github.com/tocsin/tocsin/connectors/webpush"
	"github.com/tocsin/tocsin/internal/bulletin"
	"github.com/tocsin/tocsin/internal/commandpost"
	"github.com/tocsin/tocsin/internal/custody"
	"github.com/tocsin/tocsin/internal/drill"
	"github.com/tocsin/tocsin/internal/gateway"
	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/reception"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/subscription"
	"github.com/tocsin/tocsin/worker"
	"github.com/tocsin/tocsin/worker/embedded"
)

// Server is a running Tocsin.
type Server struct {
	URL      string
	SIP      string
	Temporal string
	// These are empty unless they are listened on.
	IntP, Panels, Mail string
	Warnings           []service.Warning
	Service            *service.Service

	log      *slog.Logger
	store    *store.Store
	temporal client.Client
	failed   chan error
	// stops undoes the start, last first.
	stops []func() error
}

// Start starts a server. When it returns, a page could be placed.
func Start(ctx context.Context, c Config, log *slog.Logger) (*Server, error) {
	s := &Server{log: log, failed: make(chan error, 1)}
	if err := s.start(ctx, c); err != nil {
		return nil, errors.Join(err, s.Stop())
	}
	return s, nil
}

func (s *Server) start(ctx context.Context, c Config) error {
	if err := s.openFolder(ctx, c); err != nil {
		return err
	}
	listener, err := s.listen(c)
	if err != nil {
		return err
	}
	c.PublicURL = cmp.Or(c.PublicURL, s.URL)
	push, err := pushKey(ctx, s.store, s.store.Keys())
	if err != nil {
		return err
	}
	policies, err := policy.Load(ctx, c.Policies)
	if err != nil {
		return err
	}
	alerts, err := s.disseminator(c, policies)
	if err != nil {
		return err
	}
	limits, err := c.Alerts.limits()
	if err != nil {
		return err
	}
	devices, err := s.newFleet(ctx, c.Devices, alerts)
	if err != nil {
		return err
	}
	apps := webpush.New(phoneBook{s.store, s.log}, push, c.PublicURL)
	ways, err := s.connect(c, apps)
	if err != nil {
		return err
	}
	radios := &gateway.Gateway{Name: c.Mesh.Name, Store: s.store, Policies: policies, Alerts: alerts, Log: s.log}
	if err := c.Mesh.join(ctx, radios, ways); err != nil {
		return err
	}
	stations, err := c.baseStations()
	if err != nil {
		return err
	}
	post := commandpost.New(s.store, policies, stations, s.log)
	s.background(post.Run)
	if err := s.startTemporal(ctx, Folder(c.Data)); err != nil {
		return err
	}

	archivist := &worker.Archivist{Client: s.temporal, Store: s.store}
	custodian := &custody.Custodian{Store: s.store, Archive: archivist.Archive, Retention: c.Retention}
	if custodian.CheckpointFile, err = Folder(c.Data).useCheckpointFile(ctx, s.store, c.CheckpointFile); err != nil {
		return err
	}
	plans := planner.Planner{Store: s.store, Policies: policies, Schemes: slices.Collect(maps.Keys(ways.senders))}
	navigator := &navigation.Navigator{Store: s.store, Policies: policies, Map: c.Map, Log: s.log}
	if c.Map != nil {
		plans.Roads = navigator.Travel
	}
	drills := &drill.Marshal{Planner: plans}
	links := link.Issuer{Keys: s.store.Keys(), PublicURL: c.PublicURL, Lifetime: c.LinkLifetime}
	calendars := subscription.Calendars{Store: s.store, Fetch: fetch.Calendar}
	s.Service = &service.Service{
		Store: s.store, Policies: policies, Planner: plans, Links: links, Calendars: calendars, Alerts: alerts, Fleet: devices, Custodian: custodian,
		Reception: reception.New(plans, devices, s.log), Channels: ways.board, Navigator: navigator, Gateway: radios, CommandPost: post,
		ContactHosts: c.ContactHosts, PushKey: push.Public, Warnings: s.Warnings, Log: s.log,
	}
	s.atStop("sign the audit log", func(ctx context.Context) error { return failure(custodian.Checkpoint(ctx)) })
	if err := s.Service.SyncPolicies(ctx); err != nil && !errors.Is(err, service.ErrUnreadablePolicy) {
		return err
	}
	if err := s.recordUptime(ctx, policies); err != nil {
		return err
	}
	s.atStop("archive histories", func(ctx context.Context) error { return failure(archivist.Archive(ctx, "")) })
	err = s.startWorker(&activities.Activities{
		Store: s.store, Planner: plans, Senders: ways.senders, Links: links, Calendars: calendars,
		Alerts: alerts, Fleet: devices, Navigator: navigator, Gateway: radios, CommandPost: post,
		Phones: apps, Throttles: activities.NewThrottles(limits), Log: s.log,
	})
	if err != nil {
		return err
	}
	s.background(func(ctx context.Context) { s.watchRosters(ctx, c.RosterEvery) })
	if err := s.startHazardChores(ctx, navigator); err != nil {
		return err
	}
	s.startChores(c, custodian)
	s.startAlertChores(alerts)
	s.every(lookEvery, "tend the drills", func(ctx context.Context) error { return drills.Tend(ctx, time.Now()) })
	s.background((&bulletin.Publisher{Store: s.store, Post: ways.hooks.Post, PublicURL: c.PublicURL, Sender: alerts.Sender, Pace: bulletin.Usual, Log: s.log}).Run)
	if err := s.listenToDevices(ctx, devices, c.Devices.Retention); err != nil {
		return err
	}
	s.runGateway(c.Mesh, radios)
	if err := s.receive(c, ways, s.Service.Reception); err != nil {
		return err
	}
	return s.serve(listener, c, ways.gateways)
}

func (s *Server) warn(code, text string) {
	s.Warnings = append(s.Warnings, service.Warning{Code: code, Text: text})
	s.log.Warn(text)
}

func (s *Server) openFolder(ctx context.Context, c Config) error {
	folder := Folder(c.Data)
	unlock, err := folder.lock()
	if err != nil {
		return err
	}
	s.onStop(unlock)
	if s.store, err = folder.OpenStore(ctx); err != nil {
		return err
	}
	s.onStop(s.store.Close)
	return folder.keys(ctx, s.store, c.KeyFile)
}

func (s *Server) startTemporal(ctx context.Context, folder Folder) error {
	server, err := embedded.Start(folder.path("temporal.db"), worker.Namespace, s.log)
	if err != nil {
		return err
	}
	s.onStop(server.Stop)
	s.Temporal = server.Addr()
	if s.temporal, err = worker.Dial(ctx, s.Temporal, s.store.Keys(), s.log); err != nil {
		return err
	}
	s.onStop(func() error { s.temporal.Close(); return nil })
	return nil
}

func (s *Server) startWorker(a *activities.Activities) error {
	w := worker.New(s.temporal, a)
	if err := w.Start(); err != nil {
		return fmt.Errorf("start the worker: %w", err)
	}
	s.onStop(func() error { w.Stop(); return nil })
	relay := worker.NewRelay(s.store, func(ctx context.Context, o contract.Order) error { return worker.CarryOut(ctx, s.temporal, o) }, s.log)
	s.background(relay.Run)
	return nil
}

// watchRosters keeps trying, in the background, because paging must not wait for the schedule.
func (s *Server) watchRosters(ctx context.Context, every time.Duration) {
	for {
		err := worker.WatchRosters(ctx, s.temporal, every)
		if err == nil || ctx.Err() != nil {
			return
		}
		s.log.Error("cannot schedule the roster watch; trying again", "error", err)
		select {
		case <-ctx.Done():
		case <-time.After(5 * time.Second):
		}
	}
}

func (s *Server) ready(ctx context.Context) error {
	_, err := s.temporal.CheckHealth(ctx, nil)
	return errors.Join(err, s.store.Ping(ctx))
}

func (s *Server) onStop(stop func() error) { s.stops = append(s.stops, stop) }

// background runs work until the server stops, and waits for it then.
func (s *Server) background(work func(context.Context)) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		work(ctx)
	}()
	s.onStop(func() error {
		cancel()
		<-done
		return nil
	})
}

// Wait serves until ctx ends or the server fails, and then stops it.
func (s *Server) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return s.Stop()
	case err := <-s.failed:
		return errors.Join(err, s.Stop())
	}
}

// Stop takes no more requests, hangs up calls in progress, and closes the data
// folder. The next start repeats those calls and carries on.
func (s *Server) Stop() (err error) {
	for _, stop := range slices.Backward(s.stops) {
		err = errors.Join(err, stop())
	}
	s.stops = nil
	return err
}

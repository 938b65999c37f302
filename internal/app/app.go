// Package app wires a server together from its settings, and starts and stops it.
package app

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"go.temporal.io/sdk/client"

	"github.com/tocsin/tocsin/activities"
	"github.com/tocsin/tocsin/connectors/fetch"
	"github.com/tocsin/tocsin/connectors/webpush"
	"github.com/tocsin/tocsin/internal/bulletin"
	"github.com/tocsin/tocsin/internal/cluster"
	"github.com/tocsin/tocsin/internal/commandpost"
	"github.com/tocsin/tocsin/internal/custody"
	"github.com/tocsin/tocsin/internal/drill"
	"github.com/tocsin/tocsin/internal/gateway"
	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/reception"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/subscription"
	"github.com/tocsin/tocsin/worker"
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

	log       *slog.Logger
	store     *store.Store
	temporal  client.Client
	namespace string
	member    *cluster.Member
	lines     activities.Lines
	// self is the part of this node's report that never changes.
	self node.Report
	// unwritable is set while its reports fail.
	unwritable atomic.Bool
	failed     chan error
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
	if err := s.openStorage(ctx, c); err != nil {
		return err
	}
	listener, err := s.listen(c)
	if err != nil {
		return err
	}
	c.PublicURL = cmp.Or(c.PublicURL, s.URL)
	if err := s.enrol(ctx, c, listener); err != nil {
		return err
	}
	if err := s.startTemporal(ctx, c); err != nil {
		return err
	}
	effects, ways, err := s.assemble(ctx, c)
	if err != nil {
		return err
	}
	if err := s.startWork(ctx, c, effects, ways); err != nil {
		return err
	}
	if err := s.listenToDevices(ctx, effects.Fleet, c.Devices.Retention); err != nil {
		return err
	}
	s.runGateway(c.Mesh, effects.Gateway)
	if err := s.receive(c, ways, s.Service.Reception); err != nil {
		return err
	}
	return cmp.Or(s.serveMetrics(c.Vigil.MetricsListen), s.serve(listener, c, ways.gateways))
}

// assemble makes the service and the activities, and the parts that they share.
func (s *Server) assemble(ctx context.Context, c Config) (_ *activities.Activities, ways connectors, _ error) {
	push, errPush := pushKey(ctx, s.store, s.store.Keys())
	policies, errPolicies := policy.Load(ctx, c.Policies)
	limits, errLimits := c.Alerts.limits()
	stations, errStations := c.baseStations()
	checkpoints, err := Folder(c.Data).useCheckpointFile(ctx, s.store, c.CheckpointFile)
	if err = cmp.Or(errPush, errPolicies, errLimits, errStations, err); err != nil {
		return nil, ways, err
	}
	alerts, err := s.disseminator(c, policies)
	if err != nil {
		return nil, ways, err
	}
	devices, err := s.newFleet(ctx, c.Devices, alerts)
	if err != nil {
		return nil, ways, err
	}
	apps := webpush.New(phoneBook{s.store, s.log}, push, c.PublicURL)
	if ways, err = s.connect(c, apps); err != nil {
		return nil, ways, err
	}
	radios := &gateway.Gateway{Name: c.Mesh.Name, Store: s.store, Policies: policies, Alerts: alerts, Cluster: s.member, Log: s.log}
	if err := s.joinMesh(ctx, c.Mesh, radios, ways); err != nil {
		return nil, ways, err
	}
	s.keepVigil(c, ways.board)
	s.self.Schemes, s.self.Settings = slices.Sorted(maps.Keys(ways.senders)), s.alike(c, ways, policies)

	post := commandpost.New(s.store, policies, stations, s.log)
	archivist := &worker.Archivist{Client: s.temporal, Store: s.store}
	plans := planner.Planner{Store: s.store, Policies: policies, Schemes: s.self.Schemes, Meshed: radios.Linked}
	navigator := &navigation.Navigator{Store: s.store, Policies: policies, Map: c.Map, Log: s.log}
	if c.Map != nil {
		plans.Roads = navigator.Travel
	}
	links := link.Issuer{Keys: s.store.Keys(), PublicURL: c.PublicURL, Lifetime: c.LinkLifetime}
	calendars := subscription.Calendars{Store: s.store, Fetch: fetch.Calendar}
	s.Service = &service.Service{
		Store: s.store, Policies: policies, Planner: plans, Links: links, Calendars: calendars, Alerts: alerts, Fleet: devices,
		Custodian: &custody.Custodian{Store: s.store, Archive: archivist.Archive, Retention: c.Retention, CheckpointFile: checkpoints},
		Reception: reception.New(plans, devices, s.log), Channels: ways.board, Navigator: navigator, Gateway: radios, CommandPost: post,
		ContactHosts: c.ContactHosts, PushKey: push.Public, Warnings: s.Warnings, Cluster: s.member, Metrics: s.newMetrics(c), Log: s.log,
	}
	s.Service.Reception.Cluster = s.member
	return &activities.Activities{
		Store: s.store, Planner: plans, Senders: ways.senders, Links: links, Calendars: calendars,
		Alerts: alerts, Fleet: devices, Navigator: navigator, Gateway: radios, CommandPost: post,
		Phones: apps, Throttles: activities.NewThrottles(limits), Lines: &s.lines, Cluster: s.member, Courier: s.sendErrand, Metrics: s.Service.Metrics, Log: s.log,
	}, ways, nil
}

// startWork starts the workers and the chores.
func (s *Server) startWork(ctx context.Context, c Config, effects *activities.Activities, ways connectors) error {
	custodian := s.Service.Custodian
	s.background(effects.CommandPost.Run)
	s.atStop("sign the audit log", func(ctx context.Context) error { return failure(custodian.Checkpoint(ctx)) })
	if err := s.Service.SyncPolicies(ctx); err != nil && !errors.Is(err, service.ErrUnreadablePolicy) {
		return err
	}
	if err := s.join(ctx, s.Service.Policies); err != nil {
		return err
	}
	s.atStop("archive histories", func(ctx context.Context) error { return failure(custodian.Archive(ctx, "")) })
	if err := s.startWorkers(effects); err != nil {
		return err
	}
	relay := worker.NewRelay(s.store, s.member, s.carryOut, s.log)
	relay.Running = func(ctx context.Context) (map[string]bool, error) { return worker.Running(ctx, s.temporal) }
	s.Service.Backlog = relay.Backlog
	s.background(relay.Run)
	s.background(func(ctx context.Context) { s.watchRosters(ctx, c.RosterEvery) })
	s.startChores(c, custodian)
	s.startAlertChores(effects.Alerts)
	drills := &drill.Marshal{Planner: effects.Planner}
	s.every(lookEvery, "tend the drills", s.ifLeading(func(ctx context.Context) error { return drills.Tend(ctx, time.Now()) }))
	publisher := &bulletin.Publisher{Store: s.store, Post: ways.hooks.Post, PublicURL: c.PublicURL, Sender: effects.Alerts.Sender, Pace: bulletin.Usual, Log: s.log}
	s.background(func(ctx context.Context) { s.member.Lead(ctx, publisher.Run) })
	return s.startHazardChores(ctx, effects.Navigator)
}

func (s *Server) warn(code, text string) {
	s.Warnings = append(s.Warnings, service.Warning{Code: code, Text: text})
	s.log.Warn(text)
}

func (s *Server) openStorage(ctx context.Context, c Config) error {
	storage := c.Storage()
	hold, err := storage.Hold(ctx, c.Temporal.Address == "")
	if err != nil {
		return err
	}
	s.onStop(hold.Release)
	s.background(func(ctx context.Context) { s.fail(hold.Keep(ctx)) })
	if s.store, err = storage.OpenStore(ctx); err != nil {
		return err
	}
	s.onStop(s.store.Close)
	s.background(s.store.Follow)
	if err := storage.refuseEmpty(ctx, s.store); err != nil {
		return err
	}
	if err := storage.keys(ctx, s.store, c.KeyFile); err != nil {
		return err
	}
	return storage.Bind()
}

// fail has [Server.Wait] stop the server, unless err is nil.
func (s *Server) fail(err error) {
	if err != nil {
		select {
		case s.failed <- err:
		default:
		}
	}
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

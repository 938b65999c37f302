// Package embedded runs the real Temporal server inside this process, on SQLite or PostgreSQL.
// It is the only package that imports the server, which takes minutes to compile.
package embedded

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"time"

	"go.temporal.io/server/common/authorization"
	"go.temporal.io/server/common/cluster"
	"go.temporal.io/server/common/config"
	"go.temporal.io/server/common/dynamicconfig"
	"go.temporal.io/server/common/membership/static"
	"go.temporal.io/server/common/metrics"
	"go.temporal.io/server/common/primitives"
	"go.temporal.io/server/temporal"
)

const clusterName = "active"

// Server is a running Temporal server. It listens on free loopback ports.
type Server struct {
	server   temporal.Server
	logger   *logger
	frontend string
	client   *tls.Config
}

// Config is a server's settings.
type Config struct {
	Database   Database
	Namespace  Namespace
	Credential Credential
	// Port is the one that clients connect to, or 0 for any.
	Port uint16
}

// Start runs a server, first creating whatever it needs. The caller must hold the database alone.
func Start(ctx context.Context, c Config, log *slog.Logger) (*Server, error) {
	if err := c.Database.Prepare(ctx, c.Namespace); err != nil {
		return nil, fmt.Errorf("prepare Temporal's database: %w", err)
	}
	if err := c.Credential.ensure(); err != nil {
		return nil, fmt.Errorf("make Temporal's credential: %w", err)
	}
	client, err := c.Credential.TLS()
	if err != nil {
		return nil, err
	}
	names := []primitives.ServiceName{primitives.FrontendService, primitives.HistoryService, primitives.MatchingService, primitives.WorkerService}
	var ports reservation
	defer ports.release()
	if err := ports.take(c.Port, len(names)); err != nil {
		return nil, err
	}
	addresses := ports.addresses
	s := &Server{logger: &logger{log: log}, frontend: addresses[0].String(), client: client}
	cfg, hosts := s.configure(c), map[primitives.ServiceName]static.Hosts{}
	for i, name := range names {
		cfg.Services[string(name)] = config.Service{RPC: config.RPC{GRPCPort: int(addresses[i].Port()), BindOnIP: addresses[i].Addr().String()}}
		hosts[name] = static.SingleLocalHost(addresses[i].String())
	}
	s.server, err = temporal.NewServer(
		temporal.WithConfig(cfg),
		temporal.ForServices(temporal.DefaultServices),
		temporal.WithStaticHosts(hosts),
		temporal.WithLogger(s.logger),
		temporal.WithAuthorizer(authorization.NewNoopAuthorizer()),
		temporal.WithDynamicConfigClient(tuning()),
		temporal.WithCustomMetricsHandler(metrics.NoopMetricsHandler),
	)
	if err == nil {
		err = s.server.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("start Temporal: %w", err)
	}
	return s, nil
}

// Addr returns the address that clients connect to.
func (s *Server) Addr() string { return s.frontend }

// TLS returns what they need to be let in.
func (s *Server) TLS() *tls.Config { return s.client }

// Stop shuts the server down.
func (s *Server) Stop() error {
	s.logger.stopping.Store(true)
	return s.server.Stop()
}

func persistence(d Database) config.Persistence {
	p := config.Persistence{
		DefaultStore: workflows, VisibilityStore: workflows, DataStores: d.stores(),
		NumHistoryShards: 1, // fixed for the life of a database, and the same on both engines so that a backup fits either
	}
	if _, apart := p.DataStores[visibility]; apart {
		p.VisibilityStore = visibility
	}
	return p
}

func (s *Server) configure(c Config) *config.Config {
	return &config.Config{
		Global:      config.Global{Membership: config.Membership{BroadcastAddress: "127.0.0.1"}, TLS: c.Credential.everywhere()},
		Persistence: persistence(c.Database),
		ClusterMetadata: &cluster.Config{
			FailoverVersionIncrement: 10, MasterClusterName: clusterName, CurrentClusterName: clusterName,
			ClusterInformation: map[string]cluster.ClusterInformation{
				clusterName: {Enabled: true, InitialFailoverVersion: 1, RPCAddress: s.frontend},
			},
		},
		DCRedirectionPolicy: config.DCRedirectionPolicy{Policy: "noop"},
		PublicClient:        config.PublicClient{HostPort: s.frontend},
		Services:            map[string]config.Service{},
	}
}

// tuning suits a server that is alone, small and in a hurry.
func tuning() dynamicconfig.StaticClient {
	return dynamicconfig.StaticClient{
		// Eager tasks go straight to the worker and skip the task queue.
		dynamicconfig.EnableEagerWorkflowStart.Key():     true,
		dynamicconfig.EnableActivityEagerExecution.Key(): true,

		dynamicconfig.MatchingNumTaskqueueReadPartitions.Key():  1,
		dynamicconfig.MatchingNumTaskqueueWritePartitions.Key(): 1,
		dynamicconfig.HistoryCacheHostLevelMaxSize.Key():        2000,
		// No timer fires sooner than this after it is set.
		dynamicconfig.TimerProcessorMaxTimeShift.Key(): 200 * time.Millisecond,
	}
}

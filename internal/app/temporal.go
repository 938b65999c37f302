package app

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"time"

	sdk "go.temporal.io/sdk/worker"

	"github.com/tocsin/tocsin/activities"
	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/worker"
	"github.com/tocsin/tocsin/worker/embedded"
)

const connectTimeout = 30 * time.Second

// Temporal is the settings for a cluster, or with no Address for the embedded server.
type Temporal struct {
	Address   string
	Namespace string
	// TLS is implied by any of the four after it.
	TLS                   bool
	CA, Cert, Key, Server string
	// APIKey implies it too.
	APIKey string
	// Port is the embedded server's, or 0 for any.
	Port uint16
}

// Namespace is the embedded Temporal's.
var Namespace = embedded.Namespace{Name: worker.Namespace, Retention: worker.Retention}

func (t Temporal) secured() bool { return t.TLS || t.CA+t.Cert+t.Key+t.Server+t.APIKey != "" }

func (t Temporal) check() error {
	err := checkAddress("temporal", t.Address)
	switch {
	case t.Address == "" && (t.secured() || t.Namespace != worker.Namespace):
		return errors.New("the settings for a Temporal cluster need its address, in --temporal")
	case t.Address == "":
		return nil
	case err != nil:
		return err
	case t.Port != 0:
		return errors.New("--temporal-port is for the embedded Temporal, which --temporal replaces")
	case t.Key != "" && t.Cert == "":
		return errors.New("--temporal-key needs --temporal-cert")
	}
	return nil
}

// Endpoint returns how to reach the cluster.
func (t Temporal) Endpoint() (worker.Endpoint, error) {
	e := worker.Endpoint{Address: t.Address, Namespace: t.Namespace, APIKey: t.APIKey}
	if !t.secured() {
		return e, nil
	}
	e.TLS = &tls.Config{MinVersion: tls.VersionTLS12, ServerName: t.Server}
	if t.CA != "" {
		roots, err := os.ReadFile(t.CA)
		if e.TLS.RootCAs = x509.NewCertPool(); err == nil && !e.TLS.RootCAs.AppendCertsFromPEM(roots) {
			err = fmt.Errorf("%s holds no PEM certificate", t.CA)
		}
		if err != nil {
			return e, about("temporal-ca", err)
		}
	}
	if t.Cert == "" {
		return e, nil
	}
	// It is read for each connection, so that a renewed one is taken up.
	e.TLS.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		pair, err := tls.LoadX509KeyPair(t.Cert, cmp.Or(t.Key, t.Cert))
		return &pair, err
	}
	return e, about("temporal-cert", failure(e.TLS.GetClientCertificate(nil)))
}

// Credential returns the file that lets its reader into the embedded Temporal.
func (f Folder) Credential() embedded.Credential { return embedded.Credential(f.Path(credentialFile)) }

func (s *Server) findTemporal(ctx context.Context, c Config) (worker.Endpoint, error) {
	if c.Temporal.Address != "" {
		return c.Temporal.Endpoint()
	}
	db, err := c.Storage().Temporal()
	if err != nil {
		return worker.Endpoint{}, err
	}
	server, err := embedded.Start(ctx, embedded.Config{Database: db, Namespace: Namespace, Credential: c.Storage().Credential(), Port: c.Temporal.Port}, s.log)
	if err != nil {
		return worker.Endpoint{}, err
	}
	s.onStop(server.Stop)
	return worker.Endpoint{Address: server.Addr(), TLS: server.TLS()}, nil
}

func (s *Server) startTemporal(ctx context.Context, c Config) error {
	endpoint, err := s.findTemporal(ctx, c)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	if s.temporal, err = worker.Dial(ctx, endpoint, s.store.Keys(), s.log); err != nil {
		return err
	}
	s.onStop(func() error { s.temporal.Close(); return nil })
	s.Temporal, s.namespace = endpoint.Address, c.Temporal.Namespace
	s.self.Temporal, s.self.Embedded = endpoint.Address, c.Temporal.Address == ""
	if s.self.Namespace, err = worker.EnsureNamespace(ctx, s.temporal, s.namespace); err != nil {
		return err
	}
	return s.store.Write(ctx, func(tx *store.Tx) error { return s.settleNamespace(ctx, tx) })
}

// settleNamespace refuses one whose workflows would disagree with the store's, or with another node's.
func (s *Server) settleNamespace(ctx context.Context, tx *store.Tx) error {
	outrun, err := tx.Setting(ctx, store.Outrun)
	if err != nil {
		return err
	}
	if outrun == s.self.Namespace {
		return fmt.Errorf("this store was restored from a backup, and the namespace %q has gone on since; give a new --temporal-namespace", s.namespace)
	}
	apart := func(n node.Node) bool { return n.Fresh(tx.Now()) && n.Namespace != s.self.Namespace }
	if other, found := s.member.Peer(apart); found {
		return fmt.Errorf("the node %s uses another Temporal or namespace, at %s; all must use the same", other.Name, other.Temporal)
	}
	if s.self.Embedded {
		return tx.Set(ctx, store.Namespace, "")
	}
	return tx.Set(ctx, store.Namespace, s.self.Namespace)
}

func (s *Server) sendErrand(ctx context.Context, e contract.Errand) (contract.Done, error) {
	return worker.SendErrand(ctx, s.temporal, e)
}

func (s *Server) carryOut(ctx context.Context, o contract.Order) error {
	return worker.CarryOut(ctx, s.temporal, o)
}

func (s *Server) startWorkers(a *activities.Activities) error {
	workers := []sdk.Worker{worker.New(s.temporal, a)}
	if !s.member.Alone() {
		workers = append(workers, worker.NewForNode(s.temporal, s.member.Name(), a))
	}
	for _, w := range workers {
		if err := w.Start(); err != nil {
			return fmt.Errorf("start the worker: %w", err)
		}
		s.onStop(func() error { w.Stop(); return nil })
	}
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

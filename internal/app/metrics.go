package app

import (
	"context"
	"net"
	"net/http"
	"time"

	"github.com/tocsin/tocsin/internal/disk"
	"github.com/tocsin/tocsin/internal/metrics"
	"github.com/tocsin/tocsin/internal/netguard"
)

func (s *Server) newMetrics(c Config) *metrics.Set {
	return metrics.New(func(ctx context.Context) metrics.Standing {
		m := metrics.Standing{Report: s.report(), Leads: s.member.Leads(), Nodes: s.member.Nodes(), Backlog: s.Service.Backlog()}
		m.FreeBytes, _ = disk.Free(c.Data) // the disk's own check says why not
		if tally, err := s.store.Tally(ctx); err == nil {
			m.Tally, m.Ready = &tally, s.ready(ctx) == nil
		}
		return m
	})
}

// serveMetrics asks for no token, which could not be checked just when the metrics matter most.
func (s *Server) serveMetrics(address string) error {
	if address == "" {
		return nil
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return about("metrics-listen", err)
	}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", s.Service.Metrics.Handler())
	server := &http.Server{Handler: mux, ReadTimeout: 10 * time.Second, WriteTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 8 << 10}
	go func() { s.fail(server.Serve(&netguard.Listener{Listener: listener, Limit: 32})) }()
	s.onStop(server.Close)
	return nil
}

package app

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/openid"
	"github.com/tocsin/tocsin/console"
	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/netguard"
	"github.com/tocsin/tocsin/internal/service"
)

const (
	drainTimeout = 3 * time.Second
	// maxConnections leaves file descriptors for calls, and room for every page that may be open.
	maxConnections = 10_000
)

// listen opens the port of the API and the console.
func (s *Server) listen(c Config) (net.Listener, error) {
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return nil, fmt.Errorf("listen for HTTP: %w", err)
	}
	listener = &netguard.Listener{Listener: listener, Limit: maxConnections}
	s.onStop(func() error { _ = listener.Close(); return nil }) // already closed, unless the start failed
	if c.TLSCert != "" {
		s.URL = "https://" + hostOf(listener)
		config, err := tlsConfig(c.TLSCert, c.TLSKey, s.log)
		return tls.NewListener(listener, config), err
	}
	s.URL = "http://" + hostOf(listener)
	if address, ok := listener.Addr().(*net.TCPAddr); ok && !address.IP.IsLoopback() && !strings.HasPrefix(c.PublicURL, "https:") {
		s.warn("no_tls", "Passwords and tokens cross the network unencrypted. Give the server a certificate, or put it behind an HTTPS proxy.")
	}
	return listener, nil
}

// hostOf returns an address that reaches a listener, by the machine's name if it listens everywhere.
func hostOf(l net.Listener) string {
	host, port, _ := net.SplitHostPort(l.Addr().String())
	if name, err := os.Hostname(); err == nil && net.ParseIP(host).IsUnspecified() {
		host = name
	}
	return net.JoinHostPort(host, port)
}

func (s *Server) serve(listener net.Listener, c Config, g gateways) error {
	proxies, err := c.proxies()
	if err != nil {
		return err
	}
	if c.OIDC.Issuer != "" {
		s.Service.Provider = &service.Provider{Provider: openid.New(c.OIDC.Config, s.Service.Links.At(console.ProviderReturnPath)), Name: c.OIDC.Name}
		if s.Service.Provider.Groups, err = account.ParseGroups(c.OIDC.Groups); err != nil {
			return err
		}
	}
	stopping := make(chan struct{})
	s.Service.Stopping = stopping
	handler, err := console.New(s.Service, proxies, api.New(s.Service, lately(s.ready), s.log))
	if err != nil {
		return err
	}
	server := &http.Server{
		Handler:           s.Service.Metrics.Counting(g.withCallbacks(s.Service.Reception, handler)),
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, WriteTimeout: 5 * time.Minute, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 64 << 10,
		ErrorLog:       slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	go func() { s.fail(server.Serve(listener)) }()
	s.onStop(func() error {
		close(stopping)
		defer s.Service.Wait()
		ctx, cancel := context.WithTimeout(context.Background(), drainTimeout)
		defer cancel()
		if server.Shutdown(ctx) != nil {
			return server.Close()
		}
		return nil
	})
	return nil
}

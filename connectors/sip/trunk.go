package sip

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"

	"github.com/tocsin/tocsin/internal/page"
)

// trunk is a [Trunk] in use.
type trunk struct {
	Trunk
	endpoint *Endpoint
	client   *sipgo.Client
	calls    int // outgoing; guarded by the pool's lock

	mu        sync.Mutex
	health    page.Health
	addresses []netip.Addr // of its host, when last looked up
}

// UseTrunks sends tel: calls through trunks, in order of preference, and starts
// registering with them and checking on them. Call it once. A trunk that is down is no error.
func (e *Endpoint) UseTrunks(trunks []Trunk) error {
	for i, given := range trunks {
		if given.host == "" {
			return errors.New("a trunk must come from ParseTrunk")
		}
		if slices.ContainsFunc(trunks[:i], func(t Trunk) bool { return t.name == given.name }) {
			return fmt.Errorf("two trunks are called %s; give each a name=", given.name)
		}
	}
	var used []*trunk
	for _, given := range trunks {
		t := &trunk{Trunk: given, endpoint: e, client: e.client, health: page.Health{Name: "trunk " + given.name}}
		if ip, err := netip.ParseAddr(t.host); err == nil {
			t.addresses = []netip.Addr{ip.Unmap()}
		}
		if t.transport == "TLS" {
			var err error
			if t.client, _, err = e.newStack(t); err != nil {
				return err
			}
		}
		used = append(used, t)
	}
	if !e.trunks.fill(used) {
		return errors.New("the trunks are already set")
	}
	for _, t := range used {
		e.live.Go(func() { t.supervise(e.closing) })
	}
	return nil
}

// Health says how each trunk stands.
func (e *Endpoint) Health() []page.Health {
	var all []page.Health
	for _, t := range e.trunks.all() {
		all = append(all, t.state())
	}
	return all
}

func (t *trunk) state() page.Health {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.health
}

// report records the trunk's trouble, or with "" that it has none.
func (t *trunk) report(trouble string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch was := t.health.Trouble; {
	case trouble != "" && was == "":
		t.endpoint.log.Error("a trunk is unwell", "trunk", t.name, "trouble", trouble)
	case trouble == "" && was != "":
		t.endpoint.log.Info("a trunk is well again", "trunk", t.name)
	case !t.health.Since.IsZero():
		t.health.Trouble = trouble
		return
	}
	t.health.Trouble, t.health.Since = trouble, time.Now()
}

func (t *trunk) foundAt(remotes []netip.AddrPort) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.addresses = t.addresses[:0]
	for _, remote := range remotes {
		t.addresses = append(t.addresses, remote.Addr())
	}
}

// sendsFrom reports whether a call in the clear from an address is the trunk's.
// One that is reached over TLS is believed only over that connection, unless from= says otherwise.
func (t *trunk) sendsFrom(source netip.Addr) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.transport != "TLS" && slices.Contains(t.addresses, source) ||
		slices.ContainsFunc(t.from, func(p netip.Prefix) bool { return p.Contains(source) })
}

func (t *trunk) tlsConfig() *tls.Config {
	return &tls.Config{ServerName: t.host, RootCAs: t.roots, MinVersion: tls.VersionTLS12}
}

// identity returns our address in the trunk's domain, under a number if one is given.
func (t *trunk) identity(number string) sip.Uri {
	uri := sip.Uri{Scheme: "sip", User: cmp.Or(number, t.user, ourUser), Host: t.host}
	if strings.Contains(t.host, ":") {
		uri.Host = "[" + t.host + "]"
	}
	return uri
}

// routeTo returns the way to a number, or with "" to the trunk itself.
func (t *trunk) routeTo(ctx context.Context, number string) (route, error) {
	ctx, cancel := context.WithTimeout(ctx, silenceLimit)
	defer cancel()
	r := route{uri: t.identity(""), transport: t.transport, client: t.client, trunk: t}
	r.uri.User, r.uri.Port = number, t.port
	if t.transport != "UDP" {
		r.uri.UriParams.Add("transport", strings.ToLower(t.transport))
	}
	r, err := t.endpoint.locate(ctx, r)
	if err != nil || t.transport != "TLS" {
		return r, err
	}
	// We do not listen for TLS, so the address that we give is this connection's own.
	probe := r.request(sip.OPTIONS, r.uri)
	probe.SetDestination(r.remote.String())
	conn, err := t.client.TransportLayer().ClientRequestConnection(ctx, probe)
	if err != nil {
		return r, err
	}
	defer conn.TryClose() //nolint:errcheck // it only gives up our reference
	local, err := netip.ParseAddrPort(conn.LocalAddr().String())
	r.local = netip.AddrPortFrom(r.local.Addr(), local.Port())
	return r, err
}

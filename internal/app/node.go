package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"runtime/debug"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/cluster"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/policy"
)

const pulseTimeout = 15 * time.Second

// release is set by the linker, for a packaged build.
var release string

// Version returns this build's.
func Version() string {
	info, _ := debug.ReadBuildInfo()
	return cmp.Or(release, cmp.Or(info, &debug.BuildInfo{}).Main.Version)
}

// enrol names this node, and reads what is known of the others.
func (s *Server) enrol(ctx context.Context, c Config, listener net.Listener) (err error) {
	s.self.Version, s.self.Listen, s.self.Radio = Version(), listener.Addr().String(), len(c.Mesh.Links) > 0
	if s.self.Host, err = os.Hostname(); err != nil {
		return err
	}
	_, port, _ := net.SplitHostPort(s.self.Listen)
	s.member, err = cluster.New(ctx, s.store, cmp.Or(c.Node, s.self.Host+":"+port), c.Temporal.Address == "" || c.Database == "")
	return err
}

// alike digests the settings that would make a page depend on which node happened to send it.
func (s *Server) alike(c Config, ways connectors, policies *policy.Host) map[string]string {
	salt := string(s.store.Keys().Signer()) // or a weak webhook secret could be guessed from the store
	digest := func(value string) string { return ident.Derive("set", salt, value) }
	has := func(scheme string) string { return digest(fmt.Sprint(ways.senders[scheme] != nil)) }
	return map[string]string{
		"public-url": digest(c.PublicURL), "webhook-secret": digest(ways.secret), "policies": digest(policies.Folder().Files.Digest("files")),
		"trunks": has("tel"), "sms-url": has("sms"), "smtp-url": has("mailto"), "pager-url": has("pager"),
		"oidc-issuer": digest(c.OIDC.Issuer), "oidc-groups": digest(fmt.Sprint(c.OIDC.Groups, c.OIDC.GroupsClaim, c.OIDC.PersonClaim)),
		"cbc-url": digest(fmt.Sprint(c.Alerts.Centre != "")), "map": digest(fmt.Sprint(c.Map != nil)),
		"retention": digest(string(c.Retention)), "measurement-retention": digest(string(c.Devices.Retention)),
	}
}

func (s *Server) report() node.Report {
	r := s.self
	if !s.member.Alone() {
		r.Holds = append(s.Service.Reception.Callers(), s.lines.Held()...)
	}
	for _, key := range s.store.Keys().Keys() {
		r.Keys = append(r.Keys, key.ID)
	}
	for _, status := range s.Service.Channels.Statuses() {
		if status.Checked {
			r.Connectors = append(r.Connectors, status.Health)
		}
	}
	return r
}

type startData struct {
	Node      string            `json:"node"`
	DownSince string            `json:"down_since,omitempty"`
	Crashed   bool              `json:"crashed"`
	Policies  map[string]string `json:"policies"`
}

func (s *Server) startEntry(policies *policy.Host) audit.Entry {
	before := s.member.Previous()
	data, text := startData{Node: s.member.Name(), Policies: policies.Versions()}, " started for the first time."
	if before.Name != "" {
		data.DownSince, data.Crashed = before.Seen.Format(time.RFC3339), before.State != node.Stopped
		text = fmt.Sprintf(" started. It had been stopped since %s.", data.DownSince)
	}
	if data.Crashed {
		text = fmt.Sprintf(" started. It had not stopped cleanly, and was last known to be up at %s.", data.DownSince)
	}
	return audit.Entry{Actor: audit.System, Kind: "server.started", Subject: cluster.Subject, Text: s.title() + text, Data: data}
}

func (s *Server) title() string {
	if s.member.Alone() {
		return "The server"
	}
	return "The node " + s.member.Name()
}

// join puts the start, the time that the server was down, and later the stop on record, and reports to the other nodes meanwhile.
func (s *Server) join(ctx context.Context, policies *policy.Host) error {
	if err := s.member.Pulse(ctx, s.report(), s.startEntry(policies)); err != nil {
		return err
	}
	s.atStop("record the stop", func(ctx context.Context) error {
		return s.member.Leave(ctx, audit.Entry{Actor: audit.System, Kind: "server.stopped", Subject: cluster.Subject, Text: s.title() + " stopped."})
	})
	s.every(s.member.Interval(), "write to the store", func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, pulseTimeout)
		defer cancel()
		err := s.member.Pulse(ctx, s.report())
		if s.unwritable.Store(err != nil); errors.Is(err, cluster.ErrNameTaken) {
			s.fail(err)
		}
		return err
	})
	return nil
}

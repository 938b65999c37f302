package app

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"time"

	"github.com/tocsin/tocsin/connectors/openid"
	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/custody"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/roads"
	"github.com/tocsin/tocsin/worker"
)

// Config is a server's settings.
type Config struct {
	Data string
	// Database is a PostgreSQL URL, or empty for SQLite in Data.
	Database      string
	Temporal      Temporal
	Node          string // by default, made from the host's name and Listen
	Vigil         Vigil
	Listen        string
	SIPListen     string
	PublicURL     string // by default, made from Listen
	KeyFile       string // by default, in Data
	Policies      string
	WebhookSecret string // by default, made once and kept in Data
	LinkLifetime  time.Duration
	RosterEvery   time.Duration

	CheckpointEvery time.Duration
	CheckpointFile  string // by default, in Data
	Retention       custody.Retention

	TLSCert, TLSKey string
	TrustedProxies  []string
	ContactHosts    []string
	OIDC            OIDC
	Alerts          Alerts
	Devices         Devices
	Phones          Phones
	Channels        Channels
	Mesh            Mesh
	// BaseStations are the links to breadcrumb networks.
	BaseStations []string
	// Map is nil if there is none.
	Map *roads.Map
}

// OIDC is the OpenID provider that people may sign in through. There is none if its issuer is empty.
type OIDC struct {
	openid.Config
	Name   string
	Groups string // as for [account.ParseGroups]
}

// Defaults returns the settings that need no decision. They bind to loopback only.
func Defaults() Config {
	return Config{
		Data: "tocsin-data", Listen: "127.0.0.1:8470", SIPListen: "127.0.0.1:0", LinkLifetime: 24 * time.Hour, RosterEvery: 15 * time.Minute,
		CheckpointEvery: 5 * time.Minute, Retention: custody.UsualRetention, Alerts: Alerts{Calls: usualLimits[alert.Call].Batch},
		Devices: Devices{Heartbeat: 5 * time.Second, Retention: "30d"}, Mesh: Mesh{Name: "gateway"},
		Temporal: Temporal{Namespace: worker.Namespace}, Vigil: Vigil{HeartbeatEvery: time.Minute},
		OIDC: OIDC{Name: "single sign-on", Config: openid.Config{
			Scopes: []string{"openid", "profile", "email"}, GroupsClaim: "groups", PersonClaim: "preferred_username",
		}},
	}
}

// Storage returns where the server keeps everything.
func (c Config) Storage() Storage { return Storage{Folder(c.Data), c.Database} }

// Check refuses settings that cannot be right.
func (c Config) Check() error {
	if err := cmp.Or(checkAddress("listen", c.Listen), checkAddress("sip-listen", c.SIPListen)); err != nil {
		return err
	}
	if u, ok := page.WebURL(c.PublicURL); c.PublicURL != "" && (!ok || u.RawQuery != "" || u.Fragment != "") {
		return fmt.Errorf("--public-url is %q; it must be like https://tocsin.example.org", c.PublicURL)
	}
	if c.LinkLifetime < time.Second {
		return fmt.Errorf("--link-lifetime is %v; it must be at least 1s", c.LinkLifetime)
	}
	if c.RosterEvery < time.Second || c.RosterEvery > time.Hour || c.RosterEvery%time.Second != 0 {
		return fmt.Errorf("--roster-every is %v; it must be whole seconds, from 1s to 1h", c.RosterEvery)
	}
	if c.CheckpointEvery < time.Second {
		return fmt.Errorf("--checkpoint-every is %v; it must be at least 1s", c.CheckpointEvery)
	}
	if c.Node != "" && !nodePattern.MatchString(c.Node) {
		return fmt.Errorf("--node is %q; it must be like tocsin-1, of at most 100 letters, digits and . _ : -", c.Node)
	}
	return cmp.Or(c.Storage().Check(), c.Temporal.check(), c.Vigil.check(), c.checkWeb(), c.Alerts.check(), c.Mesh.check(), failure(c.baseStations()), c.Phones.check(), failure(c.Devices.settings()), failure(c.Channels.gateways("http://localhost")))
}

// proxies reads TrustedProxies, each an address or a network.
func (c Config) proxies() (networks []netip.Prefix, err error) {
	for _, text := range c.TrustedProxies {
		network, err := netip.ParsePrefix(text)
		if address, notOne := netip.ParseAddr(text); notOne == nil {
			network, err = netip.PrefixFrom(address, address.BitLen()), nil
		}
		if err != nil {
			return nil, fmt.Errorf("--trusted-proxies has %q; it takes addresses like 10.0.0.5 and networks like 10.0.0.0/24", text)
		}
		networks = append(networks, network)
	}
	return networks, nil
}

func (c Config) checkWeb() error {
	if (c.TLSCert == "") != (c.TLSKey == "") {
		return errors.New("--tls-cert and --tls-key go together")
	}
	for _, host := range c.ContactHosts {
		if _, err := netip.ParseAddr(host); err != nil && !hostPattern.MatchString(host) {
			return fmt.Errorf("--contact-hosts has %q; it takes names like pbx.example.org or *.example.org, without a port", host)
		}
	}
	_, err := c.proxies()
	return cmp.Or(err, c.OIDC.check())
}

var nodePattern = regexp.MustCompile(`^[\w.:-]{1,100}$`)

var hostPattern = regexp.MustCompile(`^(\*\.)?[A-Za-z0-9][\w.-]*$`)

func (o OIDC) check() error {
	if o.Issuer == "" && o.ClientID == "" && o.Groups == "" {
		return nil
	}
	u, err := url.Parse(o.Issuer)
	if err != nil || u.Host == "" || u.Scheme != "https" && (u.Scheme != "http" || !net.ParseIP(u.Hostname()).IsLoopback() && u.Hostname() != "localhost") {
		return fmt.Errorf("--oidc-issuer is %q; it must be like https://login.example.org", o.Issuer)
	}
	groups, err := account.ParseGroups(o.Groups)
	switch {
	case err != nil:
		return fmt.Errorf("--oidc-groups: %w", err)
	case o.ClientID == "" || len(groups) == 0:
		return errors.New("--oidc-issuer needs --oidc-client-id, and --oidc-groups such as ops-desk=dispatcher")
	case !slices.Contains(o.Scopes, "openid"):
		return errors.New("--oidc-scopes must include openid")
	}
	return nil
}

func checkAddress(setting, address string) error {
	if _, _, err := net.SplitHostPort(address); err != nil {
		return fmt.Errorf("--%s is %q; it must be HOST:PORT", setting, address)
	}
	return nil
}

// checkListener is for one that is off unless it has an address.
func checkListener(setting, address string) error {
	if address == "" {
		return nil
	}
	return checkAddress(setting, address)
}

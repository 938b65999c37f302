package cli

import (
	"github.com/spf13/pflag"

	"github.com/tocsin/tocsin/internal/app"
)

// serveOptions are the settings that the command sees to itself.
type serveOptions struct{ level, mapFile string }

func serveFlags(f *pflag.FlagSet, config *app.Config, own *serveOptions) {
	f.StringVar(&config.Data, "data", config.Data, "the data `folder`; made if missing")
	f.StringVar(&config.Listen, "listen", config.Listen, "`address` of the API and the console")
	f.StringVar(&config.SIPListen, "sip-listen", config.SIPListen, "`address` that calls are placed from and come in to, over UDP and TCP; port 0 picks one")
	f.StringVar(&config.PublicURL, "public-url", "", "the `URL` that people reach the server at, and that links start with (default from --listen)")
	f.StringVar(&config.KeyFile, "key-file", "", "the `file` of keys that seal secrets, links and workflow data (default DATA/keys.json)")
	f.StringVar(&config.Policies, "policies", "", "a `folder` of Rego policies that replace the shipped ones, until a stored version is activated")
	f.StringVar(&config.WebhookSecret, "webhook-secret", "", "the `secret` that signs webhooks (default in DATA/webhook-secret)")
	f.DurationVar(&config.LinkLifetime, "link-lifetime", config.LinkLifetime, "how long an answer link works")
	f.DurationVar(&config.RosterEvery, "roster-every", config.RosterEvery, "how often calendars are read and the rosters ahead are checked")
	f.DurationVar(&config.CheckpointEvery, "checkpoint-every", config.CheckpointEvery, "how often the end of the audit log is signed")
	f.StringVar(&config.CheckpointFile, "checkpoint-file", "", "the `file` that gets a copy of each checkpoint (default DATA/checkpoints.jsonl)")
	f.Var(&config.Retention, "retention", "how long the bodies of audit records are kept, like 10y or 400d")
	f.StringVar(&own.mapFile, "map", "", "an OpenStreetMap `file`, PBF or XML, for routes, road times and the console's maps")
	f.StringArrayVar(&config.Mesh.Links, "ern-link", nil, "a `link` to the mesh, like udp://0.0.0.0:7400?peer=10.0.0.2:7400 or xbee:///dev/ttyUSB0; may be repeated")
	f.StringVar(&config.Mesh.Name, "ern-name", config.Mesh.Name, "this gateway's `name` in the mesh")
	f.StringArrayVar(&config.BaseStations, "breadcrumb-link", nil, "a `link` to a breadcrumb network's base station, like serial:///dev/ttyUSB0 or sf://127.0.0.1:9002; may be repeated")
	clusterFlags(f, config)
	webFlags(f, config)
	alertFlags(f, &config.Alerts)
	deviceFlags(f, &config.Devices)
	channelFlags(f, config)
	f.StringVar(&own.level, "log-level", "info", "debug, info, warn or error")
	f.String("config", "", "a YAML `file` of these settings, by flag name")
}

func clusterFlags(f *pflag.FlagSet, c *app.Config) {
	f.StringVar(&c.Database, "database", "", databaseUsage)
	f.StringVar(&c.Node, "node", "", "this server's `name` among the others (default the host's, and the port of --listen)")
	t := &c.Temporal
	f.StringVar(&t.Address, "temporal", "", "`address` of a Temporal cluster to use in place of the embedded one")
	f.StringVar(&t.Namespace, "temporal-namespace", t.Namespace, "the `namespace` there; made if missing")
	f.BoolVar(&t.TLS, "temporal-tls", false, "reach it over TLS, as any of its certificates or keys implies")
	f.StringVar(&t.CA, "temporal-ca", "", "the PEM `file` of the authority that vouches for it (default the system's)")
	f.StringVar(&t.Server, "temporal-server-name", "", "the `name` in its certificate (default from --temporal)")
	f.StringVar(&t.Cert, "temporal-cert", "", "the PEM `file` of a client certificate")
	f.StringVar(&t.Key, "temporal-key", "", "the PEM `file` of that certificate's key (default the same file)")
	f.StringVar(&t.APIKey, "temporal-api-key", "", "an API `key`; prefer TOCSIN_TEMPORAL_API_KEY, which other users cannot see")
	f.Uint16Var(&t.Port, "temporal-port", 0, "the loopback `port` of the embedded Temporal (default any)")
	v := &c.Vigil
	f.StringVar(&v.MetricsListen, "metrics-listen", "", "`address` that serves /metrics with no token (default none)")
	f.StringVar(&v.HeartbeatURL, "heartbeat-url", "", "a monitor's `URL`, to get for as long as pages can be placed")
	f.DurationVar(&v.HeartbeatEvery, "heartbeat-every", v.HeartbeatEvery, "how often")
}

func webFlags(f *pflag.FlagSet, c *app.Config) {
	f.StringVar(&c.TLSCert, "tls-cert", "", "serve HTTPS with the certificate chain in this PEM `file`; a renewed one is taken up")
	f.StringVar(&c.TLSKey, "tls-key", "", "the PEM `file` of the certificate's key")
	f.StringSliceVar(&c.TrustedProxies, "trusted-proxies", nil, "`addresses` or networks whose X-Forwarded-For is believed")
	f.StringSliceVar(&c.ContactHosts, "contact-hosts", nil, "`hosts` that people may name in their own contacts, such as *.example.org")
	o := &c.OIDC
	f.StringVar(&o.Issuer, "oidc-issuer", "", "the `URL` of an OpenID Connect provider to sign in through")
	f.StringVar(&o.ClientID, "oidc-client-id", "", "this server's `id` at the provider")
	f.StringVar(&o.ClientSecret, "oidc-client-secret", "", "its `secret`; prefer TOCSIN_OIDC_CLIENT_SECRET, which other users cannot see")
	f.StringVar(&o.Groups, "oidc-groups", "", "the access role of each of the provider's groups, as `GROUP=ROLE,...`")
	f.StringVar(&o.GroupsClaim, "oidc-groups-claim", o.GroupsClaim, "the `claim` that lists somebody's groups")
	f.StringVar(&o.PersonClaim, "oidc-person-claim", o.PersonClaim, "the `claim` that holds their id in the organisation")
	f.StringSliceVar(&o.Scopes, "oidc-scopes", o.Scopes, "the `scopes` to ask for")
	f.StringVar(&o.Name, "oidc-name", o.Name, "what the sign-in page calls the provider")
}

func alertFlags(f *pflag.FlagSet, a *app.Alerts) {
	f.StringVar(&a.Sender, "alert-sender", "", "the CAP `sender` of our own alerts (default tocsin@ and the public URL's host)")
	f.StringVar(&a.SignCert, "alert-sign-cert", "", "sign public alerts with the certificate chain in this PEM `file`")
	f.StringVar(&a.SignKey, "alert-sign-key", "", "the PEM `file` of that certificate's RSA key")
	f.StringSliceVar(&a.Rates, "alert-rates", nil, "the most alert messages a second, as `CHANNEL=N,...` (default webhook=20000,push=200,call=5,text=10)")
	f.IntVar(&a.Calls, "alert-calls", a.Calls, "the most calls that alerts have up at once")
	f.StringVar(&a.Centre, "cbc-url", "", "the `URL` of an osmo-cbc cell broadcast centre that public alerts go to")
}

func deviceFlags(f *pflag.FlagSet, d *app.Devices) {
	f.StringVar(&d.IntP, "intp-listen", "", "`address` that IntP devices connect to (default none)")
	f.DurationVar(&d.Heartbeat, "intp-heartbeat", d.Heartbeat, "how long a device and the server may each be silent; 0s for ever")
	f.StringVar(&d.HoldOff, "intp-hold-off", "", "the longest `time` that a device waits to connect again (default 2s, and 1s more for each 1,000 devices)")
	f.StringVar(&d.Panels, "dc09-listen", "", "`address` that alarm panels report to, over TCP and UDP (default none)")
	f.Var(&d.Retention, "measurement-retention", "how long devices' readings are kept")
}

func channelFlags(f *pflag.FlagSet, c *app.Config) {
	f.StringSliceVar(&c.Phones.Trunks, "trunks", nil, "the `URLs` of the SIP trunks for tel: contacts and incoming calls, best first")
	f.StringSliceVar(&c.Phones.Users, "sip-users", nil, "the phones that may call in without a trunk, as `USER:PASSWORD,...`")
	f.StringVar(&c.Phones.Speech, "speech-command", "", "a `program` that turns text into WAV (default espeak-ng)")
	f.StringVar(&c.Channels.SMS, "sms-url", "", "the `URL` of the gateway for sms: contacts, starting kannel: or twilio:")
	f.StringVar(&c.Channels.Mail, "smtp-url", "", "the `URL` of the relay for mailto: contacts, starting smtp: or smtps:")
	f.StringVar(&c.Channels.Pager, "pager-url", "", "the `URL` of the gateway for pager: contacts, starting snpp: or tap:")
	f.StringVar(&c.Channels.MailListen, "smtp-listen", "", "`address` that sources send mail to (default none)")
}

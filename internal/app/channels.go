package app

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/tocsin/tocsin/connectors/mail"
	"github.com/tocsin/tocsin/connectors/pager"
	"github.com/tocsin/tocsin/connectors/sip"
	"github.com/tocsin/tocsin/connectors/sms"
	"github.com/tocsin/tocsin/connectors/webhook"
	"github.com/tocsin/tocsin/connectors/webpush"
	"github.com/tocsin/tocsin/internal/channels"
	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/reception"
)

const (
	smsPath    = "/sms"
	checkEvery = time.Minute
	// checkModemEvery is longer because a check takes the line that pages need.
	checkModemEvery = 30 * time.Minute
)

// Channels are the settings for text messages, mail and pagers. Each is off while it is empty.
type Channels struct {
	SMS, Mail, Pager string // URLs
	MailListen       string
}

// checkable is a sender that can be asked how it is.
type checkable interface {
	page.Sender
	Check(context.Context) error
}

// gateways are those that are set. None has been in touch with its peer.
type gateways struct {
	sms   *sms.Gateway
	mail  *mail.Sender
	pager *pager.Sender
}

func (c Channels) gateways(publicURL string) (g gateways, _ error) {
	var errSMS, errMail, errPager error
	if c.SMS != "" {
		g.sms, errSMS = sms.New(c.SMS, link.Issuer{PublicURL: publicURL}.At(smsPath))
	}
	if c.Mail != "" {
		g.mail, errMail = mail.New(c.Mail)
	}
	if c.Pager != "" {
		g.pager, errPager = pager.New(c.Pager)
	}
	return g, cmp.Or(checkListener("smtp-listen", c.MailListen), about("sms-url", errSMS), about("smtp-url", errMail), about("pager-url", errPager))
}

// about names the setting that an error is about.
func about(setting string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("--%s: %w", setting, err)
}

// connectors are a server's ways out, and what comes back through them.
type connectors struct {
	gateways
	phones  *sip.Endpoint
	hooks   *webhook.Sender
	secret  string // that signs them
	board   *channels.Board
	senders map[string]page.Sender // by the scheme of a contact
}

func (s *Server) connect(c Config, apps *webpush.Sender) (all connectors, err error) {
	all.board, all.senders = &channels.Board{Store: s.store}, map[string]page.Sender{}
	if !s.member.Alone() {
		all.board.Node = s.member.Name()
	}
	if all.gateways, err = c.Channels.gateways(c.PublicURL); err != nil {
		return all, err
	}
	if err := s.connectPhones(c, &all); err != nil {
		return all, err
	}
	if c.WebhookSecret == "" {
		if c.WebhookSecret, err = Folder(c.Data).webhookSecret(s.store.Keys()); err != nil {
			return all, err
		}
	}
	all.hooks, all.secret = webhook.New(c.WebhookSecret), c.WebhookSecret
	hooks := all.board.Watch("Webhooks", all.hooks)
	all.senders["http"], all.senders["https"], all.senders["push"] = hooks, hooks, all.board.Watch("Phone app", apps)

	add := func(scheme, name string, g checkable, every time.Duration) {
		watched := all.board.Watch(name, g)
		all.senders[scheme] = watched
		s.background(func(ctx context.Context) { watched.Check(ctx, every, g.Check) })
	}
	if all.sms != nil {
		add("sms", "The SMS gateway", all.sms, checkEvery)
	}
	if all.mail != nil {
		add("mailto", "The mail relay", all.mail, checkEvery)
	}
	if all.pager != nil {
		add("pager", "The paging gateway", all.pager, map[bool]time.Duration{false: checkEvery, true: checkModemEvery}[strings.HasPrefix(c.Channels.Pager, "tap")])
	}
	return all, nil
}

// receive starts taking what comes in by mail and by phone.
func (s *Server) receive(c Config, all connectors, desk *reception.Desk) error {
	passwords, err := c.Phones.passwords()
	if err != nil {
		return err
	}
	all.phones.TakeCalls(passwords, desk.Call)
	s.every(time.Second, "tend the sources", desk.Tend)
	s.every(time.Second, "raise the connectors' alarms", func(ctx context.Context) error { return all.board.Tend(ctx, time.Now()) })
	if c.Channels.MailListen == "" {
		return nil
	}
	var config *tls.Config
	if c.TLSCert != "" {
		if config, err = tlsConfig(c.TLSCert, c.TLSKey, s.log); err != nil {
			return err
		}
	}
	server, err := mail.Listen(c.Channels.MailListen, config, desk)
	if err == nil {
		s.Mail = server.Addr()
		s.background(server.Serve)
	}
	return about("smtp-listen", err)
}

// withCallbacks serves the SMS gateway's requests, which prove themselves, and passes on the rest.
func (g gateways) withCallbacks(in sms.Inbox, rest http.Handler) http.Handler {
	if g.sms == nil {
		return rest
	}
	callbacks := g.sms.Handler(in)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, smsPath+"/") {
			callbacks.ServeHTTP(w, r)
		} else {
			rest.ServeHTTP(w, r)
		}
	})
}

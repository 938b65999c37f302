package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"strconv"
	"strings"
	"sync"

	"github.com/tocsin/tocsin/activities"
	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/connectors/cbc"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
)

// Alerts are the settings for sending alerts.
type Alerts struct {
	Sender            string // by default, made from the public URL
	SignCert, SignKey string
	Centre            string
	// Rates are like webhook=500, in messages a second. A channel that they leave out keeps its usual one.
	Rates []string
	Calls int
}

var usualLimits = map[contract.Channel]activities.Limit{
	alert.Webhook: {PerSecond: 20_000, Batch: 500},
	alert.Push:    {PerSecond: 200, Batch: 64},
	alert.Call:    {PerSecond: 5, Batch: 20},
	alert.Text:    {PerSecond: 10, Batch: 20},
}

const maxCalls = 1000

func (a Alerts) limits() (map[contract.Channel]activities.Limit, error) {
	limits := maps.Clone(usualLimits)
	limits[alert.Call] = activities.Limit{PerSecond: limits[alert.Call].PerSecond, Batch: a.Calls}
	for _, text := range a.Rates {
		name, figure, _ := strings.Cut(text, "=")
		channel := contract.Channel(strings.TrimSpace(name))
		limit, known := limits[channel]
		var err error
		if limit.PerSecond, err = strconv.ParseFloat(strings.TrimSpace(figure), 64); err != nil || !known || !(limit.PerSecond >= 0.01 && limit.PerSecond <= 1e6) {
			return nil, fmt.Errorf("--alert-rates has %q; it takes messages a second for webhook, push, call and text, like webhook=500,call=2", text)
		}
		limits[channel] = limit
	}
	return limits, nil
}

func (a Alerts) check() error {
	centre, isURL := page.WebURL(a.Centre)
	switch {
	case a.Centre != "" && (!isURL || centre.RawQuery != ""):
		return errors.New("--cbc-url must be like http://127.0.0.1:12345")
	case strings.ContainsAny(a.Sender, " \t\r\n,<&"):
		return fmt.Errorf("--alert-sender is %q; it must be like alerts@example.org, without a space, a comma, < or &", a.Sender)
	case (a.SignCert == "") != (a.SignKey == ""):
		return errors.New("--alert-sign-cert and --alert-sign-key go together")
	case a.Calls < 1 || a.Calls > maxCalls:
		return fmt.Errorf("--alert-calls is %d; it must be from 1 to %d", a.Calls, maxCalls)
	}
	return failure(a.limits())
}

func (s *Server) disseminator(c Config, policies *policy.Host) (*dissemination.Disseminator, error) {
	public, err := url.Parse(c.PublicURL)
	if err != nil {
		return nil, err
	}
	d := &dissemination.Disseminator{Store: s.store, Policies: policies, Sender: cmp.Or(c.Alerts.Sender, "tocsin@"+public.Hostname()), Log: s.log}
	if c.Alerts.Centre != "" {
		d.Centre = cbc.New(c.Alerts.Centre)
	}
	if c.Alerts.SignCert == "" {
		return d, nil
	}
	certificate, errCertificate := os.ReadFile(c.Alerts.SignCert)
	key, errKey := os.ReadFile(c.Alerts.SignKey)
	if err = cmp.Or(errCertificate, errKey); err == nil {
		d.Signer, err = capalert.NewSigner(certificate, key)
	}
	if err != nil {
		return nil, fmt.Errorf("the certificate that signs alerts: %w", err)
	}
	return d, nil
}

func (s *Server) startAlertChores(d *dissemination.Disseminator) {
	s.every(lookEvery, "look for newcomers to an alert's area", (&dissemination.Watch{Disseminator: d}).Look)
	var polls sync.WaitGroup
	s.onStop(func() error { polls.Wait(); return nil })
	s.every(lookEvery, "poll the alert feeds", func(ctx context.Context) error { return d.PollFeeds(ctx, &polls) })
}

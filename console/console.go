// Package console serves the web pages and the responders' phone app. Like the
// API it only translates: every decision is the service's.
//
// Pages are rendered here and work without scripts. The scripts keep them live,
// and add sound, notifications and the position.
package console

import (
	"context"
	"html/template"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
)

// ProviderReturnPath is where an OpenID provider sends people back to.
const ProviderReturnPath = "/sign-in/oidc/return"

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"manifest-src 'self'; worker-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"

type console struct {
	service *service.Service
	mux     *http.ServeMux
	api     http.Handler
	origins *http.CrossOriginProtection
	proxies []netip.Prefix
	// secure means that browsers reach the server by HTTPS.
	secure bool

	assets    assets
	templates map[string]*template.Template
	fragments fragments
	people    atomic.Pointer[people]
	rates     token.Rates
	streams   atomic.Int32
	turn      chan struct{}
}

// New returns the handler of the console's pages, which passes every other request
// on to api. It believes the X-Forwarded-For header of the given proxies.
func New(s *service.Service, proxies []netip.Prefix, api http.Handler) (http.Handler, error) {
	public, err := url.Parse(s.Links.PublicURL)
	if err != nil {
		return nil, err
	}
	c := &console{
		service: s, mux: http.NewServeMux(), api: api, origins: http.NewCrossOriginProtection(),
		proxies: proxies, secure: public.Scheme == "https", turn: make(chan struct{}, 1),
	}
	if err := c.origins.AddTrustedOrigin(public.Scheme + "://" + public.Host); err != nil {
		return nil, err
	}
	if c.assets, err = loadAssets(); err != nil {
		return nil, err
	}
	if c.templates, err = loadTemplates(c.assets); err != nil {
		return nil, err
	}
	c.assetRoutes()
	c.signInRoutes()
	c.accountRoutes()
	c.boardRoutes()
	c.escalationRoutes()
	c.directoryRoutes()
	c.rosterRoutes()
	c.overtimeRoutes()
	c.timeoutRoutes()
	c.alertRoutes()
	c.hazardRoutes()
	c.taskRoutes()
	c.deviceRoutes()
	c.meshRoutes()
	c.commandRoutes()
	c.connectionRoutes()
	c.subscriberRoutes()
	c.drillRoutes()
	c.grantRoutes()
	c.organisationRoutes()
	c.accessRoutes()
	c.recordRoutes()
	c.policyRoutes()
	c.appRoutes()
	return c, nil
}

func (c *console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if c.secure {
		w.Header().Set("Strict-Transport-Security", "max-age=31536000")
	}
	_, pattern := c.mux.Handler(r)
	if pattern == "" && (!strings.Contains(r.Header.Get("Accept"), "text/html") || forAPI(r.URL.Path)) {
		c.api.ServeHTTP(w, r)
		return
	}
	h := w.Header()
	h.Set("Content-Security-Policy", contentPolicy)
	h.Set("Cross-Origin-Opener-Policy", "same-origin")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cache-Control", "no-store")
	if pattern != "" {
		c.mux.ServeHTTP(w, r)
		return
	}
	c.serve(route{public: true}, func(context.Context, *visit) error {
		return fault.New(fault.NotFound, "there is no page at this address")
	})(w, r)
}

func forAPI(path string) bool {
	return slices.ContainsFunc([]string{"/v1/", "/v2/", "/events", "/openapi", "/healthz", "/readyz", link.Path, link.FeedPath, service.PublicPath},
		func(prefix string) bool { return strings.HasPrefix(path, prefix) })
}

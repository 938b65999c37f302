package console

import (
	"context"
	"crypto/subtle"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/service"
)

const (
	maxForm        = 1 << 20
	requestTimeout = 10 * time.Second
	// slowTimeout is for imports and checks of whole rosters.
	slowTimeout = 2 * time.Minute
)

// visit is one request, and who makes it.
type visit struct {
	*console
	w http.ResponseWriter
	r *http.Request
	// Visitor is the zero value, and secret empty, for somebody who is not signed in.
	service.Visitor
	secret  string
	names   service.Names
	lookout service.Lookout
	lens    lens
}

// handler answers a visit. An error that it returns becomes a page.
type handler func(context.Context, *visit) error

// route says who may visit, and within what limits.
type route struct {
	// public needs no session, and confined is open to somebody who has yet to set up a second factor.
	public, confined bool
	maxBody          int64         // maxForm if zero
	timeout          time.Duration // requestTimeout if zero
}

func (c *console) get(path string, h handler)  { c.mux.Handle("GET "+path, c.serve(route{}, h)) }
func (c *console) post(path string, h handler) { c.mux.Handle("POST "+path, c.serve(route{}, h)) }

// form adds a page that is also posted to.
func (c *console) form(path string, h handler) { c.formAs(route{}, path, h) }

func (c *console) formAs(r route, path string, h handler) {
	c.mux.Handle("GET "+path, c.serve(r, h))
	c.mux.Handle("POST "+path, c.serve(r, h))
}

// serve is the only way to a handler, so none can lack the checks on the session and against forged requests.
func (c *console) serve(rt route, h handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), max(rt.timeout, requestTimeout))
		defer cancel()
		v := &visit{console: c, w: w, r: r}
		if !v.posted() { // or asking for a parameter would read a body, of any size
			r.Form = r.URL.Query()
		}
		err := v.admit(ctx, rt)
		if err == nil && v.posted() {
			err = v.readBody(rt)
		}
		if err == nil && v.Confined() && !rt.confined && !rt.public {
			err = v.redirect(authenticatorPath)
		} else if err == nil {
			err = h(ctx, v)
		}
		if err != nil {
			v.fail(ctx, err)
		}
	}
}

func (v *visit) admit(ctx context.Context, rt route) (err error) {
	if v.names, err = v.service.Names(ctx); err != nil {
		return err
	}
	secret := v.cookie(sessionCookie)
	if v.Visitor, err = v.service.Resume(ctx, secret); err != nil {
		if rt.public && fault.KindOf(err) == fault.Unauthenticated {
			return nil
		}
		return err
	}
	if v.secret = secret; !v.rates.Allow(v.ID) {
		return fault.New(fault.Throttled, "this account is sending too many requests")
	}
	return nil
}

var errForged = fault.New(fault.Forbidden, "that form did not come from a current page of this console, so nothing was changed. Go back, reload the page and try again")

func (v *visit) readBody(rt route) error {
	if v.origins.Check(v.r) != nil {
		return errForged
	}
	limit, control := max(rt.maxBody, maxForm), http.NewResponseController(v.w)
	_ = control.SetReadDeadline(time.Now().Add(max(rt.timeout, requestTimeout))) // a recorder in a test has none
	v.r.Body = http.MaxBytesReader(v.w, v.r.Body, limit)
	err := v.r.ParseForm()
	if err == nil {
		err = v.r.ParseMultipartForm(limit)
	}
	if err != nil && !errors.Is(err, http.ErrNotMultipart) {
		return fault.New(fault.Invalid, "the form could not be read, or is larger than %d MiB, so nothing was changed", limit>>20)
	}
	_ = control.SetReadDeadline(time.Time{})
	if !rt.public && subtle.ConstantTimeCompare([]byte(v.r.PostFormValue("csrf")), []byte(v.csrf())) != 1 {
		return errForged
	}
	return nil
}

// csrf returns the value that proves a form came from a page of this session.
func (v *visit) csrf() string { return ident.Derive("csrf", v.secret) }

func (v *visit) posted() bool { return v.r.Method == http.MethodPost }

func (v *visit) id() string { return v.r.PathValue("id") }

// param returns a value of the query, or of the form that was posted.
func (v *visit) param(name string) string { return clean(v.r.FormValue(name)) }

func (v *visit) redirect(path string) error {
	http.Redirect(v.w, v.r, local(path), http.StatusSeeOther)
	return nil
}

// local returns path if it leads to a page of this server, and otherwise the first page.
func local(path string) string {
	if !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "//") || strings.ContainsFunc(path, func(r rune) bool { return r == '\\' || unicode.IsControl(r) }) {
		return "/"
	}
	return path
}

// href returns a path with a query of name and value pairs. Empty values are left out.
func href(path string, pairs ...string) string {
	query := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			query.Set(pair[0], pair[1])
		}
	}
	return strings.TrimSuffix(path+"?"+query.Encode(), "?")
}

// Package fetch reads calendars and feeds over HTTP. Redirects are not followed,
// proxies are not used, and link-local addresses are refused. Its errors leave out
// the URL, which is often the only secret.
package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/tocsin/tocsin/internal/netguard"
)

const timeout = 20 * time.Second

var client = netguard.Client()

// Edition is how a server tells one state of a document from another.
type Edition struct {
	ETag     string `json:"etag,omitempty"`
	Modified string `json:"modified,omitempty"`
}

// Request asks for a document of at most Limit bytes, unless it is still the edition that is Known.
type Request struct {
	URL, Accept string
	Limit       int64
	Known       Edition

	anySuccess bool
}

// Document is what was served. If it is Unchanged, it has no content.
type Document struct {
	Content   []byte
	Edition   Edition
	Unchanged bool
}

// Calendar returns the iCalendar file at a URL, if that is at most limit bytes.
func Calendar(ctx context.Context, address string, limit int64) ([]byte, error) {
	d, err := Get(ctx, Request{URL: address, Accept: "text/calendar, */*;q=0.1", Limit: limit})
	return d.Content, err
}

// Ping gets a URL for the sake of its being asked. Any 2xx will do.
func Ping(ctx context.Context, address string) error {
	_, err := Get(ctx, Request{URL: address, Accept: "*/*", Limit: 1 << 20, anySuccess: true})
	return err
}

// Get makes one request.
func Get(ctx context.Context, r Request) (Document, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("no response within %v", timeout))
	defer cancel()
	d, err := get(ctx, r)
	if e, ok := errors.AsType[*url.Error](err); ok {
		err = e.Err
	}
	return d, err
}

func get(ctx context.Context, r Request) (d Document, _ error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, r.URL, nil)
	if err != nil {
		return d, err
	}
	request.Header = http.Header{"Accept": {r.Accept}, "User-Agent": {"Tocsin"}}
	if r.Known.ETag != "" {
		request.Header.Set("If-None-Match", r.Known.ETag)
	}
	if r.Known.Modified != "" {
		request.Header.Set("If-Modified-Since", r.Known.Modified)
	}
	response, err := client.Do(request)
	if err != nil {
		return d, err
	}
	defer response.Body.Close()
	switch status := response.StatusCode; {
	case status == http.StatusNotModified && r.Known != Edition{}:
		return Document{Edition: r.Known, Unchanged: true}, nil
	case status/100 == 3:
		return d, fmt.Errorf("HTTP %d; redirects are not followed, so give the address that it leads to", status)
	case status != http.StatusOK && (!r.anySuccess || status/100 != 2):
		return d, fmt.Errorf("HTTP %d %s", status, http.StatusText(status))
	}
	d.Edition = editionOf(response.Header)
	if d.Content, err = io.ReadAll(io.LimitReader(response.Body, r.Limit+1)); int64(len(d.Content)) > r.Limit {
		return Document{}, fmt.Errorf("it is larger than %d MiB", r.Limit>>20)
	}
	return d, err
}

// editionOf distrusts a date in the very second of the response, since a change later in that second would share it.
func editionOf(h http.Header) Edition {
	e := Edition{ETag: h.Get("ETag")}
	if modified := h.Get("Last-Modified"); modified != h.Get("Date") {
		e.Modified = modified
	}
	return e
}

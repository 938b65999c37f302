package webhook_test

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/connectors/webhook"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestPostTellsFailuresApart(t *testing.T) {
	handler := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		status, _ := strconv.Atoi(r.URL.Query().Get("status"))
		if status == http.StatusTooManyRequests {
			w.Header().Set("Retry-After", "30")
		}
		w.WriteHeader(status)
	})
	server, untrusted, gone := httptest.NewServer(handler), httptest.NewUnstartedServer(handler), httptest.NewServer(handler)
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer server.Close()
	defer untrusted.Close()
	gone.Close()
	post := func(base string, status int) *webhook.Failure {
		f := webhook.New("secret").Post(t.Context(), webhook.Document{URL: fmt.Sprint(base, "/hush?status=", status), Type: "application/json"})
		if f != nil && strings.Contains(f.Detail, "hush") {
			t.Errorf("%q shows the path", f.Detail)
		}
		return f
	}
	for status, want := range map[int]*webhook.Failure{
		204: nil,
		302: {Detail: "HTTP 302 Found; redirects are not followed"},
		400: {Detail: "HTTP 400 Bad Request", Refused: true},
		404: {Detail: "HTTP 404 Not Found"},
		429: {Detail: "HTTP 429 Too Many Requests", Temporary: true, RetryAfter: 30 * time.Second},
		503: {Detail: "HTTP 503 Service Unavailable", Temporary: true},
	} {
		testrig.Equal(t, "the failure", post(server.URL, status), want)
	}
	testrig.Equal(t, "a closed port is temporary", post(gone.URL, 200).Temporary, true)
	testrig.Equal(t, "an unknown certificate is temporary", post(untrusted.URL, 200).Temporary, false)
}

package dissemination_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/capfeed"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// authority publishes a feed that a town polls.
type authority struct {
	*town
	mu       sync.Mutex
	files    map[string]string
	requests []string
}

func (w *town) subscribe(addresses ...string) *authority {
	a := &authority{town: w, files: map[string]string{}}
	server := httptest.NewServer(a)
	w.t.Cleanup(server.Close)
	w.doc.Feeds = []org.AlertFeed{{ID: "weather", URL: server.URL + "/feed?key=hush", Addresses: addresses}}
	sample.Apply(w.t, w.Store, w.doc)
	return a
}

func (a *authority) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	a.mu.Lock()
	defer a.mu.Unlock()
	content, found := a.files[r.URL.Path[1:]]
	tag, status := `"`+ident.Derive("v", content)+`"`, http.StatusOK
	if !found {
		status = http.StatusNotFound
	} else if r.Header.Get("If-None-Match") == tag {
		status = http.StatusNotModified
	}
	a.requests = append(a.requests, fmt.Sprint(r.URL.Path[1:], " ", status))
	w.Header().Set("ETag", tag)
	w.WriteHeader(status)
	_, _ = fmt.Fprint(w, content)
}

func (a *authority) put(name, content string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.files[name] = content
}

func (a *authority) list(links ...string) {
	var items []capfeed.Item
	for _, link := range links {
		items = append(items, capfeed.Item{URL: link, Title: link})
	}
	a.put("feed", string(capfeed.Atom("feed", "The weather service", items)))
}

func (a *authority) issue(messages ...capalert.Alert) {
	for _, m := range messages {
		sample.Public(&m)
		a.put(m.Identifier, string(m.WriteAsIs()))
	}
}

// poll has the feed fall due, and returns the requests that followed.
func (a *authority) poll() string {
	a.write(func(tx *store.Tx) error { return tx.PutOffPoll(a.t.Context(), "weather", -time.Second) })
	var polls sync.WaitGroup
	for range 2 { // only the first finds it due
		testrig.Must(a.t, a.PollFeeds(a.t.Context(), &polls))
		polls.Wait()
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	defer func() { a.requests = nil }()
	return strings.Join(slices.Sorted(slices.Values(a.requests)), ", ")
}

func TestAFeedIsReadOnlyAsFarAsItHasChanged(t *testing.T) {
	onBothEngines(t, func(t *testing.T, w *town) {
		a, leak, brief, test := w.subscribe("person:kim"), sample.Alert("leak"), sample.Alert("brief"), sample.Alert("test")
		test.Status = capalert.Test
		a.issue(leak, brief, test, cancel("retraction", brief), update("news", leak))
		a.list("leak", "test")
		testrig.Equal(t, "at first", a.poll(), "feed 200, leak 200, test 200")
		w.expect("amara: Gas leak", "kim: Gas leak")
		testrig.Equal(t, "unchanged", a.poll(), "feed 304")

		a.list("brief", "retraction", "leak", "leak?again")
		testrig.Equal(t, "with more", a.poll(), "brief 200, feed 200, leak 200, retraction 200")
		w.expect()
		a.list("news")
		a.poll()
		w.expect("amara: Update: Gas leak, as of news", "kim: Update: Gas leak, as of news")
		testrig.Equal(t, "in our own public feed", len(must(w.Store.ListedAlertIDs(t.Context(), time.Now()))), 0)
		testrig.Equal(t, "alarms", w.alarms(), "")
	})
}

func TestAFeedsAlertIsNotLostBehindACopy(t *testing.T) {
	w := newTown(t)
	a, waiting, restricted := w.subscribe("person:kim"), sample.Alert("waiting", sample.Public), sample.Alert("restricted")
	w.take(alert.Relayed, waiting)
	w.take(alert.Relayed, restricted)
	w.expect("amara: Gas leak")
	a.issue(waiting, restricted)
	a.list("waiting", "restricted")
	a.poll()
	w.expect("amara: Gas leak", "kim: Gas leak", "kim: Gas leak")
}

func TestAFeedThatFailsRaisesAnAlarmUntilItIsMended(t *testing.T) {
	w := newTown(t)
	a := w.subscribe()
	testrig.Equal(t, "tried twice", a.poll(), "feed 404, feed 404")
	testrig.Contains(t, w.alarms(), "weather cannot be read", "HTTP 404")
	a.put("feed", "<html>Down for maintenance</html>")
	a.poll()
	testrig.Contains(t, w.alarms(), "not a feed of alerts")

	a.issue(sample.Alert("leak"))
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a link to another host was followed") }))
	defer elsewhere.Close()
	a.list(elsewhere.URL, "late", "leak")
	a.poll()
	w.expect("amara: Gas leak")
	testrig.Contains(t, w.alarms(), "Part of the alert feed", "2 of its 3 cannot be read")
	testrig.Equal(t, "alarms", strings.Count(w.alarms(), "\n"), 1)
	testrig.Equal(t, "the key is shown", strings.Contains(w.alarms(), "hush"), false)

	a.list("late", "leak")
	a.poll()
	a.issue(sample.Alert("late"))
	testrig.Equal(t, "with the feed itself unchanged", a.poll(), "feed 200, late 200")
	w.expect("amara: Gas leak")
	testrig.Equal(t, "alarms", w.alarms(), "")
}

func TestTheWeatherServicesWholeFeedIsTakenIn(t *testing.T) {
	w := newTown(t)
	a := w.subscribe()
	a.put("feed", alerttest.CorpusFile(t, "cap-feeds/nws-api-national-placeholder-dates.geojson"))
	a.poll()
	poll := must(w.Store.Poll(t.Context(), "weather"))
	testrig.Equal(t, "the poll", fmt.Sprint(poll.Entries, len(poll.Seen), poll.Failure), "396 396")
	if stored := len(must(w.Store.AlertIDsIn(t.Context()))); stored < 390 || len(must(w.Store.AlertIDsIn(t.Context(), alert.AwaitingApproval))) > 0 {
		t.Errorf("%d are on record, or some wait for approval", stored)
	}
}

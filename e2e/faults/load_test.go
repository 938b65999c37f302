//go:build linux

package faults_test

import (
	"context"
	"encoding/json"
	"fmt"
	"hash/fnv"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

var (
	ladder    = []string{"amara", "bo", "chen"}
	climbers  = []string{"dana", "eli"}
	residents = []string{"fay", "gita", "hugo"}
)

// load is the dispatchers and the responders. It writes down all that it sees.
type load struct {
	ledger
	mu      sync.Mutex
	seed    uint64
	nodes   [2]string
	token   string
	client  http.Client
	working sync.WaitGroup
	over    <-chan struct{}
}

func newLoad(t *testing.T, p *plant, seed uint64) *load {
	t.Helper()
	l := &load{seed: seed, nodes: [2]string{p.nodes[0].URL, p.nodes[1].URL}, token: p.nodes[0].Token, client: http.Client{Timeout: 30 * time.Second}, over: t.Context().Done()}
	receiver := httptest.NewServer(http.HandlerFunc(l.receive))
	t.Cleanup(receiver.Close)
	contacts := rig.Contacts{}
	for _, person := range ladder {
		contacts[person] = []string{receiver.URL}
	}
	doc := rig.Ladder("2s", contacts, ladder...)
	doc.Roles = append(doc.Roles, org.Role{ID: "climber", Members: climbers, OfferTime: "5s"})
	for _, id := range climbers {
		doc.People = append(doc.People, org.Person{ID: id, Contacts: []string{receiver.URL}, Capabilities: []string{"rope"}, Location: new(sample.Scene.Toward(0, 5000))})
	}
	for _, id := range residents {
		doc.People = append(doc.People, org.Person{ID: id, Contacts: []string{receiver.URL}, Location: new(sample.Scene)})
	}
	p.nodes[0].Apply(doc)
	return l
}

// dice returns the same numbers for the same seed and words, in whatever order things happen.
func (l *load) dice(words ...any) *rand.Rand {
	h := fnv.New64a()
	fmt.Fprintln(h, words...)
	return rand.New(rand.NewPCG(l.seed, h.Sum64()))
}

// post tries one node and then the other until it is answered, as a client behind a load balancer would.
func (l *load) post(path, key string, body any) (status int, response []byte) {
	content, err := json.Marshal(body)
	if err != nil {
		panic(err)
	}
	for turn := l.dice(path, key).IntN(2); ; turn++ {
		request, _ := http.NewRequest(http.MethodPost, l.nodes[turn%2]+path, strings.NewReader(string(content)))
		request.Header = http.Header{"Authorization": {"Bearer " + l.token}, "Idempotency-Key": {key}}
		e := exchange{span: span{from: time.Now()}}
		if r, err := l.client.Do(request); err == nil {
			if response, err = io.ReadAll(r.Body); err == nil {
				e.status = r.StatusCode
			}
			r.Body.Close()
		}
		e.to = time.Now()
		l.note(func() { l.exchanges = append(l.exchanges, e) })
		if e.status != 0 && e.status != http.StatusServiceUnavailable && e.status != http.StatusTooManyRequests {
			return e.status, response
		}
		select {
		case <-l.over:
			return 0, nil
		case <-time.After(500 * time.Millisecond):
		}
	}
}

func (l *load) note(write func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	write()
}

// run makes two requests a second until ctx ends: seven in ten are escalations, two are tasks and one is an alert.
func (l *load) run(ctx context.Context) {
	for n := 0; ctx.Err() == nil; n++ {
		l.working.Go(func() { l.request(n) })
		time.Sleep(500 * time.Millisecond)
	}
	l.working.Wait()
}

func (l *load) request(n int) {
	r := request{kind: "escalations", name: fmt.Sprint("Request ", n)}
	var body any = api.Request{Role: "gas", Summary: r.name}
	switch n % 10 {
	case 2, 7: // in windows that crowd each other
		opens := time.Duration(1+n/80)*12*time.Hour + time.Duration(l.dice(n).IntN(180))*time.Minute
		r.kind, body = "tasks", api.TaskRequest{Summary: r.name, Location: new(sample.Scene), Start: rig.In(opens), End: rig.In(opens + 90*time.Minute), Duration: "30m", Requires: []string{"rope"}}
	case 4:
		r.kind, body = "alerts", sample.Alert(fmt.Sprint("alert-", n))
	}
	var created struct{ ID string }
	var response []byte
	r.status, response = l.post("/v1/"+r.kind, r.name, body)
	_ = json.Unmarshal(response, &created) // the checker finds one that has no id
	r.id = created.ID
	l.note(func() { l.requests = append(l.requests, r) })
}

func (l *load) receive(_ http.ResponseWriter, r *http.Request) {
	var hook rig.Hook
	if json.NewDecoder(r.Body).Decode(&hook) != nil {
		return // its sender was killed
	}
	l.note(func() {
		l.deliveries = append(l.deliveries, delivery{id: hook.ID, kind: hook.Kind, subject: hook.SubjectID, person: hook.Person, at: time.Now()})
	})
	if hook.AcceptURL != "" {
		go l.answer(hook)
	}
	time.Sleep(time.Duration(l.dice(hook.Person, hook.Summary).IntN(800)) * time.Millisecond) // so that a fault finds messages in flight
}

// answer accepts, declines, keeps silent, or accepts just as the next person may.
func (l *load) answer(hook rig.Hook) {
	link, roll := hook.AcceptURL, l.dice(hook.Summary, hook.Person).IntN(100)
	switch {
	case hook.Kind == "alert", roll < 35, hook.Kind == "task" && roll < 80:
	case roll < 55:
		time.Sleep(2 * time.Second)
	case roll < 85:
		link = hook.DeclineURL
	default:
		return
	}
	address, _ := url.Parse(link)
	if status, _ := l.post(address.Path, "", nil); status == http.StatusOK && link == hook.AcceptURL {
		l.note(func() {
			l.acceptances = append(l.acceptances, acceptance{subject: hook.SubjectID, person: hook.Person})
		})
	}
}

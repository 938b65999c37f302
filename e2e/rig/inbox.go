package rig

import (
	"cmp"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
)

// Hook is a webhook request, read as an outside program would.
type Hook struct {
	ID         string       `json:"id"`
	Kind       string       `json:"kind"`
	Topic      string       `json:"topic"`
	SubjectID  string       `json:"subject_id"`
	Person     string       `json:"person"`
	Summary    string       `json:"summary"`
	Text       string       `json:"text"`
	Place      string       `json:"place"`
	Drill      bool         `json:"drill"`
	AcceptURL  string       `json:"accept_url"`
	DeclineURL string       `json:"decline_url"`
	Alert      page.Warning `json:"alert"`

	At        time.Time `json:"-"`
	Signature string    `json:"-"`
	Body      []byte    `json:"-"`
}

// Inbox receives webhooks. The query ?status=N sets its response.
type Inbox struct {
	Hooks chan Hook
	// Hang makes it hold requests open until their sender goes away.
	Hang atomic.Bool

	tb    testing.TB
	url   string
	aside []Hook // that Await passed over
}

// NewInbox starts a receiver on loopback.
func NewInbox(tb testing.TB) *Inbox {
	tb.Helper()
	return NewInboxAt(tb, "127.0.0.1:0")
}

// NewInboxAt starts one at an address.
func NewInboxAt(tb testing.TB, address string) *Inbox {
	tb.Helper()
	listener, err := net.Listen("tcp", address)
	testrig.Must(tb, err)
	in := &Inbox{tb: tb, Hooks: make(chan Hook, 10_000)}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		hook, hang := Hook{At: time.Now(), Signature: r.Header.Get("Tocsin-Signature")}, in.Hang.Load()
		var err error
		if hook.Body, err = io.ReadAll(r.Body); err != nil || json.Unmarshal(hook.Body, &hook) != nil {
			return // its sender was killed
		}
		in.Hooks <- hook
		if hang {
			<-r.Context().Done()
		}
		if status, err := strconv.Atoi(r.URL.Query().Get("status")); err == nil {
			w.WriteHeader(status)
		}
	}))
	server.Listener.Close()
	server.Listener = listener
	server.Start()
	tb.Cleanup(server.Close)
	in.url = server.URL
	return in
}

// URL returns a contact that reaches the inbox.
func (in *Inbox) URL(path string) string { return in.url + "/" + path }

// Contacts gives each person one contact at the inbox.
func (in *Inbox) Contacts(people ...string) Contacts {
	contacts := Contacts{}
	for _, p := range people {
		contacts[p] = []string{in.URL(p)}
	}
	return contacts
}

// Next returns the next request.
func (in *Inbox) Next() Hook {
	in.tb.Helper()
	return testrig.Receive(in.tb, "a webhook", in.Hooks)
}

// Expect returns the next request, which must be for the person.
func (in *Inbox) Expect(person string) Hook {
	in.tb.Helper()
	hook := in.Next()
	if hook.Person != person {
		in.tb.Fatalf("%s was paged; want %s: %s", hook.Person, person, hook.Body)
	}
	return hook
}

// Await returns the earliest request for a person that is of a kind or has a
// topic, and keeps the others for later. It is for messages whose order is free.
func (in *Inbox) Await(person, what string) Hook {
	in.tb.Helper()
	for i := 0; ; i++ {
		if i == len(in.aside) {
			in.aside = append(in.aside, testrig.Receive(in.tb, what+" for "+person, in.Hooks))
		}
		if hook := in.aside[i]; hook.Person == person && cmp.Or(hook.Topic, hook.Kind) == what {
			in.aside = slices.Delete(in.aside, i, i+1)
			return hook
		}
	}
}

// Unclaimed returns whom the requests of a kind or topic were for that Await has not returned.
func (in *Inbox) Unclaimed(what string) (people []string) {
	for len(in.Hooks) > 0 {
		in.aside = append(in.aside, <-in.Hooks)
	}
	for _, hook := range in.aside {
		if cmp.Or(hook.Topic, hook.Kind) == what {
			people = append(people, hook.Person)
		}
	}
	return people
}

// Forget drops every request so far.
func (in *Inbox) Forget() {
	in.Unclaimed("")
	in.aside = nil
}

// ExpectNoMore fails the test if a request is waiting.
func (in *Inbox) ExpectNoMore() {
	in.tb.Helper()
	if len(in.Hooks) > 0 {
		in.tb.Errorf("an unexpected page: %s", (<-in.Hooks).Body)
	}
}

// Follow posts to an answer link, which must answer with the given status.
func Follow(tb testing.TB, link string, status int) string {
	tb.Helper()
	got, body, err := Request(http.MethodPost, link, "", "")
	if err != nil || got != status {
		tb.Errorf("the link answered %d, %v; want %d: %s", got, err, status, body)
	}
	return body
}

// Phone plugs in a simulated phone until the test ends.
func Phone(tb testing.TB, m simphone.Manner) *simphone.Phone {
	tb.Helper()
	p, err := simphone.Start(m)
	testrig.Must(tb, err)
	tb.Cleanup(func() { _ = p.Close() })
	return p
}

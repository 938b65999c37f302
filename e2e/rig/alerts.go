package rig

import (
	"fmt"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// SendAlert hands in a message.
func (s *Site) SendAlert(m capalert.Alert) api.Alert {
	s.tb.Helper()
	a, err := client.Create[api.Alert](s.tb.Context(), s.Client, "/alerts", m, "")
	testrig.Must(s.tb, err)
	return a
}

// Approve has a second dispatcher approve an alert.
func (s *Site) Approve(id string) {
	s.tb.Helper()
	s.Run(0, "alerts", "approve", id, "--token", s.NewToken("--role", "dispatcher"))
}

// AwaitAlert waits for an alert to stand as in "active 3 2 1": its state, and how many are targeted, delivered and acknowledged.
func (s *Site) AwaitAlert(id, standing string) (a api.Alert) {
	s.tb.Helper()
	defer func() {
		if s.tb.Failed() {
			s.tb.Logf("the alert is %+v", a)
		}
	}()
	testrig.Eventually(s.tb, "the alert is "+standing, func() bool {
		a = Get[api.Alert](s, client.AlertPath(id), nil)
		return fmt.Sprint(a.State, " ", a.Targeted, a.Delivered, a.Acknowledged) == standing
	})
	return a
}

// Move shares somebody's position for an hour.
func (s *Site) Move(person string, seen api.Sighting) {
	s.tb.Helper()
	seen.For = time.Hour.String()
	_, err := client.Post[api.Sharing](s.tb.Context(), s.Client, "/people/"+person+"/position", seen)
	testrig.Must(s.tb, err)
}

// Populate gives a site that has not started an organisation, with a crowd of people at the scene who are
// named p0, p1 and so on. Each has a webhook of that name under a URL. It writes to the store, since no file may be that large.
func (s *Site) Populate(doc org.Document, crowd int, url string) {
	s.tb.Helper()
	for i := range crowd {
		id := fmt.Sprint("p", i)
		doc.People = append(doc.People, org.Person{ID: id, Location: new(sample.Scene.Toward(float64(i%360), float64(i%900))), Contacts: []string{url + id}})
	}
	db, err := app.Storage{Folder: app.Folder(s.Data), Database: s.Database}.OpenStore(s.tb.Context())
	testrig.Must(s.tb, err)
	sample.Apply(s.tb, db, doc)
	testrig.Must(s.tb, db.Close())
}

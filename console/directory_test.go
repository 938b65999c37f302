package console_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func TestTheDirectoryShowsWhyAndLeadsToACall(t *testing.T) {
	s, doc := newSite(t), sample.WithGasCompanies()
	doc.Roles[2].Name = "<img src=x> Expert"
	sample.Apply(t, s.Store, doc)
	const night = "/directory?task=gas+valve+technician+in+22222&at=2030-01-07T03:00"
	desk := s.as("dispatcher")
	p := desk.Get(night).Expect(http.StatusOK)
	testrig.Contains(t, p.Text("offered"), "Mon 7 Jan 2030 03:00 EST, in 22222", "<img src=x> Expert", "20 seconds", "serves 22222", "sip:alternate@gasexpert.test", "sip:complaint@gasexpert.test")
	testrig.Contains(t, p.Text("excluded"), "GasPro", "GasSol", "Responds only weekdays 07:00-22:00 and weekends 09:00-18:00")
	desk.Get(first(t, `href="(/directory/.*?)"`, p)).Submit("form", "summary", "Gas leak").Expect(http.StatusOK, "Raised: Gas leak")
	ids, err := s.Store.EscalationIDs(t.Context(), nil, "", 2)
	testrig.Must(t, err)
	e, err := s.Store.Escalation(t.Context(), ids[0])
	testrig.Must(t, err)
	testrig.Equal(t, "raised", []string{e.Seats[0].Role, e.PostalCode}, []string{"gasexpert", "22222"})

	desk.Get("/directory?task=piano+tuner").Expect(http.StatusOK, "Nobody is offered")
	testrig.Equal(t, "marked", desk.Get("/directory?task=gas&at=soon").Expect(http.StatusUnprocessableEntity).Marked(), []string{"at"})
	author := s.as("author")
	if html := author.Get(night).Expect(http.StatusOK, "GasPro").HTML; strings.Contains(html, "sip:") || strings.Contains(html, "/raise") {
		t.Error("an author is shown contacts, or offered a call")
	}
	author.Get("/directory/gaspro/raise").Expect(http.StatusForbidden)
	s.responder("kim").Get(night).Expect(http.StatusForbidden)
}

package console_test

import (
	"encoding/base64"
	"net/http"
	"testing"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func (s *site) escalations() []*escalation.Escalation {
	s.t.Helper()
	list, err := s.Escalations(s.t.Context(), root, nil, service.Page{Limit: 10})
	testrig.Must(s.t, err)
	return list.Items
}

func TestADoubleClickCallsATeamOutOnce(t *testing.T) {
	s, doc := newSite(t), sample.Organisation()
	doc.Teams = []org.Team{{ID: "leak", Name: "Leak team", Priority: 1, Seats: []org.Need{{Role: "gas"}, {Role: "nurse", Count: 2}}}}
	sample.Apply(t, s.Store, doc)
	board := s.as("dispatcher").Get("/")
	board.Submit("teams", "team", "leak", "place", "Ward 4").Expect(http.StatusOK, "Raised: Leak team", "Ward 4", "0 of 2 coming")
	next := board.Submit("teams", "team", "leak", "place", "Ward 4").Expect(http.StatusOK, "Raised already")
	testrig.Equal(t, "after a double click", len(s.escalations()), 1)
	next.Submit("teams", "team", "leak", "place", "Ward 4").Expect(http.StatusOK, "Raised: Leak team")
	testrig.Equal(t, "the team's priority", s.escalations()[1].Priority, 1)
}

func TestACallOutIsRaisedByTaskAndShowsWhoIsComing(t *testing.T) {
	s, doc := newSite(t), sample.Organisation()
	doc.Roles[0].Tasks, doc.People[1].Capabilities = []string{"repair valve"}, []string{"driver"}
	sample.Apply(t, s.Store, doc)
	desk := s.as("dispatcher")
	desk.Get("/").Submit("raise", "summary", "Leak", "task", "juggle").Expect(http.StatusUnprocessableEntity, "is listed for").
		Submit("raise", "task", "repair valve", "manner", "all", "count", "2", "of_whom", "driver = two").
		Expect(http.StatusUnprocessableEntity, "from 1 to the count").
		Submit("raise", "of_whom", "driver = 2", "wider", "nurse").Expect(http.StatusOK, "Raised: Leak", "2 × Gas technician")
	e := s.escalations()[0]
	testrig.Equal(t, "calling", e.Seats[0].Calling, org.Calling{Manner: org.AllAtOnce, OfWhom: map[string]int{"driver": 2}, Wider: []string{"nurse"}})

	page := desk.Get("/escalations/"+e.ID).Submit("accept", "person", "bo")
	testrig.Contains(t, page.Text("coming"), "1 of 2 coming; still needs 1 with driver", "No time given")
	page.Submit("arrival", "in", "soon").Expect(http.StatusUnprocessableEntity, "like 10m")
	bo := s.responder("bo")
	bo.Press(first(t, `action="(/app/held/[^"]*in=10m)"`, bo.Get("/app/")), "action", "arrive").Expect(http.StatusOK, "There at")
	testrig.Contains(t, desk.Get("/escalations/"+e.ID).Text("coming"), "There at")
}

func TestASchedulerKeepsTheOvertimeLedger(t *testing.T) {
	s := newSite(t)
	scheduler := s.as("scheduler")
	ledger := scheduler.Get("/overtime").Submit("form", "person", "bo", "hours", "some", "reason", "Storm").Expect(http.StatusUnprocessableEntity, "not a number of hours").
		Submit("form", "hours", "6,5").Expect(http.StatusOK, "The correction is entered.", "6.5")
	preview := scheduler.Get("/overtime/import").Submit("form", "name", "h.csv", "content", base64.RawURLEncoding.EncodeToString([]byte("id,worked\nbo,2\n"))).
		Expect(http.StatusOK, "-4.5 worked")
	ledger.Submit("form", "person", "bo", "hours", "-1", "reason", "Left early").Expect(http.StatusOK, "5.5")
	const signature = `name="confirm" value="(\w+)"`
	again := preview.Submit("form", "confirm", first(t, signature, preview)).Expect(http.StatusConflict, "-3.5 worked")
	again.Submit("form", "confirm", first(t, signature, again)).Expect(http.StatusOK, "Entered 1 correction.")
	scheduler.Get("/overtime/people/bo").Expect(http.StatusOK, "Storm", "Left early", "Imported from h.csv")

	kim := s.responder("kim")
	for _, path := range []string{"/overtime", "/overtime/import", "/overtime/people/bo"} {
		kim.Get(path).Expect(http.StatusForbidden)
	}
}

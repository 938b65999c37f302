package console_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/testrig/webuser"
)

// taskSite has Amara, with a rope, at the scene, and Bo a kilometre from it.
func taskSite(t *testing.T) *site {
	t.Helper()
	s, doc := newSite(t), sample.Organisation()
	doc.People[0].Location, doc.People[0].Capabilities = &sample.Scene, []string{"rope"}
	doc.People[1].Location = new(sample.Scene.Toward(0, 1000))
	sample.Apply(t, s.Store, doc)
	return s
}

func fillOrder(form *webuser.Page, pairs ...string) *webuser.Page {
	return form.Submit("order", append([]string{"summary", "Inspect the mast", "location", "38.88, -77.17"}, pairs...)...)
}

func TestTheTaskFormAnswersWithoutPromising(t *testing.T) {
	desk := taskSite(t).as("dispatcher")
	form := desk.Get("/new/task")
	fillOrder(form, "requires", "rope").Expect(http.StatusOK, "Yes amara")
	fillOrder(form, "team", "rope=2").Expect(http.StatusOK, "No There is no time", "free together")
	for field, value := range map[string]string{"duration": "9h", "end": "2020-01-01T00:00", "team": "rope=many"} {
		testrig.Equal(t, "marked", fillOrder(form, "action", "send", field, value).Expect(http.StatusUnprocessableEntity).Marked(), []string{field})
	}
	desk.Get("/tasks").Expect(http.StatusOK, "No tasks")
	sent := fillOrder(form, "action", "send").Expect(http.StatusOK, "is being offered")
	testrig.Equal(t, "sent twice", fillOrder(form, "action", "send").URL.Path, sent.URL.Path)
}

func TestATaskIsWorkedFromTheConsoleAndThePhone(t *testing.T) {
	const markup = `</textarea>"'><img src=x onerror=alert(1)>`
	s := taskSite(t)
	desk, amara, bo := s.as("dispatcher"), s.responder("amara"), s.responder("bo")
	sent := desk.Get("/new/task").Submit("order", "action", "send", "summary", markup, "place", markup, "location", "38.88, -77.17")
	own := "/app" + sent.URL.Path
	for _, p := range []*webuser.Page{sent, amara.Get("/app/").Expect(http.StatusOK, "Can you take a task?"), desk.Get("/tasks"), desk.Get("/plan")} {
		if strings.Contains(p.HTML, "<img") || !strings.Contains(p.HTML, "&lt;img src=x") {
			t.Errorf("%s does not show markup as text", p.URL)
		}
	}
	bo.Press(own, "answer", "yes").Expect(http.StatusForbidden)
	amara.Press(own, "answer", "yes").Expect(http.StatusOK, "Your next task")
	sent.Submit("assign", "person", "bo").Expect(http.StatusOK, "It goes from amara to bo")
	amara.Get("/app/").Expect(http.StatusOK, "Nothing is being asked of you")
	bo.Press(own, "step", "depart").Expect(http.StatusOK, "You are on the way")
	sent.Submit("delay", "by", "6h").Expect(http.StatusOK, "not expected to finish until")
	sent.Submit("report", "step", "start").Expect(http.StatusOK, "has started")
	bo.Press(own, "step", "done").Expect(http.StatusOK, "Nothing is being asked of you")
	desk.Get("/capabilities").Expect(http.StatusOK, "rope", "amara")
}

package console_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func TestDrillsAndSubscribersAreShownWithoutSecrets(t *testing.T) {
	const markup = `"'><img src=x onerror=alert(1)>`
	s, doc := newSite(t), sample.Organisation()
	doc.People[0].Name, doc.Subscribers = markup, []org.Subscriber{{ID: "chat", Name: markup, URL: "https://chat.test/hooks/hush"}}
	sample.Apply(t, s.Store, doc)
	sample.Raise(t, s.Store, "gas")
	dispatcher := s.as("dispatcher")
	dispatcher.Get("/drills").Submit("form").Expect(http.StatusUnprocessableEntity)
	report := dispatcher.Get("/drills").Submit("form", "role", "gas").Expect(http.StatusOK, "Drill for Gas technician", "sip:bo@pbx.test", "Stop the drill")
	dispatcher.Get("/drills").Submit("form", "role", "gas").Expect(http.StatusConflict, "still running")
	subscribers := dispatcher.Get("/subscribers").Expect(http.StatusOK, "chat.test", "1 change")
	if html := report.HTML + subscribers.HTML; strings.Contains(html, "<img") || strings.Contains(html, "hush") {
		t.Error("a page shows markup, or a secret")
	}
	list := s.as("auditor").Get("/drills").Expect(http.StatusOK, "10 waiting")
	testrig.Equal(t, "an auditor is offered a drill", strings.Contains(list.HTML, "Run a drill"), false)
}

package console_test

import (
	"net/http"
	"path"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/testrig/webuser"
)

const roundTheScene = "38.88, -77.17 0.5 km"

// alertSite has Amara, who reads Spanish, at the scene.
func alertSite(t *testing.T) *site {
	t.Helper()
	s, doc := newSite(t), sample.Organisation()
	doc.People[0].Location, doc.People[0].Language = &sample.Scene, "es"
	sample.Apply(t, s.Store, doc)
	return s
}

// enlist has the alert whose page this is find its audience.
func (s *site) enlist(p *webuser.Page) *alert.Alert {
	s.t.Helper()
	_, err := s.Alerts.Review(s.t.Context(), path.Base(p.URL.Path))
	testrig.Must(s.t, err)
	a, err := s.Store.Alert(s.t.Context(), path.Base(p.URL.Path))
	testrig.Must(s.t, err)
	return a
}

func TestTheComposerSendsOnlyWhatIsWholeAndOnlyWhenTold(t *testing.T) {
	desk := alertSite(t).as("dispatcher")
	form := desk.Get("/new/alert?template=gas")
	form.Submit("composer", "shapes", roundTheScene).Expect(http.StatusOK, "In the area1", "Fuga de gas", "Every phone app")
	for field, values := range map[string][]string{
		"shapes": {"", "north", "1,1 2,2", "1,1 2,2 1,2 2,1", "91,0 5m", "1,1 2,2 5m"}, "headline": {""}, "lasts": {"soon", "1s"}, "second-language": {""},
	} {
		for _, value := range values {
			pairs := []string{"action", "send", field, value}
			if field != "shapes" {
				pairs = append(pairs, "shapes", roundTheScene)
			}
			refused := form.Submit("composer", pairs...).Expect(http.StatusUnprocessableEntity, "Do not use flames")
			testrig.Equal(t, "marked for "+value, refused.Marked(), []string{field})
		}
	}
	desk.Get("/alerts").Expect(http.StatusOK, "No alerts here")
	sent := form.Submit("composer", "action", "send", "shapes", roundTheScene).Expect(http.StatusOK, "Sent.", "In force")
	testrig.Equal(t, "sent twice", form.Submit("composer", "action", "send", "shapes", roundTheScene).URL.Path, sent.URL.Path)
}

func TestEveryTemplateCanGoToThePublic(t *testing.T) {
	desk := alertSite(t).as("dispatcher")
	for name := range strings.FieldsSeq("evacuate shelter gas tornado lockdown water") {
		desk.Get("/new/alert?template="+name).Submit("composer", "action", "send", "scope", "Public", "shapes", "38,-78 40,-77 38,-76").
			Expect(http.StatusOK, "It has not gone out", "In the area1", "es-US")
	}
}

func TestAnAlertIsApprovedUpdatedAndCancelledInTheConsole(t *testing.T) {
	const markup = `</textarea>"'><img src=x onerror=alert(1)>`
	s := alertSite(t)
	desk, admin, amara := s.as("dispatcher"), s.as("admin"), s.responder("amara")
	held := desk.Get("/new/alert?template=gas").Submit("composer", "action", "send", "scope", "Public", "shapes", roundTheScene, "headline", markup, "place", markup)
	held.Expect(http.StatusOK, "Ask a colleague")
	desk.Press(held.URL.Path, "action", "approve").Expect(http.StatusForbidden)
	first := s.enlist(admin.Get(held.URL.Path).Submit("approve").Expect(http.StatusOK, "Approved.", "In force"))

	card := amara.Get("/app/").Expect(http.StatusOK, "Fuga de gas", "Salga de la zona")
	for _, p := range []*webuser.Page{held, card, desk.Get("/"), desk.Get("/alerts"), desk.Get("/new/alert?like=" + first.ID)} {
		if strings.Contains(p.HTML, "<img") || !strings.Contains(p.HTML, "&lt;img src=x") {
			t.Errorf("%s does not show markup as text", p.URL)
		}
	}
	amara.Press("/app/alerts/"+first.ID).Expect(http.StatusOK, "Alert, acknowledged")
	desk.Get(held.URL.Path).Expect(http.StatusOK, "Acknowledged1", "In the area. Acknowledged")

	form := desk.Get("/new/alert?update=" + first.ID)
	form.Submit("composer", "action", "send", "status", "Test").Expect(http.StatusUnprocessableEntity, "cannot replace each other")
	update := form.Submit("composer", "action", "send", "headline", "The leak has spread")
	update = admin.Get(update.URL.Path).Submit("approve")
	testrig.Equal(t, "it replaces", s.enlist(update).Replaces, []string{first.ID})
	desk.Get(held.URL.Path).Expect(http.StatusOK, "A later message has taken its place")
	update.Submit("cancel", "reason", "The valve is shut").Expect(http.StatusOK, "Cancelled. The valve is shut")
	amara.Get("/app/").Expect(http.StatusOK, "Nothing is being asked of you")
}

func TestAFeedIsAddedInTheConsole(t *testing.T) {
	s := newSite(t)
	form := s.as("admin").Get("/new/feed")
	testrig.Equal(t, "marked", form.Submit("form", "name", "Weather", "url", "weather.test").Marked(), []string{"url"})
	form.Submit("form", "name", "Weather", "url", "https://weather.test/cap?key=hush", "addresses", "role:gas").Expect(http.StatusOK)
	list := s.as("dispatcher").Get("/alert-feeds").Expect(http.StatusOK, "Weather", "Never", "/public/alerts.atom")
	testrig.Equal(t, "the key is shown", strings.Contains(list.HTML, "hush"), false)
	testrig.Equal(t, "whom it is for", s.directory().Feeds()[0].Addresses, []string{"role:gas"})
}

package console_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/testrig/webuser"
	"github.com/tocsin/tocsin/internal/token"
)

// administrator returns a reader of pages and API routes who has every access role, and is a person.
func (s *site) administrator(person string) func(path string) *webuser.Page {
	roles := []string{"admin", "responder"}
	browser, program := webuser.Join(s.t, s.invite(person, account.Access{Roles: roles, Person: person})), webuser.New(s.t, s.url)
	testrig.Must(s.t, s.Store.Write(s.t.Context(), func(tx *store.Tx) error {
		_, secret, err := tx.IssueToken(s.t.Context(), token.Grant{Roles: roles, Person: person}, "test")
		program.Header.Set("Authorization", "Bearer "+secret)
		return err
	}))
	return func(path string) *webuser.Page {
		if strings.HasPrefix(path, "/v1/") {
			return program.Get(path)
		}
		return browser.Get(path)
	}
}

func TestNobodyIsShownAnEmergencyAboveTheirClearance(t *testing.T) {
	const word = "Plutonium"
	s, doc := newSite(t), sample.Organisation()
	doc.People[0].Clearance, doc.People[1].Clearance = "secret", "confidential"
	sample.Apply(t, s.Store, doc)
	e, _, err := s.Raise(t.Context(), root, "", service.Request{
		Seats: escalation.SeatsFor(org.Need{Role: "gas"}), Emergency: escalation.Emergency{Summary: word, Place: word, Details: word, Caller: word, Sensitivity: "secret"},
	})
	testrig.Must(t, err)
	s.page(e.ID, "amara")
	s.page(e.ID, "bo") // as if his clearance had been lowered since
	_, err = s.Note(t.Context(), root, e.ID, word)
	testrig.Must(t, err)
	sample.Change(t, s.Store, e.ID, func(c *escalation.Change) { c.Exhaust(contract.Climb{Subject: e.ID, Round: 1}) })
	sample.Raise(t, s.Store, "nurse")

	amara, bo := s.administrator("amara"), s.administrator("bo")
	for status, paths := range map[int]string{
		http.StatusOK: `/ /escalations /app/ /audit /audit/export?format=csv /audit?kind=escalation /v1/escalations /v1/audit /v1/audit/export`,
		http.StatusForbidden: `/escalations/ID /audit?subject=ID /audit/stories/ID /v1/escalations/ID /v1/escalations/ID/timeline /v1/escalations/ID/edxl
			/v1/audit?subject=ID /v1/audit/export?subject=ID`,
	} {
		for path := range strings.FieldsSeq(strings.ReplaceAll(paths, "ID", e.ID)) {
			cleared, other := amara(path), bo(path)
			testrig.Equal(t, path, fmt.Sprint(strings.Contains(cleared.HTML, word), strings.Contains(other.HTML, word), other.Status), fmt.Sprint(true, false, status))
		}
	}
	for path := range strings.FieldsSeq("/reports /v1/reports /v1/health /app/shifts") {
		testrig.Equal(t, path, strings.Contains(bo(path).Expect(http.StatusOK).HTML, word), false)
	}
	testrig.Contains(t, bo("/v1/audit").HTML, "Gas leak", "This record is above your clearance.")
	_, err = s.Pack(t.Context(), token.Token{ID: "tok_bo", Grant: token.Grant{Roles: []string{"auditor"}, Person: "bo"}}, e.ID)
	testrig.Fails(t, err, "above your clearance")
}

func TestKeysAndPINsAreKeptAndNeverShown(t *testing.T) {
	const pin, key = "908172635", "a-key-of-some-length"
	s := newSite(t)
	admin := s.as("admin")
	admin.Get("/people/amara").Submit("form", "pin", pin, "location", "here").Expect(http.StatusUnprocessableEntity).Submit("form", "location", "").Expect(http.StatusOK, "Saved")
	admin.Get("/new/source").Submit("form", "name", "Plant", "secret", key, "role", "gas").Expect(http.StatusOK, "Saved")
	admin.Get("/people/amara").Submit("form", "name", "Amara").Expect(http.StatusOK, "Saved")
	admin.Get("/organisation/sources/plant").Submit("form", "heartbeat", "5 min").Expect(http.StatusOK, "Saved")
	s.responder("amara").Get("/app/me").Submit("form", "contacts", "tel:+15550100123").Expect(http.StatusOK, "Saved.")
	_, opens := s.directory().SourceWithKey(key)
	testrig.Equal(t, "kept", []bool{s.directory().PIN("amara")(pin), opens}, []bool{true, true})

	read := s.administrator("bo")
	for path := range strings.FieldsSeq(`/people /people/amara /organisation/sources /organisation/sources/plant /audit /v1/organisation /v1/audit/export
		/v1/organisation/person/amara/revisions /v1/organisation/source/plant/revisions /v1/people/amara/profile`) {
		if html := read(path).Expect(http.StatusOK).HTML; strings.Contains(html, pin) || strings.Contains(html, key) {
			t.Errorf("%s shows a secret", path)
		}
	}
	admin.Get("/people/amara").Submit("form", "pin", "none").Expect(http.StatusOK, "Saved")
	testrig.Equal(t, "removed", s.directory().PIN("amara") == nil, true)
}

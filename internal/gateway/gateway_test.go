package gateway

import (
	"fmt"
	"log/slog"
	"reflect"
	"testing"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func newGateway(t *testing.T, members ...mesh.Member) *Gateway {
	t.Helper()
	policies, err := policy.Load(t.Context(), "")
	testrig.Must(t, err)
	g := &Gateway{Name: "gateway", Store: sample.Store(t), Policies: policies, Log: slog.New(slog.DiscardHandler)}
	g.Alerts = &dissemination.Disseminator{Store: g.Store, Policies: policies, Sender: "tocsin@example.org", Meshed: func() bool { return true }}
	for _, m := range members {
		m.Roles = cert.Resident
		testrig.Must(t, g.Store.Write(t.Context(), func(tx *store.Tx) error { return tx.SaveMeshMember(t.Context(), m) }))
	}
	return g
}

// raised returns the escalations, oldest first.
func raised(t *testing.T, g *Gateway) (all []*escalation.Escalation) {
	t.Helper()
	ids, err := g.Store.EscalationIDs(t.Context(), nil, "", 100)
	testrig.Must(t, err)
	for _, id := range ids {
		e, err := g.Store.Escalation(t.Context(), id)
		testrig.Must(t, err)
		all = append([]*escalation.Escalation{e}, all...)
	}
	return all
}

func press(t *testing.T, g *Gateway, node string, revision ern.ID, text string) bool {
	t.Helper()
	stored, err := g.takeCall(t.Context(), ern.Call{Ref: ern.Ref{Node: node, ID: 1}, Distress: ern.Distress{Text: text}}, revision)
	testrig.Must(t, err)
	return stored
}

func TestTheShippedRulesAreThoseThatANodeStartsWith(t *testing.T) {
	terms, _, err := newGateway(t).terms(t.Context())
	if err != nil || !reflect.DeepEqual(terms.Rules, ern.DefaultRules()) {
		t.Errorf("got %+v, %v", terms.Rules, err)
	}
}

func TestOneCallIsOneEscalation(t *testing.T) {
	g := newGateway(t, mesh.Member{Name: "elm", Target: org.Target{Role: "gas"}, Location: &sample.Scene})
	for _, p := range []struct {
		revision ern.ID
		text     string
	}{{5, "Help"}, {5, "Help"}, {7, "Two of us"}, {6, "Overtaken on its way"}} {
		testrig.Equal(t, "stored", press(t, g, "elm", p.revision, p.text), true)
	}
	all := raised(t, g)
	testrig.Equal(t, "escalations", fmt.Sprintln(len(all), all[0].Seats[0].Role, all[0].Priority, all[0].Revision, *all[0].Location, all[0].Summary),
		"1 gas 1 2 {38.88 -77.17} A call for help over the mesh. Two of us.\n")

	sample.Change(t, g.Store, all[0].ID, func(c *escalation.Change) { testrig.Must(t, c.Close(escalation.Resolved, "")) })
	press(t, g, "elm", 7, "Two of us")
	testrig.Equal(t, "escalations after a repeat", len(raised(t, g)), 1)
	press(t, g, "elm", 8, "Two of us")
	testrig.Equal(t, "escalations after a new press", len(raised(t, g)), 2)

	sample.Change(t, g.Store, raised(t, g)[1].ID, func(c *escalation.Change) { testrig.Must(t, c.Close(escalation.Resolved, "")) })
	testrig.Must(t, g.Store.Write(t.Context(), func(tx *store.Tx) error {
		return tx.SaveMeshMember(t.Context(), mesh.Member{Name: "elm", Revoked: true})
	}))
	testrig.Equal(t, "a press that calls nobody is confirmed", press(t, g, "elm", 9, ""), false)
}

func TestWhoIsCalled(t *testing.T) {
	g := newGateway(t, mesh.Member{Name: "stolen", Revoked: true}, mesh.Member{Name: "outdated", Target: org.Target{Role: "retired"}})
	testrig.Equal(t, "a revoked node's call is confirmed", press(t, g, "stolen", 1, ""), false)
	press(t, g, "outdated", 1, "")
	press(t, g, "unknown", 1, "")
	all := raised(t, g)
	testrig.Equal(t, "roles", fmt.Sprintln(len(all), all[0].Seats[0].Role, all[1].Seats[0].Role), "2 manager manager\n")
}

func TestACallThatNobodyCanBeCalledForIsAnAlarmAndNotConfirmed(t *testing.T) {
	g, doc := newGateway(t), sample.Organisation()
	g.Store = sample.EmptyStore(t)
	testrig.Equal(t, "confirmed", press(t, g, "elm", 1, "Help"), false)
	alarms, err := g.Store.Alarms(t.Context(), 10)
	testrig.Must(t, err)
	testrig.Contains(t, fmt.Sprint(alarms), "elm is calling for help, and there is nobody to call")

	sample.Apply(t, g.Store, doc)
	testrig.Equal(t, "confirmed once there is a fallback role", press(t, g, "elm", 1, "Help"), true)
}

func TestAgreementDraftsOneAlertThatWaitsForAPerson(t *testing.T) {
	g := newGateway(t, mesh.Member{Name: "a", Location: &sample.Scene, Place: "Elm Street"}, mesh.Member{Name: "stolen", Revoked: true})
	drafts := func(nodes ...string) []string {
		for _, node := range nodes {
			testrig.Must(t, g.handle(t.Context(), ern.Reported{From: ern.Peer{Name: node}, Disaster: detect.Flood, Confidence: 0.9}))
		}
		ids, err := g.Store.AlertIDsIn(t.Context(), alert.AwaitingApproval, alert.Active)
		testrig.Must(t, err)
		return ids
	}
	testrig.Equal(t, "drafts on the word of two nodes", len(drafts("a", "a", "b", "stolen")), 0)
	testrig.Must(t, g.handle(t.Context(), ern.Judged{Agreement: ern.Agreement{Disaster: detect.Fire, Open: true, Word: ern.Declared}}))
	ids := drafts("c", "d")
	testrig.Equal(t, "drafts", len(ids), 1)
	a, err := g.Store.Alert(t.Context(), ids[0])
	testrig.Must(t, err)
	area := a.CAP.Infos[0].Areas[0]
	testrig.Equal(t, "the draft", fmt.Sprintln(a.State, a.Uses(alert.Mesh), area.Description, area.Circles), "awaiting_approval true Near Elm Street [{{38.88 -77.17} 500}]\n")
	testrig.Contains(t, raised(t, g)[0].Summary, "flood emergency", "waits for approval")

	testrig.Must(t, g.handle(t.Context(), ern.Judged{Agreement: ern.Agreement{Disaster: detect.Fire, Open: true}}))
	testrig.Equal(t, "drafts once the gateway itself agrees on a fire", len(drafts()), 2)
}

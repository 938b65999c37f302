package e2e_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/kamailio"
)

const (
	sipPassword = "a-long-password"
	sipUsers    = "ward4:" + sipPassword + ",amara:" + sipPassword + ",5550101:" + sipPassword

	callerTone, responderTone = 440, 1000
)

func dial(t *testing.T, site *rig.Site, from, to string) *simphone.Outgoing {
	t.Helper()
	call, err := simphone.Dial(t.Context(), "sip:"+to+"@"+site.SIP, from, sipPassword)
	testrig.Must(t, err)
	t.Cleanup(func() { _ = call.HangUp() })
	return call
}

func hearEachOther(t *testing.T, caller, responder *simphone.Handset) {
	t.Helper()
	caller.Tone(callerTone)
	responder.Tone(responderTone)
	testrig.Eventually(t, "each hears the other", func() bool { return caller.Hears(responderTone) && responder.Hears(callerTone) })
}

func awaitStory(t *testing.T, site *rig.Site, id, words string) {
	t.Helper()
	testrig.Eventually(t, words, func() bool { return strings.Contains(site.Story(id), words) })
}

func TestACallerIsPutThroughToWhoeverAccepts(t *testing.T) {
	t.Parallel()
	busy, bo := rig.Phone(t, simphone.Manner{Refuse: 486}), rig.Phone(t, simphone.Manner{PickUp: true})
	site := rig.Serve(t, rig.Ladder("30s", rig.Contacts{"amara": {busy.URI("amara")}, "bo": {bo.URI("bo")}}, "amara", "bo"), "--sip-users", sipUsers)

	for _, bad := range []struct {
		to, password string
		status       int
	}{{"gas", "wrong", 403}, {"+19005550199", sipPassword, 404}} {
		_, err := simphone.Dial(t.Context(), "sip:"+bad.to+"@"+site.SIP, "ward4", bad.password)
		if refusal, ok := errors.AsType[*simphone.Refusal](err); !ok || refusal.Status != bad.status {
			t.Errorf("calling %s: got %v; want %d", bad.to, err, bad.status)
		}
	}
	testrig.Equal(t, "emergencies", len(emergencies(site)), 0)

	call := dial(t, site, "ward4", "gas")
	responder := testrig.Receive(t, "bo's call", bo.Calls)
	testrig.Eventually(t, "both hear speech", func() bool { return call.Packets().Received > 5 && responder.Packets().Received > 5 })
	testrig.Must(t, responder.Press("1"))
	hearEachOther(t, call.Handset, responder.Handset)
	e := site.Await(emergencies(site)[0].ID, escalation.Accepted)
	testrig.Equal(t, "who has it, and from whom", []string{e.AcceptedBy, e.Callback}, []string{"bo", "ward4"})
	testrig.Must(t, call.HangUp())
	testrig.Receive(t, "the end of bo's call", responder.Ended)
	awaitStory(t, site, e.ID, "The caller was put through")
}

func TestTheLadderGoesOnWithoutItsCaller(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	doc := rig.Ladder("1h", inbox.Contacts("amara"), "amara")
	doc.Teams = []org.Team{{ID: "cardiac", Seats: []org.Need{{Role: "gas"}}}}
	doc.Numbers = []org.Number{
		{ID: "any", Called: "2222", Target: org.Target{Role: "gas"}},
		{ID: "ward", Called: "2222", Calling: []string{"ward4"}, Target: org.Target{Team: "cardiac"}, Summary: "Cardiac arrest", Place: "Ward 4"},
	}
	site := rig.Serve(t, doc, "--sip-users", sipUsers)
	first := dial(t, site, "ward4", "2222")
	testrig.Contains(t, inbox.Expect("amara").Summary, "Cardiac arrest")
	id := emergencies(site)[0].ID
	testrig.Must(t, first.HangUp())
	awaitStory(t, site, id, "The caller has hung up")
	testrig.Equal(t, "the place", site.Await(id, escalation.Calling).Place, "Ward 4")

	// They dial again, and the responder phones in.
	again := dial(t, site, "ward4", "2222")
	awaitStory(t, site, id, "dialled 2222 again")
	responder := dial(t, site, "amara", "accept")
	testrig.Must(t, responder.Press("1"))
	hearEachOther(t, again.Handset, responder.Handset)
	testrig.Equal(t, "emergencies", len(emergencies(site)), 1)
	testrig.Contains(t, site.Story(id), "by phoning in")
}

func TestACallerIsConnectedToSomebodyWhoAcceptsElsewhere(t *testing.T) {
	t.Parallel()
	inbox, phone := rig.NewInbox(t), rig.Phone(t, simphone.Manner{PickUp: true, Ring: 200 * time.Millisecond, Keys: "1"})
	site := rig.Serve(t, rig.Ladder("1h", rig.Contacts{"amara": {inbox.URL("amara")}, "bo": {phone.URI("bo")}}, "amara"), "--sip-users", sipUsers)
	call := dial(t, site, "ward4", "gas")
	site.Run(0, "escalations", "accept", inbox.Expect("amara").SubjectID, "--person", "bo")
	hearEachOther(t, call.Handset, testrig.Receive(t, "bo's call", phone.Calls).Handset)
}

// askAmara raises an emergency that waits for her, with a phone that she may answer it from.
func askAmara(t *testing.T, phone, pin string) (_ *rig.Site, id string) {
	t.Helper()
	inbox := rig.NewInbox(t)
	doc := rig.Ladder("1h", rig.Contacts{"amara": {inbox.URL("amara"), phone}}, "amara")
	doc.People[0].PIN = pin
	site := rig.Serve(t, doc, "--sip-users", sipUsers)
	id = site.Escalate()
	inbox.Expect("amara")
	return site, id
}

func TestPhoningInTakesAPIN(t *testing.T) {
	t.Parallel()
	site, id := askAmara(t, "tel:5550101", "4711")
	guess := dial(t, site, "5550101", "accept")
	testrig.Must(t, guess.Press("1#1#1#1"))
	testrig.Receive(t, "the end of the call", guess.Ended)
	site.Await(id, escalation.Calling)
	testrig.Must(t, dial(t, site, "5550101", "accept").Press("4711#1"))
	site.Await(id, escalation.Accepted)
}

func TestAPBXsNumberAloneIsNobodys(t *testing.T) {
	t.Parallel()
	site, id := askAmara(t, "tel:5550101;ext=12", "")
	call := dial(t, site, "5550101", "accept")
	testrig.Must(t, call.Press("1"))
	testrig.Receive(t, "the end of the call", call.Ended)
	site.Await(id, escalation.Calling)
}

func TestASensitivePriorityCallThroughKamailio(t *testing.T) {
	t.Parallel()
	phone := rig.Phone(t, simphone.Manner{PickUp: true, Keys: "4711#,1", Listen: 200 * time.Millisecond})
	carrier := kamailio.Start(t, phone.Addr())
	doc := rig.Ladder("30s", rig.Contacts{"amara": {"tel:+17035550101"}}, "amara")
	doc.People[0].PIN, doc.People[0].Clearance = "4711", "secret"
	site := rig.Serve(t, doc, "--trunks", carrier.Trunk("tls"), "--policies", "../docs/cookbook/priority-calling")
	id := site.Request(api.Request{Role: "gas", Summary: "Gas leak", Sensitivity: "secret", Priority: 1})
	site.Await(id, escalation.Accepted)
	testrig.Contains(t, testrig.Receive(t, "the call", phone.Calls).Invite.String(), "+17035550101", "Resource-Priority: ets.0")
	testrig.Contains(t, site.Run(0, "connectors").Stdout, "Calls through trunks", "working")
}

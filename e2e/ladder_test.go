package e2e_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
)

func containsAny(text string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(text, part) })
}

func TestWholeLadderThenAlarmThenLateAccept(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	doc := rig.Ladder("1s", inbox.Contacts("amara", "bo", "chair", "deputy", "manager"), "amara", "bo")
	doc.Roles[0].Rounds = 2
	site := rig.Serve(t, doc)
	waiting := testrig.Start(t, site.Command("escalate", "--role", "gas", "--summary", "Gas leak", "--wait"))

	first := inbox.Expect("amara")
	for _, person := range []string{"bo", "chair", "deputy", "amara", "bo", "chair", "deputy"} {
		inbox.Expect(person)
	}
	alarm := inbox.Expect("manager")
	testrig.Contains(t, alarm.Summary, "Nobody accepted for Gas technician: Gas leak")
	testrig.Equal(t, "exit status of escalate --wait", waiting.Exit(t), 1)
	testrig.Contains(t, waiting.Output(), "Round 2 of 2", "Deputy did not answer", "exhausted")
	e := site.Await(first.SubjectID, escalation.Exhausted)
	testrig.Equal(t, "silent attempts", strings.Count(rig.Outcomes(e.Attempts), "no_answer"), 8)
	testrig.Contains(t, site.Run(1, "health").Stdout, "ALARM", "Nobody accepted")

	rig.Follow(t, alarm.AcceptURL, http.StatusOK)
	site.Run(0, "escalations", "correct", e.ID, "--place", "Ward 9")
	testrig.Contains(t, inbox.Expect("manager").Summary, "Correction: Nobody accepted", "Ward 9")

	rig.Follow(t, first.AcceptURL, http.StatusOK)
	testrig.Equal(t, "accepted by", site.Await(e.ID, escalation.Accepted).AcceptedBy, "amara")
	told := map[string]string{}
	for range 2 {
		hook := inbox.Next()
		told[hook.Person] = hook.Topic + ": " + hook.Summary
	}
	testrig.Equal(t, "told next", told, map[string]string{
		"amara": "correction: Correction: Gas leak", "manager": "all_clear: The alarm is over. Amara has accepted the emergency, which goes on.",
	})
	site.Run(0, "health")
	inbox.ExpectNoMore()
}

func TestWebhookContract(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, rig.Ladder("1h", rig.Contacts{
		"amara": {inbox.URL("a?status=503"), inbox.URL("a?status=404"), "mailto:amara@example.org"},
		"bo":    {inbox.URL("bo"), inbox.URL("never")},
		"chen":  {inbox.URL("chen")},
	}, "amara", "bo", "chen"), "--webhook-secret", "s3cret")
	const summary = "-x \"quoted\"\r\nEvil: <b>1</b> \x1b[2J"
	id := site.Request(api.Request{Role: "gas", Summary: summary, Drill: true})

	tries := map[string]int{}
	first := inbox.Expect("amara")
	hook := first
	for ; hook.Person == "amara"; hook = inbox.Next() {
		tries[hook.ID]++
	}
	if len(tries) != 2 || tries[first.ID] < 2 {
		t.Errorf("tries by id: %v; want the 503 retried under one id, then the 404", tries)
	}
	testrig.Equal(t, "request", []string{hook.Kind, hook.SubjectID, hook.Person, hook.Summary, fmt.Sprint(hook.Drill)}, []string{"escalation", id, "bo", summary, "true"})
	stamp, _, _ := strings.Cut(strings.TrimPrefix(hook.Signature, "t="), ",")
	mac := hmac.New(sha256.New, []byte("s3cret"))
	fmt.Fprintf(mac, "%s.%s", stamp, hook.Body)
	testrig.Equal(t, "signature", hook.Signature, fmt.Sprintf("t=%s,v1=%x", stamp, mac.Sum(nil)))

	_, html, err := rig.Request(http.MethodGet, hook.AcceptURL, "", "")
	testrig.Must(t, err)
	testrig.Contains(t, html, "&lt;b&gt;", "This is a drill", "<button")
	rig.Follow(t, hook.DeclineURL, http.StatusOK)
	rig.Follow(t, inbox.Expect("chen").AcceptURL, http.StatusOK)
	testrig.Equal(t, "attempts", rig.Outcomes(site.Await(id, escalation.Accepted).Attempts),
		"amara unreachable, amara unreachable, amara unreachable, bo declined, chen accepted")
	for _, command := range [][]string{{"escalations", "show", id}, {"escalations", "list"}, {"audit", "list"}} {
		if out := site.Run(0, command...).Stdout; containsAny(out, "\x1b", "\r", "\nEvil") || !containsAny(out, `-x "quoted"\r\nEvil`) {
			t.Errorf("%v printed:\n%s", command, out)
		}
	}
	inbox.ExpectNoMore()
}

func TestLinksExpire(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, rig.Ladder("1h", inbox.Contacts("amara"), "amara"), "--link-lifetime", "1s")
	id := site.Escalate()
	hook := inbox.Expect("amara")
	time.Sleep(time.Second)
	rig.Follow(t, hook.AcceptURL, http.StatusGone)
	site.Await(id, escalation.Calling)
}

// It does not run in parallel, because it holds the server to a promised time.
func TestAnEarlierAcceptStopsTheRingingPhone(t *testing.T) {
	inbox, phone := rig.NewInbox(t), rig.Phone(t, simphone.Manner{})
	contacts := inbox.Contacts("amara", "chen")
	contacts["bo"] = []string{phone.URI("bo")}
	site := rig.Serve(t, rig.Ladder("1h", contacts, "amara", "bo", "chen"))
	id := site.Request(api.Request{Role: "gas", Summary: "Leak\r\nEvil: yes"})
	amara := inbox.Expect("amara")
	rig.Follow(t, amara.DeclineURL, http.StatusOK)
	call := testrig.Receive(t, "bo's phone to ring", phone.Calls)
	if containsAny(call.Invite.String(), "Evil") {
		t.Error("the summary reached the INVITE")
	}

	rig.Follow(t, amara.AcceptURL, http.StatusOK)
	select {
	case <-call.Ended:
	case <-time.After(2 * time.Second):
		t.Error("the phone was still ringing after the promised 2 seconds")
	}
	testrig.Equal(t, "attempts", rig.Outcomes(site.Await(id, escalation.Accepted).Attempts), "amara accepted, bo cancelled")
	inbox.ExpectNoMore()
}

func TestOfSimultaneousAcceptsTheSeatTakesOnlyAsManyAsItNeeds(t *testing.T) {
	t.Parallel()
	inbox, people := rig.NewInbox(t), []string{"a", "b", "c", "d", "e", "f"}
	policy := `package tocsin.escalation
		decision := {"steps": [{"people": input.roster.ladder, "wait": "1h"}], "rounds": 1}`
	site := rig.Serve(t, rig.Ladder("1h", inbox.Contacts(people...), people...), "--policies", policies(t, "escalation.rego", policy))
	for _, count := range []int{1, 1, 2} {
		id := site.Request(api.Request{Role: "gas", Count: count, Summary: "Gas leak"})
		var mu sync.Mutex
		var racing sync.WaitGroup
		var winners, refusals []string
		hooks := make([]rig.Hook, len(people))
		for i := range hooks {
			hooks[i] = inbox.Next()
		}
		for _, hook := range hooks {
			racing.Go(func() {
				status, body, _ := rig.Request(http.MethodPost, hook.AcceptURL, "", "")
				mu.Lock()
				defer mu.Unlock()
				if status == http.StatusOK {
					winners = append(winners, hook.Person)
				} else {
					refusals = append(refusals, fmt.Sprint(status, body))
				}
			})
		}
		racing.Wait()
		e := site.Await(id, escalation.Accepted)
		if len(winners) != count || len(e.Seats[0].Accepted) != count || !slices.Contains(winners, e.AcceptedBy) {
			t.Errorf("winners %v and seat %+v; want %d", winners, e.Seats[0].Accepted, count)
		}
		for _, refusal := range refusals {
			testrig.Contains(t, refusal, "409", `"accepted_by":"`+e.AcceptedBy+`"`)
		}
	}
}

func TestATeamWithASeatThatHasNoShift(t *testing.T) {
	t.Parallel()
	accepts := func(name string) []string {
		return []string{rig.Phone(t, simphone.Manner{PickUp: true, Keys: "1"}).URI(name)}
	}
	doc := rig.Ladder("1m", rig.Contacts{
		"amara": accepts("amara"), "kim": accepts("kim"), "mara": accepts("mara"), "lev": {rig.Phone(t, simphone.Manner{Refuse: 486}).URI("lev")},
	}, "amara")
	doc.Roles = append(doc.Roles, org.Role{ID: "nurse", Members: []string{"kim", "lev", "mara"}})
	site := rig.Serve(t, doc)
	out := site.Run(0, "escalate", "--role", "gas", "--role", "nurse=2", "--summary", "Cardiac arrest", "--wait").Stdout
	testrig.Contains(t, out, "No shift covers this time", "Lev is busy", "Amara accepted", "Kim accepted", "Mara accepted")
}

func TestCorrectThenCancel(t *testing.T) {
	t.Parallel()
	inbox, voicemail := rig.NewInbox(t), rig.Phone(t, simphone.Manner{PickUp: true, HangUp: true})
	busy := rig.Phone(t, simphone.Manner{Refuse: 486})
	contacts := inbox.Contacts("chen", "dana")
	contacts["amara"], contacts["bo"] = []string{busy.URI("amara")}, []string{voicemail.URI("bo")}
	site := rig.Serve(t, rig.Ladder("1h", contacts, "amara", "bo", "chen", "dana"))
	id := site.Escalate()
	chen := inbox.Expect("chen")
	voicemail.Behave(simphone.Manner{PickUp: true, Keys: "1"})

	site.Run(0, "escalations", "correct", id, "--place", "Ward 5")
	correction := inbox.Expect("chen")
	testrig.Equal(t, "correction", []string{correction.Kind, correction.Topic, correction.Place, correction.AcceptURL}, []string{"notice", "correction", "Ward 5", ""})
	rig.Follow(t, chen.DeclineURL, http.StatusOK)
	dana := inbox.Expect("dana")
	testrig.Equal(t, "the next page", dana.Place, "Ward 5")

	site.Run(0, "escalations", "cancel", id, "--reason", "False alarm")
	e := site.Until(id, "everybody is stood down", func(e api.Escalation) bool {
		return len(slices.DeleteFunc(e.Notices, func(a api.Attempt) bool { return a.Topic != page.StandDown || a.Outcome != page.Sent })) == 3
	})
	testrig.Equal(t, "attempts", rig.Outcomes(e.Attempts), "amara busy, bo unconfirmed, chen declined, dana cancelled")
	for range 2 {
		testrig.Contains(t, string(inbox.Next().Body), `"kind":"notice"`, "Stand down", "False alarm")
	}
	testrig.Equal(t, "calls to somebody who was never told", len(busy.Calls), 1)
	rig.Follow(t, dana.AcceptURL, http.StatusConflict)
	site.Await(id, escalation.Cancelled)
	inbox.ExpectNoMore()
}

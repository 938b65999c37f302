package e2e_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/browser"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
)

// staffed gives each member of the roles a contact at the inbox. Those whose id starts with "driver" can drive.
func staffed(inbox *rig.Inbox, roles ...org.Role) org.Document {
	doc := org.Document{Settings: org.Settings{Timezone: "UTC"}, Roles: roles}
	for _, role := range roles {
		for _, id := range role.Members {
			p := org.Person{ID: id, Contacts: []string{inbox.URL(id)}}
			if strings.HasPrefix(id, "driver") {
				p.Capabilities = []string{"driver"}
			}
			doc.People = append(doc.People, p)
		}
	}
	return doc
}

func group(id, members string) org.Role {
	return org.Role{ID: id, Members: strings.Fields(members), RingTime: "1h", Rounds: 1}
}

func sayYes(t *testing.T, inbox *rig.Inbox, people ...string) {
	t.Helper()
	for _, person := range people {
		rig.Follow(t, inbox.Await(person, "escalation").AcceptURL, http.StatusOK)
	}
}

func sayNo(t *testing.T, inbox *rig.Inbox, people ...string) {
	t.Helper()
	for _, person := range people {
		rig.Follow(t, inbox.Await(person, "escalation").DeclineURL, http.StatusOK)
	}
}

func cardiacUnit(inbox *rig.Inbox) org.Document {
	doc := staffed(inbox, group("cardiologist", "ines jon"), group("nurse", "kim lev noor pia"), group("technician", "omar"))
	doc.Roles[0].Tasks = []string{"read an ECG"}
	for role, ladder := range map[string]string{"cardiologist": "jon ines", "nurse": "noor lev kim", "technician": "omar"} {
		doc.Shifts = append(doc.Shifts, org.Shift{ID: role, Role: role, Start: "2020-01-01T00:00", End: "2120-01-01T00:00", Ladder: strings.Fields(ladder)})
	}
	doc.Teams = []org.Team{{ID: "cardiac", Name: "Cardiac team", Summary: "Cardiac arrest", Priority: 1,
		Seats: []org.Need{{Role: "cardiologist"}, {Role: "nurse", Count: 2}, {Role: "technician"}}}}
	return doc
}

func TestATeamIsFilledFromEachRolesOwnRoster(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, cardiacUnit(inbox))
	id := strings.TrimSpace(site.Run(0, "escalate", "--team", "cardiac", "--place", "Ward 4").Stdout)
	sayNo(t, inbox, "lev")
	sayYes(t, inbox, "omar", "jon", "noor", "kim")
	e := site.Await(id, escalation.Accepted)
	testrig.Equal(t, "the team's own words", fmt.Sprint(e.Summary, " ", e.Priority), "Cardiac arrest 1")
	testrig.Contains(t, site.Run(0, "escalations", "show", id).Stdout, "cardiologist: 1 of 1 accepted, jon", "nurse: 2 of 2 accepted, noor, kim", "technician: 1 of 1 accepted, omar")
	testrig.Equal(t, "others who were paged", len(inbox.Unclaimed("escalation")), 0)

	byTask := site.Run(0, "escalate", "--task", "read an ECG", "--all", "--count", "2", "--summary", "Chest pain", "--dry-run")
	testrig.Contains(t, byTask.Stdout, "cardiologist: 2 needed", "jon + ines (called out")
	site.Run(1, "escalate", "--team", "trauma")
	site.Run(2, "escalate", "--team", "cardiac", "--all")
	site.Run(2, "escalate", "--role", "nurse")
	site.Run(2, "escalate", "--summary", "Fire")
}

func TestACallOutWidensUntilItHasItsDrivers(t *testing.T) {
	t.Parallel()
	inbox, phone := rig.NewInbox(t), rig.Phone(t, simphone.Manner{})
	doc := staffed(inbox, group("crew", "slow a b c d e f driver1 driver2"), group("reserve", "g driver3 driver4"))
	doc.People[0].Contacts = []string{phone.URI("slow")}
	site := rig.Serve(t, doc)
	id := strings.TrimSpace(site.Run(0, "escalate", "--role", "crew", "--all", "--count", "6", "--of-whom", "driver=2", "--wider", "reserve", "--summary", "Barn fire").Stdout)
	call, spare := testrig.Receive(t, "a call", phone.Calls), inbox.Await("f", "escalation")
	sayYes(t, inbox, "driver1", "a", "b", "c", "d", "e")

	// There are six, so only a driver is still of use.
	testrig.Receive(t, "the end of the call", call.Ended)
	testrig.Contains(t, inbox.Await("f", "filled").Text, "you are not needed", "Barn fire")
	rig.Follow(t, spare.AcceptURL, http.StatusConflict)
	testrig.Equal(t, "lacking", site.Await(id, escalation.Calling).Seats[0].Lacking, map[string]int{"driver": 1})
	deciding := inbox.Await("driver2", "escalation")
	testrig.Equal(t, "others still deciding", inbox.Unclaimed("escalation"), nil)

	rig.Follow(t, deciding.DeclineURL, http.StatusOK)
	inbox.Await("driver4", "escalation")
	sayYes(t, inbox, "driver3")
	site.Await(id, escalation.Accepted)
	inbox.Await("driver4", "filled")
	site.Run(0, "escalations", "arrival", id, "--person", "driver3", "--in", "12m")
	testrig.Contains(t, site.Run(0, "escalations", "show", id).Stdout, "driver3 (driver; there at ")
	testrig.Equal(t, "others who were told anything", len(inbox.Unclaimed("escalation"))+len(inbox.Unclaimed("filled")), 0)
}

func TestOvertimeIsOfferedInListOrderAndCharged(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, staffed(inbox, group("lineworker", "amara bo chen")))
	file := rig.WriteFile(t, "hours.csv", "Name,Refused,Worked\namara,4,3\nbo,,5\nchen,0,2\n")
	site.Run(0, "overtime", "import", file, "--dry-run")
	testrig.Equal(t, "after a dry run", site.Run(0, "overtime", "list").Stdout, "")
	site.Run(0, "overtime", "import", file)
	offer := []string{"escalate", "--role", "lineworker", "--list", "--overtime", "4", "--summary", "Line down"}
	id := strings.TrimSpace(site.Run(0, offer...).Stdout)
	rig.Follow(t, inbox.Expect("chen").DeclineURL, http.StatusOK)
	rig.Follow(t, inbox.Expect("bo").AcceptURL, http.StatusOK)
	site.Run(0, "escalations", "resolve", id)
	site.Run(0, "overtime", "correct", "bo", "--kind", "worked", "--hours", "-0.5", "--reason", "Finished early")

	testrig.Equal(t, "the ledger", strings.Join(strings.Fields(site.Run(0, "overtime", "list").Stdout), " "), "PERSON OFFERED REFUSED WORKED amara 0 4 3 bo 4 0 8.5 chen 4 4 2")
	testrig.Contains(t, site.Run(0, "overtime", "show", "bo").Stdout, id, "Finished early")
	testrig.Contains(t, site.Run(0, append(offer, "--dry-run")...).Stdout, "1. chen (next on the list, with 6 hours", "2. amara", "3. bo")
	var stood []string
	for _, p := range site.Until(id, "the list is on record", func(e api.Escalation) bool { return len(e.Seats[0].Lists) > 0 }).Seats[0].Lists[0].Places {
		stood = append(stood, fmt.Sprint(p.Turn, " ", p.Person, " ", *p.Hours))
	}
	testrig.Equal(t, "the list as it stood", stood, []string{"1 chen {0 0 2}", "2 bo {0 0 5}", "3 amara {0 4 3}"})
	inbox.ExpectNoMore()
}

func TestTheDeskCallsOutATeamAndWatchesItCome(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	doc := cardiacUnit(inbox)
	doc.Teams[0].Seats[2].Calling = org.Calling{Manner: org.InListOrder, Overtime: 2}
	site := rig.Serve(t, doc)
	desk := signIn(t, site, browser.Desk, "desk", "--role", "admin")
	browser.Eval[bool](desk, `document.querySelector("#teams [name=place]").focus(), true`)
	desk.Type("Ward 4\r")
	desk.Press("Cardiac team")
	hook := inbox.Await("noor", "escalation")
	testrig.Equal(t, "place", hook.Place, "Ward 4")
	testrig.Equal(t, "escalations, since Enter raises none", len(rig.Get[api.List[api.Escalation]](site, "/escalations", nil).Items), 1)
	desk.Inspect("call-out-board")

	desk.Open(site.URL + "/escalations/" + hook.SubjectID)
	rig.Follow(t, hook.AcceptURL, http.StatusOK)
	sayYes(t, inbox, "jon")
	desk.Expect("#coming", "1 of 2 coming", "No time given")
	noor := signIn(t, site, browser.Phone, "noor", "--role", "responder", "--person", "noor")
	noor.Open(site.URL + "/app/")
	noor.Until(`!document.querySelector(".settling")`)
	noor.Click("button", "10 min")
	noor.Expect("#agenda", "There at")
	noor.Inspect("call-out-app")
	desk.Expect("#coming", "There at")
	desk.Expect("#lists", "omar", "with 0 hours")
	desk.Inspect("call-out-escalation")
	tour(desk, site, "call-out", "/overtime", "/overtime/people/omar", "/overtime/import")
}

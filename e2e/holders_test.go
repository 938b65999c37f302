package e2e_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestAMissedCheckInResumesTheLadder(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	doc := crew(inbox, "1h")
	doc.Roles[0].CheckIn = "5s"
	site := rig.Serve(t, doc)
	id := site.Escalate()
	page := inbox.Await("amara", "escalation")
	rig.Follow(t, page.AcceptURL, http.StatusOK)
	testrig.Contains(t, rig.Follow(t, inbox.Await("amara", "check_in").AcceptURL, http.StatusOK), "You have checked in", `"state":"accepted"`)

	// The second comes although the server was down when it fell due.
	site.Server.Kill()
	site.Start()
	inbox.Await("amara", "check_in")
	testrig.Contains(t, inbox.Await("amara", "released").Text, "You missed a check-in")
	next := inbox.Await("bo", "escalation")
	rig.Follow(t, page.AcceptURL, http.StatusConflict)
	testrig.Contains(t, rig.Follow(t, next.AcceptURL, http.StatusOK), `"accepted_by":"bo"`)

	rig.Follow(t, inbox.Await("bo", "check_in").DeclineURL, http.StatusOK)
	inbox.Await("chen", "escalation")
	testrig.Contains(t, site.Story(id), "Amara missed a check-in, so the ladder resumes", "Bo handed the emergency back")
	testrig.Equal(t, "others paged", inbox.Unclaimed("escalation"), nil)
}

func TestAHolderWhoLeavesIsRelieved(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	doc := crew(inbox, "1h")
	site := rig.Serve(t, doc)
	id := site.Escalate()
	rig.Follow(t, inbox.Await("amara", "escalation").AcceptURL, http.StatusOK)
	site.Run(0, "escalations", "hand-back", id, "--reason", "Van broke down")
	rig.Follow(t, inbox.Await("bo", "escalation").AcceptURL, http.StatusOK)

	site.Report("bo", 0, time.Hour, "injured")
	rig.Follow(t, inbox.Await("chen", "escalation").AcceptURL, http.StatusOK)

	handOver := rig.In(2 * time.Second)
	doc.Shifts[0].End = handOver
	doc.Shifts = append(doc.Shifts, org.Shift{ID: "next", Role: "gas", Start: handOver, End: rig.In(time.Hour), Ladder: []string{"fay"}})
	site.Apply(doc)
	testrig.Contains(t, inbox.Await("chen", "released").Text, "stay until they arrive")
	rig.Follow(t, inbox.Await("fay", "escalation").AcceptURL, http.StatusOK)

	e := site.Await(id, escalation.Accepted)
	var releases []string
	for _, r := range e.Seats[0].Released {
		releases = append(releases, fmt.Sprint(r.Party, " ", r.Why))
	}
	testrig.Equal(t, "releases", releases, []string{"amara handed_back", "bo off_shift", "chen off_shift"})
}

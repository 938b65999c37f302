package e2e_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func TestAnEnvelopeReachesAnOutsideOrganisation(t *testing.T) {
	t.Parallel()
	inbox, doc := rig.NewInbox(t), sample.WithGasCompanies()
	expert := &doc.Roles[2]
	expert.RingTime, expert.Contacts, expert.Complaint = "1s", []string{inbox.URL("default"), inbox.URL("alternate")}, []string{inbox.URL("complaint")}
	doc.FallbackRole, doc.Roles = "", doc.Roles[2:]
	site := rig.Serve(t, doc)
	testrig.Contains(t, site.Run(0, "directory", "gas valve technician in 22222", "--at", "2030-01-07T03:00").Stdout, "gasexpert", "20s", "NOT OFFERED", "responds only")
	testrig.Contains(t, site.Run(1, "directory", "piano", "tuner").Stderr, "nobody is offered")

	send := func(status int, kind, rest string) rig.Output {
		return site.Run(status, "edxl", "send", rig.WriteFile(t, "in.xml", "<EDXLDistribution><distributionType>"+kind+"</distributionType>\n"+rest+"</EDXLDistribution>"))
	}
	testrig.Contains(t, send(0, "Request", "<role><task>Repair valves</task></role>").Stdout, "Gas Expert", inbox.URL("complaint"))
	testrig.Contains(t, send(1, "Report", "<role></tasks>").Stderr, "in.xml", "line 2")
	sent := send(1, "Report", "<recipientRole><value>Gas technician</value><value>Navy</value></recipientRole>")
	testrig.Contains(t, sent.Stderr, `nobody is listed for "Navy"`)

	id := strings.TrimSpace(sent.Stdout)
	inbox.Next()
	inbox.Next()
	rig.Follow(t, inbox.Next().AcceptURL, http.StatusOK)
	e := site.Await(id, escalation.Accepted)
	var tried []string
	for _, a := range e.Attempts[:3] {
		tried = append(tried, a.Contact)
	}
	testrig.Equal(t, "tried, and accepted by", append(tried, e.AcceptedBy), append(expert.Contacts, expert.Complaint[0], "role:gasexpert"))
	testrig.Contains(t, site.Run(0, "edxl", "export", id, "--version", "2.0").Stdout, "<DistributionID>"+id, "Gas Expert", ">accepted<")
}

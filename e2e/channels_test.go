package e2e_test

import (
	"fmt"
	"net/http"
	"net/smtp"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/kannel"
	"github.com/tocsin/tocsin/internal/testrig/mailbox"
)

const sourceKey = "0123456789abcdef0123456789abcdef"

func emergencies(site *rig.Site) []api.Escalation {
	return rig.Get[api.List[api.Escalation]](site, "/escalations", nil).Items
}

func TestTheRealAlertmanagerFiresAndResolves(t *testing.T) {
	t.Parallel()
	program, inbox := testrig.Program(t, "prometheus-alertmanager"), rig.NewInbox(t)
	doc := rig.Ladder("1h", inbox.Contacts("amara"), "amara")
	doc.Sources = []org.Source{{ID: "prometheus", Key: sourceKey, Target: org.Target{Role: "gas"}}}
	site := rig.Serve(t, doc)
	manual, err := os.ReadFile("../docs/events.md")
	testrig.Must(t, err)
	receivers := strings.NewReplacer("https://tocsin.example.org", site.URL, "KEY", sourceKey).Replace(regexp.MustCompile("(?s)receivers:.*?\n`").FindString(string(manual)))
	config := `route: {receiver: tocsin, group_by: [alertname], group_wait: 0s, group_interval: 1s, routes: [{receiver: duty, matchers: [instance="east"]}]}` + "\n" +
		strings.TrimSuffix(receivers, "`") + fmt.Sprintf("  - {name: duty, pagerduty_configs: [{url: %q, routing_key: %q}]}\n", site.URL+"/v2/enqueue", sourceKey)
	address := fmt.Sprint("127.0.0.1:", testrig.FreePort(t))
	testrig.Start(t, exec.Command(program, "--config.file", rig.WriteFile(t, "alertmanager.yml", config),
		"--storage.path", t.TempDir(), "--web.listen-address", address, "--cluster.listen-address="))
	tell := func(instance string, ends time.Duration) {
		alert := fmt.Sprintf(`[{"labels": {"alertname": "PressureLow", "instance": %q, "severity": "critical"}, "annotations": {"summary": "Pressure is low"}, "startsAt": %q, "endsAt": %q}]`,
			instance, rig.In(-time.Hour), rig.In(ends))
		testrig.Eventually(t, "Alertmanager takes the alert", func() bool {
			response, err := http.Post("http://"+address+"/api/v2/alerts", "application/json", strings.NewReader(alert))
			return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
		})
	}
	tell("north", time.Hour)
	testrig.Contains(t, inbox.Expect("amara").Summary, "Pressure is low")
	id := emergencies(site)[0].ID
	tell("south", time.Hour)
	site.Until(id, "the second alert joins", func(e api.Escalation) bool { return strings.Contains(e.Summary, "south") })
	tell("north", -time.Second)
	testrig.Eventually(t, "the first is over", func() bool { return strings.Contains(site.Story(id), "one problem is over") })
	site.Await(id, escalation.Calling)
	tell("south", -time.Second)
	site.Await(id, escalation.Resolved)
	testrig.Equal(t, "emergencies", len(emergencies(site)), 1)

	tell("east", time.Hour) // which it sends as it would to PagerDuty
	testrig.Eventually(t, "it is raised", func() bool { return len(emergencies(site)) == 2 })
	tell("east", -time.Second)
	site.Await(emergencies(site)[0].ID, escalation.Resolved)
	testrig.Contains(t, site.Run(0, "source", "list").Stdout, "prometheus", "heard")
}

func TestTextMessagesThroughTheRealKannel(t *testing.T) {
	t.Parallel()
	const amara, box, pumps = "+17035550101", "+17035550102", "+17035550103"
	doc := rig.Ladder("1h", rig.Contacts{"amara": {"sms:" + amara}}, "amara")
	doc.Sources = []org.Source{{ID: "pumps", Senders: []string{pumps}, Target: org.Target{Role: "gas"}}}
	doc.Devices = []org.Device{{ID: "BOX", Key: sourceKey, SMS: box, Inputs: map[string]org.Trigger{"IN1": {Summary: "The button was pressed", Role: "gas"}}}}
	site := rig.NewSite(t)
	gateway := kannel.Start(t, site.URL+"/sms")
	site.Args = append(site.Args, "--sms-url", gateway.URL)
	site.Start()
	site.Apply(doc)
	code := func(says ...string) string {
		text := gateway.Next(t).Text
		if testrig.Contains(t, text, says...); strings.Contains(text, "door code") {
			t.Errorf("the details went out: %s", text)
		}
		return regexp.MustCompile(`YES (\d+)`).FindStringSubmatch(text)[1]
	}
	say := func(text string, hears ...string) {
		gateway.Send(t, amara, text)
		testrig.Contains(t, gateway.Next(t).Text, hears...)
	}

	first := site.Request(api.Request{Role: "gas", Summary: "Gas leak", Place: "Elm Street", Details: "The door code is 1234"})
	firstCode := code("Gas leak. Elm Street. ")
	gateway.Send(t, box, "DA|7|IN1=ON")
	secondCode := code("The button was pressed")
	second := emergencies(site)[0].ID
	site.Until(second, "the text is on record", func(e api.Escalation) bool { return len(e.Attempts) > 0 })

	say("yes", "more than one thing")
	say("no problem, on my way", "not understood")
	say("Yes "+secondCode+" 12 min", secondCode, "You have accepted")
	site.Await(second, escalation.Accepted)
	site.Await(first, escalation.Calling)
	testrig.Eventually(t, "the receipt is on record", func() bool { return strings.Contains(site.Story(first), "It has reached the phone") })
	testrig.Contains(t, site.Story(second), "by text message", "neither yes nor no", "will be there at")
	say("NO "+firstCode, "You have declined")

	gateway.Send(t, "+17035550999", "help")
	testrig.Contains(t, gateway.Next(t).Text, "not known here")
	gateway.Send(t, pumps, "Pump 3 has tripped")
	code("Pump 3 has tripped")
	status, _, err := rig.Request(http.MethodGet, site.URL+"/sms/in?secret=wrong&from=%2B17035550101&text=yes", "", "")
	testrig.Must(t, err)
	testrig.Equal(t, "with a wrong secret", status, http.StatusForbidden)
	testrig.Contains(t, site.Run(0, "connectors").Stdout, "The SMS gateway", "working")
}

func TestMailInAndOut(t *testing.T) {
	t.Parallel()
	relay, address := mailbox.Start(t), fmt.Sprint("127.0.0.1:", testrig.FreePort(t))
	doc := rig.Ladder("1h", rig.Contacts{"amara": {"mailto:amara@example.org"}}, "amara")
	doc.Sources = []org.Source{
		{ID: "boilers", Senders: []string{"@plant.example.org"}, Target: org.Target{Role: "gas"}},
		{ID: "vault", Senders: []string{"@plant.example.org"}, Target: org.Target{Role: "gas"}, Sensitivity: "confidential"},
	}
	doc.People[0].Clearance = "secret"
	site := rig.Serve(t, doc, "--smtp-url", relay.URL, "--smtp-listen", address)
	send := func(from, to string) error {
		return smtp.SendMail(address, nil, from, []string{to}, []byte("From: "+from+"\r\nSubject: Boiler 2 has locked out\r\n\r\nFlame failure.\r\n"))
	}
	testrig.Fails(t, send("bms@plant.example.org", "nobody@tocsin.example.org"), "no source takes mail")
	testrig.Fails(t, send("bms@elsewhere.example.org", "boilers@tocsin.example.org"), "not among the source's senders")
	testrig.Must(t, send("bms@plant.example.org", "boilers@tocsin.example.org"))
	testrig.Must(t, send("bms@plant.example.org", "Boilers@tocsin.example.org"))
	letter := relay.Next(t)
	testrig.Contains(t, letter.Subject+letter.Text, "Boiler 2 has locked out", "Flame failure")
	rig.Follow(t, regexp.MustCompile(`http://\S+`).FindString(letter.Text), http.StatusOK)
	all := emergencies(site)
	testrig.Equal(t, "emergencies", []any{len(all), all[0].State}, []any{1, escalation.Accepted})

	testrig.Must(t, send("bms@plant.example.org", "vault@tocsin.example.org"))
	letter = relay.Next(t)
	if testrig.Contains(t, letter.Text, "A confidential emergency"); strings.Contains(letter.Subject+letter.Text, "Boiler") || strings.Contains(letter.Text, "Flame") || strings.Contains(letter.Text, "http") {
		t.Errorf("the mail gives it away:\n%s", letter.Text)
	}
}

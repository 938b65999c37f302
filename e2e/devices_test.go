package e2e_test

import (
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/firmware"
)

func TestAThousandAlarmsSurviveKills(t *testing.T) {
	t.Parallel()
	const devices, inputs, kills = 20, 50, 5
	doc := rig.Ladder("1h", rig.NewInbox(t).Contacts("amara"), "amara")
	crowd := rig.Crowd(t, &doc, devices, intp.Plain)
	site := rig.Serve(t, doc, "--intp-listen", crowd.Model.Servers[0], "--intp-hold-off", "1s")
	rig.Plug(t, crowd)
	acknowledged := make(chan error, devices*inputs)
	for round := range kills {
		for i := range devices * inputs / kills {
			result := crowd.Device(i % devices).Report(fmt.Sprintf("IN%d=ON", 1+round*inputs/kills+i/devices))
			go func() { acknowledged <- <-result }()
		}
		// It is killed when a few of them are acknowledged, and the rest are on their way.
		for began := time.Now(); len(acknowledged) < round*devices*inputs/kills+10 && time.Since(began) < testrig.Patience; {
			time.Sleep(100 * time.Microsecond)
		}
		site.Server.Kill()
		t.Logf("killed with %d acknowledged", len(acknowledged))
		site.Start()
	}
	for range devices * inputs {
		testrig.Must(t, testrig.Receive(t, "an AY", acknowledged))
	}
	records, err := client.All[api.Record](t.Context(), site.Client, "/audit", url.Values{"kind": {"device.input"}, "limit": {"1000"}}, 0)
	testrig.Must(t, err)
	distinct := map[string]bool{}
	for _, r := range records {
		distinct[r.Subject+strings.Fields(r.Text)[0]] = true
	}
	testrig.Equal(t, "alarms, and those that differ", []int{len(records), len(distinct)}, []int{devices * inputs, devices * inputs})
	raised := rig.Get[api.List[api.Escalation]](site, "/escalations", nil).Items
	testrig.Equal(t, "escalations", len(raised), devices)
	for _, e := range raised {
		site.Until(e.ID, "somebody is paged", func(e api.Escalation) bool { return len(e.Attempts) > 0 })
	}
	site.Run(0, "audit", "verify", "--data", site.Data)
}

func TestTheManualsExampleWithOtherFirmware(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile("../docs/devices.md")
	testrig.Must(t, err)
	inbox, port := rig.NewInbox(t), testrig.FreePort(t)
	address, panels := fmt.Sprint("127.0.0.1:", port), fmt.Sprint("127.0.0.1:", port+1)
	doc := rig.Ladder("1h", inbox.Contacts("amara", "manager"), "amara")
	doc.Roles = append(doc.Roles, org.Role{ID: "firefighter", Members: []string{"amara"}, RingTime: "1h"}, org.Role{ID: "it-on-call", Members: []string{"manager"}})
	site := rig.Serve(t, doc, "--intp-listen", address, "--dc09-listen", panels)
	for _, example := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(string(manual), -1) {
		site.Run(0, "apply", rig.WriteFile(t, "devices.yaml", strings.NewReplacer("5s", "1s", "dc09\n    key", "dc09\n    #").Replace(example[1])))
	}
	key := []byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}
	for _, version := range []int{2, 3} {
		station, err := firmware.Dial(address, "C3CB41_19", key, version)
		testrig.Must(t, err)
		testrig.Must(t, station.Report("IN1=ON"))
		for _, want := range []string{"OUT1=ON", "OUT1=OFF"} {
			got, err := station.Command()
			testrig.Must(t, err)
			testrig.Equal(t, "command", got, want)
		}
		page := inbox.Await("amara", "escalation")
		testrig.Equal(t, "what", page.Summary+", "+page.Place, "The call-out button was pressed, 3 Mill Lane")
		rig.Follow(t, page.AcceptURL, http.StatusOK)
		site.Run(0, "escalations", "resolve", page.SubjectID)
		testrig.Contains(t, site.Story(page.SubjectID), "Fire station confirmed OUT1=PULSE:1s (Garage door)")
		testrig.Must(t, station.Close())
	}

	panel, err := net.Dial("udp", panels)
	testrig.Must(t, err)
	defer panel.Close()
	_, err = fmt.Fprint(panel, "\n87CD0037\"ADM-CID\"9876R579BDFL789ABC#12345A[#12345A|1110 00 129]\r")
	testrig.Must(t, err)
	testrig.Equal(t, "what", inbox.Await("amara", "escalation").Summary, "Depot: Fire alarm, zone 129 (code 110)")
}

func TestADeviceIsEnrolledSimulatedAndMissed(t *testing.T) {
	t.Parallel()
	inbox, address := rig.NewInbox(t), fmt.Sprint("127.0.0.1:", testrig.FreePort(t))
	site := rig.Serve(t, rig.Ladder("1h", inbox.Contacts("amara", "manager"), "amara"), "--intp-listen", address)
	key := strings.TrimSpace(site.Run(0, "device", "enrol", "FRIDGE_1").Stdout)
	be := func(args ...string) []string {
		return append([]string{"device", "simulate", "--server", address, "--id", "FRIDGE_1", "--key", key}, args...)
	}
	testrig.Contains(t, site.Run(1, be("--send", "ME1=4", "--intp-version", "2", "--lifetime", "2s")...).Stderr, "not acknowledged")
	site.Run(0, be("--send", "ME1=4.5")...)
	testrig.Contains(t, site.Run(0, "device", "readings", "FRIDGE_1", "me1").Stdout, "4.5")
	testrig.Contains(t, site.Run(1, "device", "command", "FRIDGE_1", "OUT1=ON", "--lifetime", "1s").Stderr, "not there in time")

	site.Run(0, "apply", "--force", rig.WriteFile(t, "d.yaml", "devices: [{id: FRIDGE_1, silent_after: 2s}]"))
	testrig.Contains(t, inbox.Await("manager", "escalation").Summary, "FRIDGE_1 is silent")
	testrig.Start(t, rig.Command(t, be()...))
	inbox.Await("manager", "all_clear")
	site.Run(0, "device", "command", "FRIDGE_1", "OUT2=ON")
	testrig.Contains(t, site.Run(0, "device", "show", "FRIDGE_1").Stdout, "online", "OUT2 is on", "must speak 3")

	site.Run(0, "apply", rig.WriteFile(t, "d.yaml", site.Run(0, be("--count", "30", "--print-organisation")...).Stdout))
	testrig.Contains(t, site.Run(0, be("--count", "30", "--send", "IN1=OFF")...).Stdout, "30 texts acknowledged")
}

func TestEveryCommandPathsWorkflowEnds(t *testing.T) {
	t.Parallel()
	doc := rig.Ladder("1h", rig.Contacts{"amara": nil}, "amara")
	crowd := rig.Crowd(t, &doc, 1, intp.Protected)
	site, temporal := serveForHistories(t, doc, "--policies", policies(t, "p.rego", pathsPolicy), "--intp-listen", crowd.Model.Servers[0])
	id := site.Request(api.Request{Role: "gas", Summary: "Gas leak", Details: `[{"commands": [{"device": "BOX", "command": "OUT1=ON", "lifetime": "1s"}]}]`})
	checkHistory(t, temporal, "command-step", contract.Climb{Subject: id}.WorkflowID())
	checkHistory(t, temporal, "commands-expired", contract.Commands{Device: "BOX"}.WorkflowID())
	testrig.Contains(t, site.Story(id), "OUT1=ON to BOX failed")

	sent, err := client.Create[api.Command](t.Context(), site.Client, "/devices/BOX/commands", api.CommandRequest{Command: "OUT1=PULSE:1s", Lifetime: "1h"}, "")
	testrig.Must(t, err)
	rig.Plug(t, crowd)
	testrig.Eventually(t, "it is obeyed", func() bool { return crowd.Tally().Obeyed == 2 })
	checkHistory(t, temporal, "commands-woken", contract.Commands{Device: "BOX"}.WorkflowID())
	testrig.Equal(t, "result", rig.Get[api.Command](site, "/devices/BOX/commands/"+sent.ID, nil).State, device.Confirmed)
}

package fleet

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/connectors/dc09"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/maintenance"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

const button = "inputs: {IN1: {role: gas, summary: Gas, commands: [OUT1=ON]}}"

func TestAResendIsOneEvent(t *testing.T) {
	s := newStation(t, button)
	var racing sync.WaitGroup
	for i := range 20 {
		racing.Go(func() {
			testrig.Must(t, intpHandler{s.Fleet}.Receive(t.Context(), box, "IN2=ON", fmt.Sprint("DA|0001|", i%2)))
		})
	}
	racing.Wait()
	testrig.Equal(t, "events", len(s.records("device.input")), 2)
	s.expectEmergencies(0)
}

func TestAChatteringInputJoinsItsEmergency(t *testing.T) {
	s := newStation(t, button)
	s.says("IN1=ON", "IN1=OFF", "IN1=ON", "IN1=OFF", "IN1=ON")
	s.expectEmergencies(1)
	testrig.Equal(t, "commands", s.pending(), []string{"OUT1=ON"})
	testrig.Equal(t, "notes", len(s.records("escalation.signalled")), 1)

	s.age(time.Hour)
	s.says("IN1=ON") // people are still being rung
	s.expectEmergencies(1)
	sample.Change(t, s.store, s.emergencies()[0].ID, func(c *escalation.Change) { c.Accept("amara", "") })
	s.says("IN1=ON")
	s.expectEmergencies(1)
	s.age(time.Hour)
	s.says("IN1=ON") // nobody closed it
	s.expectEmergencies(2)
	sample.Change(t, s.store, s.emergencies()[1].ID, func(c *escalation.Change) { testrig.Must(t, c.Close(escalation.Resolved, "")) })
	s.says("IN1=ON")
	s.expectEmergencies(3)
	sample.Change(t, s.store, s.emergencies()[2].ID, func(c *escalation.Change) { c.Exhaust(contract.Climb{}) })
	s.age(2 * time.Minute)
	s.says("IN1=ON") // nobody took it
	s.expectEmergencies(4)
}

func TestAnAlertThatIsOverSwallowsNothing(t *testing.T) {
	s := newStation(t, "inputs: {IN1: {alert: [everyone]}}", `package tocsin.device
		decision := {"alert": {"headline": "Chlorine", "severity": "Severe", "addresses": ["everyone"], "lasts": "2s"}}`)
	testrig.Eventually(t, "a second is sent", func() bool {
		s.says("IN1=ON")
		return len(s.records("alert.received")) == 2
	})
}

func TestAReadingMustStayPastItsLimit(t *testing.T) {
	s := newStation(t, "measurements: {ME1: {summary: Fridge, unit: C, above: 8, below: 2, for: 10m, role: nurse}}")
	s.says("ME1=5", "ME1=9")
	s.age(9 * time.Minute)
	s.says("ME1=8", "ME1=9.5")
	s.age(9 * time.Minute)
	s.expectEmergencies(0)
	testrig.Equal(t, "orders for Temporal", len(must(s.store.Outbox(t.Context(), "", 10))), 0)
	s.age(2 * time.Minute) // with no further reading
	testrig.Equal(t, "summary", s.emergencies()[0].Summary, "Fridge: 9.5 C")

	sample.Change(t, s.store, s.emergencies()[0].ID, func(c *escalation.Change) { testrig.Must(t, c.Close(escalation.Resolved, "")) })
	s.says("ME1=12")
	s.expectEmergencies(1)
	s.says("ME1=-3")
	s.expectEmergencies(2)
	testrig.Equal(t, "readings", len(must(s.store.Readings(t.Context(), box, "ME1", org.Instant(time.Now()).Widen(time.Hour), 100))), 6)
}

func TestThoseNearbyAreAllRungAtOnce(t *testing.T) {
	s := newStation(t, "inputs: {IN1: {summary: Defibrillator taken, capability: first-aid, alert: [nearby, 'role:nurse', 'person:gone']}}")
	s.says("IN1=ON", "IN1=ON")
	e := s.emergencies()[0]
	round := must(planner.Planner{Store: s.store, Policies: s.policies}.Plan(t.Context(), e, contract.Climb{Subject: e.ID, Round: 1}, time.Now()))
	testrig.Equal(t, "steps", len(round.Plan.Steps), 1)
	rung := round.Plan.Steps[0].Recipients
	testrig.Equal(t, "who", fmt.Sprint(len(rung), rung[0].Person, rung[1].Person), "2boamara")

	sent := s.records("alert.received")
	testrig.Equal(t, "alerts", len(sent), 1)
	audience := must(s.store.Alert(t.Context(), sent[0].Subject)).Terms.Audience
	testrig.Equal(t, "audience", fmt.Sprint(audience.InArea, audience.Roles), "true [nurse]")
}

func TestARefusedAlertIsAnAlarmAndTheRestGoesAhead(t *testing.T) {
	s := newStation(t, "inputs: {IN1: {summary: Chlorine, role: gas, alert: [everyone]}}",
		"package tocsin.alert\nimport data.shipped.alert as shipped\ndecision := object.union(shipped.decision, {\"allow\": false})")
	s.says("IN1=ON")
	s.expectEmergencies(1)
	s.expectAlarms("could not send its alert")
}

func TestABrokenPolicyLosesNoAlarm(t *testing.T) {
	s := newStation(t, button, `package tocsin.device
		decision := {"escalate": {"summary": "x", "seats": [{"role": "no-such-role"}]}}`)
	s.says("IN1=ON")
	testrig.Equal(t, "summary", s.emergencies()[0].Summary, "Gas")
	s.expectAlarms("policy (device) is broken")
}

func TestMaintenanceSuppressesOnTheRecord(t *testing.T) {
	s := newStation(t, button+", measurements: {ME1: {above: 8, role: nurse}}")
	now := time.Now()
	s.change(func(state *device.State) error {
		return state.Maintenance.Add(maintenance.Window{Start: now, End: now.Add(time.Hour), Reason: "Yearly test"}, now)
	})
	s.says("IN1=ON", "ME1=9", "ME1=10")
	s.expectEmergencies(0)
	testrig.Equal(t, "commands", s.pending(), nil)
	testrig.Equal(t, "records", len(s.records("device.suppressed")), 2)
	testrig.Must(t, s.OrderStep(t.Context(), contract.StepCommands{
		Climb: contract.Climb{Subject: sample.Raise(t, s.store, "nurse").ID}, At: now, Commands: []contract.Command{{Device: box, Text: "OUT1=ON", Lifetime: time.Hour}},
	}))
	testrig.Equal(t, "commands from elsewhere", s.pending(), nil)

	s.change(func(state *device.State) error { state.Maintenance.CutShort(time.Now()); return nil })
	s.age(0)
	s.age(0)
	testrig.Equal(t, "what is asked about the input", s.pending(), []string{device.Status})
	testrig.Equal(t, "whom the reading calls", s.emergencies()[1].Seats[0].Role, "nurse")
}

func TestAPanelGoesThroughTheSamePolicy(t *testing.T) {
	s := newStation(t, "")
	s.organise("{id: 12345A, name: Depot, protocol: dc09, inputs: {110-003: {role: nurse}, 11*: {role: gas, summary: Depot}}}")
	report := func(sequence int, code, zone string, restore bool) {
		testrig.Must(t, panelHandler{s.Fleet}.Report(t.Context(), "12345A", dc09.Report{Sequence: sequence, Restore: restore, Code: code, Partition: "01", Zone: zone}))
	}
	for range 2 {
		report(1, "110", "003", false)
		report(2, "111", "004", false)
		report(3, "301", "000", false)
		report(4, "602", "000", false)
	}
	raised := s.emergencies()
	testrig.Equal(t, "events", len(s.records("device.input")), 4)
	testrig.Equal(t, "raised", fmt.Sprint(len(raised), raised[0].Seats[0].Role, " ", raised[1].Summary), "2nurse Depot: Smoke alarm, zone 4 (code 111)")
	s.expectAlarms("Depot reports: Loss of mains power")
	report(5, "301", "000", true)
	s.expectAlarms()
}

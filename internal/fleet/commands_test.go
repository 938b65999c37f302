package fleet

import (
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func (s station) order(text string, lifetime time.Duration) string {
	c := command(contract.Command{Device: box, Text: text, Lifetime: lifetime}, time.Now(), "test", "")
	s.write(func(tx *store.Tx) error { return Order(s.t.Context(), tx, c) })
	return c.ID
}

// work does as the workflow does, for as long as there is no more than a moment to wait.
func (s station) work() {
	for left := (contract.Backlog{}); !left.Empty && left.Wait < 10*time.Second; left = must(s.SendNext(s.t.Context(), box)) {
		time.Sleep(left.Wait)
	}
}

func (s station) expect(id string, state device.Outcome) {
	s.t.Helper()
	c := must(s.store.Command(s.t.Context(), id))
	testrig.Equal(s.t, c.String()+": "+c.Reason, c.State, state)
}

func drain(commands chan string) (all []string) {
	for len(commands) > 0 {
		all = append(all, <-commands)
	}
	return all
}

func TestACommandWaitsOnlyForItsLifetime(t *testing.T) {
	s := newStation(t, "outputs: {OUT1: Door}")
	late, first, second := s.order("OUT1=ON", time.Second), s.order("OUT2=ON", time.Hour), s.order("STATUS", time.Hour)
	s.work()
	s.expect(late, device.Failed)
	s.expect(first, device.Pending)
	s.expectAlarms("OUT1=ON (Door) to BOX failed: the device was not there in time")

	commands, _ := s.plug(firstKey)
	s.work()
	testrig.Equal(t, "obeyed", drain(commands), []string{"OUT2=ON", device.Status})
	s.expect(second, device.Confirmed)
	s.order("OUT1=ON", time.Hour)
	s.work()
	s.expectAlarms()
	testrig.Equal(t, "the output", must(s.store.DeviceState(t.Context(), box)).Points["OUT1"].On, true)
}

func TestARefusedCommandFails(t *testing.T) {
	s := newStation(t, "")
	s.plug(firstKey)
	testrig.Eventually(t, "the round trip is known", func() bool { return s.Link(box).RoundTrip > 0 })
	s.order("OUT9=ON", time.Hour)
	s.work()
	s.expectAlarms("the device refused it")
}

func TestAPulseEndsUnlessALaterCommandStands(t *testing.T) {
	s := newStation(t, "")
	commands, unplug := s.plug(firstKey)
	s.order("OUT1=PULSE:100ms", time.Hour)
	s.work()
	s.order("OUT2=PULSE:1h", time.Hour)
	s.work()
	testrig.Equal(t, "to come", s.pending(), []string{"OUT2=OFF"})
	unplug()
	s.order("OUT2=ON", 0)
	s.work()
	testrig.Equal(t, "after one that failed", s.pending(), []string{"OUT2=OFF"})
	s.plug(firstKey)
	s.order("OUT2=ON", time.Hour)
	s.work()
	testrig.Equal(t, "after one that was confirmed", s.pending(), nil)
	testrig.Equal(t, "obeyed", drain(commands), []string{"OUT1=ON", "OUT1=OFF", "OUT2=ON"})
}

func TestAStepSwitchesNothingForADrillOrOnceCancelled(t *testing.T) {
	s := newStation(t, "")
	commands, _ := s.plug(firstKey)
	for want, change := range map[device.Outcome][]func(*escalation.Change){
		device.Confirmed: {func(*escalation.Change) {}},
		device.Withdrawn: {func(c *escalation.Change) { c.Drill = true }, func(c *escalation.Change) { testrig.Must(t, c.Close(escalation.Cancelled, "")) }},
	} {
		for _, change := range change {
			e := sample.Change(t, s.store, sample.Raise(t, s.store, "gas").ID, change)
			step := contract.StepCommands{Climb: contract.Climb{Subject: e.ID}, At: time.Now(), Commands: []contract.Command{{Device: box, Text: "OUT1=ON", Lifetime: time.Hour}}}
			for range 2 {
				testrig.Must(t, s.OrderStep(t.Context(), step))
				s.work()
			}
			s.expect(step.ID(0), want)
		}
	}
	testrig.Equal(t, "obeyed", drain(commands), []string{"OUT1=ON"})
}

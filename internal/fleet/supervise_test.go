package fleet

import (
	"fmt"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/maintenance"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestAHundredGoingSilentTogetherAreOneAlarm(t *testing.T) {
	s, start := newStation(t, ""), time.Now()
	hear := func(from, to int, at time.Duration) {
		for i := from; i < to; i++ {
			s.update(fmt.Sprint("D", i), func(l *link) part { l.Heard = start.Add(at); return contact })
		}
	}
	look := func(at time.Duration) { testrig.Must(t, s.supervise(t.Context(), s.dir(), start.Add(at))) }
	entries := []string{"{id: NEVER}"}
	for i := range 102 {
		entries = append(entries, fmt.Sprintf("{id: D%d}", i))
		hear(i, i+1, time.Duration(i)*50*time.Millisecond)
	}
	s.organise(entries...)
	hear(100, 101, 40*time.Second)
	hear(101, 102, time.Hour)
	look(44 * time.Second)
	s.expectAlarms()
	look(46 * time.Second)
	s.expectAlarms("100 devices are silent")
	look(90 * time.Second)
	s.expectAlarms("101 devices are silent")
	testrig.Equal(t, "call-outs and corrections", []int{len(s.records("escalation.raised")), len(s.records("escalation.corrected"))}, []int{1, 1})

	testrig.Must(t, s.Save(t.Context()))
	s.Fleet = must(New(t.Context(), s.Settings, s.store, s.policies, s.alerts))
	look(2 * time.Hour)
	s.expectAlarms("101 devices are silent", "The device D101 is silent")
	hear(1, 102, 2*time.Hour)
	look(2 * time.Hour)
	s.expectAlarms("The device D0 is silent")
	s.organise(entries[2:]...)
	look(2 * time.Hour)
	s.expectAlarms()
}

func TestSilenceIsExcusedByAConnectionOrMaintenance(t *testing.T) {
	s, now := newStation(t, "silent_after: 1m"), time.Now()
	look := func(at time.Duration) { testrig.Must(t, s.supervise(t.Context(), s.dir(), now.Add(at))) }
	_, unplug := s.plug(firstKey)
	look(time.Hour)
	unplug()
	s.change(func(state *device.State) error {
		return state.Maintenance.Add(maintenance.Window{Start: now, End: now.Add(2 * time.Hour), Reason: "Rewiring"}, now)
	})
	look(time.Hour)
	s.expectAlarms()
	look(3 * time.Hour)
	s.expectAlarms("BOX is silent")
}

func TestThePreviousKeyWorksUntilTheNewOneIsUsed(t *testing.T) {
	const secondKey = "FF0102030405060708090A0B0C0D0E0F"
	s := newStation(t, "")
	working := func() int { return len(must(intpHandler{s.Fleet}.Credentials(t.Context(), box)).Keys) }
	s.organise("{id: BOX, key: " + secondKey + ", previous_key: " + firstKey + "}")
	_, unplug := s.plug(firstKey)
	testrig.Equal(t, "keys", working(), 2)
	unplug()
	s.plug(secondKey)
	testrig.Equal(t, "keys", working(), 1)

	s.organise("{id: BOX, name: Renamed}")
	testrig.Equal(t, "keys after an edit that names none", working(), 1)
	s.organise("{id: BOX, key: " + firstKey + "}")
	testrig.Must(t, s.Tend(t.Context()))
	testrig.Eventually(t, "it is dropped", func() bool { return s.Link(box).Ended != "" })
}

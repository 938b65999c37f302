package fleet

import (
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

func TestATextLosesNoReport(t *testing.T) {
	s := newStation(t, "sms: '+17035550102'")
	d, _ := must(s.store.Directory(t.Context())).Device(box)
	alarms := func() int { return len(must(s.store.Alarms(t.Context(), 10))) }
	testrig.Must(t, s.HearText(t.Context(), d, "1", "ME1=21,5 OUT1=ON,OUT2=ON;out3=on."))
	state := must(s.store.DeviceState(t.Context(), box))
	testrig.Equal(t, "points, the reading and alarms", []any{len(state.Points), state.Points["ME1"].Value, alarms()}, []any{4, 21.5, 0})
	testrig.Must(t, s.HearText(t.Context(), d, "2", "ME1=22 IN1=O#"))
	testrig.Equal(t, "alarms after a garbled one", alarms(), 1)
}

package device_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestTextsAreRead(t *testing.T) {
	for text, want := range map[string]string{
		"IN1=ON": "IN1 is on", "in01 = off": "IN1 is off", "OUT0=ON": "OUT0 is on", "ME1=21.5": "ME1 is 21.5", "ME12=-0,5": "ME12 is -0.5", "ME1=1e3": "ME1 is 1000",
		"IN1=1": "", "IN=ON": "", "IN1000=ON": "", "ME1=NaN": "", "ME1=0x10": "", "ME1=1e400": "", "ME1=": "", "COMMAND=RESTART": "",
	} {
		e, ok := device.Parse(text)
		testrig.Equal(t, text, map[bool]string{true: e.String()}[ok], want)
	}
	testrig.Equal(t, "a closing", device.FromPanel("401", "01", "007", true).String(), "Closing, user 7 (code 401)")
	testrig.Equal(t, "a code that has no name", device.FromPanel("118", "01", "000", false).String(), "Fire alarm (code 118)")
}

func TestInstructionsAreRead(t *testing.T) {
	for text, want := range map[string]string{
		"out1=on": "OUT1=ON", "OUT2=pulse:1m30s": "OUT2=PULSE:1m30s", "restart": "COMMAND=RESTART", "COMMAND=STATUS": "COMMAND=STATUS",
		"IN1=ON": "", "OUT1=PULSE": "", "OUT1=PULSE:5": "", "OUT1=PULSE:2h": "", "OUT1=OFF=PULSE:5s": "", "": "",
	} {
		i, err := device.ParseInstruction(text)
		testrig.Equal(t, text, map[bool]string{true: i.String()}[err == nil], want)
	}
}

func TestAStateKeepsWhatIsBeingWaitedFor(t *testing.T) {
	var s device.State
	now := time.Now()
	s.Note(device.Event{Point: "IN1"}, now).Spell.Due = now
	for i := range 1000 {
		s.Note(device.FromPanel("401", "01", fmt.Sprint(i), false), now.Add(time.Second))
	}
	testrig.Equal(t, "points", len(s.Points), 256)
	testrig.Equal(t, "due", s.Due(), now)
}

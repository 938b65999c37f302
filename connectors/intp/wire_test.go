package intp

import (
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

var counting = Key{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}

const pressed = "DA|0001|101112131415161718191A1B1C1D1E1F92D005CDE79FBA218F86ED7F515581E7"

func TestKnownAnswers(t *testing.T) {
	testrig.Equal(t, "proof", counting.prove(deviceSide, "6f9619ff-8b86-d011-b42d-00c04fc964ff12831553abc", nil), "0E379326E1F9597EB08241D1B7E9154C011FE6AE")
	testrig.Equal(t, "line", message{data, 1, counting.seal("IN1=ON", IV{16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31})}.String(), pressed)
	testrig.Equal(t, "the id in a challenge", newChallenge("C3CB41_19")[36:44], "12831553")
}

func TestBothFormsOfHello(t *testing.T) {
	for _, body := range []string{"C3CB41_19|G|2|1.0|a-b|c", "C3CB41_19-G-2-1.0-a-b|c"} {
		who, _ := parseHello(body)
		testrig.Equal(t, body, who, Identity{"C3CB41_19", "G", "1.0", "a-b|c"})
	}
}

func TestTheResendTimerFollowsTheRoundTrip(t *testing.T) {
	l := &link{}
	testrig.Equal(t, "at first", l.resendAfter(), usualResend)
	for trip, want := range map[time.Duration]time.Duration{time.Millisecond: minResend, 3 * time.Second: 3 * time.Second, time.Minute: maxResend} {
		for range 200 {
			l.measure(trip)
		}
		testrig.Equal(t, trip.String(), l.resendAfter().Round(time.Millisecond), want)
	}
}

func FuzzLine(f *testing.F) {
	for _, line := range []string{pressed, "C0|C3CB41_19|G|2|1.0|", "C0|C3CB41_19-G-2-1.0-", "C3|OK", "PA|THB=5;TC=10", "AY|9999", "P0|0001", "HB", "DA|+001|00"} {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		m, err := parse(line)
		if err != nil {
			return
		}
		testrig.Equal(t, "written again", m.String(), line)
		if text, ok := counting.open(m.body); ok {
			again, _ := counting.open(counting.seal(text, NewIV()))
			testrig.Equal(t, "sealed again", again, text)
		}
		if who, ok := parseHello(m.body); ok && strings.ContainsAny(who.ID, "| \r\n") {
			t.Errorf("the id is %q", who.ID)
		}
		if timers := (Timers{}).with(m.body); timers.Heartbeat > MaxHeartbeat || timers.HoldOff > MaxHoldOff {
			t.Errorf("the timers are %v", timers)
		}
	})
}

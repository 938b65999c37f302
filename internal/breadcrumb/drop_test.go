package breadcrumb

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

const logHeader = "probe,relay,rssi\n"

func replies(relay string, first, last int, rssi float64) string {
	var rows strings.Builder
	for probe := first; probe <= last; probe++ {
		fmt.Fprintf(&rows, "%d,%s,%g\n", probe, relay, rssi)
	}
	return rows.String()
}

func TestDrops(t *testing.T) {
	fading := replies("a", 1, 40, -70) + replies("a", 41, 80, -90)
	for name, c := range map[string]struct {
		rows string
		want []int
	}{
		"fading":                  {fading, []int{50}},
		"no replies":              {"", []int{}},
		"the best relay counts":   {fading + replies("b", 1, 80, -79), []int{}},
		"a relay is dropped":      {fading + replies("b", 55, 74, -60) + replies("b", 75, 99, -100), []int{50, 84}},
		"few readings":            {"1,a,-70\n2,a,-85\n3,a,-85\n", []int{3}},
		"probes without rows":     {replies("a", 1, 40, -70) + "60,a,-70\n", []int{47}},
		"a repeated row":          {fading + replies("a", 41, 80, -90), []int{50}},
		"forgotten after 3 s":     {"1,a,-50\n32,a,-70\n33,a,-95\n", []int{3, 33}},
		"remembered until then":   {"1,a,-50\n31,a,-70\n32,a,-95\n", []int{3}},
		"exactly at the limit":    {"1,a,-79.8\n2,a,-80.1\n3,a,-80.1\n", []int{3}},
		"a long gap is not slow":  {"1,a,-50\n1000000000,a,-50\n", []int{3}},
		"weak from the beginning": {replies("a", 7, 30, -80), []int{7}},
	} {
		got, err := Drops([]byte(logHeader + c.rows))
		testrig.Must(t, err)
		testrig.Equal(t, name, got, c.want)
	}
}

func TestDropsFromASpreadsheet(t *testing.T) {
	got, err := Drops([]byte("\ufeffWalk 3\r\nRSSI (dBm);Relay ID;Probe no.\r\n−90,5;R1;2\r\n;;\r\n-70 dBm;r1;1\r\n"))
	testrig.Must(t, err)
	testrig.Equal(t, "drops", got, []int{2})
	for table, want := range map[string]string{
		"a,b\n1,2\n":                "probe, relay and rssi",
		logHeader + "1.5,a,-70\n":   "whole number",
		logHeader + "1,,-70\n":      "not named",
		logHeader + "1,a,70\n":      "from -200 to 0",
		logHeader + "1,a,\n":        "a missed reply has no row",
		logHeader + "1,a,-70,5\n":   "more cells",
		logHeader + "1.000,a,-70\n": "without a separator",
	} {
		_, err := Drops([]byte(table))
		testrig.Fails(t, err, want)
	}
}

func TestTwoLinksSignal(t *testing.T) {
	for second, want := range map[float64]bool{-79: false, -80: true} {
		d := dropSignal{twoLinks: true}
		d.hear(0, 1, -50)
		d.hear(0, 2, second)
		d.judge(0)
		testrig.Equal(t, fmt.Sprint("with a second link at ", second), d.on, want)
	}
}

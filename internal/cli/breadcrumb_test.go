package cli

import (
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

func TestBreadcrumbDrops(t *testing.T) {
	for log, want := range map[string]string{"1,a,-70\n2,a,-90\n": `{"drop_at":[2]}`, "1,a,-70\n": `{"drop_at":[]}`} {
		out, _ := runWithInput(t, exitOK, "probe,relay,rssi\n"+log, "breadcrumb", "drops", "-", "--json")
		testrig.Equal(t, "the result", strings.Join(strings.Fields(out), ""), want)
	}
	_, problems := runWithInput(t, exitFailure, "probe,relay,rssi\n1,a,loud\n", "breadcrumb", "drops", "-")
	testrig.Contains(t, problems, "line 2", `"loud"`)
}

func TestSimBreadcrumb(t *testing.T) {
	out, _ := runWithInput(t, exitOK, "", "sim", "breadcrumb", "--walks", "1")
	testrig.Contains(t, out, "Simulated  1 walk", "0 acknowledged and lost")
	for flag, want := range map[string]string{
		"--responders=7":  "from 1 to 6",
		"--cue=stop":      "TIME:RESPONDER:ACT",
		"--cue=1s:2:stop": "from 1 to 1",
		"--cue=1s:1:fly":  `"fly"`,
		"--cue=1s:1:stop": "needs --listen",
	} {
		_, problems := runWithInput(t, exitUsage, "", "sim", "breadcrumb", flag)
		testrig.Contains(t, problems, want)
	}
}

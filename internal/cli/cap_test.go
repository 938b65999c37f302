package cli

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

// runWithInput runs a command line, and fails the test unless it exits with the given status.
func runWithInput(t *testing.T, status int, input string, args ...string) (stdout, stderr string) {
	t.Helper()
	stdin, err := os.Open(alerttest.File(t, []byte(input)))
	testrig.Must(t, err)
	defer func(original *os.File) {
		os.Stdin = original
		testrig.Must(t, stdin.Close())
	}(os.Stdin)
	os.Stdin = stdin
	var out, problems strings.Builder
	if got := Run(args, &out, &problems); got != status {
		t.Fatalf("%q exited %d; want %d\n%s%s", args, got, status, &out, &problems)
	}
	return out.String(), problems.String()
}

func TestCapCheck(t *testing.T) {
	out, _ := runWithInput(t, exitOK, "", "cap", "check", alerttest.File(t, []byte(alerttest.Chlorine)), "--json", "--ipaws")
	testrig.Contains(t, out, `"identifier": "RIVERTON-2026-0041"`, `"msg_type": "Alert"`, `"infos": 2`, `"warnings": []`, `"errors": []`)

	open := alerttest.Edit(t, alerttest.Chlorine, " 38.88,-77.18<", "<")
	out, _ = runWithInput(t, exitOK, open, "cap", "check", "-")
	testrig.Contains(t, out, "Warning    -:45: the polygon is open")
	out, _ = runWithInput(t, exitFailure, open, "cap", "check", "-", "--strict")
	testrig.Contains(t, out, "Error      -:45: the polygon is open")
	out, _ = runWithInput(t, exitFailure, alerttest.Gas, "cap", "check", "-", "--strict")
	testrig.Contains(t, out, "Error      sender: is required")

	for file, want := range map[string]string{
		"missing.xml": "missing.xml: no such file",
		alerttest.File(t, []byte("<!DOCTYPE alert><alert/>")): "a DTD is not allowed",
		"-": "larger than 8 MiB",
	} {
		out, _ = runWithInput(t, exitFailure, strings.Repeat(" ", 8<<20+1), "cap", "check", file, "--json")
		var report capReport
		testrig.Must(t, json.Unmarshal([]byte(out), &report))
		testrig.Contains(t, report.Errors[0], want)
	}
}

func TestCapConvert(t *testing.T) {
	out, problems := runWithInput(t, exitFailure, alerttest.Gas, "cap", "convert", "-")
	testrig.Equal(t, "output", out, "")
	testrig.Contains(t, problems, "sender: is required")

	certificate, key := alerttest.Certificate(t, 2048)
	convert := []string{"cap", "convert", "-", "--sender", "gas", "--sent", "2026-03-01T15:00:00-05:00", "--sign-key", alerttest.File(t, key)}
	runWithInput(t, exitUsage, alerttest.Gas, convert...)
	signed, _ := runWithInput(t, exitOK, alerttest.Gas, append(convert, "--sign-cert", alerttest.File(t, certificate))...)
	out, _ = runWithInput(t, exitOK, signed, "cap", "check", "-", "--strict", "--json")
	testrig.Contains(t, out, `"version": "1.2"`, `"signed": true`, `"warnings": []`)
	out, _ = runWithInput(t, exitOK, signed, "cap", "convert", "-", "--json")
	testrig.Contains(t, out, `"sender": "gas"`, `"radius_m": 400`)
}

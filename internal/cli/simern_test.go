package cli

import (
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

func TestSimErn(t *testing.T) {
	out, _ := runWithInput(t, exitOK, "", "sim", "ern", "--nodes", "8", "--liars", "2", "--duration", "2m")
	testrig.Contains(t, out, "no radio was used", "5 of 5 reached the gateway", "0 of 6 honest nodes")
	out, _ = runWithInput(t, exitOK, "", "sim", "ern", "--nodes", "4", "--loss", "1", "--json")
	testrig.Contains(t, out, `"simulated": true`, `"reached": 0`)
	_, problems := runWithInput(t, exitUsage, "", "sim", "ern", "--loss", "10")
	testrig.Contains(t, problems, "loss: must be from 0 to 1")
}

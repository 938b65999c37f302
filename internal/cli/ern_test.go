package cli

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

func TestErnAssess(t *testing.T) {
	file := func(yes, no int) string {
		var rows []string
		for i := range yes + no {
			rows = append(rows, fmt.Sprintf(`{"node": "n%d", "trust": 0.3, "confidence": %d, "remaining": 1}`, i, min(1, max(0, yes-i))))
		}
		return "[" + strings.Join(rows, ",") + "]"
	}
	out, _ := runWithInput(t, exitOK, file(9, 1), "ern", "assess", "-", "--json")
	testrig.Contains(t, out, `"active": true`, `"entropy": 0.4689`)
	out, _ = runWithInput(t, exitOK, file(0, 5), "ern", "assess", "-", "--json")
	testrig.Contains(t, out, `"active": false`, `"confidence": 0,`, `"entropy": 0,`)
	out, _ = runWithInput(t, exitOK, file(8, 2), "ern", "assess", "-")
	testrig.Contains(t, out, "closed", "0.800", "0.722")
	_, problems := runWithInput(t, exitFailure, `[{"node": "a"}]`, "ern", "assess", "-")
	testrig.Contains(t, problems, "[0].trust: is missing")
}

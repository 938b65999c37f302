package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

func TestErnPlanDrawsTheExample(t *testing.T) {
	svg := filepath.Join(t.TempDir(), "plan.svg")
	out, _ := runWithInput(t, exitOK, "", "ern", "plan", "../../docs/examples/river-town.yaml", "--redundant", "--svg", svg)
	testrig.Contains(t, out, "4 of 4 demands met, 4 of them twice; 0 single points of failure")
	drawing, err := os.ReadFile(svg)
	testrig.Must(t, err)
	testrig.Contains(t, string(drawing), "<svg ", "County hospital")
	runWithInput(t, exitUsage, "", "ern", "plan", svg, "--svg", svg)
}

func TestErnPlanOfTheManual(t *testing.T) {
	manual, err := os.ReadFile("../../docs/ern-planning.md")
	testrig.Must(t, err)
	_, file, _ := strings.Cut(string(manual), "```yaml\n")
	file, _, _ = strings.Cut(file, "```")

	out, _ := runWithInput(t, exitOK, file, "ern", "plan", "-")
	testrig.Contains(t, out, "1 link at a cost of 4000", "128 of 20000", "link dish")
	out, problems := runWithInput(t, exitFailure, file, "ern", "plan", "-", "--redundant", "--json")
	testrig.Contains(t, out, `"cost": 4000`, "dish belongs to network 1")
	testrig.Contains(t, problems, "falls short of 1 demand")
	_, problems = runWithInput(t, exitFailure, strings.Replace(file, "{id: hospital}", "{id: hospitl}", 1), "ern", "plan", "-")
	testrig.Contains(t, problems, `-:8: "hospital" is not among the sites; did you mean hospitl?`)
}

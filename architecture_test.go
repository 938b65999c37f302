package tocsin_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

const module = "github.com/tocsin/tocsin/"

// layers lists every package, from the top. One may import only from its own layer and those below.
var layers = [][]string{
	{"cmd", "e2e", "internal/cli", "internal/demo", "internal/simdrive", "internal/simbreadcrumb", "internal/terminal", "internal/client", "internal/app", "internal/backup", "internal/doctor", "internal/testrig"},
	{"api", "console"},
	{"internal/service"},
	{"worker"},
	{"workflows"},
	{"activities"},
	{"internal/custody", "internal/dissemination", "internal/evidence", "internal/fleet", "internal/reception", "internal/bulletin", "internal/drill", "internal/channels", "internal/planner", "internal/subscription", "internal/navigation", "internal/gateway", "internal/commandpost", "internal/cluster", "internal/metrics"},
	{"internal/policy", "internal/xacml", "internal/store", "internal/postgres", "internal/disk", "internal/link", "internal/netguard", "internal/station", "connectors"},
	pure,
}

var pure = []string{
	"activities/contract", "policies", "schemas", "internal/account", "internal/alarm", "internal/atomicfile", "internal/audit", "internal/clock", "internal/device", "internal/escalation",
	"internal/fault", "internal/feed", "internal/geo", "internal/ical", "internal/ident", "internal/importer", "internal/sheet", "internal/timeout",
	"internal/schedule", "internal/simulation", "internal/task", "internal/alert", "internal/capalert", "internal/capfeed", "internal/cellbroadcast", "internal/cmas", "internal/keyring", "internal/matter", "internal/org",
	"internal/breadcrumb", "internal/entry", "internal/node",
	"internal/hazard", "internal/roads", "internal/ern", "internal/mesh", "internal/edxl", "internal/intake", "internal/maintenance", "internal/overtime", "internal/orgfile", "internal/page", "internal/redact", "internal/report", "internal/roster", "internal/rulebook", "internal/textfile", "internal/token", "internal/words",
}

func within(pkg string, roots ...string) bool {
	return slices.ContainsFunc(roots, func(root string) bool { return strings.HasPrefix(pkg+"/", root+"/") })
}

func layerOf(pkg string) int {
	for i, layer := range slices.Backward(layers) {
		if within(pkg, layer...) {
			return i
		}
	}
	return -1
}

// forbidden returns the rule that an import breaks, if any.
func forbidden(pkg, imported string) string {
	own, isOwn := strings.CutPrefix(imported, module)
	switch {
	case isOwn && layerOf(own) < layerOf(pkg):
		return "imports point down only"
	case isOwn && within(own, "internal/testrig") && !within(pkg, "internal/testrig", "e2e"):
		return "the test rig is for tests"
	case isOwn && pkg == "workflows" && !within(own, "activities/contract", "internal/page"):
		return "workflows import only names and types"
	case isOwn && within(pkg, "connectors") && !within(own, "connectors", "internal/page", "internal/geo", "internal/netguard"):
		return "connectors know their protocol and nothing of rosters"
	case isOwn && pkg == "console" && within(own, "internal/store", "internal/planner", "connectors"):
		return "the console goes through the service"
	case within(imported, "go.temporal.io/server") && pkg != "worker/embedded":
		return "only worker/embedded imports the Temporal server"
	case within(imported, "go.temporal.io") && within(pkg, "api", "console", "internal/service", "internal/store"):
		return "requests reach Temporal through the outbox"
	case within(pkg, pure...) && (imported == "net" || within(imported, "net/http", "database", "go.temporal.io")):
		return "pure packages import no database, Temporal or network code"
	}
	return ""
}

func TestImports(t *testing.T) {
	out, err := exec.Command("go", "list", "-f", "{{if .GoFiles}}{{.ImportPath}} {{join .Imports \" \"}}{{end}}", "./...").Output()
	testrig.Must(t, err)
	testrig.Contains(t, string(out), module+"workflows ")
	for line := range strings.Lines(string(out)) {
		fields := strings.Fields(line)
		pkg := strings.TrimPrefix(fields[0], module)
		if layerOf(pkg) < 0 {
			t.Errorf("%s is in no layer; add it to this test", pkg)
		}
		for _, imported := range fields[1:] {
			if rule := forbidden(pkg, imported); rule != "" {
				t.Errorf("%s imports %s, but %s", pkg, imported, rule)
			}
		}
	}
}

package e2e_test

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/testrig"
)

// mentions returns every match of a pattern's group in the files under deploy.
func mentions(t *testing.T, pattern string) (found []string) {
	t.Helper()
	testrig.Must(t, filepath.WalkDir("../deploy", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(path)
		for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1) {
			found = append(found, m[1])
		}
		return err
	}))
	if len(found) == 0 {
		t.Fatal("nothing matches", pattern)
	}
	return found
}

func TestTheDeploymentFilesUseRealSettings(t *testing.T) {
	t.Parallel()
	help := rig.Run(t, 0, rig.Command(t, "serve", "--help")).Stdout
	for _, variable := range mentions(t, `TOCSIN_(\w+)`) {
		testrig.Contains(t, help, " --"+strings.ToLower(strings.ReplaceAll(variable, "_", "-"))+" ")
	}
	packaged, err := os.ReadFile("../deploy/systemd/tocsin.yaml")
	testrig.Must(t, err)
	everything := rig.WriteFile(t, "tocsin.yaml", regexp.MustCompile(`(?m)^#(\w)`).ReplaceAllString(string(packaged), "$1"))
	testrig.Contains(t, rig.Run(t, 1, rig.Command(t, "doctor", "--config", everything, "--data", t.TempDir(), "--database", "")).Stdout, "not a Tocsin data folder")

	keys := filepath.Join(t.TempDir(), "keys.json")
	rig.Run(t, 0, rig.Command(t, "key", "create", keys))
	rig.Run(t, 1, rig.Command(t, "key", "create", keys))
	rig.NewSite(t, "--key-file", keys).Start()
	testrig.Contains(t, rig.Run(t, 0, rig.Command(t, "man")).Stdout, `.SS "tocsin backup FILE"`, `\-\-temporal\-api\-key`)
}

func TestTheDashboardAndRulesUseRealMetrics(t *testing.T) {
	t.Parallel()
	inbox, promtool := rig.NewInbox(t), testrig.Program(t, "promtool")
	site := rig.Serve(t, rig.Ladder("1h", inbox.Contacts("amara"), "amara"))
	site.Escalate()
	inbox.Expect("amara")
	for _, name := range mentions(t, `\b(tocsin_[a-z_]+)`) {
		testrig.Eventually(t, "the server has "+name, func() bool {
			_, served, _ := rig.Request(http.MethodGet, site.URL+"/metrics", site.Token, "")
			return strings.Contains(served, "\n"+name)
		})
	}
	rig.Run(t, 0, exec.Command(promtool, "test", "rules", "../deploy/monitoring/rules_test.yaml"))

	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	text, err := os.ReadFile("../deploy/monitoring/dashboard.json")
	testrig.Must(t, err)
	testrig.Must(t, json.Unmarshal(text, &dashboard))
	var rules strings.Builder
	for i, panel := range dashboard.Panels {
		for j, target := range panel.Targets {
			fmt.Fprintf(&rules, "{record: panel_%d_%d, expr: %q}, ", i, j, target.Expr)
		}
	}
	rig.Run(t, 0, exec.Command(promtool, "check", "rules", rig.WriteFile(t, "panels.yaml", "groups: [{name: panels, rules: ["+rules.String()+"]}]")))
}

package e2e_test

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/webuser"
)

func TestDemo(t *testing.T) {
	t.Parallel()
	cmd := rig.Command(t, "demo", "--once", "--listen", "127.0.0.1:0")
	scratch := t.TempDir()
	cmd.Env = append(cmd.Env, "PATH=", "TMPDIR="+scratch) // a machine with nothing installed
	out := rig.Run(t, 0, cmd).Stdout

	readme, err := os.ReadFile("../README.md")
	testrig.Must(t, err)
	events := func(text string) (lines []string) {
		for _, m := range regexp.MustCompile(`(?m)^ +\d+\.\ds  (.*)$`).FindAllStringSubmatch(text, -1) {
			lines = append(lines, regexp.MustCompile(`:\d{4,5}|\w+day \d+ \w+`).ReplaceAllString(m[1], ""))
		}
		return lines
	}
	testrig.Contains(t, out, "Amara Okafor is busy", "probably voicemail", "Chen Wei accepted", "Noor Haddad takes", "Jon Abara, heading for the area", "Jon Abara acknowledged",
		"It goes from Chen Wei to Eli Novak", "Rejected: nobody with `welding` is free before", "Fire station confirmed OUT1=ON (Garage door)", "Pia Zupan accepted",
		"With advice:    0 of 8 entered the tornado", "has accepted your call", "needs help: not moving")
	shown := events(string(readme))
	testrig.Contains(t, strings.Join(events(out), "\n"), shown...)
	testrig.Contains(t, strings.Join(shown, "\n"), "Chen Wei accepted", "Noor Haddad takes")
	left, err := os.ReadDir(scratch)
	testrig.Must(t, err)
	testrig.Equal(t, "files left behind", len(left), 0)
}

func TestDemoKeepsServing(t *testing.T) {
	t.Parallel()
	demo := testrig.Start(t, rig.Command(t, "demo", "--listen", "127.0.0.1:0"))
	for said := ""; !containsAny(said, "Ctrl-C"); said = demo.Output() { // together its scenes are spoken for minutes
		testrig.Eventually(t, "it says more", func() bool { return demo.Output() != said })
	}
	settings := strings.Fields(regexp.MustCompile(`export (.*)`).FindStringSubmatch(demo.Output())[1])
	suggestions := regexp.MustCompile(`(?m)^  \S*tocsin (.*)$`).FindAllStringSubmatch(demo.Output(), -1)
	testrig.Equal(t, "suggestions", len(suggestions), 11)
	for _, suggestion := range suggestions {
		args := regexp.MustCompile(`"[^"]*"|\S+`).FindAllString(suggestion[1], -1)
		cmd := rig.Command(t, args...)
		cmd.Env = append(cmd.Env, settings...)
		rig.Run(t, 0, cmd)
	}
	links := regexp.MustCompile(`(?m)^  (http\S+/enter/\S+)$`).FindAllStringSubmatch(demo.Output(), -1)
	webuser.New(t, "").Get(links[0][1]).Expect(http.StatusOK, "Gas leak", "Chen Wei")
	webuser.New(t, "").Get(links[1][1]).Expect(http.StatusOK, "Nothing is being asked of you")
	testrig.Equal(t, "exit status", demo.Interrupt(t), 0)
}

func TestApplyExportAndOncall(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile("../docs/organisation.md")
	testrig.Must(t, err)
	example := string(regexp.MustCompile("(?s)```yaml\n(.*?)```").FindSubmatch(manual)[1])
	site := rig.NewSite(t)
	site.Start()

	file := rig.WriteFile(t, "org.yaml", example)
	testrig.Contains(t, site.Run(0, "apply", file, "--dry-run").Stdout, "create     person amara", "Dry run")
	testrig.Equal(t, "after a dry run", site.Run(0, "export").Stdout, "")
	site.Run(0, "apply", filepath.Dir(file))
	exported := site.Run(0, "export").Stdout
	testrig.Contains(t, site.Run(0, "apply", "--prune", rig.WriteFile(t, "export.yaml", exported)).Stdout, "0 changed")
	testrig.Contains(t, site.Run(0, "apply", "--prune", rig.WriteFile(t, "export.json", site.Run(0, "export", "--json").Stdout)).Stdout, "0 changed")

	broken := strings.Replace(strings.Replace(example, "Okafor", "Changed", 1), "ring_time", "ringtime", 1)
	above, _, _ := strings.Cut(broken, "ringtime")
	line := strings.Count(above, "\n") + 1
	testrig.Contains(t, site.Run(1, "apply", rig.WriteFile(t, "broken.yaml", broken)).Stderr, fmt.Sprintf("broken.yaml:%d: ", line), "did you mean ring_time?")
	testrig.Equal(t, "after a broken file", site.Run(0, "export").Stdout, exported)

	testrig.Contains(t, site.Run(0, "oncall", "--at", "2026-07-01T09:00").Stdout, "amara", "bo, chen", "dana, eli", "2026-07-01 16:00 -04:00")
	testrig.Contains(t, site.Run(0, "oncall", "gas-technician", "--at", "2026-07-01T20:00").Stdout, "NO SHIFT")
	testrig.Contains(t, site.Run(0, "escalate", "--role", "gas-technician", "--summary", "-x", "--dry-run").Stdout, "1. amara")
	testrig.Contains(t, site.Run(1, "escalate", "--role", "gas-tech", "--summary", "x").Stderr, "did you mean gas-technician?")
	testrig.Contains(t, site.Run(0, "escalations", "list", "--json").Stdout, `"items": []`)
}

func TestWrongUsageExitsTwo(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ args, want string }{
		{"", "a command is needed"},
		{"escalat", "did you mean escalate"},
		{"token nonsense", "unknown command"},
		{"escalate --role gas", `"summary" not set`},
		{"escalate --role gas=0 --summary x", "whole number"},
		{"escalate --role gas --summary x --location north", "LAT,LON"},
		{"escalations show", "accepts 1 arg"},
		{"serve --listen 8470", "HOST:PORT"},
		{"serve --public-url example.org", "https://"},
		{"serve --config " + rig.WriteFile(t, "tocsin.yaml", "data: x\nlisen: y\n"), `tocsin.yaml:2: unknown setting "lisen"; did you mean listen?`},
	} {
		out := rig.Run(t, 2, rig.Command(t, strings.Fields(c.args)...))
		testrig.Contains(t, out.Stderr, c.want)
		testrig.Equal(t, "standard output of "+c.args, out.Stdout, "")
	}
}

func TestFlagsBeatVariablesBeatTheFile(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.NewSite(t)
	site.Env = []string{
		"TOCSIN_LISTEN=nonsense", "TOCSIN_LOG_LEVEL=error",
		"TOCSIN_CONFIG=" + rig.WriteFile(t, "tocsin.yaml", "\ufeff# Ours\r\nlog-level: nonsense\r\npublic_url: https://tocsin.example.org/x/\r\n"),
	}
	site.Start()
	site.Apply(rig.Ladder("1h", inbox.Contacts("amara"), "amara"))
	site.Escalate()
	testrig.Contains(t, inbox.Expect("amara").AcceptURL, "https://tocsin.example.org/x/answer/")
}

func TestADataFolderIsGuarded(t *testing.T) {
	t.Parallel()
	site := rig.NewSite(t)
	site.Start()
	second := []string{"serve", "--data", site.Data, "--listen", "127.0.0.1:0"}
	testrig.Contains(t, site.Run(1, second...).Stderr, "in use by another tocsin server")
	site.Run(0, "health")
	testrig.Equal(t, "exit status", site.Server.Interrupt(t), 0)
	if log := site.Server.Output(); containsAny(log, "ERROR") {
		t.Error("a clean start and stop logged:", log)
	}
	files, err := os.ReadDir(site.Data)
	testrig.Must(t, err)
	for _, file := range files {
		if info, err := file.Info(); err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("others can open %s: %v", file.Name(), err)
		}
	}

	testrig.Must(t, os.Remove(filepath.Join(site.Data, "keys.json")))
	testrig.Contains(t, site.Run(1, second...).Stderr, "restore that file")
}

func TestTokensWithTheServerUp(t *testing.T) {
	t.Parallel()
	site := rig.NewSite(t)
	site.Start()
	var issued api.IssuedToken
	testrig.Must(t, json.Unmarshal([]byte(site.NewToken("--role", "auditor", "--name", "annual review", "--json")), &issued))
	read := func() int {
		status, _, err := rig.Request(http.MethodGet, site.URL+"/v1/audit", issued.Secret, "")
		testrig.Must(t, err)
		return status
	}
	testrig.Equal(t, "while active", read(), http.StatusOK)
	site.Run(0, "token", "revoke", issued.ID, "--data", site.Data)
	testrig.Equal(t, "once revoked", read(), http.StatusUnauthorized)
	testrig.Contains(t, site.Run(0, "token", "list").Stdout, issued.ID+"  revoked", "annual review")

	files, _ := filepath.Glob(filepath.Join(site.Data, "*"))
	for _, file := range files {
		if content, err := os.ReadFile(file); err != nil || containsAny(string(content), issued.Secret, site.Token) {
			t.Errorf("%s holds a token's secret (%v)", file, err)
		}
	}
}

func TestAuditVerify(t *testing.T) {
	t.Parallel()
	site := rig.Serve(t, rig.Ladder("1h", rig.NewInbox(t).Contacts("amara"), "amara"))
	site.Escalate()
	testrig.Contains(t, site.Run(0, "audit", "verify", "--data", site.Data).Stdout, "intact")
	site.Server.Interrupt(t)

	db, err := sql.Open("sqlite", filepath.Join(site.Data, "tocsin.db"))
	testrig.Must(t, err)
	_, err = db.Exec(`DROP TRIGGER audit_no_update; UPDATE audit_records SET actor = 'somebody else' WHERE seq IN (4, 6)`)
	testrig.Must(t, err)
	testrig.Must(t, db.Close())
	testrig.Contains(t, site.Run(1, "audit", "verify", "--data", site.Data).Stdout, "First bad record: 4")
	testrig.Contains(t, site.Run(1, "audit", "verify", "--data", t.TempDir()).Stderr, "not a Tocsin data folder")
}

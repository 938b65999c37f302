package e2e_test

import (
	"cmp"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestTheQuickStartsRunAsWritten(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile("../docs/quick-starts.md")
	testrig.Must(t, err)
	var script strings.Builder
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(string(manual), -1) {
		script.WriteString(block[1])
	}
	checkout, site := t.TempDir(), rig.Prepare(t, "")
	site.Data = filepath.Join(checkout, "tocsin-data")
	site.Start()
	testrig.Must(t, os.CopyFS(filepath.Join(checkout, "docs"), os.DirFS("../docs")))
	// The example's phones are nobody's, so they are given ports that this test holds.
	example := filepath.Join(checkout, "docs/examples/gas-works.yaml")
	text, err := os.ReadFile(example)
	testrig.Must(t, err)
	ringing := rig.Phone(t, simphone.Manner{}).URI("phone")
	testrig.Must(t, os.WriteFile(example, regexp.MustCompile(`sip:[^"]+`).ReplaceAll(text, []byte(ringing)), 0o600))

	tocsin := rig.Command(t)
	shell := exec.Command(testrig.Program(t, "bash"), "-euxc", script.String())
	shell.Dir, shell.Env = checkout, slices.Concat(tocsin.Env, []string{"TOCSIN_URL=" + site.URL, "PATH=" + filepath.Dir(tocsin.Path) + ":" + os.Getenv("PATH")})
	testrig.Contains(t, rig.Run(t, 0, shell).Stdout, "21 Elm Street", "fay", "is intact")
}

// anchors returns those of a page's headings, as a forge makes them.
func anchors(page string) (all []string) {
	for _, m := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(page, -1) {
		all = append(all, strings.ReplaceAll(regexp.MustCompile(`[^\p{L}\p{N} _-]`).ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-"))
	}
	return all
}

func TestEveryLinkInTheManualLeadsSomewhere(t *testing.T) {
	t.Parallel()
	pages, err := fs.Glob(os.DirFS(".."), "docs/*.md")
	testrig.Must(t, err)
	for _, name := range append(pages, "README.md", "CONTRIBUTING.md") {
		text, err := os.ReadFile(filepath.Join("..", name))
		testrig.Must(t, err)
		for _, m := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(string(text), -1) {
			target := filepath.Join("..", filepath.Dir(name), cmp.Or(m[1], filepath.Base(name)))
			page, _ := os.ReadFile(target) // a folder has no anchors
			if _, err := os.Stat(target); err != nil || m[2] != "" && !slices.Contains(anchors(string(page)), m[2]) {
				t.Errorf("%s: %s leads nowhere", name, m[0])
			}
		}
	}
}

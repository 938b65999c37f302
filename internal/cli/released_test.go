package cli

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tocsin/tocsin/internal/testrig"
)

var release = flag.String("release", "", "keep the list of commands and flags under this `name`")

// surface lists each command as a line of its path, a colon, and its flags with their types.
func surface(cmd *cobra.Command) (lines []string) {
	line := cmd.CommandPath() + ":"
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if line += " --" + f.Name + "=" + f.Value.Type(); f.Shorthand != "" {
			line += " -" + f.Shorthand
		}
	})
	lines = []string{line}
	for _, sub := range cmd.Commands() {
		lines = append(lines, surface(sub)...)
	}
	return lines
}

func TestNoReleasedCommandOrFlagIsGone(t *testing.T) {
	current := surface((&cli{}).root())
	if *release != "" {
		testrig.Must(t, os.WriteFile("testdata/commands-"+*release+".txt", []byte(strings.Join(current, "\n")+"\n"), 0o644))
	}
	flags := map[string][]string{}
	for _, line := range current {
		path, rest, _ := strings.Cut(line, ":")
		flags[path] = strings.Fields(rest)
	}
	released, err := filepath.Glob("testdata/commands-*.txt")
	if err != nil || len(released) == 0 {
		t.Fatal("no released lists:", err)
	}
	for _, file := range released {
		text, err := os.ReadFile(file)
		testrig.Must(t, err)
		for line := range strings.Lines(string(text)) {
			path, rest, _ := strings.Cut(line, ":")
			now, exists := flags[path]
			if gone := slices.DeleteFunc(strings.Fields(rest), func(f string) bool { return slices.Contains(now, f) }); !exists || len(gone) > 0 {
				t.Errorf("since %s: %s is gone, or has lost %q", file, path, gone)
			}
		}
	}
}

// Package doctor examines an installation from outside its server, so that it can still say what is wrong when that is down.
package doctor

import (
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/store"
)

const checkTimeout = 10 * time.Second

// Verdict is how one check came out.
type Verdict string

// The verdicts.
const (
	OK Verdict = "ok"
	// Warning is what weakens the installation, and Failed what would lose or delay a page.
	Warning Verdict = "warning"
	Failed  Verdict = "failed"
	Skipped Verdict = "skipped"
)

// Finding is one result. Any that is not OK says how to mend it.
type Finding struct {
	Check   string  `json:"check"`
	Verdict Verdict `json:"verdict"`
	Text    string  `json:"text"`
	Remedy  string  `json:"remedy,omitempty"`
}

type examination struct {
	config app.Config
	store  *store.Store // nil if it cannot be opened
	// running are the nodes that are, and server is what PostgreSQL says of itself.
	running []node.Node
	server  store.Server
	skew    time.Duration

	check    string
	findings []Finding
}

// Examine checks the installation that a server with these settings runs.
func Examine(ctx context.Context, c app.Config) []Finding {
	e := &examination{config: c}
	for _, step := range []struct {
		check string
		run   func(context.Context)
	}{
		{"database", e.database}, {"server", e.servers}, {"temporal", e.temporal}, {"clock", e.clock}, {"disk", e.disk},
		{"speech", e.speech}, {"trunks", e.trunks}, {"connectors", e.connectors}, {"coverage", e.coverage}, {"backup", e.backup},
	} {
		limited, cancel := context.WithTimeout(ctx, checkTimeout)
		e.check = step.check
		step.run(limited)
		cancel()
	}
	if e.store != nil {
		_ = e.store.Close() // nothing of worth was written
	}
	return e.findings
}

func (e *examination) find(v Verdict, remedy, format string, args ...any) {
	e.findings = append(e.findings, Finding{e.check, v, fmt.Sprintf(format, args...), remedy})
}

func (e *examination) ok(format string, args ...any) { e.find(OK, "", format, args...) }

// lacks skips a check unless what it needs is there.
func (e *examination) lacks(there bool, what string) bool {
	if !there {
		e.find(Skipped, "Mend that first.", "It needs %s.", what)
	}
	return !there
}

package rig

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

// Temporal is a separate server, from Temporal's own command.
type Temporal struct {
	Server  *testrig.Process
	Address string
	program string
	args    []string
}

// StartTemporal starts one on loopback until the test ends, with the settings that the manual asks for.
func StartTemporal(tb testing.TB) *Temporal {
	tb.Helper()
	port := testrig.FreePort(tb)
	t := &Temporal{Address: fmt.Sprint("127.0.0.1:", port), program: testrig.Program(tb, "temporal"), args: []string{
		"server", "start-dev", "--headless", "--ip", "127.0.0.1", "--port", strconv.Itoa(port), "--log-level", "error",
		"--db-filename", filepath.Join(tb.TempDir(), "temporal.db"), "--sqlite-pragma", "journal_mode=wal",
		"--dynamic-config-value", "system.enableActivityEagerExecution=true",
		"--dynamic-config-value", "matching.numTaskqueueReadPartitions=1", "--dynamic-config-value", "matching.numTaskqueueWritePartitions=1",
	}}
	t.Start(tb)
	return t
}

// Start starts it again, and waits until it serves.
func (t *Temporal) Start(tb testing.TB) {
	tb.Helper()
	t.Server = testrig.Start(tb, exec.Command(t.program, t.args...))
	testrig.Eventually(tb, "Temporal is up", func() bool {
		return exec.Command(t.program, "operator", "cluster", "health", "--address", t.Address).Run() == nil
	})
}

// Cluster is what several nodes share.
type Cluster struct {
	Postgres *testrig.Postgres
	Temporal *Temporal
	Database string
	keys     string
	first    *Site
	tb       testing.TB
}

// NewCluster starts a Temporal, and makes a database on a PostgreSQL.
func NewCluster(tb testing.TB, postgres *testrig.Postgres) *Cluster {
	tb.Helper()
	return &Cluster{Postgres: postgres, Temporal: StartTemporal(tb), Database: postgres.NewDatabase(tb), keys: filepath.Join(tb.TempDir(), "keys.json"), tb: tb}
}

// NewNode prepares a node without starting it. All take the first one's token, and links lead to the first.
func (c *Cluster) NewNode(name string, args ...string) *Site {
	c.tb.Helper()
	s := Prepare(c.tb, c.Database, append([]string{"--node", name, "--temporal", c.Temporal.Address, "--key-file", c.keys}, args...)...)
	if c.first == nil {
		c.first, s.Token = s, s.NewToken("--role", "admin")
	}
	s.Token, s.Args = c.first.Token, append(s.Args, "--public-url", c.first.URL)
	return s
}

// Node starts one.
func (c *Cluster) Node(name string, args ...string) *Site {
	c.tb.Helper()
	s := c.NewNode(name, args...)
	s.Start()
	return s
}

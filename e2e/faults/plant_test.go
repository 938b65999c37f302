//go:build linux

package faults_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/testrig"
)

// plant is two nodes, PostgreSQL and Temporal. Each node reaches each of the two over a link of its own.
type plant struct {
	*rig.Cluster
	t     *testing.T
	nodes [2]*rig.Site
	links map[string]*link
	// disk is PostgreSQL's own small file system, or empty if this user may not mount one.
	disk string
}

func newPlant(t *testing.T) *plant {
	t.Helper()
	dir, err := os.MkdirTemp("", "tocsin-faults-")
	testrig.Must(t, err)
	t.Cleanup(func() { testrig.Must(t, os.RemoveAll(dir)) })
	p := &plant{t: t, links: map[string]*link{}}
	if exec.Command("mount", "-t", "tmpfs", "-o", "size=512m,mode=700", "tmpfs", dir).Run() == nil {
		p.disk = dir
		t.Cleanup(func() { testrig.Must(t, exec.Command("umount", "--lazy", dir).Run()) })
	} else {
		t.Log("the disk is not filled, because mounting a small one needs root")
	}
	p.Cluster = rig.NewCluster(t, testrig.StartPostgresIn(t, dir))
	for i, name := range []string{"a", "b"} {
		store, temporal := newLink(t, p.Postgres.Address), newLink(t, p.Temporal.Address)
		p.links[name+" to PostgreSQL"], p.links[name+" to Temporal"] = store, temporal
		p.nodes[i] = p.Node(name, "--database", strings.Replace(p.Database, p.Postgres.Address, store.address, 1), "--temporal", temporal.address)
	}
	return p
}

// signal sends one to a process of ours and to its children, since PostgreSQL has one for each connection.
func signal(process *testrig.Process, s syscall.Signal) {
	if !process.Running() {
		return
	}
	_ = syscall.Kill(process.PID(), syscall.SIGSTOP) // so that it starts no more, and reaps none
	children, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", process.PID()))
	for child := range strings.FieldsSeq(string(children)) {
		if pid, err := strconv.Atoi(child); err == nil {
			_ = syscall.Kill(pid, s)
		}
	}
	_ = syscall.Kill(process.PID(), s)
}

// fault is one kind of harm. It returns what ends it.
type fault struct {
	name string
	// storageDown means that no node can commit while it lasts.
	storageDown bool
	inflict     func() (heal func())
}

func pause(name string, storageDown bool, process func() *testrig.Process) fault {
	return fault{"pause " + name, storageDown, func() func() {
		signal(process(), syscall.SIGSTOP)
		return func() { signal(process(), syscall.SIGCONT) }
	}}
}

func kill(name string, storageDown bool, process func() *testrig.Process, start func()) fault {
	return fault{"kill " + name, storageDown, func() func() {
		signal(process(), syscall.SIGKILL)
		process().Kill()
		return start
	}}
}

// faults returns one of each kind, with the node that it strikes chosen at random.
func (p *plant) faults(r *rand.Rand) []fault {
	pick := func() (string, *rig.Site) { i := r.IntN(2); return string(rune('a' + i)), p.nodes[i] }
	postgres, temporal := func() *testrig.Process { return p.Postgres.Server }, func() *testrig.Process { return p.Temporal.Server }
	killed, victim := pick()
	paused, sleeper := pick()
	all := []fault{
		kill("node "+killed, false, func() *testrig.Process { return victim.Server }, victim.Start),
		pause("node "+paused, false, func() *testrig.Process { return sleeper.Server }),
		kill("PostgreSQL", true, postgres, func() { p.Postgres.Start(p.t) }), pause("PostgreSQL", true, postgres),
		kill("Temporal", false, temporal, func() { p.Temporal.Start(p.t) }), pause("Temporal", false, temporal),
	}
	for _, peer := range []string{"PostgreSQL", "Temporal"} {
		on := func(harm string, inflict func(*link)) fault {
			name, _ := pick()
			l := p.links[name+" to "+peer]
			return fault{harm + " " + name + " to " + peer, false, func() func() {
				inflict(l)
				return func() { l.cut.Store(false); l.stalled.Store(false); l.delay.Store(0) }
			}}
		}
		all = append(all, on("cut", (*link).sever), on("stall", func(l *link) { l.stalled.Store(true) }),
			on("delay", func(l *link) { l.delay.Store(int64(50 * time.Millisecond)) }))
	}
	if p.disk != "" {
		all = append(all, fault{"fill PostgreSQL's disk", false, p.fillDisk})
	}
	r.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	return all
}

func (p *plant) fillDisk() (heal func()) {
	path := filepath.Join(p.disk, "filler")
	f, err := os.Create(path)
	testrig.Must(p.t, err)
	for block := make([]byte, 1<<20); err == nil; {
		_, err = f.Write(block)
	}
	testrig.Fails(p.t, err, "no space left")
	testrig.Must(p.t, f.Close())
	return func() {
		testrig.Must(p.t, os.Remove(path))
		p.Postgres.Start(p.t) // which stops if it cannot write its log
	}
}

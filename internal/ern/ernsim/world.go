// Package ernsim runs real mesh nodes on virtual time, over simulated links with
// loss, limited bandwidth and partitions. The same seed gives the same run.
package ernsim

import (
	"container/heap"
	"crypto/ed25519"
	"encoding/binary"
	"math/rand/v2"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
)

// Epoch is when every simulation starts.
var Epoch = time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC)

// World is a mesh and its clock.
type World struct {
	// Rules are given to the nodes that are added.
	Rules ern.Rules
	// Tap, if set, sees each frame as it goes on the air.
	Tap func(from *Station, f ern.Frame)
	// Frames and Bytes count what has gone on the air.
	Frames, Bytes int

	now       time.Time
	source    *rand.ChaCha8
	random    *rand.Rand
	authority ed25519.PrivateKey
	agenda    agenda
	serial    int
}

// NewWorld returns an empty world.
func NewWorld(seed uint64) *World {
	var key [32]byte
	binary.BigEndian.PutUint64(key[:], seed)
	w := &World{Rules: ern.DefaultRules(), now: Epoch, source: rand.NewChaCha8(key)}
	w.random = rand.New(w.source) //nolint:gosec // a simulation must repeat
	key = w.seed()
	w.authority = ed25519.NewKeyFromSeed(key[:])
	return w
}

func (w *World) seed() (b [32]byte) {
	_, _ = w.source.Read(b[:]) // it cannot fail
	return b
}

// Now returns the virtual time.
func (w *World) Now() time.Time { return w.now }

// Enrol makes an identity that is valid from now for a lifetime.
func (w *World) Enrol(name string, roles cert.Roles, lifetime time.Duration) (cert.Identity, error) {
	return cert.Enrol(w.authority, w.seed(), cert.Certificate{Name: name, Roles: roles, NotBefore: w.now, NotAfter: w.now.Add(lifetime)})
}

// Reissue returns a certificate that is valid from now for a lifetime.
func (w *World) Reissue(c cert.Certificate, lifetime time.Duration) (cert.Certificate, error) {
	c.NotBefore, c.NotAfter = w.now, w.now.Add(lifetime)
	return cert.Issue(w.authority, c)
}

// After has something happen later.
func (w *World) After(d time.Duration, do func()) {
	w.serial++
	heap.Push(&w.agenda, appointment{w.now.Sub(Epoch) + max(d, 0), w.serial, do})
}

// Run lets time pass.
func (w *World) Run(d time.Duration) { w.RunUntil(d, func() bool { return false }) }

// RunUntil lets time pass until done, but no more than limit, and reports whether it is done.
func (w *World) RunUntil(limit time.Duration, done func() bool) bool {
	end := w.now.Sub(Epoch) + limit
	for !done() {
		if len(w.agenda) == 0 || w.agenda[0].at > end {
			w.now = Epoch.Add(end)
			return false
		}
		next := heap.Pop(&w.agenda).(appointment)
		w.now = Epoch.Add(next.at)
		next.do()
	}
	return true
}

type appointment struct {
	at     time.Duration
	serial int
	do     func()
}

// agenda is a heap of what will happen, in order of time and then of arranging.
type agenda []appointment

func (a agenda) Len() int      { return len(a) }
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(x any)   { *a = append(*a, x.(appointment)) }

func (a agenda) Less(i, j int) bool {
	return a[i].at < a[j].at || a[i].at == a[j].at && a[i].serial < a[j].serial
}

func (a *agenda) Pop() any {
	last := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return last
}

// Package fleet looks after devices and alarm panels. It makes their events durable and does what the
// device policy says, sends them their commands, and notices when they fall silent.
package fleet

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/cluster"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
)

// Settings say where devices are listened for. An empty address is nowhere.
type Settings struct {
	IntP, Panels string
	Heartbeat    time.Duration
	// HoldOff follows the number of devices if it is nil.
	HoldOff *time.Duration
	// Cluster is nil on a server that is alone.
	Cluster *cluster.Member
}

// Fleet is the devices of one server.
type Fleet struct {
	Settings
	store    *store.Store
	policies *policy.Host
	alerts   *dissemination.Disseminator
	started  time.Time
	// Readings have a queue of their own, so that a flood of them holds up no alarm.
	events, readings store.Batch

	mu    sync.Mutex
	links map[string]*link
	// What has happened since the links were last saved.
	changed   map[string]part
	news      []audit.Entry
	connected map[string]bool

	// These belong to [Fleet.Tend].
	intp    *intp.Server
	checked *org.Directory
	outage  outage
	version int64 // of the links that it has read
}

// link is a device's, with what lasts only as long as this process.
type link struct {
	device.Link
	session *intp.Session
	// excused is until when its silence need not be looked at again.
	excused     time.Time
	refusalTold time.Time
}

// New returns the fleet as it was last saved. It hears nothing until it is told to listen.
func New(ctx context.Context, s Settings, st *store.Store, policies *policy.Host, alerts *dissemination.Disseminator) (*Fleet, error) {
	f := &Fleet{
		Settings: s, store: st, policies: policies, alerts: alerts, started: time.Now(),
		events: store.Batch{Write: st.Write}, readings: store.Batch{Write: st.WriteInTurn},
		links: map[string]*link{}, changed: map[string]part{}, connected: map[string]bool{},
	}
	err := f.catchUp(ctx)
	f.release()
	return f, err
}

// Listens reports whether it does for any kind of device.
func (f *Fleet) Listens() bool { return f.IntP+f.Panels != "" }

// Hears reports whether it listens for a device's kind.
func (f *Fleet) Hears(d org.Device) bool {
	return d.IsPanel() && f.Panels != "" || !d.IsPanel() && f.IntP != ""
}

// Tend does whatever time has brought about. It is called often, and by one goroutine.
func (f *Fleet) Tend(ctx context.Context) error {
	dir, err := f.store.Directory(ctx)
	if err != nil {
		return err
	}
	if dir != f.checked {
		f.checked = dir
		f.follow(dir)
	}
	if !f.Cluster.Alone() {
		err = f.catchUp(ctx)
	}
	if err == nil && f.Cluster.Leads() {
		err = f.supervise(ctx, dir, time.Now())
	}
	return cmp.Or(err, f.reviewDue(ctx, dir), f.Save(ctx))
}

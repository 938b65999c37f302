package ern_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/ern/ernsim"
	"github.com/tocsin/tocsin/internal/testrig"
)

// mesh is a simulated world in which any error fails the test.
type mesh struct {
	*ernsim.World
	t *testing.T
}

// member is a station that keeps its events.
type member struct {
	*ernsim.Station
	mesh   *mesh
	events []ern.Event
}

var (
	zigbee   = ernsim.ZigBee(0)
	ethernet = ernsim.Ethernet(0)
)

func newMesh(t *testing.T) *mesh { return &mesh{ernsim.NewWorld(1), t} }

func (m *mesh) add(name string, roles cert.Roles, media ...ernsim.Medium) *member {
	m.t.Helper()
	s, err := m.Add(name, roles, media...)
	testrig.Must(m.t, err)
	return m.watch(s)
}

func (m *mesh) watch(s *ernsim.Station) *member {
	x := &member{Station: s, mesh: m}
	s.OnEvent = func(e ern.Event) { x.events = append(x.events, e) }
	return x
}

// chain returns a gateway and homes in a row, each in range of the next, once they have met.
func (m *mesh) chain(homes int, medium ernsim.Medium) []*member {
	row := []*member{m.add("gateway", cert.Gateway, medium)}
	for i := 1; i <= homes; i++ {
		row = append(row, m.add(fmt.Sprint("home-", i), cert.Thermostat, medium))
		join(row[i-1], row[i])
	}
	m.Run(ernsim.Settling)
	return row
}

func join(members ...*member) {
	var stations []*ernsim.Station
	for _, x := range members {
		stations = append(stations, x.Station)
	}
	ernsim.Join(stations...)
}

func (x *member) must(act func(now time.Time, n *ern.Node) error) {
	x.mesh.t.Helper()
	testrig.Must(x.mesh.t, x.try(act))
}

func (x *member) try(act func(now time.Time, n *ern.Node) error) (err error) {
	x.Do(func(now time.Time, n *ern.Node) { err = act(now, n) })
	return err
}

func (x *member) post(act func(now time.Time, n *ern.Node) (ern.Ref, error)) (ref ern.Ref) {
	x.mesh.t.Helper()
	x.must(func(now time.Time, n *ern.Node) (err error) {
		ref, err = act(now, n)
		return err
	})
	return ref
}

func (x *member) press(d ern.Distress) ern.Ref {
	return x.post(func(now time.Time, n *ern.Node) (ern.Ref, error) { return n.Panic(now, d), nil })
}

func (x *member) page(to *member, key string, lifetime time.Duration) ern.Ref {
	return x.post(func(now time.Time, n *ern.Node) (ern.Ref, error) {
		return n.Page(now, to.Name, key, "Can you come?", lifetime)
	})
}

func (x *member) send(to *member, m ern.Message) ern.Ref {
	return x.post(func(now time.Time, n *ern.Node) (ern.Ref, error) { return n.Send(now, to.Name, m, time.Hour) })
}

func (x *member) respond(call ern.Ref, s ern.Stance) {
	x.post(func(now time.Time, n *ern.Node) (ern.Ref, error) {
		return n.Respond(now, call, ern.Response{Stance: s})
	})
}

func (x *member) confirm(t ern.Ticket) {
	x.must(func(now time.Time, n *ern.Node) error { return n.Confirm(now, t) })
}

func (x *member) indicate(d detect.Disaster, confidence float64, lifetime time.Duration) {
	x.must(func(now time.Time, n *ern.Node) error { return n.Indicate(now, d, confidence, lifetime) })
}

// declare gives a word on flooding for an hour, and lets it spread.
func (x *member) declare(w ern.Word) {
	x.must(func(now time.Time, n *ern.Node) error { return n.Declare(now, detect.Flood, w, time.Hour) })
	x.mesh.Run(10 * time.Second)
}

func (x *member) restart() { testrig.Must(x.mesh.t, x.Restart()) }

func (x *member) on(d detect.Disaster) ern.Agreement { return x.Snapshot().Agreements[d-detect.Flood] }

// heard returns the events of one type that have not been awaited.
func heard[E ern.Event](x *member) (all []E) {
	for _, e := range x.events {
		if e, ok := e.(E); ok {
			all = append(all, e)
		}
	}
	return all
}

// await runs the mesh until there is an event of a type, and takes the first.
func await[E ern.Event](x *member) (found E) {
	x.mesh.t.Helper()
	if !x.mesh.RunUntil(10*time.Minute, func() (ok bool) {
		for i, e := range x.events {
			if found, ok = e.(E); ok {
				x.events = append(x.events[:i], x.events[i+1:]...)
				break
			}
		}
		return ok
	}) {
		x.mesh.t.Fatalf("%s had no %T in ten minutes; it has %+v", x.Name, found, x.Snapshot())
	}
	return found
}

package ern_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/ernsim"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

// testbed returns the eight nodes, in a declared emergency.
func (m *mesh) testbed(loss float64) map[string]*member {
	stations, err := ernsim.Testbed(m.World, ernsim.ZigBee(loss), ernsim.Ethernet(loss))
	testrig.Must(m.t, err)
	members := map[string]*member{}
	for name, s := range stations {
		members[name] = m.watch(s)
	}
	m.Run(ernsim.Settling)
	members["g"].declare(ern.Declared)
	return members
}

func image(size int) ern.Message {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return ern.Message{Text: "The north wall", Type: "image/jpeg", Data: data}
}

func TestImagesCrossMixedLossyLinks(t *testing.T) {
	n := newMesh(t).testbed(0.1)
	for _, size := range []int{1, ernsim.TestbedImage, ern.MaxMedia} {
		ref := n["a"].send(n["g"], image(size))
		testrig.Equal(t, "image", await[ern.Received](n["g"]), ern.Received{From: ern.Peer{Name: "a", Roles: cert.Thermostat}, Message: image(size)})
		testrig.Equal(t, "delivered", await[ern.Delivered](n["a"]).Ref, ref)
	}
	testrig.Equal(t, "slowest link", routeTo(n["a"], n["g"]).Rate, zigbee.Rate)
	testrig.Equal(t, "link between two nodes that have both", routeTo(n["d"], n["e"]).Link, ethernet.Name)
}

func TestClosedNodesCarryNoMessages(t *testing.T) {
	m := newMesh(t)
	row := m.chain(3, zigbee)
	text := ern.Message{Text: "Hello"}
	err := row[1].try(func(now time.Time, n *ern.Node) error {
		_, err := n.Send(now, row[3].Name, text, time.Hour)
		return err
	})
	testrig.Equal(t, "refused", errors.Is(err, ern.ErrClosed), true)
	lax := ern.DefaultRules()
	lax.Closed = lax.Open
	for _, x := range []*member{row[1], row[3]} {
		x.must(func(now time.Time, n *ern.Node) error { return n.SetRules(now, lax) })
	}
	row[1].send(row[3], text)
	m.Run(time.Minute)
	testrig.Equal(t, "received through a closed relay", len(heard[ern.Received](row[3])), 0)
	testrig.Equal(t, "counted", row[2].Snapshot().Drops[ern.DropClosed] > 0, true)
	row[0].declare(ern.Declared)
	testrig.Equal(t, "once it opens", await[ern.Received](row[3]).Message.Text, text.Text)
}

func TestLookupByRole(t *testing.T) {
	m := newMesh(t)
	n := m.testbed(0)
	var id ern.ID
	n["a"].must(func(now time.Time, node *ern.Node) (err error) {
		id, err = node.LookupRole(now, cert.Fire)
		return err
	})
	m.Run(10 * time.Second)
	found := heard[ern.Found](n["a"])
	slices.SortFunc(found, func(a, b ern.Found) int { return a.Hops - b.Hops })
	testrig.Equal(t, "firefighters", found, []ern.Found{
		{Lookup: id, Peer: ern.Peer{Name: "c", Roles: cert.Fire}, Hops: 1},
		{Lookup: id, Peer: ern.Peer{Name: "f", Roles: cert.Fire}, Hops: 2},
	})
}

func TestVoiceIsLiveOnlyWhereTheRouteAllows(t *testing.T) {
	m := newMesh(t)
	n := m.testbed(0)
	spurt := func(to *member) (pieces []string) {
		for _, piece := range []string{"we", "are", "here"} {
			n["f"].must(func(now time.Time, node *ern.Node) error {
				_, _, err := node.Speak(now, to.Name, "audio/basic", []byte(piece), piece == "here")
				return err
			})
			m.Run(20 * time.Millisecond)
		}
		await[ern.Delivered](n["f"])
		for _, r := range heard[ern.Received](to) {
			pieces = append(pieces, map[bool]string{true: "live ", false: "clip "}[r.Live]+string(r.Message.Data))
		}
		to.events = nil
		return pieces
	}
	testrig.Equal(t, "before there is a session", spurt(n["h"]), []string{"clip wearehere"})
	testrig.Equal(t, "over Ethernet", spurt(n["h"]), []string{"live we", "live are", "clip here"})
	spurt(n["c"])
	testrig.Equal(t, "over ZigBee", spurt(n["c"]), []string{"clip wearehere"})
}

func TestAlertReachesEveryNodeOnceWithinItsLifetime(t *testing.T) {
	m := newMesh(t)
	row := m.chain(5, ernsim.ZigBee(0.1))
	ernsim.Part(row[2].Station, row[3].Station)
	ernsim.Part(row[4].Station, row[5].Station)
	a := alerttest.Read(t, alerttest.Chlorine)
	row[0].must(func(now time.Time, n *ern.Node) error { return n.Alert(now, a, 20*time.Minute) })
	m.Run(10 * time.Minute)
	join(row[2], row[3])
	m.Run(10 * time.Minute)
	join(row[4], row[5])
	m.Run(5 * time.Minute)
	for _, x := range row[:5] {
		testrig.Equal(t, "alert", string(await[ern.Alerted](x).Alert.WriteAsIs()), alerttest.Chlorine)
	}
	for _, x := range row {
		testrig.Equal(t, "repeated or late at "+x.Name, len(heard[ern.Alerted](x)), 0)
	}
}

func TestAlertKeepsAnEmbeddedFileThatFits(t *testing.T) {
	m := newMesh(t)
	row := m.chain(1, ethernet)
	a := alerttest.Read(t, alerttest.Chlorine)
	a.Infos[0].Resources = []capalert.Resource{{Description: "Map", MIMEType: "image/png", DerefURI: "aGVsbG8="}}
	row[0].must(func(now time.Time, n *ern.Node) error { return n.Alert(now, a, time.Hour) })
	testrig.Equal(t, "resources", await[ern.Alerted](row[1]).Alert.Infos[0].Resources, a.Infos[0].Resources)
}

func TestRestrictedAlertIsNotBroadcast(t *testing.T) {
	a := alerttest.Read(t, alerttest.Chlorine)
	a.Scope, a.Restriction = capalert.Restricted, "Police"
	gateway := newMesh(t).chain(0, zigbee)[0]
	testrig.Fails(t, gateway.try(func(now time.Time, n *ern.Node) error { return n.Alert(now, a, time.Hour) }), "must be Public")
}

func reserve(from, to *member, rate int) int {
	from.must(func(now time.Time, n *ern.Node) error { return n.Reserve(now, to.Name, rate, 10*time.Minute) })
	granted := await[ern.Reserved](from).Rate
	from.mesh.Run(5 * time.Second)
	return granted
}

func TestReservationsShareWhatTheRouteHas(t *testing.T) {
	m := newMesh(t)
	n := m.testbed(0)
	n["e"].Stop() // so that all go through d
	m.Run(5 * time.Minute)
	testrig.Equal(t, "first", reserve(n["f"], n["c"], 10_000), 10_000)
	testrig.Equal(t, "second", reserve(n["h"], n["c"], 50_000), zigbee.Rate/2-10_000)
	testrig.Equal(t, "third", reserve(n["g"], n["c"], 1000), 0)
	reserve(n["f"], n["c"], 0)
	testrig.Equal(t, "after one is given back", reserve(n["g"], n["c"], 1000), 1000)
	err := n["a"].try(func(now time.Time, node *ern.Node) error { return node.Reserve(now, "c", 1000, time.Minute) })
	testrig.Equal(t, "a thermostat is refused", errors.Is(err, ern.ErrRole), true)
}

func TestReservedTrafficOvertakes(t *testing.T) {
	for _, reserved := range []bool{false, true} {
		m := newMesh(t)
		n := m.testbed(0)
		n["e"].Stop()
		m.Run(5 * time.Minute)
		if reserved {
			reserve(n["f"], n["c"], 15_000)
		}
		n["h"].send(n["c"], image(30_000))
		m.Run(2 * time.Second)
		n["f"].send(n["c"], image(2000))
		first := await[ern.Received](n["c"])
		testrig.Equal(t, "the rescuer's image came first", bytes.Equal(first.Message.Data, image(2000).Data), reserved)
	}
}

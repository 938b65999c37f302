package ern_test

import (
	"bytes"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/ernsim"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestPageIsDeliveredOnceAndItsAnswerUntilStored(t *testing.T) {
	m := newMesh(t)
	row := m.chain(6, ernsim.ZigBee(0.1))
	gateway, nurse := row[0], row[6]
	m.Tap = func(_ *ernsim.Station, f ern.Frame) {
		testrig.Equal(t, "the question is in clear", bytes.Contains(f.Data, []byte("you co")), false)
	}
	ref := gateway.page(nurse, "attempt-1", time.Hour)
	paged := await[ern.Paged](nurse)
	testrig.Equal(t, "question", paged.Question, "Can you come?")
	testrig.Equal(t, "delivered", await[ern.Delivered](gateway).Ref, ref)

	gateway.restart()
	testrig.Equal(t, "the same key", gateway.page(nurse, "attempt-1", time.Hour), ref)
	await[ern.Delivered](gateway)
	testrig.Equal(t, "second pages", len(heard[ern.Paged](nurse)), 0)

	gateway.restart()
	answer := nurse.post(func(now time.Time, n *ern.Node) (ern.Ref, error) { return n.Answer(now, paged.Page, true) })
	await[ern.Answered](gateway)
	answered := await[ern.Answered](gateway)
	testrig.Equal(t, "page", answered.Page, ref)
	testrig.Equal(t, "accepted", answered.Accepted, true)
	testrig.Equal(t, "told too early", len(heard[ern.Delivered](nurse)), 0)
	gateway.confirm(answered.Ticket)
	testrig.Equal(t, "stored", await[ern.Delivered](nurse).Ref, answer)
}

func TestPageWaitsOnlyForItsLifetime(t *testing.T) {
	m := newMesh(t)
	row := m.chain(3, zigbee)
	ernsim.Part(row[1].Station, row[2].Station)
	brief, lasting, recalled := row[0].page(row[3], "brief", time.Minute), row[0].page(row[3], "lasting", time.Hour), row[0].page(row[3], "recalled", time.Hour)
	row[0].Do(func(_ time.Time, n *ern.Node) { n.Recall(recalled) })
	testrig.Equal(t, "undelivered", await[ern.Undelivered](row[0]).Ref, brief)
	m.Run(30 * time.Minute)
	join(row[1], row[2])
	testrig.Equal(t, "delivered", await[ern.Delivered](row[0]).Ref, lasting)
	m.Run(5 * time.Minute)
	testrig.Equal(t, "pages", len(heard[ern.Paged](row[3])), 1)
}

func TestPageHeldOnTheWayDoesNotRingLate(t *testing.T) {
	m := newMesh(t)
	row := m.chain(2, zigbee)
	row[0].page(row[2], "first", time.Minute)
	await[ern.Paged](row[2])
	await[ern.Delivered](row[0])
	ernsim.Part(row[1].Station, row[2].Station)
	row[0].page(row[2], "late", 20*time.Second)
	m.Run(2 * time.Minute)
	join(row[1], row[2])
	m.Run(3 * time.Minute)
	testrig.Equal(t, "pages", len(heard[ern.Paged](row[2])), 0)
}

func TestPageReachesANodeThatHasRestarted(t *testing.T) {
	m := newMesh(t)
	row := m.chain(2, zigbee)
	row[0].page(row[2], "one", time.Hour)
	await[ern.Delivered](row[0])
	row[2].restart()
	ref := row[0].page(row[2], "two", time.Hour)
	testrig.Equal(t, "delivered", await[ern.Delivered](row[0]).Ref, ref)
	testrig.Equal(t, "sealed with lost keys", row[2].Snapshot().Drops[ern.DropNoSession], 2)
}

func TestRouteIsRepairedAroundADeadRelay(t *testing.T) {
	m := newMesh(t)
	row := m.chain(3, zigbee)
	row[0].page(row[3], "one", time.Hour)
	await[ern.Delivered](row[0])
	a, b := m.add("detour-a", cert.Meter, zigbee, ethernet), m.add("detour-b", cert.Meter, zigbee, ethernet)
	join(row[1], a)
	join(a, b)
	join(b, row[3])
	row[2].Stop()
	ref := row[0].page(row[3], "two", time.Hour)
	testrig.Equal(t, "delivered", await[ern.Delivered](row[0]).Ref, ref)
	testrig.Equal(t, "hops", routeTo(row[0], row[3]).Hops, 4)
}

func routeTo(from, to *member) ern.Route {
	for _, r := range from.Snapshot().Routes {
		if r.Name == to.Name {
			return r
		}
	}
	return ern.Route{}
}

func TestDuplicateAddressesAreResolved(t *testing.T) {
	for _, twins := range [][2]int{{1, 2}, {1, 3}, {1, 6}, {0, 5}} {
		m := newMesh(t)
		row := m.chain(6, zigbee)
		for _, i := range twins {
			row[i].Config.Address = 7
			row[i].restart()
		}
		for _, x := range row[1:] {
			row[0].page(x, x.Name, time.Hour)
		}
		for _, x := range row[1:] {
			testrig.Equal(t, "its own page", await[ern.Paged](x).Page.ID, ern.PageID(x.Name))
		}
		testrig.Equal(t, fmt.Sprint(twins, " share an address"), row[twins[0]].Snapshot().Address == row[twins[1]].Snapshot().Address, false)
	}
}

func TestFullOutboxStillTakesAPage(t *testing.T) {
	m := newMesh(t)
	row := m.chain(1, zigbee)
	row[0].declare(ern.Declared)
	var err error
	for err == nil {
		err = row[0].try(func(now time.Time, n *ern.Node) error {
			_, err := n.Send(now, row[1].Name, ern.Message{Type: "image/png", Data: make([]byte, ern.MaxMedia)}, time.Hour)
			return err
		})
	}
	testrig.Equal(t, "busy", errors.Is(err, ern.ErrBusy), true)
	m.Run(2 * time.Second)
	row[0].page(row[1], "urgent", time.Hour)
	await[ern.Paged](row[1])
	testrig.Equal(t, "images ahead of the page", len(heard[ern.Received](row[1])), 0)
}

func TestSearchesForDeadNodesDoNotStarveAPage(t *testing.T) {
	m := newMesh(t)
	row := m.chain(2, zigbee)
	for i := range 80 {
		row[0].post(func(now time.Time, n *ern.Node) (ern.Ref, error) {
			return n.Page(now, fmt.Sprint("dead-", i), "key", "", time.Hour)
		})
	}
	m.Run(10 * time.Minute)
	began := m.Now()
	row[0].page(row[2], "new", time.Hour)
	await[ern.Paged](row[2])
	testrig.Equal(t, "it waited its turn behind the others", m.Now().Sub(began) > 10*time.Second, false)

	late := m.add("late", cert.Resident, zigbee)
	row[0].page(late, "waiting", time.Hour)
	m.Run(5 * time.Minute)
	join(row[2], late)
	await[ern.Paged](late)
}

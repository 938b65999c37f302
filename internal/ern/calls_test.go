package ern_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/ern/ernsim"
	"github.com/tocsin/tocsin/internal/ern/wire"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestCallIsRepeatedUntilTheGatewayHasStoredIt(t *testing.T) {
	m := newMesh(t)
	row := m.chain(4, ernsim.ZigBee(0.1))
	gateway, victim := row[0], row[4]
	distress := ern.Distress{Disaster: detect.Fire, Place: &geo.Point{Lat: -33.8688, Lon: 151.2093}, Text: "Smoke on the stairs"}
	ref := victim.press(distress)

	first := await[ern.Called](gateway)
	testrig.Equal(t, "call", first.Call.Distress, distress)
	testrig.Equal(t, "the mesh is open", gateway.Snapshot().Open, false)
	gateway.restart() // before it stored anything
	again := await[ern.Called](gateway)
	testrig.Equal(t, "ids", []ern.Ref{first.Call.Ref, again.Call.Ref}, []ern.Ref{ref, ref})
	testrig.Equal(t, "told too early", len(heard[ern.CallChanged](victim)), 0)

	gateway.confirm(again.Ticket)
	testrig.Equal(t, "confirmed", await[ern.CallChanged](victim).Call.Confirmed, true)
	testrig.Equal(t, "on the console", gateway.Snapshot().Calls[0].Confirmed, true)
	gateway.events = nil
	m.Run(5 * time.Minute)
	testrig.Equal(t, "calls after that", len(heard[ern.Called](gateway)), 0)

	gateway.restart()
	gateway.respond(ref, ern.Committed)
	testrig.Equal(t, "responses", await[ern.CallChanged](victim).Call.Responses,
		[]ern.Response{{From: ern.Peer{Name: "gateway", Roles: cert.Gateway}, Stance: ern.Committed}})
}

func TestChangedCallKeepsItsIDAndNeedsConfirmingAgain(t *testing.T) {
	m := newMesh(t)
	row := m.chain(1, zigbee)
	gateway, victim := row[0], row[1]
	ref := victim.press(ern.Distress{Text: "Trapped"})
	stale := await[ern.Called](gateway).Ticket
	testrig.Equal(t, "second press", victim.press(ern.Distress{Text: "a" + strings.Repeat("é", 200), Place: &geo.Point{Lat: 91}}), ref)
	gateway.confirm(stale)
	gateway.events = nil
	changed := await[ern.Called](gateway).Call
	testrig.Equal(t, "what fits", changed.Distress, ern.Distress{Text: "a" + strings.Repeat("é", 99)})
	testrig.Equal(t, "confirmed by the earlier ticket", victim.Snapshot().Calls[0].Confirmed, false)

	was := victim.Snapshot().Calls[0]
	victim.restart()
	victim.Do(func(now time.Time, n *ern.Node) {
		testrig.Equal(t, "resumed after a day", n.Resume(now.Add(24*time.Hour), was), false)
		testrig.Equal(t, "resumed", n.Resume(now, was), true)
	})
	gateway.events = nil
	testrig.Equal(t, "its revision, which a gateway would take for a new press", await[ern.Called](gateway).Ticket.Revision(), was.Revision)
	victim.Do(func(now time.Time, n *ern.Node) { n.EndPanic(now) })
	m.Run(time.Minute)
	testrig.Equal(t, "open calls", gateway.Snapshot().Calls, []ern.Call{})
	testrig.Equal(t, "a new call has the old id", victim.press(ern.Distress{}) == ref, false)
}

func TestHammeringTheButtonDoesNotThrottleTheCall(t *testing.T) {
	m := newMesh(t)
	row := m.chain(2, zigbee)
	for range 200 {
		row[2].press(ern.Distress{Disaster: detect.Flood})
		m.Run(300 * time.Millisecond)
	}
	testrig.Equal(t, "throttled", row[1].Snapshot().Drops[ern.DropThrottled], 0)
	testrig.Equal(t, "calls", len(row[0].Snapshot().Calls), 1)
}

func TestRescuersLearnOfEachOther(t *testing.T) {
	m := newMesh(t)
	victim, fire, police := m.add("victim", cert.Resident, zigbee), m.add("fire", cert.Fire, zigbee), m.add("police", cert.Police, zigbee)
	join(fire, victim)
	join(victim, police)
	ref := victim.press(ern.Distress{})
	testrig.Equal(t, "heard without a gateway", await[ern.Called](fire).Call.Ref, ref)
	await[ern.Called](police)

	expect := func(want string) {
		t.Helper()
		m.Run(20 * time.Second)
		for _, x := range []*member{victim, fire, police} {
			var got []string
			for _, r := range x.Snapshot().Calls[0].Responses {
				got = append(got, r.From.Name+" "+string(r.Stance))
			}
			testrig.Equal(t, x.Name, strings.Join(got, ", "), want)
		}
	}
	fire.respond(ref, ern.Offered)
	m.Run(time.Second)
	police.respond(ref, ern.Offered)
	expect("fire offered, police offered")
	fire.respond(ref, ern.Committed)
	expect("police offered, fire committed")
	police.respond(ref, ern.Withdrawn)
	expect("fire committed, police withdrawn")

	testrig.Equal(t, "a rescuer confirming", fire.try(func(now time.Time, n *ern.Node) error { return n.Confirm(now, ern.Ticket{}) }), ern.ErrRole)
	victim.Do(func(now time.Time, n *ern.Node) { n.EndPanic(now) })
	m.Run(time.Minute)
	testrig.Equal(t, "open calls", fire.Snapshot().Calls, []ern.Call{})
}

func TestCallWaitsThroughAPartition(t *testing.T) {
	m := newMesh(t)
	row := m.chain(3, zigbee)
	ernsim.Part(row[1].Station, row[2].Station)
	ref := row[3].press(ern.Distress{})
	m.Run(time.Hour)
	testrig.Equal(t, "calls across the gap", len(heard[ern.Called](row[0])), 0)
	join(row[1], row[2])
	testrig.Equal(t, "call", await[ern.Called](row[0]).Call.Ref, ref)
}

func TestRelayDeliversTheCallOfARadioThatHasDied(t *testing.T) {
	m := newMesh(t)
	row := m.chain(2, zigbee)
	ernsim.Part(row[0].Station, row[1].Station)
	ref := row[2].press(ern.Distress{})
	m.Run(2 * time.Second)
	row[2].Stop()
	m.Run(time.Hour)
	join(row[0], row[1])
	testrig.Equal(t, "call", await[ern.Called](row[0]).Call.Ref, ref)
}

func TestCallGetsRoundARelayThatSwallowsIt(t *testing.T) {
	m := newMesh(t)
	row := m.chain(4, zigbee)
	liar := m.add("liar", cert.Meter, zigbee)
	join(row[0], liar)
	join(liar, row[4])
	liar.Censor(func(kind wire.Kind, _ wire.Address) bool { return kind == wire.KindPanic })
	m.Run(3 * time.Minute)
	ref := row[4].press(ern.Distress{})
	testrig.Equal(t, "call", await[ern.Called](row[0]).Call.Ref, ref)
}

func TestLapsedNodeCanCallForHelpAndBeRenewed(t *testing.T) {
	m := newMesh(t)
	row := m.chain(2, zigbee)
	gateway, victim := row[0], row[2]
	short, err := m.Reissue(victim.Config.Identity.Certificate, time.Minute)
	testrig.Must(t, err)
	victim.Config.Identity.Certificate = short
	victim.restart()
	m.Run(10 * time.Minute)

	victim.press(ern.Distress{Disaster: detect.Flood})
	called := await[ern.Called](gateway)
	testrig.Equal(t, "lapsed", called.Call.Lapsed, true)
	gateway.confirm(called.Ticket)
	testrig.Equal(t, "confirmed", await[ern.CallChanged](victim).Call.Confirmed, true)
	testrig.Equal(t, "its indications that count", row[1].on(detect.Flood).Indications, 0)

	fresh, err := m.Reissue(short, time.Hour)
	testrig.Must(t, err)
	ref := gateway.post(func(now time.Time, n *ern.Node) (ern.Ref, error) { return n.SendRenewal(now, fresh) })
	testrig.Equal(t, "certificate", await[ern.Renewed](victim).Certificate, fresh)
	testrig.Equal(t, "delivered", await[ern.Delivered](gateway).Ref, ref)
	testrig.Fails(t, victim.try(func(now time.Time, n *ern.Node) error { return n.Renew(now, short) }), "not valid now")
}

func TestGatewaysOwnButtonReachesItsServer(t *testing.T) {
	gateway := newMesh(t).chain(0, zigbee)[0]
	gateway.press(ern.Distress{})
	gateway.confirm(await[ern.Called](gateway).Ticket)
	testrig.Equal(t, "confirmed", await[ern.CallChanged](gateway).Call.Confirmed, true)
}

package dissemination_test

import (
	"encoding/hex"
	"testing"

	"github.com/tocsin/tocsin/connectors/cbc"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/cbcentre"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func withCentre(t *testing.T) (*town, *cbcentre.Centre) {
	t.Helper()
	w, centre := newTown(t), cbcentre.Start(t)
	w.Centre = cbc.New(centre.URL)
	return w, centre
}

// expectOnAir checks that the centre holds the pages of these alerts, and no others.
func (w *town) expectOnAir(centre *cbcentre.Centre, ids ...string) {
	w.t.Helper()
	w.spread()
	want := map[int]cbcentre.Message{}
	for _, id := range ids {
		messages, _, err := dissemination.Broadcasts(w.alert(id))
		testrig.Must(w.t, err)
		for _, m := range messages {
			sent := cbcentre.Message{Identifier: int(m.Identifier)}
			sent.Serial.Encoded, sent.Payload.Encoded.Coding = uint16(m.Serial), m.Coding
			for _, page := range m.Contents() {
				sent.Payload.Encoded.Pages = append(sent.Payload.Encoded.Pages, hex.EncodeToString(page))
			}
			want[sent.Identifier] = sent
		}
	}
	testrig.Equal(w.t, "on the air", centre.OnAir(), want)
}

func TestOnlyOurOwnApprovedRealAlertsGoOnTheAir(t *testing.T) {
	w, centre := withCentre(t)
	leak := sample.Alert("leak", sample.Public, sample.InSpanish)
	id := w.send(leak)
	w.send(sample.Alert("restricted"))
	w.approve(w.send(sample.Alert("drill", sample.Public, func(a *capalert.Alert) { a.Status = capalert.Exercise })))
	w.approve(w.send(sample.Alert("blocked", sample.Public, sample.With("BLOCKCHANNEL", "CMAS"))))
	w.approve(w.take(alert.Relayed, sample.Alert("theirs", sample.Public)))
	w.expectOnAir(centre)
	w.expectOnAir(centre, w.approve(id))
	const severeInEnglish, severeInSpanish = 4375, 4388
	before := centre.OnAir()
	testrig.Equal(t, "identifiers", []int{before[severeInEnglish].Identifier, before[severeInSpanish].Identifier}, []int{severeInEnglish, severeInSpanish})

	later := update("later", leak)
	sample.Public(&later)
	w.expectOnAir(centre, w.approve(w.send(later)))
	if centre.OnAir()[severeInEnglish].Serial == before[severeInEnglish].Serial {
		t.Error("phones would take the update for a repeat")
	}
	w.send(cancel("over", later))
	w.expectOnAir(centre)
	testrig.Equal(t, "alarms", w.alarms(), "")
}

func TestADisplacedAlertRaisesAnAlarmAndReturns(t *testing.T) {
	w, centre := withCentre(t)
	fire := sample.Alert("fire", sample.Public)
	first := w.approve(w.send(sample.Alert("leak", sample.Public)))
	w.expectOnAir(centre, first)
	w.expectOnAir(centre, w.approve(w.send(fire)))
	testrig.Contains(t, w.alarms(), "off the air")
	w.send(cancel("out", fire))
	w.expectOnAir(centre, first)
	testrig.Equal(t, "alarms", w.alarms(), "")
}

func TestAFailingCentreHoldsUpNobodyAndIsTriedAgain(t *testing.T) {
	w, centre := withCentre(t)
	centre.Down.Store(true)
	id := w.approve(w.send(sample.Alert("leak", sample.Public)))
	w.expect("amara: Gas leak")
	testrig.Contains(t, w.alarms(), "centre is failing", "HTTP 503")
	centre.Down.Store(false)
	testrig.Eventually(t, "it is on the air", func() bool { w.spread(); return len(centre.OnAir()) > 0 })
	w.expectOnAir(centre, id)
	testrig.Equal(t, "alarms", w.alarms(), "")
}

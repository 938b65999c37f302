package ern_test

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/ern/ernsim"
	"github.com/tocsin/tocsin/internal/testrig"
)

// street returns homes that are all in range of each other.
func (m *mesh) street(homes int) (all []*member) {
	for i := range homes {
		all = append(all, m.add(fmt.Sprint("home-", i), cert.Thermostat, ethernet))
	}
	join(all...)
	m.Run(2 * time.Minute)
	return all
}

func TestAgreement(t *testing.T) {
	for _, c := range []struct {
		homes, pressed      int
		confidence, entropy float64
		open                bool
	}{
		{10, 9, 0.9, 0.469, true},
		{10, 8, 0.8, 0.722, false},
		{9, 3, 0.333, 0.918, false},
		{3, 3, 1, 0, true},
		{2, 2, 1, 0, false},
	} {
		t.Run(fmt.Sprint(c.pressed, " of ", c.homes), func(t *testing.T) {
			m := newMesh(t)
			homes := m.street(c.homes)
			for _, x := range homes[:c.pressed] {
				x.press(ern.Distress{Disaster: detect.Flood})
			}
			m.Run(19 * time.Second)
			for _, x := range homes {
				testrig.Equal(t, "opened during the wait for dissent", len(heard[ern.Judged](x)), 0)
			}
			m.Run(10 * time.Second)
			for _, x := range homes {
				got := x.on(detect.Flood)
				if got.Open != c.open || got.Indications != c.homes || math.Abs(got.Confidence-c.confidence) > 0.005 || math.Abs(got.Entropy-c.entropy) > 0.005 {
					t.Errorf("%s has %+v", x.Name, got)
				}
				testrig.Equal(t, "fire", x.on(detect.Fire), ern.Agreement{Disaster: detect.Fire})
			}
		})
	}
}

func TestDisastersDoNotAddUp(t *testing.T) {
	m := newMesh(t)
	homes := m.street(3)
	for i, x := range homes {
		x.indicate(detect.Disasters[i], 1, time.Hour)
	}
	m.Run(time.Minute)
	testrig.Equal(t, "open", homes[0].Snapshot().Open, false)
}

func TestStaysOpenWhileTheEvidenceLasts(t *testing.T) {
	m := newMesh(t)
	homes := m.street(3)
	for _, x := range homes {
		x.indicate(detect.Wind, 1, 30*time.Minute)
	}
	testrig.Equal(t, "open", await[ern.Judged](homes[0]).Agreement.Open, true)
	m.Run(29 * time.Minute)
	testrig.Equal(t, "changes meanwhile", len(heard[ern.Judged](homes[0])), 0)
	testrig.Equal(t, "open", await[ern.Judged](homes[0]).Agreement.Open, false)
}

func TestNewestIndicationCounts(t *testing.T) {
	m := newMesh(t)
	homes := m.street(3)
	for _, x := range homes {
		x.indicate(detect.Flood, 1, time.Hour)
	}
	await[ern.Judged](homes[0])
	homes[2].indicate(detect.Flood, 0, time.Hour)
	m.Run(2 * time.Second)
	got := homes[0].on(detect.Flood)
	testrig.Equal(t, "open", got.Open, false)
	testrig.Equal(t, "indications", got.Indications, 3)
}

func TestDissentOutlastsALieAndReachesNewcomers(t *testing.T) {
	m := newMesh(t)
	homes := m.street(10)
	for _, liar := range homes[:8] {
		liar.indicate(detect.Flood, 1, time.Hour)
	}
	m.Run(5 * time.Second)
	homes[9].restart() // and so forgets the other's dissent
	for range 3 {
		m.Run(10 * time.Second)
		for _, liar := range homes[:8] {
			liar.indicate(detect.Flood, 1, time.Hour)
		}
	}
	m.Run(20 * time.Minute)
	testrig.Equal(t, "changes", len(heard[ern.Judged](homes[8]))+len(heard[ern.Judged](homes[9])), 0)
}

func TestTrustedSensorsOutweighAndTheGatewayIsTold(t *testing.T) {
	m := newMesh(t)
	row := m.chain(5, ethernet)
	m.Rules.IndicationTTL = 1
	rules := m.Rules
	row[0].must(func(now time.Time, n *ern.Node) error { return n.SetRules(now, rules) })
	for i := range 7 {
		sensor := m.add(fmt.Sprint("sensor-", i), cert.Sensor|cert.Meter, ethernet)
		join(row[5], sensor)
		m.After(5*time.Second, func() { sensor.indicate(detect.Radiation, 1, time.Hour) })
	}
	report := await[ern.Reported](row[0])
	testrig.Equal(t, "from", report.From.Name, "home-5")
	testrig.Equal(t, "confidence", report.Confidence, 0.95) // as equals, seven to one stay closed
	testrig.Equal(t, "indications beyond their TTL", row[4].on(detect.Radiation).Confidence, 0)
}

func TestOperatorsWordOverrides(t *testing.T) {
	m := newMesh(t)
	homes := m.street(3)
	operator := m.add("operator", cert.Operator, ethernet)
	join(operator, homes[0])
	operator.declare(ern.Declared)
	testrig.Equal(t, "declared", homes[2].on(detect.Flood), ern.Agreement{Disaster: detect.Flood, Open: true, Word: ern.Declared})
	homes[2].restart()
	m.Run(5 * time.Second)
	testrig.Equal(t, "open after a restart", homes[2].Snapshot().Open, true)

	operator.declare(ern.Denied)
	for _, x := range append(homes, operator) {
		x.indicate(detect.Flood, 1, 2*time.Hour)
	}
	m.Run(2 * time.Minute)
	testrig.Equal(t, "agreed", homes[2].on(detect.Flood).Active, true)
	testrig.Equal(t, "open though denied", homes[2].Snapshot().Open, false)
	operator.declare(ern.Released)
	testrig.Equal(t, "open once released", homes[2].Snapshot().Open, true)

	operator.must(func(now time.Time, n *ern.Node) error { return n.Declare(now, detect.Flood, ern.Denied, time.Minute) })
	m.Run(59 * time.Second)
	testrig.Equal(t, "open before the word expires", homes[2].Snapshot().Open, false)
	m.Run(2 * time.Second)
	testrig.Equal(t, "open after it", homes[2].Snapshot().Open, true)
	testrig.Equal(t, "a home's word", homes[0].try(func(now time.Time, n *ern.Node) error {
		return n.Declare(now, detect.Flood, ern.Declared, time.Hour)
	}), ern.ErrRole)
}

func TestRulesSpreadAndCapTheTTL(t *testing.T) {
	m := newMesh(t)
	row := m.chain(4, zigbee)
	ernsim.Part(row[3].Station, row[4].Station)
	rules := ern.DefaultRules()
	rules.Closed, rules.MaxTTL = append(rules.Closed, ern.ServiceLookup), 3
	row[0].must(func(now time.Time, n *ern.Node) error { return n.SetRules(now, rules) })
	m.Run(time.Minute)
	row[4].events = nil
	join(row[3], row[4])
	testrig.Equal(t, "rules", await[ern.RulesChanged](row[4]).Rules, rules)
	for _, x := range row[3:] {
		row[0].must(func(now time.Time, n *ern.Node) error {
			_, err := n.LookupName(now, x.Name)
			return err
		})
	}
	m.Run(time.Minute)
	found := heard[ern.Found](row[0])
	testrig.Equal(t, "answers", len(found), 1)
	testrig.Equal(t, "hops", found[0].Hops, 3)
}

func TestRulesAreChecked(t *testing.T) {
	for text, want := range map[string]string{
		`{"closed": ["page"]}`:           "must hold panic",
		`{"open": ["panic", "video"]}`:   "may hold only",
		`{"trust": {"meter": 2}}`:        "trust.meter",
		`{"trust": {"fire,police": 1}}`:  "one role",
		`{"thresholds": {"entropy": 1}}`: "thresholds.entropy",
		`{"closed_panic_rate": 0}`:       "closed_panic_rate",
		`{"indication_ttl": 200}`:        "indication_ttl",
	} {
		rules := ern.DefaultRules()
		testrig.Must(t, json.Unmarshal([]byte(text), &rules))
		testrig.Fails(t, rules.Check(), want)
	}
}

package roads

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func monaco(tb testing.TB) []byte {
	tb.Helper()
	return []byte(alerttest.CorpusFile(tb, "osm/monaco.osm.pbf"))
}

// anywhere returns a point on a road for cars.
func (m *Map) anywhere(r *rand.Rand) geo.Point {
	for {
		if a := arcID(r.IntN(len(m.arcs))); m.networks[driving].open(a) {
			return m.path(a).Along(r.Float64())
		}
	}
}

func TestMonaco(t *testing.T) {
	m := load(t, string(monaco(t)))
	testrig.Equal(t, "credit and warning", m.Credit()+m.Warning(), "© OpenStreetMap contributors")
	stadium, hasStadium := m.Find("Stade Louis II, 98000 Monaco")
	casino, hasCasino := m.Find("casino de monte-carlo")
	testrig.Equal(t, "both are found", hasStadium && hasCasino, true)
	for _, by := range []Mode{Drive, Walk} {
		r, err := m.Route(Request{From: stadium, To: casino, Mode: by})
		testrig.Must(t, err)
		if direct := stadium.Distance(casino); r.Metres < direct || r.Metres > 2*direct {
			t.Errorf("%s: %.0f m, for %.0f m as the crow flies", by, r.Metres, direct)
		}
	}

	const trips = 300
	random, routed := rand.New(rand.NewPCG(1, 1)), 0
	for range trips {
		request := blocked(Request{From: m.anywhere(random), To: m.anywhere(random)}, 0)
		r, err := m.Route(request)
		if errors.Is(err, ErrNoSafeRoute) || errors.Is(err, ErrNoRoute) {
			continue
		}
		testrig.Must(t, err)
		routed++
		block := request.Avoid[0].Zone.Circles[0]
		for i := 1; i < len(r.Line); i++ {
			for share := 0.0; share < 1; share += 0.05 {
				testrig.Equal(t, "the route is in the block", block.Contains(geo.Path{From: r.Line[i-1], To: r.Line[i]}.Along(share)), false)
			}
		}
	}
	testrig.Equal(t, "most trips have a route", routed > trips/2, true)
}

// However the file is cut, somebody is told.
func TestMonacoTruncated(t *testing.T) {
	file := monaco(t)
	for _, end := range blockEnds(file) {
		_, err := Load(bytes.NewReader(file[:end-1]), 0, nil)
		testrig.Fails(t, err, "truncated")
		if m, err := Load(bytes.NewReader(file[:end]), 0, nil); err != nil {
			testrig.Fails(t, err, "truncated")
		} else if end < len(file) {
			testrig.Contains(t, m.Warning(), "truncated")
		}
	}
}

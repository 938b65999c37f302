package bench_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// BenchmarkHazardUpdate times what a hazard's workflow does with a report, up to where everybody's advice and the
// messages owed are on disk. All 10,000 people are near enough for the policy to be asked. Stock OPA, given the same
// inputs one after another and storing nothing, is the baseline.
func BenchmarkHazardUpdate(b *testing.B) {
	const people = 10_000
	ctx, db, doc, random := b.Context(), sample.Store(b), sample.Organisation(), rand.New(rand.NewPCG(1, 1))
	for i := range people {
		at := sample.Scene.Toward(360*random.Float64(), 15_000*random.Float64())
		doc.People = append(doc.People, org.Person{ID: fmt.Sprint("p", i), Location: &at, Contacts: []string{"https://hooks.test/"}})
	}
	sample.Apply(b, db, doc)
	policies, err := policy.Load(ctx, "")
	testrig.Must(b, err)
	n := &navigation.Navigator{Store: db, Policies: policies}

	var h *hazard.Hazard
	report := func(at geo.Point) time.Duration {
		began := time.Now()
		testrig.Must(b, db.Write(ctx, func(tx *store.Tx) (err error) {
			h, _, err = navigation.Take(ctx, tx, "bench", hazard.Report{
				Ref: "T", Type: "tornado", Location: &at, Radius: new(3200.0), Heading: new(70.0), Speed: new(12.0), Expires: began.Add(time.Hour),
			})
			return err
		}))
		_, err := n.Review(ctx, h.ID)
		testrig.Must(b, err)
		return time.Since(began)
	}
	b.ReportMetric(report(sample.Scene).Seconds(), "first-s")
	var slowest time.Duration
	for i := range 5 {
		slowest = max(slowest, report(sample.Scene.Toward(70, float64(720*(i+1)))))
	}
	b.ReportMetric(slowest.Seconds(), "slowest-update-s")

	tally, err := db.AdviceTally(ctx, h.ID)
	testrig.Must(b, err)
	advised := 0
	for _, count := range tally {
		advised += count.People
	}
	testrig.Equal(b, "people with advice", advised, people)

	stock, zone := stockOPA(b, policy.AdvicePoint), h.Zone(time.Now())
	var inputs []json.RawMessage
	for _, p := range doc.People[len(doc.People)-people:] {
		in, err := json.Marshal(policy.AdviceInput{Hazard: policy.HazardFactsOf(h), Situation: new(hazard.SituationOf(zone, *p.Location, geo.Course{}))})
		testrig.Must(b, err)
		inputs = append(inputs, in)
	}
	began := time.Now()
	for _, in := range inputs {
		stock(in)
	}
	b.ReportMetric(time.Since(began).Seconds(), "stock-opa-s")
	b.ReportMetric(0, "ns/op")
}

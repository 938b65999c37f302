package store_test

import (
	"cmp"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func drillsAndSubscribers(t *testing.T, d database) {
	s, ctx, doc, due := d.open(t), t.Context(), sample.Organisation(), time.Now()
	doc.Subscribers = []org.Subscriber{{ID: "cad", URL: "https://cad.test/"}}
	sample.Raise(t, s, "gas")
	sample.Apply(t, s, doc)
	sample.Raise(t, s, "gas")
	kinds, state := []string{"escalation.raised"}, must(s.SubscriberState(ctx, "cad"))
	count, _, err := s.Backlog(ctx, kinds, state.Through)
	testrig.Must(t, err)
	testrig.Equal(t, "the backlog", count, 1)
	testrig.Equal(t, "its state", must(s.RecordsOf(ctx, kinds, state.Through, must(s.AuditHead(ctx)).Seq))[0].Content().State, "calling")

	drill := &store.Drill{ID: "drl_1", Role: "gas", State: store.DrillRunning, Due: due, StartedBy: audit.System, Trials: []store.Trial{{Contact: "https://hooks.test/?key=hush"}}}
	write(t, s, func(tx *store.Tx) error {
		return cmp.Or(tx.SaveDrill(ctx, drill), tx.SaveSubscriberState(ctx, "cad", state))
	})
	testrig.Equal(t, "subscribers", must(s.SubscriberIDs(ctx)), []string{"cad"})
	testrig.Equal(t, "owed", []bool{must(s.DrillOwed(ctx, "gas", due)), must(s.DrillOwed(ctx, "nurse", due))}, []bool{false, true})
	testrig.Equal(t, "listed", [][]string{must(s.DrillIDs(ctx, "", "", 5)), must(s.DrillIDs(ctx, "gas", "drl_1", 5))}, [][]string{{"drl_1"}, nil})
	testrig.Equal(t, "running", must(s.RunningDrills(ctx))[0].Trials, drill.Trials)
	db := must(d.raw())
	var leaks int
	testrig.Must(t, db.QueryRow(`SELECT COUNT(*) FROM drills WHERE body LIKE '%key=hush%'`).Scan(&leaks))
	testrig.Must(t, db.Close())
	testrig.Equal(t, "keys in the clear", leaks, 0)
}

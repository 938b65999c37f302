package bench_test

import (
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/worker"
)

const (
	burst       = 100
	bursts      = 5
	manyOpen    = 10_000
	manyRecords = 1_000_000
)

// together does something so many times at once, and returns how long the slowest took.
func together(n int, do func()) time.Duration {
	var all sync.WaitGroup
	began := time.Now()
	for range n {
		all.Go(do)
	}
	all.Wait()
	return time.Since(began)
}

func raise(b *testing.B, site *rig.Site) {
	b.Helper()
	if _, err := site.Raise(b.Context(), api.Request{Role: "gas", Summary: "Gas leak"}, ""); err != nil {
		b.Error(err)
	}
}

// BenchmarkBurst times 100 requests at once, until the last has its webhook. The skeleton's time ends with its last activity.
func BenchmarkBurst(b *testing.B) {
	inbox := rig.NewInbox(b)
	site := rig.Serve(b, rig.Ladder("1h", inbox.Contacts("amara", "bo", "chen", "fay", "chair", "deputy"), "amara", "bo", "chen", "fay"))
	s, c := &skeleton{contract.Paged{Outcome: page.Pending, Wait: time.Hour}, make(chan contract.Climb, burst)}, dial(b, startTemporal(b), sample.Keys(b))
	w := worker.New(c, s)
	testrig.Must(b, w.Start())
	defer w.Stop()
	var times [2][]time.Duration
	for range bursts {
		for i, one := range []func(){
			func() { raise(b, site); <-inbox.Hooks },
			func() {
				if err := worker.CarryOut(b.Context(), c, contract.Order{Climb: &contract.Climb{Subject: ident.New("esc"), Round: 1}}); err != nil {
					b.Error(err)
				}
				<-s.reached
			},
		} {
			time.Sleep(3 * time.Second) // for the other's trailing work
			times[i] = append(times[i], together(burst, one))
		}
	}
	b.ReportMetric(0, "ns/op")
	for i, name := range []string{"tocsin", "skeleton"} {
		b.ReportMetric(percentile(times[i], 0.5), name+"-p50-ms")
		b.ReportMetric(float64(slices.Max(times[i]).Milliseconds()), name+"-worst-ms")
	}
}

// BenchmarkManyOpen reads the most that a server is ever resident in, with 10,000 ladders waiting
// for an answer. It then times first pages there, in turn with a server that has none.
func BenchmarkManyOpen(b *testing.B) {
	inbox, phone := rig.NewInbox(b), rig.Phone(b, simphone.Manner{PickUp: true, Keys: "1", HangUp: true})
	site := rig.Serve(b, rig.Ladder("1h", inbox.Contacts("amara", "bo", "chen", "fay", "chair", "deputy"), "amara", "bo", "chen", "fay"))
	together(inFlight, func() {
		for range manyOpen / inFlight {
			raise(b, site)
			<-inbox.Hooks
		}
	})
	site.Apply(fullLadder(phone.URI("phone")))
	idle := rig.Serve(b, fullLadder(phone.URI("phone")))
	takeTurns(b, []trial{{"open", firstInvite(site, phone)}, {"none", firstInvite(idle, phone)}})
	b.ReportMetric(memoryMB(site.Server, "VmHWM"), "open-peak-MB")
	b.ReportMetric(memoryMB(idle.Server, "VmHWM"), "none-peak-MB")
}

// BenchmarkLongPast times first pages on a server with a million audit records, in turn with a new one.
func BenchmarkLongPast(b *testing.B) {
	phone, old := rig.Phone(b, simphone.Manner{PickUp: true, Keys: "1", HangUp: true}), rig.NewSite(b)
	var records int64
	for past := 20_000; records < manyRecords; {
		fillPast(b, old, past)
		db, err := app.Folder(old.Data).OpenStore(b.Context())
		testrig.Must(b, err)
		head, err := db.AuditHead(b.Context())
		testrig.Must(b, errors.Join(err, db.Close()))
		records = head.Seq
	}
	old.Start()
	old.Apply(fullLadder(phone.URI("phone")))
	takeTurns(b, []trial{{"old", firstInvite(old, phone)}, {"new", firstInvite(rig.Serve(b, fullLadder(phone.URI("phone"))), phone)}})
	b.ReportMetric(float64(records), "records")
}

// BenchmarkEngines times first pages with SQLite and with PostgreSQL, each under the embedded Temporal.
func BenchmarkEngines(b *testing.B) {
	phone := rig.Phone(b, simphone.Manner{PickUp: true, Keys: "1", HangUp: true})
	var trials []trial
	for name, database := range map[string]string{"sqlite": "", "postgres": testrig.StartPostgres(b).NewDatabase(b)} {
		site := rig.Prepare(b, database)
		site.Token = site.NewToken("--role", "admin")
		site.Start()
		site.Apply(fullLadder(phone.URI("phone")))
		trials = append(trials, trial{name, firstInvite(site, phone)})
	}
	takeTurns(b, trials)
}

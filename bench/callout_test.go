package bench_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/worker"
)

const (
	crew     = 200
	callOuts = 5
	// ringFor outlasts the heartbeat timeout, so a call that the load would cut is cut.
	ringFor = 8 * time.Second
)

// BenchmarkCallOut times a request to the last of its INVITEs, to 200 phones that ring for ever. The
// baseline is the same workflow with empty activities, up to the start of the last. They take turns.
func BenchmarkCallOut(b *testing.B) {
	trials := []trial{{"tocsin", lastInvite(b)}, {"skeleton", lastEmptyPage(b)}}
	times := make([][]time.Duration, len(trials))
	for n := range callOuts {
		for i, t := range trials {
			time.Sleep(5 * time.Second) // for the other's trailing work
			times[i] = append(times[i], t.time(b, n))
		}
	}
	b.ReportMetric(0, "ns/op")
	for i, t := range trials {
		b.ReportMetric(percentile(times[i], 0.5), t.name+"-p50-ms")
		b.ReportMetric(percentile(times[i], 1), t.name+"-worst-ms")
	}
}

// serveCrew starts a server with the role "crew", each of whose members has a phone.
func serveCrew(b *testing.B, size int, m simphone.Manner) (_ *rig.Site, phones []*simphone.Phone) {
	b.Helper()
	doc := org.Document{Settings: org.Settings{Timezone: "UTC"}, Roles: []org.Role{{ID: "crew", RingTime: "5m", Rounds: 1}}}
	for i := range size {
		id, phone := fmt.Sprint("p", i), rig.Phone(b, m)
		doc.People, phones = append(doc.People, org.Person{ID: id, Contacts: []string{phone.URI(id)}}), append(phones, phone)
		doc.Roles[0].Members = append(doc.Roles[0].Members, id)
	}
	return rig.Serve(b, doc), phones
}

// BenchmarkSpeech counts the late audio of a call-out whose 200 phones all pick up and listen for 30 seconds, beside one phone's.
func BenchmarkSpeech(b *testing.B) {
	for _, size := range []int{1, crew} {
		b.Run(fmt.Sprint(size, "-calls"), func(b *testing.B) {
			const listen = 30 * time.Second
			site, phones := serveCrew(b, size, simphone.Manner{PickUp: true})
			site.Request(api.Request{Role: "crew", Calling: org.Calling{Manner: org.AllAtOnce}, Summary: "A house is on fire, and somebody may be inside", Place: "12 Elm Street"})
			var calls []*simphone.Call
			for _, phone := range phones {
				calls = append(calls, testrig.Receive(b, "an INVITE", phone.Calls))
			}
			before := cpuSeconds(b, site.Server)
			time.Sleep(listen)
			b.ReportMetric((cpuSeconds(b, site.Server)-before)/listen.Seconds(), "cores")
			var total simphone.Packets
			for _, call := range calls {
				p := call.Packets()
				total = simphone.Packets{Received: total.Received + p.Received, Late: total.Late + p.Late, Missing: total.Missing + p.Missing}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(total.Received), "packets")
			b.ReportMetric(100*float64(total.Late)/float64(total.Received), "%late")
			b.ReportMetric(100*float64(total.Missing)/float64(total.Received), "%missing")
		})
	}
}

func lastInvite(b *testing.B) func(*testing.B, int) time.Duration {
	b.Helper()
	site, phones := serveCrew(b, crew, simphone.Manner{})
	return func(b *testing.B, n int) (took time.Duration) {
		b.Helper()
		began := time.Now()
		id := site.Request(api.Request{Role: "crew", Count: 6, Calling: org.Calling{Manner: org.AllAtOnce}, Summary: fmt.Sprintf("Fire at %d Elm Street", n+1)})
		var calls []*simphone.Call
		for _, phone := range phones {
			call := testrig.Receive(b, "an INVITE", phone.Calls)
			calls, took = append(calls, call), max(took, call.At.Sub(began))
		}
		time.Sleep(ringFor)
		for _, call := range calls {
			select {
			case <-call.Ended:
				b.Fatal("a call was cut while it rang")
			default:
			}
		}
		site.Run(0, "escalations", "cancel", id)
		for _, call := range calls {
			testrig.Receive(b, "the end of a call", call.Ended)
		}
		for _, phone := range phones {
			testrig.Equal(b, "further calls to one phone", len(phone.Calls), 0)
		}
		return took
	}
}

func lastEmptyPage(b *testing.B) func(*testing.B, int) time.Duration {
	b.Helper()
	s := &crowdSkeleton{skeleton{contract.Paged{Outcome: page.Cancelled, Done: true}, make(chan contract.Climb, crew)}}
	c := dial(b, startTemporal(b), sample.Keys(b))
	w := worker.New(c, s)
	testrig.Must(b, w.Start())
	b.Cleanup(w.Stop)
	return func(b *testing.B, _ int) time.Duration {
		b.Helper()
		began := time.Now()
		testrig.Must(b, worker.CarryOut(b.Context(), c, contract.Order{Climb: &contract.Climb{Subject: ident.New("esc"), Round: 1}}))
		for range crew {
			testrig.Receive(b, "an activity", s.reached)
		}
		return time.Since(began)
	}
}

// crowdSkeleton is a [skeleton] that pages the whole crew in one step.
type crowdSkeleton struct{ skeleton }

func (*crowdSkeleton) PlanRound(_ context.Context, c contract.Climb) (contract.Round, error) {
	step := contract.Step{Wait: time.Minute}
	for i := range crew {
		step.Recipients = append(step.Recipients, contract.Recipient{Person: fmt.Sprint("p", i), Contacts: []string{"none"}})
	}
	return contract.Round{Climb: c, Plan: contract.Plan{Rounds: 1, Steps: []contract.Step{step}}}, nil
}

package bench_test

import (
	"fmt"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/connectors/intp/simdevice"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/testrig"
)

// arrivals notes when each of a crowd connects.
type arrivals struct {
	mu    sync.Mutex
	times []time.Time
}

func watchArrivals(crowd *simdevice.Crowd) *arrivals {
	a := &arrivals{}
	crowd.Tell = func(_, news string) {
		if strings.HasPrefix(news, "is connected") {
			a.mu.Lock()
			defer a.mu.Unlock()
			a.times = append(a.times, time.Now())
		}
	}
	return a
}

// restart kills the server and starts it at once. It reports how long the last device takes to be back, and the most that come in a second.
func (a *arrivals) restart(b *testing.B, site *rig.Site, crowd *simdevice.Crowd) {
	b.Helper()
	before := len(a.times)
	site.Server.Kill()
	started := time.Now()
	site.Start()
	ready := time.Now()
	testrig.Eventually(b, "all are back", func() bool { return crowd.Tally().Connected == crowd.Count })
	a.mu.Lock()
	defer a.mu.Unlock()
	back, busiest := a.times[before:], 0
	for i, t := range back {
		within, _ := slices.BinarySearchFunc(back, t.Add(time.Second), time.Time.Compare)
		busiest = max(busiest, within-i)
	}
	b.ReportMetric(back[len(back)-1].Sub(started).Seconds(), "back-s")
	b.ReportMetric(ready.Sub(started).Seconds(), "start-s")
	b.ReportMetric(float64(busiest), "most/s")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkFiftyDevices is the experiment in the IntP paper.
func BenchmarkFiftyDevices(b *testing.B) {
	doc := fullLadder("sip:nobody@127.0.0.1:9")
	crowd := rig.Crowd(b, &doc, 50, intp.Plain)
	site, seen := rig.Serve(b, doc, "--intp-listen", crowd.Model.Servers[0], "--intp-hold-off", "10s"), watchArrivals(crowd)
	rig.Plug(b, crowd)
	time.Sleep(time.Second)
	seen.restart(b, site, crowd)
}

func cpuSeconds(b *testing.B, p *testrig.Process) (sum float64) {
	b.Helper()
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.PID()))
	testrig.Must(b, err)
	for _, field := range strings.Fields(string(stat))[13:15] {
		ticks, _ := strconv.ParseFloat(field, 64)
		sum += ticks / 100
	}
	return sum
}

// BenchmarkManyDevices holds 10,000 devices, beside a server that has none.
func BenchmarkManyDevices(b *testing.B) {
	for _, version := range []int{intp.Plain, intp.Protected} {
		b.Run(fmt.Sprint("version", version), func(b *testing.B) {
			const hold = 70 * time.Second // which takes in a round of pings
			phone := rig.Phone(b, simphone.Manner{PickUp: true, Keys: "1", HangUp: true})
			doc := fullLadder(phone.URI("phone"))
			idle := rig.Serve(b, doc)
			crowd := rig.Crowd(b, &doc, 10_000, version)
			site, seen := rig.Serve(b, doc, "--intp-listen", crowd.Model.Servers[0]), watchArrivals(crowd)
			rig.Plug(b, crowd)
			time.Sleep(5 * time.Second)
			busy, rest := cpuSeconds(b, site.Server), cpuSeconds(b, idle.Server)
			time.Sleep(hold)
			b.ReportMetric((cpuSeconds(b, site.Server)-busy)/hold.Seconds(), "cores")
			b.ReportMetric((cpuSeconds(b, idle.Server)-rest)/hold.Seconds(), "idle-cores")
			b.ReportMetric(residentMB(b, site.Server), "MB")
			b.ReportMetric(residentMB(b, idle.Server), "idle-MB")

			var acknowledged time.Duration
			sampleInTurn(b, 100, settle, []trial{
				{"invite", func(b *testing.B, n int) time.Duration {
					b.Helper()
					began := time.Now()
					testrig.Must(b, <-crowd.Device(n).Report("IN1=ON"))
					acknowledged = time.Since(began)
					took := testrig.Receive(b, "the INVITE", phone.Calls).At.Sub(began)
					site.Await(rig.Get[api.List[api.Escalation]](site, "/escalations", url.Values{"limit": {"1"}}).Items[0].ID, escalation.Accepted)
					return took
				}},
				{"ay", func(*testing.B, int) time.Duration { return acknowledged }},
				{"idle-request", firstInvite(idle, phone)},
			})
			b.ReportMetric(intp.HoldOffFor(crowd.Count).Seconds(), "hold-off-s")
			seen.restart(b, site, crowd)
		})
	}
}

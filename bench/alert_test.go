package bench_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// counter is a webhook receiver that only reads and counts.
type counter struct {
	atomic.Int64
	url string
}

func startCounter(b *testing.B) *counter {
	b.Helper()
	c := &counter{}
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if _, err := io.Copy(io.Discard, r.Body); err == nil {
			c.Add(1)
		}
	}))
	b.Cleanup(server.Close)
	c.url = server.URL + "/"
	return c
}

// until polls for up to five minutes.
func until(b *testing.B, what string, done func() bool) {
	b.Helper()
	for began := time.Now(); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Since(began) > 5*time.Minute {
			b.Fatal("gave up waiting until", what)
		}
	}
}

func serveCrowd(b *testing.B, doc org.Document, crowd int, to *counter) *rig.Site {
	b.Helper()
	site := rig.NewSite(b)
	site.Populate(doc, crowd, to.url)
	site.Start()
	rig.Get[api.List[api.Ladder]](site, "/oncall", nil) // by which the organisation is in memory, as on any server that has been up a moment
	return site
}

// fanOut times an alert from its request until every delivery is on record.
func fanOut(b *testing.B, crowd int, to *counter) (took time.Duration, peakMB float64) {
	b.Helper()
	site := serveCrowd(b, org.Document{}, crowd, to)
	defer site.Server.Kill()
	to.Store(0)
	began := time.Now()
	id := site.SendAlert(sample.Alert("leak")).ID
	until(b, "all have it", func() bool {
		return to.Load() >= int64(crowd) && rig.Get[api.Alert](site, client.AlertPath(id), nil).Delivered == crowd
	})
	took, peakMB = time.Since(began), memoryMB(site.Server, "VmHWM")

	records, err := client.All[api.Record](b.Context(), site.Client, "/audit", url.Values{"subject": {id}, "kind": {alert.SentKind}}, 0)
	testrig.Must(b, err)
	onRecord := 0
	for _, r := range records {
		onRecord += len(audit.Evidence[alert.Batch](audit.Record{Body: `{"data":` + string(r.Data) + `}`}).Deliveries)
	}
	testrig.Equal(b, "received, and on record", []int{int(to.Load()), onRecord}, []int{crowd, crowd})
	return took, peakMB
}

// peerFanOut times as many alerts through Alertmanager, each a group of its own and so a webhook of its own.
func peerFanOut(b *testing.B, crowd int, to *counter) time.Duration {
	b.Helper()
	peer := startAlertmanagerFor(b, to.url)
	defer peer.Kill()
	const atOnce = 500
	var bodies []string
	for from := 0; from < crowd; from += atOnce {
		alerts := make([]string, atOnce)
		for i := range alerts {
			alerts[i] = fmt.Sprintf(`{"labels": {"alertname": "leak", "person": "p%d"}, "annotations": {"summary": "Gas leak. Leave on foot."}}`, from+i)
		}
		bodies = append(bodies, "["+strings.Join(alerts, ",")+"]")
	}
	to.Store(0)
	began := time.Now()
	for _, body := range bodies {
		response, err := http.Post(peer.url+"/api/v2/alerts", "application/json", strings.NewReader(body))
		testrig.Must(b, err)
		testrig.Must(b, response.Body.Close())
	}
	until(b, "Alertmanager has sent all", func() bool { return to.Load() >= int64(crowd) })
	return time.Since(began)
}

// BenchmarkAlertFanOut sends to one receiver from new servers, which take turns. It reports medians: of nine runs, and of three for the larger crowd.
func BenchmarkAlertFanOut(b *testing.B) {
	const crowd = 10_000
	to := startCounter(b)
	var ours, theirs, tenfold []time.Duration
	var peakMB float64
	for range 3 {
		for range 3 {
			took, _ := fanOut(b, crowd, to)
			ours, theirs = append(ours, took), append(theirs, peerFanOut(b, crowd, to))
		}
		took, peak := fanOut(b, 10*crowd, to)
		tenfold, peakMB = append(tenfold, took), max(peakMB, peak)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(percentile(ours, 0.5)/1000, "10k-s")
	b.ReportMetric(crowd*1000/percentile(ours, 0.5), "tocsin/s")
	b.ReportMetric(crowd*1000/percentile(theirs, 0.5), "alertmanager/s")
	b.ReportMetric(percentile(tenfold, 0.5)/1000, "100k-s")
	b.ReportMetric(percentile(tenfold, 0.5)/percentile(ours, 0.5), "100k/10k")
	b.ReportMetric(peakMB, "100k-peak-MB")
}

// BenchmarkEscalationDuringAlert times a request to its INVITE on a quiet server, and then from the moment that an alert to 100,000 is handed in until all have it.
func BenchmarkEscalationDuringAlert(b *testing.B) {
	const crowd = 100_000
	phone, to := rig.Phone(b, simphone.Manner{PickUp: true, Keys: "1", HangUp: true}), startCounter(b)
	site := serveCrowd(b, fullLadder(phone.URI("phone")), crowd, to)
	ring := firstInvite(site, phone)
	sampleInTurn(b, 30, settle, []trial{{"quiet", ring}})
	var sending sync.WaitGroup
	sending.Go(func() { site.SendAlert(sample.Alert("leak")) })
	defer sending.Wait()
	var times []time.Duration
	for began := time.Now(); to.Load() < crowd && time.Since(began) < 5*time.Minute; time.Sleep(3 * settle) {
		times = append(times, ring(b, 0))
	}
	b.ReportMetric(percentile(times, 0.5), "during-p50-ms")
	b.ReportMetric(percentile(times, 1), "during-max-ms")
	b.ReportMetric(float64(len(times)), "samples")
}

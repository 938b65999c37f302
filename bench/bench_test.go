// Package bench_test measures the built binary beside its baselines, in one
// run. See docs/performance.md for the method.
package bench_test

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestMain(m *testing.M) { rig.Main(m) }

const alertmanagerConfig = `
route: {receiver: hook, group_by: ['...'], group_wait: 0s, group_interval: 24h, repeat_interval: 24h}
receivers:
  - {name: hook, webhook_configs: [{url: %q, send_resolved: false}]}
`

type alertmanager struct {
	*testrig.Process
	url   string
	inbox *rig.Inbox
}

func startAlertmanager(b *testing.B) *alertmanager {
	b.Helper()
	inbox := rig.NewInbox(b)
	a := startAlertmanagerFor(b, inbox.URL(""))
	a.inbox = inbox
	return a
}

func startAlertmanagerFor(b *testing.B, receiver string) *alertmanager {
	b.Helper()
	address := fmt.Sprintf("127.0.0.1:%d", testrig.FreePort(b))
	a := &alertmanager{url: "http://" + address}
	a.Process = testrig.Start(b, exec.Command(testrig.Program(b, "prometheus-alertmanager"),
		"--config.file", rig.WriteFile(b, "alertmanager.yml", fmt.Sprintf(alertmanagerConfig, receiver)),
		"--storage.path", b.TempDir(), "--web.listen-address", address, "--cluster.listen-address="))
	testrig.Eventually(b, "Alertmanager is ready", func() bool {
		status, _, err := rig.Request(http.MethodGet, a.url+"/-/ready", "", "")
		return err == nil && status == http.StatusOK
	})
	return a
}

// percentile returns the given share of the sorted times, in milliseconds.
func percentile(times []time.Duration, share float64) float64 {
	sorted := slices.Sorted(slices.Values(times))
	return float64(sorted[int(share*float64(len(sorted)-1))]) / float64(time.Millisecond)
}

// memoryMB returns one of a process's sizes, or 0 if it has ended.
func memoryMB(p *testrig.Process, size string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID()))
	var kib float64
	if _, figure, found := strings.Cut(string(status), size+":"); found {
		kib, _ = strconv.ParseFloat(strings.Fields(figure)[0], 64)
	}
	return kib * 1024 / 1e6
}

func residentMB(b *testing.B, p *testrig.Process) float64 {
	b.Helper()
	testrig.Equal(b, "it is running", p.Running(), true)
	return memoryMB(p, "VmRSS")
}

// BenchmarkIdleMemory reads the resident size of each server after it has paged once and then sat for a minute.
func BenchmarkIdleMemory(b *testing.B) {
	inbox, peer := rig.NewInbox(b), startAlertmanager(b)
	site := rig.Serve(b, rig.Ladder("1m", inbox.Contacts("amara"), "amara"))
	site.Escalate()
	rig.Follow(b, inbox.Next().AcceptURL, http.StatusOK)
	peer.firstPage(b, 0)
	time.Sleep(time.Minute)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(residentMB(b, site.Server), "tocsin-MB")
	b.ReportMetric(residentMB(b, peer.Process), "alertmanager-MB")
}

package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/store"
)

const scrapeTimeout = 3 * time.Second

// Standing is how a server stands at one moment.
type Standing struct {
	node.Report
	Ready, Leads bool
	Backlog      int
	FreeBytes    uint64
	Nodes        []node.Node
	// Tally is nil if the store cannot be read. Its metrics are then left out, and not shown as zero.
	Tally *store.Tally
}

// Reader finds that out.
type Reader func(context.Context) Standing

// Describe implements [prometheus.Collector]. It describes nothing, so that registering reads nothing.
func (Reader) Describe(chan<- *prometheus.Desc) {}

// Collect implements [prometheus.Collector].
func (read Reader) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	gauge := func(name, help string, value float64, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, labels), prometheus.GaugeValue, value)
	}
	s, truth := read(ctx), map[bool]float64{true: 1}
	gauge("tocsin_build_info", "Always 1.", 1, prometheus.Labels{"version": s.Version})
	gauge("tocsin_ready", "1 if this node could place a page.", truth[s.Ready], nil)
	gauge("tocsin_leading", "1 if this node does the chores that only one may.", truth[s.Leads], nil)
	gauge("tocsin_backlog", "Orders that Temporal has yet to take from this node.", float64(s.Backlog), nil)
	gauge("tocsin_disk_free_bytes", "Room left in the data folder.", float64(s.FreeBytes), nil)
	named := map[string]bool{}
	for _, c := range s.Connectors {
		if !named[c.Name] {
			gauge("tocsin_connector_up", "1 if a connector that is checked works.", truth[c.Trouble == ""], prometheus.Labels{"connector": c.Name})
		}
		named[c.Name] = true
	}
	nodes := map[node.State]float64{node.Up: 0, node.Down: 0, node.Stopped: 0}
	for _, n := range s.Nodes {
		nodes[n.State]++
	}
	for state, count := range nodes {
		gauge("tocsin_nodes", "The installation's nodes, by state.", count, prometheus.Labels{"state": string(state)})
	}
	if s.Tally == nil {
		return
	}
	for state, count := range s.Tally.Open {
		gauge("tocsin_escalations", "The installation's open escalations, by state.", float64(count), prometheus.Labels{"state": state})
	}
	gauge("tocsin_alarms", "The installation's standing alarms.", float64(s.Tally.Alarms), nil)
	gauge("tocsin_audit_records", "The length of the audit log.", float64(s.Tally.Records), nil)
}

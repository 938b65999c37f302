// Package metrics is what a server shows to Prometheus. No label holds anything that a user wrote.
package metrics

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Set is one server's metrics. A nil one counts nothing.
type Set struct {
	registry  *prometheus.Registry
	sent      *prometheus.CounterVec
	firstPage prometheus.Histogram
	requests  *prometheus.CounterVec
	shed      prometheus.Counter
}

// New returns a set that reads how things stand at each scrape.
func New(read Reader) *Set {
	s := &Set{registry: prometheus.NewRegistry()}
	s.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), read)
	with := promauto.With(s.registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	s.sent = counter("tocsin_messages_total", "Tries at sending a message, by the contact's scheme and the network's answer.", "scheme", "outcome")
	s.requests = counter("tocsin_http_requests_total", "Requests to the API and the console, by status.", "code")
	s.shed = with.NewCounter(prometheus.CounterOpts{Name: "tocsin_shed_total", Help: "Requests refused under overload."})
	s.firstPage = with.NewHistogram(prometheus.HistogramOpts{
		Name: "tocsin_first_page_seconds", Help: "From an escalation being raised to its first page being sent.",
		Buckets: []float64{.01, .025, .05, .1, .25, .5, 1, 2, 5, 10, 30},
	})
	return s
}

// Handler serves them.
func (s *Set) Handler() http.Handler {
	return promhttp.HandlerFor(s.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4})
}

// Counting returns a handler that counts another's responses.
func (s *Set) Counting(h http.Handler) http.Handler {
	return promhttp.InstrumentHandlerCounter(s.requests, h)
}

// Sent counts one try at sending a message.
func (s *Set) Sent(scheme, outcome string) {
	if s != nil {
		s.sent.WithLabelValues(scheme, outcome).Inc()
	}
}

// FirstPage notes how long an escalation waited for it.
func (s *Set) FirstPage(after time.Duration) {
	if s != nil {
		s.firstPage.Observe(after.Seconds())
	}
}

// Shed counts a request that was refused to make way.
func (s *Set) Shed() {
	if s != nil {
		s.shed.Inc()
	}
}

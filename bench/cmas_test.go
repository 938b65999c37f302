package bench_test

import (
	"bytes"
	"compress/flate"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/cmas"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

// BenchmarkEncoding times an alert in memory to its segments, in each scheme. The
// baseline writes the alert as XML and compresses that with a DEFLATE writer that it reuses.
func BenchmarkEncoding(b *testing.B) {
	b.Run("tornado", func(b *testing.B) { timeEncodings(b, alerttest.Read(b, alerttest.Tornado(b))) })
	b.Run("bilingual", func(b *testing.B) { timeEncodings(b, alerttest.Read(b, alerttest.Chlorine)) })
}

func timeEncodings(b *testing.B, a *capalert.Alert) {
	for _, scheme := range cmas.Schemes() {
		timeEncoding(b, string(scheme), func() ([]byte, error) { return cmas.Encode(a, scheme, cmas.General()) })
	}
	var out bytes.Buffer
	w, err := flate.NewWriter(&out, flate.DefaultCompression)
	testrig.Must(b, err)
	timeEncoding(b, "deflate", func() ([]byte, error) {
		out.Reset()
		w.Reset(&out)
		if _, err := w.Write(a.Tree().Compact()); err != nil {
			return nil, err
		}
		err := w.Close()
		return out.Bytes(), err
	})
}

// timeEncoding takes its own samples, because the benchmarks are run once each.
func timeEncoding(b *testing.B, name string, encode func() ([]byte, error)) {
	b.Run(name, func(b *testing.B) {
		times := make([]time.Duration, 10_000)
		for i := range times {
			start := time.Now()
			message, err := encode()
			testrig.Must(b, err)
			_, err = cmas.Split(message)
			times[i] = time.Since(start)
			testrig.Must(b, err)
			b.ReportMetric(float64(len(message)), "bytes")
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(1000*percentile(times, 0.5), "median-µs")
		b.ReportMetric(1000*percentile(times, 0.99), "p99-µs")
	})
}

package speech

import (
	"encoding/binary"
	"math"
)

const (
	cutoff = 3600 // Hz; what is left above half of Rate would fold back as noise
	taps   = 48   // a multiple of four
	phases = 64   // positions between two input samples that have their own filter
)

// resample converts samples to [Rate] through a windowed-sinc low-pass filter.
func resample(in []float32, rate int) Audio {
	filters := lowPass(float64(cutoff) / float64(rate))
	padded := make([]float32, len(in)+taps)
	copy(padded[taps/2:], in)
	out := make(Audio, 0, 2*(len(in)*Rate/rate+1))
	for position := 0; position/Rate < len(in); position += rate {
		sum := dot((*[taps]float32)(padded[position/Rate:]), &filters[position%Rate*phases/Rate])
		out = binary.LittleEndian.AppendUint16(out, uint16(int16(max(math.MinInt16, min(math.MaxInt16, sum)))))
	}
	return out
}

// dot keeps four sums, so that the additions do not wait for each other.
func dot(x, y *[taps]float32) float32 {
	var a, b, c, d float32
	for i := 0; i < taps-3; i += 4 {
		a += x[i] * y[i]
		b += x[i+1] * y[i+1]
		c += x[i+2] * y[i+2]
		d += x[i+3] * y[i+3]
	}
	return a + b + c + d
}

// lowPass returns a filter for each phase. The cutoff is in cycles per input sample.
func lowPass(cutoff float64) *[phases][taps]float32 {
	var filters [phases][taps]float32
	for phase := range filters {
		for i := range taps {
			x := float64(i-taps/2) - float64(phase)/phases
			sinc := 2 * cutoff
			if x != 0 {
				sinc = math.Sin(2*math.Pi*cutoff*x) / (math.Pi * x)
			}
			hamming := 0.54 + 0.46*math.Cos(2*math.Pi*x/taps)
			filters[phase][i] = float32(sinc * hamming)
		}
	}
	return &filters
}

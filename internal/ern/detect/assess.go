// Package detect judges from nodes' indications whether there is an emergency.
package detect

import "math"

// Indication is one node's word on one disaster. Its numbers run from 0 to 1.
type Indication struct {
	Trust      float64
	Confidence float64
	// Remaining is the share of its lifetime that is left.
	Remaining float64
}

// Thresholds say how much agreement makes an emergency.
type Thresholds struct {
	// Indications is the fewest that will do.
	Indications int `json:"indications"`
	// Confidence must be exceeded.
	Confidence float64 `json:"confidence"`
	// Entropy, in bits, must not be reached.
	Entropy float64 `json:"entropy"`
}

// DefaultThresholds take about 88% of the weight to be for an emergency.
func DefaultThresholds() Thresholds {
	return Thresholds{Indications: 3, Confidence: 0.5, Entropy: 0.531}
}

// Assessment is what the indications of one disaster add up to.
type Assessment struct {
	Active      bool    `json:"active"`
	Confidence  float64 `json:"confidence"`
	Entropy     float64 `json:"entropy"`
	Indications int     `json:"indications"`
}

// Assess weighs one indication from each node. One that is not trusted at all is
// not counted either, or strangers could make up the numbers.
func (t Thresholds) Assess(indications []Indication) (a Assessment) {
	var present, total float64
	for _, in := range indications {
		if weight := in.Trust * (0.75 + 0.25*in.Remaining); weight > 0 {
			present += weight * in.Confidence
			total += weight
			a.Indications++
		}
	}
	if a.Indications == 0 {
		return a
	}
	a.Confidence = present / total
	a.Entropy = entropyTerm(a.Confidence) + entropyTerm(1-a.Confidence)
	a.Active = a.Indications >= t.Indications && a.Confidence > t.Confidence && a.Entropy < t.Entropy
	return a
}

func entropyTerm(p float64) float64 {
	if p <= 0 || p >= 1 {
		return 0
	}
	return -p * math.Log2(p)
}

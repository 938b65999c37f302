package detect

import (
	"math"
	"slices"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

func votes(yes, no int) []Indication {
	return slices.Concat(slices.Repeat([]Indication{{0.3, 1, 1}}, yes), slices.Repeat([]Indication{{0.3, 0, 1}}, no))
}

func TestAssess(t *testing.T) {
	for name, c := range map[string]struct {
		indications []Indication
		want        Assessment
	}{
		"nine to one":          {votes(9, 1), Assessment{true, 0.9, 0.469, 10}},
		"eight to two":         {votes(8, 2), Assessment{false, 0.8, 0.722, 10}},
		"five against":         {votes(0, 5), Assessment{false, 0, 0, 5}},
		"one to nine":          {votes(1, 9), Assessment{false, 0.1, 0.469, 10}},
		"three for":            {votes(3, 0), Assessment{true, 1, 0, 3}},
		"too few":              {votes(2, 0), Assessment{false, 1, 0, 2}},
		"none":                 {nil, Assessment{}},
		"an untrusted third":   {append(votes(2, 0), Indication{0, 1, 1}), Assessment{false, 1, 0, 2}},
		"seven to one":         {votes(7, 1), Assessment{false, 0.875, 0.544, 8}},
		"seven to a faded one": {append(votes(7, 0), Indication{0.3, 0, 0}), Assessment{true, 0.903, 0.459, 8}},
		"trusted dissent":      {append(votes(9, 0), Indication{0.9, 0, 1}), Assessment{false, 0.75, 0.811, 10}},
		"all unsure":           {slices.Repeat([]Indication{{1, 0.6, 1}}, 5), Assessment{false, 0.6, 0.971, 5}},
	} {
		got := DefaultThresholds().Assess(c.indications)
		got.Confidence, got.Entropy = math.Round(got.Confidence*1000)/1000, math.Round(got.Entropy*1000)/1000
		testrig.Equal(t, name, got, c.want)
	}
}

func TestReadKeepsEachNodesNewest(t *testing.T) {
	got, err := Read([]byte("\ufeff" + `[
		{"node": "a", "trust": 1, "confidence": 1, "remaining": 0.9},
		{"node": 7,   "trust": 1, "confidence": 1, "remaining": 1},
		{"node": "a", "trust": 1, "confidence": 0, "remaining": 0.2},
		{"node": "7", "trust": 1, "confidence": 0, "remaining": 1}]`))
	testrig.Must(t, err)
	testrig.Equal(t, "indications", got, []Indication{{1, 1, 0.9}, {1, 0, 1}})
}

func TestReadRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"[\n{,":  "line 2",
		`{}`:     "must be a list",
		`null`:   "must be a list",
		`[null]`: "[0].node",
		`[{"node": "a", "trust": 1, "confidence": 90, "remaining": 1}]`:   "[0].confidence: is 90",
		`[{"node": "a", "trust": null, "confidence": 1, "remaining": 1}]`: "[0].trust: is null",
		`[{"node": "a", "trust": 1, "confidence": 1}]`:                    "[0].remaining: is missing",
	} {
		_, err := Read([]byte(text))
		testrig.Fails(t, err, want)
	}
}

package workable_test

import (
	"math"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/workable"
)

func TestEachFaultIsFound(t *testing.T) {
	people := map[string]workable.Person{"p": {Lon: 179.995, Speed: 10, Capabilities: []string{"rope"}}, "q": {Lon: 180, Speed: 10}}
	first := workable.Work{Task: "a", Person: "p", Lon: -179.995, Requires: []string{"rope"}, From: 100, Until: 400, Start: 112, Duration: 100}
	metres, err := workable.Check(people, []workable.Work{first})
	testrig.Must(t, err)
	testrig.Equal(t, "metres across the date line", math.Round(metres), 1112)

	for _, c := range []struct {
		fault  string
		second workable.Work
	}{
		{"cannot be there", workable.Work{Task: "b", Person: "p", Lon: -179.995, Until: 999, Start: 211}},
		{"cannot be there", workable.Work{Task: "b", Person: "p", Lon: 180, Until: 999, Start: 260}},
		{"cannot be there", workable.Work{Task: "b", Person: "q", Lon: 179.995, Known: 500, Until: 999, Start: 550}},
		{"outside its window", workable.Work{Task: "b", Person: "q", Lon: 180, Until: 999, Start: 900, Duration: 100}},
		{"outside its window", workable.Work{Task: "b", Person: "q", Lon: 180, From: 1, Until: 999}},
		{"lack a capability", workable.Work{Task: "b", Person: "q", Lon: 180, Until: 999, Requires: []string{"rope"}}},
		{"its team", workable.Work{Task: "a", Person: "q", Lon: -179.995, Until: 999, Start: 113}},
		{"no such person", workable.Work{Task: "b", Person: "r", Until: 999}},
	} {
		_, err := workable.Check(people, []workable.Work{c.second, first})
		testrig.Fails(t, err, c.fault)
	}
}

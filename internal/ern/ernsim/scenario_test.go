package ernsim

import (
	"context"
	"crypto/sha256"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/testrig"
)

func small() Scenario {
	return Scenario{Seed: 1, Nodes: 24, Neighbours: 8, Loss: 0.1, Rate: 35_000, Duration: 90 * time.Second}
}

// play also returns a digest of every frame sent.
func play(t *testing.T, s Scenario) (Result, string) {
	town, err := s.Town()
	testrig.Must(t, err)
	air := sha256.New()
	town.Tap = func(_ *Station, f ern.Frame) { air.Write(f.Data) }
	r, err := s.Play(t.Context(), town)
	testrig.Must(t, err)
	return r, string(air.Sum(nil))
}

func TestSeedFixesEveryFrame(t *testing.T) {
	s := small()
	s.Nodes, s.Calls, s.Liars = 12, 4, 3
	first, air := play(t, s)
	second, again := play(t, s)
	testrig.Equal(t, "result", second, first)
	testrig.Equal(t, "the same frames", again == air, true)
	s.Seed++
	_, other := play(t, s)
	testrig.Equal(t, "the same frames from another seed", other == air, false)
}

func TestCallsOutlastLossAndAPartition(t *testing.T) {
	s := small()
	s.Calls, s.Partition, s.Duration = 8, 2*time.Minute, 5*time.Minute
	r, _ := play(t, s)
	testrig.Equal(t, "reached, confirmed and answered", []int{r.Reached, r.Confirmed, r.Answered}, []int{8, 8, 8})
	testrig.Equal(t, "some call waited", r.Slowest > 60, true)
}

func TestLiarsOpenNobodyAndWitnessesEverybody(t *testing.T) {
	s := small()
	s.Liars = 8
	r, _ := play(t, s)
	testrig.Equal(t, "opened by liars", r.Opened, 0)
	s.Liars, s.Witnesses, s.Duration = 0, 23, 2*time.Minute
	r, _ = play(t, s)
	testrig.Equal(t, "most were opened by witnesses", r.Opened >= 20, true)
}

func TestNothingCrossesDeadLinks(t *testing.T) {
	s := small()
	s.Calls, s.Loss = 3, 1
	r, _ := play(t, s)
	testrig.Equal(t, "reached", r.Reached, 0)
}

func TestRefusals(t *testing.T) {
	s := small()
	s.Liars, s.Calls = 20, 4
	testrig.Fails(t, s.Check(), "calls", "0 to 3")
	s = small()
	s.Neighbours = 1
	_, err := s.Town()
	testrig.Fails(t, err, "do not form one mesh")

	town, err := small().Town()
	testrig.Must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = small().Play(ctx, town)
	testrig.Fails(t, err, "canceled")
}

package schedule_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/schedule"
	"github.com/tocsin/tocsin/internal/testrig"
)

// line is a road on which a degree of longitude is a kilometre.
type line struct{}

func (line) Trip(from, to geo.Point) schedule.Trip {
	return schedule.Trip{Metres: 1000 * max(from.Lon-to.Lon, to.Lon-from.Lon)}
}

func km(n float64) geo.Point { return geo.Point{Lon: n} }

func hours(n float64) time.Duration { return time.Duration(n * float64(time.Hour)) }

// walker covers six kilometres an hour.
func walker(id string, at float64, capabilities ...string) schedule.Responder {
	return schedule.Responder{ID: id, At: km(at), Speed: 1000.0 / 600 * (1 + 1e-9), Capabilities: capabilities}
}

func job(id string, at, from, until, takes float64, requires ...string) *schedule.Job {
	return &schedule.Job{ID: id, At: km(at), Window: schedule.Span{Start: hours(from), End: hours(until)}, Duration: hours(takes), Requires: requires, Priority: 3}
}

// busy is a job that fills its window.
func busy(at, from, until float64) schedule.Visit {
	return schedule.Visit{Job: job(fmt.Sprint("busy ", at, from, until), at, from, until, until-from)}
}

func planOf(responders ...schedule.Responder) *schedule.Plan {
	p := schedule.New(line{}, 0, 1)
	for _, r := range responders {
		p.Join(r)
	}
	return p
}

func by(a schedule.Algorithm) schedule.Options { return schedule.Options{Algorithm: a} }

func whoDoes(p *schedule.Plan, id string) string {
	for v := range p.All() {
		if v.ID == id {
			return fmt.Sprintf("%s at %v", v.Responder, v.Start.Hours())
		}
	}
	return "nobody"
}

func placed(p *schedule.Plan, o schedule.Options, j *schedule.Job) string {
	p.Place(o, j)
	return whoDoes(p, j.ID)
}

// The next three are the examples in section 3.4 of Dottin's thesis.

func TestOnlyOnePhoneCanTranslate(t *testing.T) {
	for _, a := range []schedule.Algorithm{schedule.Random, schedule.Greedy, schedule.Future, schedule.Replan} {
		for seed := range uint64(20) {
			p := schedule.New(line{}, 0, seed)
			p.Join(walker("phone 1", 0), busy(0, 17, 18), busy(0, 19, 23))
			p.Join(walker("phone 2", 0, "spanish"), busy(0, 17, 19), busy(0, 19.5, 21), busy(0, 21.5, 23.5))
			p.Join(walker("phone 3", 0, "spanish"), busy(0, 17, 19))
			o := schedule.Options{Algorithm: a, Settled: true}
			testrig.Equal(t, string(a), placed(p, o, job("translate", 0, 17, 23, 1, "spanish")), "phone 3 at 19")
		}
	}
}

func TestGreedyGoesByWhereThePhoneWillBe(t *testing.T) {
	chosen := map[schedule.Algorithm]map[string]bool{schedule.Greedy: {}, schedule.Random: {}}
	for a := range chosen {
		for seed := range uint64(20) {
			p := schedule.New(line{}, 0, seed)
			p.Join(walker("phone 1", 0, "spanish"), busy(0.5, 15, 16))
			p.Join(walker("phone 2", 9, "spanish"), busy(-0.2, 16, 17))
			chosen[a][placed(p, by(a), job("translate", 0, 17, 23, 1, "spanish"))[:7]] = true
		}
	}
	testrig.Equal(t, "chosen", chosen, map[schedule.Algorithm]map[string]bool{schedule.Greedy: {"phone 2": true}, schedule.Random: {"phone 1": true, "phone 2": true}})
}

func TestFutureLeavesTheMiddleCovered(t *testing.T) {
	for _, west := range []float64{0, 179.6} {
		for a, want := range map[schedule.Algorithm]string{schedule.Greedy: "q", schedule.Future: "p"} {
			p := schedule.New(schedule.GreatCircle{}, 0, 1)
			at := func(x float64) geo.Point { return km(west).Toward(90, x*111_000) }
			p.Join(schedule.Responder{ID: "p", At: at(0), Speed: 30})
			p.Join(schedule.Responder{ID: "q", At: at(0.5), Speed: 30})
			j := job("T", 0, 5, 9, 1)
			j.At = at(1)
			testrig.Equal(t, fmt.Sprint(a, " from ", west), placed(p, by(a), j), want+" at 5")
		}
	}
}

func TestBothTripsAreChecked(t *testing.T) {
	for _, a := range schedule.Algorithms {
		p := planOf()
		p.Join(walker("p", 0), busy(0, 2.5, 3))
		testrig.Equal(t, "with no time to come back", placed(p, by(a), job("far", 6, 0, 2, 1)), "nobody")
		testrig.Equal(t, "with just enough", placed(p, by(a), job("brief", 6, 0, 2, 0.5)), "p at 1")
	}
}

func TestNobodyLeavesBeforeTheJobIsKnown(t *testing.T) {
	for _, a := range schedule.Algorithms {
		j := job("j", 6, 0, 9, 1)
		j.Known = hours(2)
		testrig.Equal(t, string(a), placed(planOf(walker("p", 0)), by(a), j), "p at 3")
	}
}

func TestReplanMakesRoom(t *testing.T) {
	for a, want := range map[schedule.Algorithm][]string{schedule.Greedy: {"p at 1", "nobody"}, schedule.Replan: {"q at 1", "p at 1"}} {
		p := planOf(walker("p", 0, "rope"), walker("q", 3))
		testrig.Equal(t, "at first", placed(p, by(a), job("any", 0, 1, 2, 1)), "p at 1")
		p.Place(by(a), job("climb", 0, 1, 2, 1, "rope"))
		testrig.Equal(t, string(a), []string{whoDoes(p, "any"), whoDoes(p, "climb")}, want)
	}
}

func TestWhatIsSetOutForStays(t *testing.T) {
	p := planOf(walker("p", 0, "rope"), walker("q", 7))
	p.Place(by(schedule.Replan), job("any", 3, 1, 2, 1))
	begun := p.Advance(hours(0.5) + time.Second)
	testrig.Equal(t, "begun", len(begun), 1)
	testrig.Equal(t, "the climb", placed(p, by(schedule.Replan), job("climb", 0, 1, 2, 1, "rope")), "nobody")
}

func TestAMoveMustBeWorthIt(t *testing.T) {
	for worth, want := range map[time.Duration]string{0: "q at 5", hours(3): "p at 5"} {
		p := planOf(walker("q", 5))
		p.Join(walker("p", 0), busy(6, 5, 6))
		p.Place(schedule.Options{Algorithm: schedule.Replan, WorthMoving: worth}, job("next", 5, 8, 9, 1))
		testrig.Equal(t, fmt.Sprint("if it must save ", worth), whoDoes(p, busy(6, 5, 6).ID), want)
	}
}

func TestHasteTakesWhoeverIsThereFirst(t *testing.T) {
	for _, a := range schedule.Algorithms {
		p := planOf(walker("far", 3))
		p.Join(walker("near", 0), busy(0, 0, 2))
		j := job("j", 0, 0, 9, 1)
		j.Haste = true
		testrig.Equal(t, string(a), placed(p, schedule.Options{Algorithm: a, Settled: true}, j), "far at 0.5")
	}
}

func TestOnlyWithinTheirHours(t *testing.T) {
	shifts := map[string][]schedule.Span{"p": {{hours(0), hours(0.5)}, {hours(3), hours(5)}}}
	for _, a := range schedule.Algorithms {
		o := schedule.Options{Algorithm: a, May: func(_ *schedule.Job, who string) ([]schedule.Span, bool) { return shifts[who], shifts[who] != nil }}
		p := planOf(walker("p", 1), walker("off duty", 0))
		testrig.Equal(t, string(a), placed(p, o, job("j", 0, 0, 9, 1)), "p at 3")
		testrig.Equal(t, "what the shift has no room for", placed(p, o, job("k", 0, 0, 9, 1.5)), "nobody")
	}
}

func TestATeamStartsTogether(t *testing.T) {
	for _, a := range schedule.Algorithms {
		p := planOf(walker("both", 0, "rope", "medic"))
		p.Join(walker("climber", 0, "rope"), busy(0, 0, 2))
		climb, treat := job("climb", 0, 0, 9, 1, "rope"), job("treat", 0, 0, 9, 1, "medic")
		climb.Team, treat.Team = "rescue", "rescue"
		p.Place(by(a), climb, treat)
		testrig.Equal(t, string(a), []string{whoDoes(p, "climb"), whoDoes(p, "treat")}, []string{"climber at 2", "both at 2"})
	}
}

func TestDisplacingCostsTheLeast(t *testing.T) {
	p := planOf()
	routine, least, later := busy(0, 1, 2), busy(1, 1, 2), busy(1, 4, 5)
	least.Priority = 5
	p.Join(walker("p", 0), routine)
	p.Join(walker("q", 1), least, later)
	urgent := job("urgent", 0, 1, 2, 1)
	_, ok := p.Displace(by(schedule.Replan), func(*schedule.Job) bool { return false }, urgent)
	testrig.Equal(t, "placed though nothing yields", ok, false)
	displaced, _ := p.Displace(by(schedule.Replan), func(*schedule.Job) bool { return true }, urgent)
	testrig.Equal(t, "displaced", displaced, []*schedule.Job{least.Job})
	testrig.Equal(t, "who", []string{whoDoes(p, "urgent"), whoDoes(p, routine.ID), whoDoes(p, later.ID)}, []string{"q at 1", "p at 1", "q at 4"})
}

func TestJoinReturnsWhatCannotBeKept(t *testing.T) {
	late, first, second := walker("p", 0), busy(0, 1, 2), busy(0, 3, 4)
	late.Free = hours(1.5)
	testrig.Equal(t, "misfits", planOf().Join(late, first, second), []*schedule.Job{first.Job})
}

func TestSoonest(t *testing.T) {
	p := planOf()
	p.Join(walker("p", 0, "rope"), busy(0, 0, 15))
	start, ok := p.Soonest(by(schedule.Replan), job("j", 6, 0, 9, 1, "rope"))
	testrig.Equal(t, "the soonest", fmt.Sprint(start, ok), "16h0m0s true")
	_, ok = p.Soonest(by(schedule.Replan), job("j", 6, 0, 9, 1, "boat"))
	testrig.Equal(t, "with nobody able", ok, false)
}

// limited is [line] with a speed limit of 3 km an hour.
type limited struct{ line }

func (l limited) Trip(from, to geo.Point) schedule.Trip {
	trip := l.line.Trip(from, to)
	trip.Least = hours(trip.Metres / 3000)
	return trip
}

func TestRoadsMaySlowAnybody(t *testing.T) {
	p := schedule.New(limited{}, 0, 1)
	p.Join(walker("p", 0))
	testrig.Equal(t, "who", placed(p, by(schedule.Replan), job("j", 6, 0, 9, 1)), "p at 2")
}

package navigation

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roads"
)

const (
	// leastSpeed is a slow walk, in metres a second. Below it somebody is at rest.
	leastSpeed   = 0.5
	walkingSpeed = 1.4
	// lead is how long before they would have to leave an appointment becomes somebody's destination.
	lead = 90 * time.Minute
)

// Enquiry is somebody's circumstances.
type Enquiry struct {
	At geo.Point
	// Course may be unknown although they are Moving. They are then taken to head for their destination.
	geo.Course
	Moving      bool
	Destination *geo.Point
	// ArriveBy is zero unless the destination is an appointment.
	ArriveBy time.Time
	Mode     roads.Mode
	// Person is nil for somebody who is not in the organisation.
	Person *org.Person
	Drills bool
}

// EnquiryOf returns a person's circumstances, if it is known where they are. t may be nil.
func EnquiryOf(p org.Person, positions org.Positions, t *hazard.Traveller, now time.Time) (e Enquiry, known bool) {
	at, known := positions.Of(p, now)
	e = Enquiry{At: at.Point, Person: &p}
	if ahead := at.Ahead(now, time.Second); ahead.From != ahead.To && at.Speed >= leastSpeed {
		e.Course, e.Moving = at.Course, true
	}
	if next := t.Next(now); next != nil && next.Location != nil && (next.Start.Sub(now)-lead).Seconds() < e.At.Distance(*next.Location)/e.pace() {
		e.Destination, e.ArriveBy = next.Location, next.Start
	}
	return e, known
}

func (e Enquiry) pace() float64 {
	if e.Mode == roads.Walk {
		return walkingSpeed
	}
	return cmp.Or(e.Person, new(org.Person)).Pace()
}

// Guidance is what somebody should do.
type Guidance struct {
	// Concerns are the hazards that there is advice about, the most pressing first.
	Concerns []Concern
	// Journey is nil if they have no destination. WayOut is then set if they are in a hazard, and the map has one.
	Journey *Journey
	WayOut  *roads.Route
}

// Concern is one hazard, how somebody stands to it, and their advice.
type Concern struct {
	Danger
	Situation hazard.Situation
	Counsel   hazard.Counsel
}

// Reroute reports whether the usual way will not do.
func (g Guidance) Reroute() bool { return g.Journey != nil && len(g.Journey.Obstacles) > 0 }

// Stay reports whether any of their advice is not to travel.
func (g Guidance) Stay() bool { return g.any(func(a hazard.Advice) bool { return a.Stay }) }

func (g Guidance) any(is func(hazard.Advice) bool) bool {
	return slices.ContainsFunc(g.Concerns, func(c Concern) bool { return slices.ContainsFunc(c.Counsel, is) })
}

// Route returns the way to their destination, or else out of danger, or nil.
func (g Guidance) Route() *roads.Route {
	if g.Journey != nil && g.Journey.Route != nil {
		return g.Journey.Route
	}
	return g.WayOut
}

// Advise answers an enquiry, and stores nothing.
func (n *Navigator) Advise(ctx context.Context, e Enquiry) (g Guidance, _ error) {
	scene, err := n.Scene(ctx)
	if err != nil {
		return g, err
	}
	now := time.Now()
	dangers := scene.Active(now, e.Drills)
	obstacles := obstaclesOf(dangers, now)
	g.Journey = n.journeyOf(e, obstacles)
	for _, d := range dangers {
		c := n.counsellor(d, now)
		r, err := c.counsel(ctx, e, g.Journey)
		if err != nil {
			return g, err
		}
		if len(r.counsel) > 0 {
			g.Concerns = append(g.Concerns, Concern{d, r.situation, r.counsel})
		}
	}
	slices.SortStableFunc(g.Concerns, func(a, b Concern) int {
		return cmp.Or(a.Counsel[0].Compare(b.Counsel[0]), a.Situation.Gap-b.Situation.Gap)
	})
	if g.any(func(a hazard.Advice) bool { return a.Walk }) && e.Mode != roads.Walk {
		if e.Mode = roads.Walk; g.Journey != nil {
			g.Journey.Route = nil
		}
	}
	if inside := slices.ContainsFunc(obstacles, func(o obstacle) bool { return o.Zone.Contains(e.At, 0) }); inside && n.Map != nil && g.Route() == nil {
		if out, err := keepingOut(n.Map.Escape, roads.Request{From: e.At, Mode: e.Mode}, obstacles); err == nil { // the advice stands without one
			g.WayOut = &out
		}
	}
	return g, nil
}

// Route finds a way that keeps out of the hazards, and of whatever else is asked. There must be a map.
func (n *Navigator) Route(ctx context.Context, r roads.Request, drills bool) (roads.Route, error) {
	scene, err := n.Scene(ctx)
	if err != nil {
		return roads.Route{}, err
	}
	now := time.Now()
	return keepingOut(n.Map.Route, r, obstaclesOf(scene.Active(now, drills), now))
}

func (n *Navigator) journeyOf(e Enquiry, obstacles []obstacle) *Journey {
	if e.Destination == nil {
		return nil
	}
	return new(n.journey(roads.Request{From: e.At, To: *e.Destination, Mode: e.Mode}, obstacles, e.pace()))
}

// counsellor asks the policy about one hazard at one moment. It is for one goroutine.
type counsellor struct {
	Danger
	policies *policy.Host
	zone     geo.Zone
	center   geo.Point
	now      time.Time
	// failed is set once the organisation's policy has. A slow one is then not waited for again and again.
	failed *contract.Decision
}

func (n *Navigator) counsellor(d Danger, now time.Time) counsellor {
	zone := d.Zone(now)
	return counsellor{Danger: d, policies: n.Policies, zone: zone, center: zone.Center(), now: now}
}

// ruling is the policy's answer about one person. It has no decision if the hazard is nothing to them.
type ruling struct {
	situation hazard.Situation
	counsel   hazard.Counsel
	decision  contract.Decision
}

func (c *counsellor) counsel(ctx context.Context, e Enquiry, j *Journey) (r ruling, err error) {
	inTheWay := j != nil && slices.Contains(j.Obstacles, c.ID)
	if e.Moving && e.Speed == 0 && e.Destination != nil {
		e.Course = geo.Course{Heading: e.At.Bearing(*e.Destination), Speed: e.pace()}
	}
	far := float64(c.facts.Radius+1) + c.reach + c.zone.Travelled(hazard.Horizon) + e.Speed*hazard.HeldFor.Seconds()
	if !inTheWay && c.center.Distance(e.At) > far {
		return r, nil
	}
	r.situation = hazard.SituationOf(c.zone, e.At, e.Course)
	if r.situation.Moving = e.Moving; !inTheWay && !r.situation.Near(c.reach) {
		return r, nil
	}
	in := policy.AdviceInput{Hazard: c.facts, Situation: &r.situation}
	if p := e.Person; p != nil {
		in.Person = &policy.AdviseeFacts{Department: p.Department, Language: p.Language, Groups: p.Groups, Capabilities: p.Capabilities}
	}
	if seconds := func(d time.Duration) int { return int(d.Seconds()) }; j != nil {
		in.Journey = &policy.JourneyFacts{Detour: inTheWay, Blocked: j.Blocked, Usual: seconds(j.Usual), Delay: seconds(max(0, j.Takes-j.Usual))}
		if left := e.ArriveBy.Sub(c.now); !e.ArriveBy.IsZero() {
			in.Journey.StartsIn, in.Journey.Late = new(seconds(left)), new(seconds(max(0, j.Takes-left)))
		}
	}
	result, decision, err := c.policies.Advice(ctx, in, c.failed != nil)
	if r.counsel, r.decision = result.Advice, decision; decision.Failure != "" {
		c.failed = &decision
	}
	return r, err
}

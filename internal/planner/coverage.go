package planner

import (
	"context"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roster"
)

// Inspection checks the coverage of roles during one period.
type Inspection struct {
	planner Planner
	survey  *roster.Survey
	period  org.Period
	// verdicts spares asking the hours policy about every one of a run of like shifts.
	verdicts map[load]policy.Verdict
	// Failures holds a decision for each of the organisation's own policies that failed.
	Failures []contract.Decision
}

// load is what tells one question to the hours policy from another.
type load struct {
	person, role string
	duty         policy.Duty
	peaks        policy.Peaks
	storm        policy.StormFacts
	override     org.Waiver
}

// Inspect starts an inspection of a period, which must not be empty.
func (p Planner) Inspect(dir *org.Directory, period org.Period) *Inspection {
	return &Inspection{planner: p, survey: roster.Of(dir).Survey(period.Widen(24 * time.Hour)), period: period, verdicts: map[load]policy.Verdict{}}
}

// Standard returns what the coverage policy holds a role to.
func (in *Inspection) Standard(ctx context.Context, role string) (roster.Standard, error) {
	standard, decision, err := in.planner.Policies.Coverage(ctx, rosterRole(in.survey.Directory, role))
	in.note(decision)
	return standard, err
}

func (in *Inspection) note(d contract.Decision) {
	if d.Failure != "" && !slices.ContainsFunc(in.Failures, func(f contract.Decision) bool { return f.Policy == d.Policy }) {
		in.Failures = append(in.Failures, d)
	}
}

// Check returns where a role's roster falls short of a standard and, if asked, of the hours policy.
func (in *Inspection) Check(ctx context.Context, role string, standard roster.Standard, hours bool) (found roster.Findings, err error) {
	if hours {
		found, err = in.checkHours(ctx, role)
	}
	found = append(found, in.survey.Check(role, in.period.In(in.survey.ZoneOf(role)), standard, in.planner.Reaches)...)
	found.Sort()
	return found, err
}

func (in *Inspection) checkHours(ctx context.Context, role string) (found roster.Findings, err error) {
	dir := in.survey.Directory
	for _, person := range in.survey.People(role, in.period) {
		stints := in.survey.Stints(person)
		for _, s := range stints.Where(func(s roster.Stint) bool { return s.Role == role && s.Overlaps(in.period) }) {
			p := s.Clip(in.period).In(dir.ZoneOf(role))
			near := p.Widen(24 * time.Hour)
			facts := hoursInput(dir, person, role, p, policy.Duty{Primary: s.Primary(), Working: s.Working()},
				stints.Where(func(o roster.Stint) bool { return o.Overlaps(near) }))
			facts.Override = dir.Waiver(person, near)
			verdict, err := in.hours(ctx, facts)
			if err != nil {
				return nil, err
			}
			if !verdict.Allow {
				found.Add(roster.Finding{Kind: roster.OverHours, Role: role, Period: p, Person: person,
					Text: dir.Name(person) + " " + explain(verdict, "has hours that the policy")})
			}
		}
	}
	return found, nil
}

func (in *Inspection) hours(ctx context.Context, facts policy.HoursInput) (policy.Verdict, error) {
	key := load{facts.Person.ID, facts.Role.ID, facts.Place, facts.Hours, facts.Storm, facts.Override}
	if verdict, known := in.verdicts[key]; known {
		return verdict, nil
	}
	verdict, decision, err := in.planner.Policies.Hours(ctx, facts)
	in.note(decision)
	in.verdicts[key] = verdict
	return verdict, err
}

// Worsened returns the gaps, excess hours and clashes that a role's roster has in one directory and not in the one before.
func (p Planner) Worsened(ctx context.Context, before, after *org.Directory, role string, period org.Period) (roster.Findings, error) {
	var found [2]roster.Findings
	for i, dir := range []*org.Directory{before, after} {
		inspection := p.Inspect(dir, period)
		standard, err := inspection.Standard(ctx, role)
		if err != nil {
			return nil, err
		}
		if found[i], err = inspection.Check(ctx, role, standard, true); err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(found[1], func(f roster.Finding) bool {
		known := func(k roster.Finding) bool { return k.Text == f.Text && k.Clip(f.Period).Length() == f.Length() }
		return !slices.Contains([]roster.Weakness{roster.Gap, roster.OverHours, roster.TwoLadders, roster.NoContact}, f.Kind) || slices.ContainsFunc(found[0], known)
	}), nil
}

package service

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/evidence"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/report"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/token"
)

// Story is all that happened to an escalation, a timeout or an alert, and why.
type Story struct {
	Subject string
	// Moments are in order of time.
	Moments []Moment
	// OnCall is who answered for the roles that an escalation needed, when it was raised.
	OnCall []PastOnCall
	Gaps   []string
}

// Moment is a record with its decisions, or a step of a workflow.
type Moment struct {
	Time      time.Time
	Record    *audit.Record
	Decisions []contract.Decision
	Workflow  string
	Step      audit.Step
}

// Story joins a subject's records, its decisions and its workflows' histories.
func (s *Service) Story(ctx context.Context, caller token.Token, subject string) (story Story, err error) {
	q := Search{Subject: subject}
	if err := s.recordReading(ctx, caller, policy.ReadAudit, q, "Read a story: "+q.String()); err != nil {
		return story, err
	}
	file, err := s.Custodian.File(ctx, subject)
	if err != nil {
		return story, err
	}
	story = Story{Subject: subject, Gaps: file.Gaps}
	for _, r := range file.Records {
		story.Moments = append(story.Moments, Moment{Time: r.Time, Record: &r, Decisions: evidence.Decisions(r)})
		if r.Kind != "escalation.raised" {
			continue
		}
		var roles []string
		for _, seat := range audit.Evidence[struct{ Seats []struct{ Role string } }](r).Seats {
			roles = org.AppendNew(roles, seat.Role)
		}
		if story.OnCall, err = s.pastOnCall(ctx, r.Time, func(role string) bool { return slices.Contains(roles, role) }); err != nil {
			return story, err
		}
	}
	for _, h := range file.Histories {
		for _, step := range h.Steps {
			story.Moments = append(story.Moments, Moment{Time: step.Time, Workflow: h.Workflow, Step: step})
		}
	}
	slices.SortStableFunc(story.Moments, func(a, b Moment) int { return a.Time.Compare(b.Time) })
	return story, nil
}

// PastOnCall is who answered for a role at a moment.
type PastOnCall struct {
	Role string
	At   time.Time
	// Then is by what was known at that moment, and Now by the roster as it has been edited since.
	Then, Now roster.OnCall
	// Names are those that things had then.
	Names Names
}

// Edited reports whether the roster now says something else of that moment.
func (p PastOnCall) Edited() bool {
	return !slices.Equal(p.Then.Ladder, p.Now.Ladder) || !slices.Equal(p.Then.Complaint, p.Now.Complaint)
}

// OnCallThen returns who was on call at a time for a role, or with "" for each.
func (s *Service) OnCallThen(ctx context.Context, caller token.Token, at, role string) ([]PastOnCall, error) {
	q := Search{From: at, Role: role}
	if err := s.recordReading(ctx, caller, policy.ReadAudit, q, "Asked who was on call: "+q.String()); err != nil {
		return nil, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return nil, err
	}
	t, err := moment("at", at, dir.Zone, time.Now())
	if _, errRole := s.filter(ctx, Search{Role: role}); cmp.Or(err, errRole) != nil {
		return nil, cmp.Or(err, errRole)
	}
	return s.pastOnCall(ctx, t, func(id string) bool { return role == "" || id == role })
}

func (s *Service) pastOnCall(ctx context.Context, t time.Time, wanted func(role string) bool) (all []PastOnCall, _ error) {
	now, errNow := s.Store.Directory(ctx)
	then, errThen := s.Store.DirectoryAt(ctx, t)
	if err := cmp.Or(errNow, errThen); err != nil {
		return nil, err
	}
	for _, role := range then.Roles() {
		if wanted(role.ID) {
			all = append(all, PastOnCall{role.ID, t.In(then.ZoneOf(role.ID)), roster.Of(then).At(role.ID, t), roster.Of(now).At(role.ID, t), Names{then}})
		}
	}
	return all, nil
}

const usualReport = 30 * 24 * time.Hour

// Figures returns the report for a period, by default the last 30 days, and for the roles whose figures the caller may read.
func (s *Service) Figures(ctx context.Context, caller token.Token, w Window) (r report.Report, err error) {
	if err := s.Authorise(ctx, caller, policy.ReadReports); err != nil {
		return r, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return r, err
	}
	var period org.Period
	if period.End, err = endOf("to", w.To, dir.Zone, time.Now()); err != nil {
		return r, err
	}
	if period.Start, err = moment("from", w.From, dir.Zone, period.End.Add(-usualReport)); err != nil {
		return r, err
	}
	if !period.Start.Before(period.End) || period.Length() > maxWindow {
		return r, fault.Field("to", "the period must end after it starts, and within %.0f days", maxWindow.Hours()/24)
	}
	readable, ladders := map[string]bool{}, map[string][]string{}
	for _, role := range dir.Latest(org.KindRole) {
		ruling, err := s.ruleIn(ctx, caller, dir, policy.ReadReports, roleResource(dir, role.ID))
		if err != nil {
			return r, err
		}
		if readable[role.ID] = ruling.Allow; ruling.Allow && role.Active {
			ladders[role.ID] = handlers(dir, role.ID)
		}
	}
	tally := report.NewTally(period.In(dir.Zone), dir.ZoneOf, func(role string) bool { return readable[role] })
	// What is raised at the end of the period is answered after it.
	err = s.Store.ScanAudit(ctx, audit.Filter{Kinds: report.Kinds, From: period.Start, To: period.End.Add(24 * time.Hour)}, func(batch []audit.Record) error {
		for _, record := range batch {
			tally.Add(record)
		}
		return nil
	})
	return tally.Report(ladders), err
}

// handlers returns who answers for a role now: its ladder, or without one its members.
func handlers(dir *org.Directory, id string) []string {
	if on := roster.Of(dir).At(id, time.Now()); len(on.Ladder) > 0 {
		return on.Ladder
	}
	role, _ := dir.Role(id)
	return role.Members
}

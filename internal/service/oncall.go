package service

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

const (
	week = 7 * 24 * time.Hour
	// maxWindow is the longest period that a roster is shown or checked for.
	maxWindow = 400 * 24 * time.Hour
)

// OnCall is who answers for a role at one moment.
type OnCall struct {
	roster.OnCall
	Role org.Role
	At   time.Time
	// Until is when the ladder next changes, or zero if that is not within a month.
	Until time.Time
	// Unreachable means that this server can reach none of the primary handler's contacts. Only a [Board] sets it.
	Unreachable bool
}

func onCall(dir *org.Directory, role org.Role, t time.Time) OnCall {
	r := roster.Of(dir)
	return OnCall{r.At(role.ID, t), role, t.In(dir.ZoneOf(role.ID)), r.Until(role.ID, t), false}
}

// rosterFor returns the organisation to a caller who may read some roster.
func (s *Service) rosterFor(ctx context.Context, caller token.Token) (*org.Directory, error) {
	if err := s.Authorise(ctx, caller, policy.ReadRoster); err != nil {
		return nil, err
	}
	return s.Store.Directory(ctx)
}

// openRole returns a role whose roster the caller may read.
func (s *Service) openRole(ctx context.Context, caller token.Token, id string) (*org.Directory, org.Role, error) {
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return nil, org.Role{}, err
	}
	if _, err := s.authorise(ctx, caller, policy.ReadRoster, roleResource(dir, id)); err != nil {
		return nil, org.Role{}, err
	}
	role, ok := dir.Role(id)
	if !ok {
		return nil, role, fault.New(fault.NotFound, "%s", dir.Missing(org.Ref{Kind: org.KindRole, ID: id}))
	}
	return dir, role, nil
}

// readableRoles returns, in order, up to limit of the roles whose rosters the caller may read.
func (s *Service) readableRoles(ctx context.Context, caller token.Token, dir *org.Directory, roles []org.Role, limit int) (readable []org.Role, err error) {
	for _, role := range roles {
		if len(readable) == limit {
			break
		}
		r, err := s.ruleIn(ctx, caller, dir, policy.ReadRoster, roleResource(dir, role.ID))
		if err != nil {
			return nil, err
		}
		if r.Allow {
			readable = append(readable, role)
		}
	}
	return readable, nil
}

// Ladder returns who answers for a role at the given time, or now if that is empty.
func (s *Service) Ladder(ctx context.Context, caller token.Token, id, at string) (OnCall, error) {
	dir, role, err := s.openRole(ctx, caller, id)
	if err != nil {
		return OnCall{}, err
	}
	t, err := moment("at", at, dir.ZoneOf(id), time.Now())
	if err != nil {
		return OnCall{}, err
	}
	return onCall(dir, role, t), nil
}

// Ladders is [Service.Ladder] for every role that the caller may see, by id.
func (s *Service) Ladders(ctx context.Context, caller token.Token, at string, p Page) (list List[OnCall], err error) {
	dir, err := s.rosterFor(ctx, caller)
	if err != nil {
		return list, err
	}
	t, err := moment("at", at, dir.Zone, time.Now())
	if err != nil {
		return list, err
	}
	roles, err := s.readableRoles(ctx, caller, dir, slices.DeleteFunc(dir.Roles(), func(r org.Role) bool { return r.ID <= p.After }), p.Limit+1)
	part := paged(roles, p.Limit, func(r org.Role) string { return r.ID })
	for _, role := range part.Items {
		list.Items = append(list.Items, onCall(dir, role, t))
	}
	list.Next = part.Next
	return list, err
}

// Window is the period that a roster is shown or checked for. Its ends may be dates.
type Window struct {
	From string // now if empty
	To   string
}

func (w Window) period(zone *time.Location, usual time.Duration) (p org.Period, err error) {
	if p.Start, err = moment("from", w.From, zone, time.Now().Truncate(time.Second)); err != nil {
		return p, err
	}
	if p.End, err = moment("to", w.To, zone, p.Start.Add(usual)); err == nil && (p.Length() == 0 || p.Length() > maxWindow) {
		err = fault.New(fault.Invalid, "to must be after from, by at most %.0f days", maxWindow.Hours()/24)
	}
	return p, err
}

// maxYears bounds how far ahead repeating shifts are worked out for a caller.
const maxYears = 200

func moment(field, text string, zone *time.Location, otherwise time.Time) (time.Time, error) {
	if text == "" {
		return otherwise.In(zone), nil
	}
	t, ok := org.ParseTime(text, zone)
	if !ok {
		t, ok = org.ParseTime(text+"T00:00", zone)
	}
	switch {
	case !ok:
		return t, fault.New(fault.Invalid, "%s is %q; write a time like 2026-01-05T08:00:00Z, or without an offset for local time", field, text)
	case t.After(time.Now().AddDate(maxYears, 0, 0)):
		return t, fault.New(fault.Invalid, "%s is more than %d years ahead", field, maxYears)
	}
	return t, nil
}

// Schedule returns a role's ladders during a window, by default a week. A span with no ladder is a gap.
func (s *Service) Schedule(ctx context.Context, caller token.Token, id string, w Window) ([]roster.Span, error) {
	dir, _, err := s.openRole(ctx, caller, id)
	if err != nil {
		return nil, err
	}
	p, err := w.period(dir.ZoneOf(id), week)
	if err != nil {
		return nil, err
	}
	return roster.Of(dir).Spans(id, p), nil
}

// Coverage is where the rosters fall short during a period.
type Coverage struct {
	org.Period
	Findings roster.Findings
}

// CheckCoverage checks one role, or with none every role that the caller may see, by default for two weeks.
func (s *Service) CheckCoverage(ctx context.Context, caller token.Token, id string, w Window) (c Coverage, err error) {
	dir, roles, err := s.rolesToCheck(ctx, caller, id)
	if err != nil {
		return c, err
	}
	if c.Period, err = w.period(dir.ZoneOf(id), 2*week); err != nil {
		return c, err
	}
	inspection := s.Planner.Inspect(dir, c.Period)
	for _, role := range roles {
		standard, err := inspection.Standard(ctx, role.ID)
		if err != nil {
			return c, err
		}
		found, err := inspection.Check(ctx, role.ID, standard, true)
		if c.Findings = append(c.Findings, found...); err != nil {
			return c, err
		}
	}
	c.Findings.Sort()
	if len(inspection.Failures) > 0 {
		err = cmp.Or(err, s.Store.Write(ctx, func(tx *store.Tx) error { return tx.Heed(ctx, inspection.Failures...) }))
	}
	return c, err
}

func (s *Service) rolesToCheck(ctx context.Context, caller token.Token, id string) (*org.Directory, []org.Role, error) {
	if id != "" {
		dir, role, err := s.openRole(ctx, caller, id)
		return dir, []org.Role{role}, err
	}
	dir, err := s.rosterFor(ctx, caller)
	if err != nil {
		return nil, nil, err
	}
	roles, err := s.readableRoles(ctx, caller, dir, dir.Roles(), math.MaxInt)
	return dir, roles, err
}

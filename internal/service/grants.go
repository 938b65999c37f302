package service

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// The longest that each may last, so that a forgotten one still lapses.
const (
	maxDelegation = 366 * 24 * time.Hour
	maxStorm      = 14 * 24 * time.Hour
)

// Term is a period in which something holds in a department. Its times are as in the organisation file.
type Term struct {
	Department string // by default the one that the caller leads
	Start, End string // Start is now if empty
	Reason     string
}

func (t Term) check(dir *org.Directory, most time.Duration, now time.Time) (org.Period, error) {
	if t.Department == "" {
		return org.Period{}, fault.Field("department", "no department is named; say which")
	}
	p, err := period(dir, t.Start, t.End, now)
	if err != nil {
		return p, err
	}
	var wrong fault.Problems
	missing := dir.Missing(org.Ref{Kind: org.KindDepartment, ID: t.Department})
	wrong.Unless(missing == "", "department", "%s", missing)
	wrong.Unless(p.End.After(now), "end", "is in the past")
	wrong.Unless(p.Length() <= most, "end", "is more than %.0f days after the start", most.Hours()/24)
	return p.From(now.Truncate(time.Second).In(dir.Zone)), wrong.Err()
}

// Loan asks for a delegation.
type Loan struct {
	Term
	From string // by default the caller if they lead the department, or else its chair
	To   string
}

// Delegate lends a leader's roster rights to a colleague.
func (s *Service) Delegate(ctx context.Context, caller token.Token, key string, l Loan) (org.Delegation, bool, error) {
	id, repeated, err := begin(ctx, s, caller, policy.Delegate, key, &l.Term, l, func(dir *org.Directory, id string, now time.Time) (org.Entry, error) {
		p, err := l.check(dir, maxDelegation, now)
		if err := cmp.Or(err, checkPerson(dir, l.To, "borrows the rights")); err != nil {
			return nil, err
		}
		department, _ := dir.Department(l.Department)
		leaders := department.Leaders()
		if l.From == "" && slices.Contains(leaders, caller.Person) {
			l.From = caller.Person
		}
		switch l.From = cmp.Or(l.From, department.Chair, department.Deputy); {
		case !slices.Contains(leaders, l.From):
			return nil, fault.New(fault.Invalid, "only the chair or deputy of %s has rights to lend", l.Department)
		case slices.Contains(leaders, l.To):
			return nil, fault.Field("to", "%s has those rights already", dir.Name(l.To))
		}
		return org.Delegation{ID: id, Department: l.Department, From: l.From, To: l.To, Period: p, Reason: l.Reason}, nil
	})
	return stored[org.Delegation](ctx, s, org.Ref{Kind: org.KindDelegation, ID: id}, repeated, err)
}

// Declaration asks for a storm period.
type Declaration struct {
	Term
	MaxHours float64 // no limit if zero
}

// DeclareStorm eases a department's limit on hours for a while.
func (s *Service) DeclareStorm(ctx context.Context, caller token.Token, key string, d Declaration) (org.Storm, bool, error) {
	id, repeated, err := begin(ctx, s, caller, policy.DeclareStorm, key, &d.Term, d, func(dir *org.Directory, id string, now time.Time) (org.Entry, error) {
		p, err := d.check(dir, maxStorm, now)
		if strings.TrimSpace(d.Reason) == "" {
			err = cmp.Or[error](err, fault.Field("reason", "reason must say why the limit is eased"))
		}
		return org.Storm{ID: id, Department: d.Department, Period: p, MaxHours: d.MaxHours, Reason: d.Reason, By: caller.Actor()}, err
	})
	return stored[org.Storm](ctx, s, org.Ref{Kind: org.KindStorm, ID: id}, repeated, err)
}

var prefixes = map[policy.Action]string{policy.Delegate: "dlg", policy.DeclareStorm: "stm"}

// begin enters what build makes of a request, once for each key. It fills in the term's department first.
func begin[Request any](ctx context.Context, s *Service, caller token.Token, action policy.Action, key string, term *Term, request Request,
	build func(dir *org.Directory, id string, now time.Time) (org.Entry, error),
) (id string, repeated bool, err error) {
	once, err := idempotencyKey(caller, action, key, request)
	if err != nil {
		return "", false, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return "", false, err
	}
	if led := dir.Leads(caller.Person); term.Department == "" && len(led) == 1 {
		term.Department = led[0]
	}
	resource := policy.Resource{ID: ident.New(prefixes[action]), Departments: org.AppendNew(nil, term.Department)}
	r, err := s.authorise(ctx, caller, action, resource)
	if err != nil {
		return "", false, err
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		id, repeated, err = tx.Once(ctx, once, func() (string, error) {
			return resource.ID, enter(ctx, tx, r, func(dir *org.Directory) (org.Entry, error) { return build(dir, resource.ID, tx.Now()) })
		})
		return err
	})
	return id, repeated, err
}

func enter(ctx context.Context, tx *store.Tx, r ruling, build func(*org.Directory) (org.Entry, error)) error {
	dir, err := tx.Directory(ctx)
	if err != nil {
		return err
	}
	entry, err := build(dir)
	if err != nil {
		return err
	}
	diff, err := dir.Enter(r.caller.Actor(), tx.Now(), entry)
	if err := cmp.Or(err, record(ctx, tx, r)); err != nil {
		return err
	}
	return tx.Apply(ctx, dir, diff)
}

// stored reads an entry back, active or not, unless making it failed.
func stored[T org.Entry](ctx context.Context, s *Service, ref org.Ref, repeated bool, err error) (entry T, _ bool, _ error) {
	if err != nil {
		return entry, false, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return entry, false, err
	}
	revision := dir.Revision(ref)
	if revision.Number == 0 {
		return entry, false, fault.New(fault.NotFound, "there is no %s %q", ref.Kind, ref.ID)
	}
	err = json.Unmarshal(revision.Body, &entry)
	return entry, repeated, err
}

// EndDelegation takes lent rights back now.
func (s *Service) EndDelegation(ctx context.Context, caller token.Token, id string) (org.Delegation, error) {
	return end(ctx, s, caller, policy.Delegate, org.Ref{Kind: org.KindDelegation, ID: id},
		func(d *org.Delegation) (string, *org.Period) { return d.Department, &d.Period })
}

// EndStorm brings the usual limit on hours back now.
func (s *Service) EndStorm(ctx context.Context, caller token.Token, id string) (org.Storm, error) {
	return end(ctx, s, caller, policy.DeclareStorm, org.Ref{Kind: org.KindStorm, ID: id},
		func(s *org.Storm) (string, *org.Period) { return s.Department, &s.Period })
}

// end cuts an entry's period off at the present. One that is over already is left alone.
func end[T org.Entry](ctx context.Context, s *Service, caller token.Token, action policy.Action, ref org.Ref, termOf func(*T) (string, *org.Period)) (T, error) {
	entry, _, err := stored[T](ctx, s, ref, false, nil)
	if err != nil {
		return entry, cmp.Or(s.Authorise(ctx, caller, action), err)
	}
	department, p := termOf(&entry)
	r, err := s.authorise(ctx, caller, action, policy.Resource{ID: ref.ID, Departments: []string{department}})
	now := time.Now().Truncate(time.Second).In(p.End.Location())
	if err != nil || !p.End.After(now) {
		return entry, err
	}
	p.End = now
	if p.Start.After(now) {
		p.Start = now
	}
	return entry, s.Store.Write(ctx, func(tx *store.Tx) error {
		return enter(ctx, tx, r, func(*org.Directory) (org.Entry, error) { return entry, nil })
	})
}

// Delegations lists those in the departments whose rosters the caller may read, oldest first.
func (s *Service) Delegations(ctx context.Context, caller token.Token, p Page) (List[org.Delegation], error) {
	return departmental(ctx, s, caller, p, (*org.Directory).Delegations, func(d org.Delegation) (string, string) { return d.ID, d.Department })
}

// Storms is [Service.Delegations] for storm periods.
func (s *Service) Storms(ctx context.Context, caller token.Token, p Page) (List[org.Storm], error) {
	return departmental(ctx, s, caller, p, (*org.Directory).Storms, func(s org.Storm) (string, string) { return s.ID, s.Department })
}

func departmental[T any](ctx context.Context, s *Service, caller token.Token, p Page, all func(*org.Directory) []T, keys func(T) (id, department string)) (list List[T], err error) {
	dir, err := s.rosterFor(ctx, caller)
	if err != nil {
		return list, err
	}
	var shown []T
	for _, item := range all(dir) {
		id, department := keys(item)
		if id <= p.After || len(shown) > p.Limit {
			continue
		}
		r, err := s.rule(ctx, caller, policy.ReadRoster, policy.Resource{ID: id, Departments: []string{department}})
		if err != nil {
			return list, err
		}
		if r.Allow {
			shown = append(shown, item)
		}
	}
	return paged(shown, p.Limit, func(item T) string { id, _ := keys(item); return id }), nil
}

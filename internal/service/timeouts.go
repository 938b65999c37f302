package service

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/timeout"
	"github.com/tocsin/tocsin/internal/token"
)

// Notification is a timeout or a swap as it is reported. Its times are as in the organisation file.
type Notification struct {
	Person     string // the caller if empty
	Start, End string // Start is now if empty
	Reason     string
	Severe     *bool // the policy decides if nil
	// Cover is somebody who has already agreed to stand in.
	Cover    string
	Override string // a leader's reason for exceeding the limit on hours
	// With makes it a swap, for that colleague's places from WithStart to WithEnd.
	With, WithStart, WithEnd string
}

func (n Notification) request(dir *org.Directory, now time.Time) (r timeout.Request, err error) {
	r = timeout.Request{Person: n.Person, Reason: n.Reason}
	if n.Person == "" {
		return r, fault.Field("person", "no person is named; say whose timeout it is")
	}
	if r.Period, err = period(dir, n.Start, n.End, now); err != nil {
		return r, err
	}
	if n.With != "" {
		r.Swap = &timeout.Swap{With: n.With}
		if r.Swap.Period, err = period(dir, n.WithStart, n.WithEnd, now); err != nil {
			field, _, _ := strings.Cut(err.Error(), ":")
			return r, fault.Field("with_"+field, "with_%s", err)
		}
	}
	if n.Override != "" && n.Cover == "" {
		return r, fault.Field("cover", "an override is for one stand-in; name them in cover")
	}
	return r, r.Check(dir, now)
}

func period(dir *org.Directory, start, end string, now time.Time) (org.Period, error) {
	return org.ParsePeriod(cmp.Or(start, now.Format(time.RFC3339)), end, dir.Zone)
}

// Timeout is a timeout as one caller may see it.
type Timeout struct {
	*timeout.Timeout
	// Private means that the caller may know what is asked of them, and not why or of whom else.
	Private bool
}

// Report starts the search for stand-ins. When it returns, no crash can lose it.
// Repeated with the same key, it returns the timeout that was reported the first time.
func (s *Service) Report(ctx context.Context, caller token.Token, key string, n Notification) (_ Timeout, repeated bool, err error) {
	n.Person = cmp.Or(n.Person, caller.Person)
	once, err := idempotencyKey(caller, policy.ReportTimeout, key, n)
	if err != nil {
		return Timeout{}, false, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return Timeout{}, false, err
	}
	now := time.Now()
	request, invalid := n.request(dir, now) // a repeat is answered even if it would be refused by now
	t := timeout.New(request)
	rulings, err := s.authoriseReport(ctx, caller, dir, t, n, invalid == nil)
	if err != nil {
		return Timeout{}, false, err
	}
	var id string
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		id, repeated, err = tx.Once(ctx, once, func() (string, error) {
			if err := cmp.Or(invalid, record(ctx, tx, rulings...)); err != nil {
				return "", err
			}
			return t.ID, tx.AddTimeout(ctx, t, caller.Actor(), s.Planner.Judge(ctx), func(c *timeout.Change) error {
				return s.report(ctx, c, dir, n, waiver(caller, n.Override))
			})
		})
		return err
	})
	if err == nil && repeated {
		t, err = s.Store.Timeout(ctx, id)
	}
	return Timeout{Timeout: t}, repeated, err
}

func (s *Service) report(ctx context.Context, c *timeout.Change, dir *org.Directory, n Notification, w org.Waiver) error {
	if c.Swap != nil {
		return c.Propose()
	}
	terms, err := s.Planner.Severity(ctx, dir, c.Request, n.Severe)
	if err != nil {
		return err
	}
	if missing := dir.Missing(org.Ref{Kind: org.KindPerson, ID: n.Cover}); n.Cover != "" && missing != "" {
		return fault.Field("cover", "cover: %s", missing)
	}
	if err = c.Report(terms, n.Cover, w); fault.KindOf(err) == fault.Conflict {
		return fault.New(fault.Invalid, "%s. Nothing was reported", err)
	}
	return err
}

func (s *Service) authoriseReport(ctx context.Context, caller token.Token, dir *org.Directory, t *timeout.Timeout, n Notification, valid bool) ([]ruling, error) {
	var roles []string
	if valid {
		for _, p := range t.Places(dir, time.Now()) {
			roles = org.AppendNew(roles, p.Role)
		}
	}
	resource := timeoutResource(dir, t, roles)
	r, err := s.authorise(ctx, caller, policy.ReportTimeout, resource)
	if err != nil || n.Cover == "" {
		return []ruling{r}, err
	}
	more, err := s.authoriseAnswer(ctx, caller, dir, t, roles, Response{Person: n.Cover, Override: n.Override})
	return append([]ruling{r}, more...), err
}

func waiver(caller token.Token, reason string) org.Waiver {
	if reason == "" {
		return org.Waiver{}
	}
	return org.Waiver{By: caller.Actor(), Reason: reason}
}

// timeoutResource counts the requester's own department in, since its leaders answer for them.
func timeoutResource(dir *org.Directory, t *timeout.Timeout, roles []string) policy.Resource {
	r := roleResource(dir, roles...)
	r.ID, r.Requester, r.Involved = t.ID, t.Person, t.Involved()
	if person, _ := dir.Person(t.Person); person.Department != "" || len(r.Departments) == 0 {
		r.Departments = slices.Compact(slices.Sorted(slices.Values(append(r.Departments, person.Department))))
	}
	return r
}

// openTimeout reads a timeout, or refuses as the access policy would for one that exists.
func (s *Service) openTimeout(ctx context.Context, caller token.Token, action policy.Action, id string) (*timeout.Timeout, *org.Directory, error) {
	t, err := s.Store.Timeout(ctx, id)
	if fault.KindOf(err) == fault.NotFound {
		return nil, nil, cmp.Or(s.Authorise(ctx, caller, action), err)
	}
	if err != nil {
		return nil, nil, err
	}
	dir, err := s.Store.Directory(ctx)
	return t, dir, err
}

// Timeout returns one timeout.
func (s *Service) Timeout(ctx context.Context, caller token.Token, id string) (Timeout, error) {
	t, dir, err := s.openTimeout(ctx, caller, policy.ReadTimeout, id)
	if err != nil {
		return Timeout{}, err
	}
	if _, err := s.authorise(ctx, caller, policy.ReadTimeout, timeoutResource(dir, t, t.Roles())); err != nil {
		return Timeout{}, err
	}
	return s.screen(ctx, caller, dir, t)
}

func (s *Service) screen(ctx context.Context, caller token.Token, dir *org.Directory, t *timeout.Timeout) (Timeout, error) {
	r, err := s.rule(ctx, caller, policy.InspectTimeout, timeoutResource(dir, t, t.Roles()))
	return Timeout{t, !r.Allow}, err
}

// Timeouts lists, newest first, the timeouts that the caller may read. An empty person means anybody's.
func (s *Service) Timeouts(ctx context.Context, caller token.Token, states []timeout.State, person string, p Page) (list List[Timeout], err error) {
	if err := s.Authorise(ctx, caller, policy.ListTimeouts); err != nil {
		return list, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return list, err
	}
	ids, err := s.Store.TimeoutIDs(ctx, states, p.After, maxScanned+1)
	if err != nil {
		return list, err
	}
	return sift(ids, p.Limit, func(id string) (Timeout, bool, error) {
		t, err := s.Store.Timeout(ctx, id)
		if err != nil || person != "" && t.Person != person {
			return Timeout{}, false, err
		}
		if r, err := s.rule(ctx, caller, policy.ReadTimeout, timeoutResource(dir, t, t.Roles())); err != nil || !r.Allow {
			return Timeout{}, false, err
		}
		screened, err := s.screen(ctx, caller, dir, t)
		return screened, true, err
	})
}

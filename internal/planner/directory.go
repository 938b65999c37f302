package planner

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roster"
)

const maxListings = 100

// Ranking is the directory's answer.
type Ranking struct {
	policy.Enquiry
	policy.DirectoryResult
	Decision contract.Decision
	// Cleared holds, by role, the highest clearance among those who would be rung.
	Cleared map[string]string
}

// LookUp ranks the roles and outside organisations that could do a task at a time, among those that may be offered.
func (p Planner) LookUp(ctx context.Context, dir *org.Directory, q policy.Enquiry, at time.Time, may func(org.Role) bool) (r Ranking, err error) {
	fits, code := dir.FindByTask(q.Task)
	q.PostalCode, q.Sensitivity = cmp.Or(q.PostalCode, code), cmp.Or(q.Sensitivity, org.Public)
	in := policy.DirectoryInput{Request: q, Now: policy.ClockOf(at.In(dir.Zone))}
	for _, fit := range fits {
		if len(in.Candidates) < maxListings && may(fit.Role) {
			in.Candidates = append(in.Candidates, listing(dir, fit, at))
		}
	}
	r.Enquiry, r.Cleared = q, map[string]string{}
	for _, l := range in.Candidates {
		r.Cleared[l.ID] = l.Clearance
	}
	r.DirectoryResult, r.Decision, err = p.Policies.Directory(ctx, in)
	return r, err
}

func listing(dir *org.Directory, fit org.Fit, at time.Time) policy.Listing {
	role, on := fit.Role, roster.Of(dir).At(fit.Role.ID, at)
	l := policy.Listing{
		ID: role.ID, Name: role.Title(), Outside: role.Outside, Match: fit.Share, Task: fit.Task, PostalCodes: role.PostalCodes, Hours: role.Hours,
		Responds: dir.Responds(role, at), OnShift: len(on.Ladder) > 0, Reachable: len(on.Ladder)+len(role.Members)+len(role.Contacts) > 0, Clearance: org.Public,
	}
	if len(role.Contacts)+len(role.Complaint) > 0 { // the role's clearance is that of whoever answers these
		l.Clearance = cmp.Or(role.Clearance, org.Public)
	}
	if delay, err := time.ParseDuration(role.Delay); err == nil {
		l.Delay = new(delay.Seconds())
	}
	rung := on.Ladder
	if len(rung) == 0 {
		rung = role.Members
	}
	for _, id := range slices.Concat(rung, on.Complaint) {
		if person, _ := dir.Person(id); !org.Clears(l.Clearance, person.Clearance) {
			l.Clearance = person.Clearance
		}
	}
	return l
}

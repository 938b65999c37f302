package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
	"github.com/tocsin/tocsin/internal/words"
)

const maxEnquiry = 1024

// Listing is a role or an outside organisation, and why the directory has it where it does.
type Listing struct {
	ID, Name                  string
	Outside                   bool
	Tasks, PostalCodes, Hours []string
	Clearance                 string
	Delay                     time.Duration
	Reasons                   []string
	// Contacts are the default and then the alternates. They and Complaint are empty for a caller who may not read them.
	Contacts, Complaint []string
}

// Directory is the answer to an enquiry.
type Directory struct {
	policy.Enquiry
	At                time.Time
	Offered, Excluded []Listing
}

// lookUp ranks those whom the caller could have rung.
func (s *Service) lookUp(ctx context.Context, caller token.Token, dir *org.Directory, action policy.Action, q policy.Enquiry, at time.Time) (planner.Ranking, error) {
	var wrong fault.Problems
	wrong.Unless(strings.TrimSpace(q.Task) != "", "task", "must say what is to be done")
	wrong.Length("task", q.Task, maxEnquiry)
	wrong.Length("postal_code", q.PostalCode, maxEnquiry)
	wrong.Unless(q.Sensitivity == "" || slices.Contains(org.Clearances, q.Sensitivity), "sensitivity", "must be public, confidential or secret")
	if err := cmp.Or(s.Authorise(ctx, caller, action), wrong.Err()); err != nil {
		return planner.Ranking{}, err
	}
	var failure error
	ranking, err := s.Planner.LookUp(ctx, dir, q, at, func(role org.Role) bool {
		r, err := s.ruleIn(ctx, caller, dir, action, roleResource(dir, role.ID))
		failure = cmp.Or(failure, err)
		return r.Allow
	})
	return ranking, cmp.Or(failure, err)
}

// LookUp says who could do a task at a time, by default now, and why.
func (s *Service) LookUp(ctx context.Context, caller token.Token, q policy.Enquiry, at string) (found Directory, _ error) {
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return found, err
	}
	when, errTime := readTime("at", at, time.Now(), dir.Zone)
	ranking, err := s.lookUp(ctx, caller, dir, policy.PreviewEscalation, q, when)
	if err = cmp.Or(err, errTime); err != nil {
		return found, err
	}
	found = Directory{Enquiry: ranking.Enquiry, At: when.In(dir.Zone)}
	list := func(placings []policy.Placing) (all []Listing) {
		for _, p := range placings {
			r, errRule := s.ruleIn(ctx, caller, dir, policy.ReadContacts, roleResource(dir, p.ID))
			all, err = append(all, viewListing(dir, p, ranking.Cleared[p.ID], when, r.Allow)), cmp.Or(err, errRule)
		}
		return all
	}
	found.Offered, found.Excluded = list(ranking.Offered), list(ranking.Excluded)
	return found, err
}

func viewListing(dir *org.Directory, p policy.Placing, clearance string, at time.Time, withContacts bool) Listing {
	const most = 10
	role, _ := dir.Role(p.ID)
	l := Listing{
		ID: role.ID, Name: role.Title(), Outside: role.Outside, Tasks: role.Tasks, PostalCodes: role.PostalCodes, Hours: role.Hours,
		Clearance: clearance, Delay: time.Duration(p.Delay * float64(time.Second)), Reasons: p.Reasons,
	}
	firstOf := func(contacts []string, people []string) []string {
		for _, id := range people {
			person, _ := dir.Person(id)
			contacts = append(slices.Clip(contacts), person.Contacts[:min(1, len(person.Contacts))]...)
		}
		return policy.Redacted(contacts[:min(len(contacts), most)])
	}
	if on := roster.Of(dir).At(role.ID, at); withContacts {
		if len(on.Ladder) == 0 {
			on.Ladder = role.Members
		}
		l.Contacts, l.Complaint = firstOf(role.Contacts, on.Ladder), firstOf(role.Complaint, on.Complaint)
	}
	return l
}

// nobodyFor says why the directory offers nobody.
func nobodyFor(dir *org.Directory, r planner.Ranking) error {
	const most = 3
	why := []string{fmt.Sprintf("nobody is listed for %.200q now", r.Task)}
	for _, p := range r.Excluded[:min(len(r.Excluded), most)] {
		why = append(why, dir.Title(p.ID)+" "+words.List(p.Reasons))
	}
	return fault.Field("task", "%s", strings.Join(why, "; "))
}

// recordChoice puts on an escalation's record why the directory chose its role.
func recordChoice(ctx context.Context, tx *store.Tx, dir *org.Directory, id string, r planner.Ranking) error {
	chosen := r.Offered[0]
	tx.Audit(audit.Entry{Actor: audit.System, Kind: "escalation.directed", Subject: id, Data: r.Decision,
		Text: words.Sentence(fmt.Sprintf("For “%s” the directory chose %s, which %s", r.Task, dir.Title(chosen.ID), cmp.Or(words.List(chosen.Reasons), "comes first")))})
	return tx.Heed(ctx, r.Decision)
}

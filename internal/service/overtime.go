package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/importer"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/overtime"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// Hours are one person's sums in the overtime ledger.
type Hours struct {
	Person string `json:"person"`
	overtime.Balance
}

// Overtime lists the sums of a role's members, or else of everybody who has any, by id.
func (s *Service) Overtime(ctx context.Context, caller token.Token, role string, p Page) (list List[Hours], _ error) {
	dir, errDir := s.Store.Directory(ctx)
	ledger, err := s.Store.Overtime(ctx)
	if err = cmp.Or(s.Authorise(ctx, caller, policy.ReadOvertime), errDir, err); err != nil {
		return list, err
	}
	of, known := dir.Role(role)
	if !known && role != "" {
		return list, fault.Field("role", "%s", dir.Missing(of.Ref()))
	}
	var ids []string
	for _, person := range dir.People() {
		if _, entered := ledger[person.ID]; person.ID > p.After && (entered && !known || slices.Contains(of.Members, person.ID)) {
			ids = append(ids, person.ID)
		}
	}
	return sift(ids, p.Limit, func(id string) (Hours, bool, error) {
		r, err := s.ruleIn(ctx, caller, dir, policy.ReadOvertime, personResource(dir, id))
		return Hours{id, ledger[id]}, r.Allow, err
	})
}

// OvertimeEntries lists a person's lines, newest first.
func (s *Service) OvertimeEntries(ctx context.Context, caller token.Token, person string, p Page) (list List[overtime.Entry], _ error) {
	dir, err := s.Store.Directory(ctx)
	if err == nil {
		_, err = s.authorise(ctx, caller, policy.ReadOvertime, personResource(dir, person))
	}
	if err != nil {
		return list, err
	}
	entries, err := s.Store.OvertimeEntries(ctx, person, p.After, p.Limit+1)
	return paged(entries, p.Limit, func(e overtime.Entry) string { return e.ID }), err
}

// CorrectOvertime adds a line to the ledger, and returns its id.
func (s *Service) CorrectOvertime(ctx context.Context, caller token.Token, key string, e overtime.Entry) (id string, repeated bool, _ error) {
	once, errKey := idempotencyKey(caller, policy.CorrectOvertime, key, e)
	dir, err := s.Store.Directory(ctx)
	if err = cmp.Or(errKey, err); err != nil {
		return "", false, err
	}
	r, err := s.authorise(ctx, caller, policy.CorrectOvertime, personResource(dir, e.Person))
	if err = cmp.Or(err, checkPerson(dir, e.Person, "it is for"), e.Check()); err != nil {
		return "", false, err
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		id, repeated, err = tx.Once(ctx, once, func() (string, error) {
			ledger, err := tx.Overtime(ctx)
			if err = cmp.Or(err, ledger[e.Person].Bears(e)); err == nil {
				err = cmp.Or(r.record(ctx, tx), correctOvertime(ctx, tx, caller, &e))
			}
			return e.ID, err
		})
		return err
	})
	return id, repeated, err
}

func correctOvertime(ctx context.Context, tx *store.Tx, caller token.Token, e *overtime.Entry) error {
	e.By, e.Hours = caller.Actor(), overtime.Round(e.Hours)
	err := tx.EnterOvertime(ctx, e)
	tx.Audit(audit.Entry{Actor: e.By, Kind: "overtime.corrected", Subject: org.Person{ID: e.Person}.Ref().String(), Data: *e,
		Text: fmt.Sprintf("The hours %s were changed by %+g: %s", e.Kind, e.Hours, e.Reason)})
	return err
}

// ImportOvertime brings the ledger to the sums in a table, all or nothing, and returns the corrections that this takes.
func (s *Service) ImportOvertime(ctx context.Context, caller token.Token, f importer.File, dryRun bool) (corrections []overtime.Entry, _ error) {
	r, errRight := s.authorise(ctx, caller, policy.CorrectOvertime, policy.Resource{})
	dir, errDir := s.Store.Directory(ctx)
	ledger, err := s.Store.Overtime(ctx)
	if err = cmp.Or(errRight, errDir, err); err == nil {
		corrections, err = overtime.Import(f.Name, f.Content, dir, ledger)
	}
	for _, e := range corrections {
		if err == nil {
			_, err = s.authorise(ctx, caller, policy.CorrectOvertime, personResource(dir, e.Person))
		}
	}
	if err != nil || dryRun || len(corrections) == 0 {
		return corrections, err
	}
	return corrections, s.Store.Write(ctx, func(tx *store.Tx) error {
		now, err := tx.Overtime(ctx)
		for i, e := range corrections {
			if err == nil && now[e.Person] != ledger[e.Person] {
				err = fault.New(fault.Conflict, "the hours of %s changed meanwhile; import the file again", e.Person)
			}
			if err == nil {
				err = correctOvertime(ctx, tx, caller, &corrections[i])
			}
		}
		return cmp.Or(err, r.record(ctx, tx))
	})
}

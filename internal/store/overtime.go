package store

import (
	"cmp"
	"context"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/overtime"
)

// Overtime returns everybody's sums.
func (s *Store) Overtime(ctx context.Context) (map[string]overtime.Balance, error) {
	return balances(ctx, s.reader)
}

// Overtime is [Store.Overtime] as this transaction has it.
func (tx *Tx) Overtime(ctx context.Context) (map[string]overtime.Balance, error) {
	return balances(ctx, tx.sql)
}

func balances(ctx context.Context, q querier) (map[string]overtime.Balance, error) {
	all := map[string]overtime.Balance{}
	return all, each(ctx, q, func(rows cursor) error {
		var e overtime.Entry
		if err := rows.Scan(&e.Person, &e.Kind, &e.Hours); err != nil {
			return err
		}
		b := all[e.Person]
		*b.Of(e.Kind) = overtime.Round(e.Hours)
		all[e.Person] = b
		return nil
	}, `SELECT person, kind, SUM(hours) FROM overtime GROUP BY person, kind`)
}

// OvertimeEntries returns up to limit of a person's, newest first, from before the one with an id.
func (s *Store) OvertimeEntries(ctx context.Context, person, before string, limit int) ([]overtime.Entry, error) {
	return collect(ctx, s.reader, scanBody[overtime.Entry], `SELECT body FROM overtime WHERE person = $1 AND (id < $2 OR $2 = '') ORDER BY id DESC LIMIT $3`, person, before, limit)
}

// EnterOvertime adds a line to the ledger.
func (tx *Tx) EnterOvertime(ctx context.Context, e *overtime.Entry) error {
	e.ID, e.At, e.By = ident.New("ovt"), tx.now, cmp.Or(e.By, audit.System)
	body, err := encode(e)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `INSERT INTO overtime (id, person, kind, hours, body) VALUES ($1, $2, $3, $4, $5)`, e.ID, e.Person, string(e.Kind), e.Hours, body)
}

// charge enters what a change has done to an escalation's charges.
func (tx *Tx) charge(ctx context.Context, before, after []overtime.Entry) error {
	for _, e := range overtime.Difference(before, after) {
		if err := tx.EnterOvertime(ctx, &e); err != nil {
			return err
		}
	}
	return nil
}

package store

import (
	"context"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/device"
)

const selectPending = `SELECT body FROM commands WHERE ended = 0 AND device = $1 ORDER BY number`

// Command returns one by its id.
func (s *Store) Command(ctx context.Context, id string) (*device.Command, error) {
	return byID[device.Command](ctx, s.reader, "command", id)
}

// Command is [Store.Command] as this transaction has it.
func (tx *Tx) Command(ctx context.Context, id string) (device.Command, bool, error) {
	return findBody[device.Command](ctx, tx.sql, `SELECT body FROM commands WHERE id = $1`, id)
}

// Commands returns up to limit of a device's, newest first, from before the one with a number. Zero is no restriction.
func (s *Store) Commands(ctx context.Context, id string, before int64, limit int) ([]device.Command, error) {
	return collect(ctx, s.reader, scanBody[device.Command],
		`SELECT body FROM commands WHERE device = $1 AND (number < $2 OR $2 = 0) ORDER BY number DESC LIMIT $3`, id, before, limit)
}

// PendingCommands returns a device's, in order.
func (s *Store) PendingCommands(ctx context.Context, id string) ([]device.Command, error) {
	return collect(ctx, s.reader, scanBody[device.Command], selectPending, id)
}

// PendingCommands is [Store.PendingCommands] as this transaction has it.
func (tx *Tx) PendingCommands(ctx context.Context, id string) ([]device.Command, error) {
	return collect(ctx, tx.sql, scanBody[device.Command], selectPending, id)
}

// Commanded returns the devices that have pending commands.
func (s *Store) Commanded(ctx context.Context) ([]string, error) {
	return collect(ctx, s.reader, scanText, `SELECT DISTINCT device FROM commands WHERE ended = 0`)
}

// SaveCommand stores a command. A new one is given its number, and is set on its way.
func (tx *Tx) SaveCommand(ctx context.Context, c *device.Command) error {
	if c.Number == 0 {
		if err := tx.sql.QueryRowContext(ctx, `SELECT COALESCE(MAX(number), 0) + 1 FROM commands WHERE device = $1`, c.Device).Scan(&c.Number); err != nil {
			return err
		}
		tx.WakeCommands(c.Device)
	}
	body, err := encode(c)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `
		INSERT INTO commands (id, device, number, ended, body) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (id) DO UPDATE SET ended = excluded.ended, body = excluded.body`, c.ID, c.Device, c.Number, max(0, c.EndedAt.UnixMicro()), body)
}

// WakeCommands has a device's pending commands looked at again.
func (tx *Tx) WakeCommands(id string) {
	tx.orders = append(tx.orders, contract.Order{Commands: &contract.Commands{Device: id}})
}

package store

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/tocsin/tocsin/internal/device"
)

const selectDeviceState = `SELECT body FROM device_states WHERE id = $1`

// DeviceState returns what a device has reported, which may be nothing.
func (s *Store) DeviceState(ctx context.Context, id string) (device.State, error) {
	state, _, err := findBody[device.State](ctx, s.reader, selectDeviceState, id)
	return state, err
}

// DeviceState is [Store.DeviceState] as this transaction has it.
func (tx *Tx) DeviceState(ctx context.Context, id string) (device.State, error) {
	state, _, err := findBody[device.State](ctx, tx.sql, selectDeviceState, id)
	return state, err
}

// ChangeDevice applies a change to a device's state. It must not be called again from within change.
func (tx *Tx) ChangeDevice(ctx context.Context, id string, change func(*device.State) error) error {
	state, err := tx.DeviceState(ctx, id)
	if err == nil {
		err = change(&state)
	}
	if err != nil {
		return err
	}
	body, err := encode(state)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `INSERT INTO device_states (id, due, body) VALUES ($1, $2, $3) ON CONFLICT (id) DO UPDATE SET due = excluded.due, body = excluded.body`,
		id, max(0, state.Due().UnixMicro()), body)
}

// DevicesDue returns up to limit devices whose [device.State.Due] has come.
func (s *Store) DevicesDue(ctx context.Context, now time.Time, limit int) ([]string, error) {
	return collect(ctx, s.reader, scanText, `SELECT id FROM device_states WHERE due > 0 AND due <= $1 ORDER BY due LIMIT $2`, now.UnixMicro(), limit)
}

// FirstReceipt reports whether a message is new, and if so knows it again for a while.
func (tx *Tx) FirstReceipt(ctx context.Context, digest string, keep time.Duration) (bool, error) {
	found, err := findText(ctx, tx.sql, `
		INSERT INTO device_receipts (digest, expires) VALUES ($1, $2)
		ON CONFLICT (digest) DO UPDATE SET expires = excluded.expires WHERE device_receipts.expires <= $3 RETURNING digest`,
		digest, tx.now.Add(keep).UnixMicro(), tx.now.UnixMicro())
	return found != "", err
}

// DeviceLinks returns, by device, the links that were saved after a version, and the version to ask from next. 0 gets them all.
func (s *Store) DeviceLinks(ctx context.Context, after int64) (links map[string]device.Link, through int64, err error) {
	links, through = map[string]device.Link{}, after
	err = each(ctx, s.reader, func(rows cursor) error {
		var id, body string
		var l device.Link
		if err := rows.Scan(&id, &through, &body); err != nil {
			return err
		}
		err := json.Unmarshal([]byte(body), &l)
		links[id] = l
		return err
	}, `SELECT id, version, body FROM device_links WHERE version > $1 ORDER BY version`, after)
	return links, through, err
}

const selectDeviceLink = `SELECT body FROM device_links WHERE id = $1`

// DeviceLink returns one as it was last saved, which may be nothing.
func (s *Store) DeviceLink(ctx context.Context, id string) (device.Link, error) {
	l, _, err := findBody[device.Link](ctx, s.reader, selectDeviceLink, id)
	return l, err
}

// ChangeDeviceLinks replaces some with what change makes of each.
func (tx *Tx) ChangeDeviceLinks(ctx context.Context, ids []string, change func(id string, stored device.Link) device.Link) error {
	var version int64
	if err := tx.sql.QueryRowContext(ctx, `SELECT COALESCE(MAX(version), 0) + 1 FROM device_links`).Scan(&version); err != nil {
		return err
	}
	for _, id := range ids {
		stored, _, errRead := findBody[device.Link](ctx, tx.sql, selectDeviceLink, id)
		body, err := encode(change(id, stored))
		if err = cmp.Or(errRead, err); err == nil {
			err = tx.exec(ctx, `
				INSERT INTO device_links (id, version, body) VALUES ($1, $2, $3)
				ON CONFLICT (id) DO UPDATE SET version = excluded.version, body = excluded.body`, id, version, body)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

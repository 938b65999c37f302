package store

import (
	"context"
	"encoding/json"
	"time"

	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
)

// maxDevices is how many browsers one person's pages go to.
const maxDevices = 10

// Devices returns the browsers that show a person's pages as notifications.
func (s *Store) Devices(ctx context.Context, person string) ([]account.Device, error) {
	return collect(ctx, s.reader, scanBody[account.Device], `SELECT body FROM push_devices WHERE person = $1 ORDER BY session DESC`, person)
}

// DeviceOwners returns up to limit people, in order from after one, who have notifications on and are not recipients of an alert.
func (s *Store) DeviceOwners(ctx context.Context, alert, after string, limit int) ([]string, error) {
	return collect(ctx, s.reader, scanText, `
		SELECT DISTINCT person FROM push_devices d WHERE person > $1
		AND NOT EXISTS (SELECT 1 FROM alert_recipients r WHERE r.alert = $2 AND r.person = d.person AND r.status <> 'unreached') ORDER BY person LIMIT $3`,
		after, alert, limit)
}

// SaveDevice stores a device in place of its session's earlier one. A person's oldest make way if there are too many.
func (tx *Tx) SaveDevice(ctx context.Context, d account.Device) error {
	body, err := encode(d)
	if err != nil {
		return err
	}
	if err := tx.exec(ctx, `DELETE FROM push_devices WHERE endpoint = $1 OR session = $2`, d.Endpoint, d.Session); err != nil {
		return err
	}
	if err := tx.exec(ctx, `
		DELETE FROM push_devices WHERE person = $1 AND endpoint NOT IN
		(SELECT endpoint FROM push_devices WHERE person = $1 ORDER BY session DESC LIMIT $2)`, d.Person, maxDevices-1); err != nil {
		return err
	}
	return tx.exec(ctx, `INSERT INTO push_devices (endpoint, person, account, session, body) VALUES ($1, $2, $3, $4, $5)`,
		d.Endpoint, d.Person, d.Account, d.Session, secret(body))
}

// ForgetDevice stops the notifications to one of a person's browsers.
func (tx *Tx) ForgetDevice(ctx context.Context, person, endpoint, actor, why string) error {
	found, err := findText(ctx, tx.sql, `DELETE FROM push_devices WHERE person = $1 AND endpoint = $2 RETURNING person`, person, endpoint)
	if found != "" {
		tx.Audit(audit.Entry{Actor: actor, Kind: "push.stopped", Subject: org.Ref{Kind: org.KindPerson, ID: person}.String(),
			Text: "Notifications to one browser have stopped. " + why + "."})
	}
	return err
}

// Position returns where a person is, if they share that at now.
func (s *Store) Position(ctx context.Context, person string, now time.Time) (geo.Position, bool, error) {
	return findBody[geo.Position](ctx, s.reader, `SELECT body FROM positions WHERE person = $1 AND expires > $2`, person, now.UnixMicro())
}

// Positions returns those that are shared at now, by person, and have moved since a time.
func (s *Store) Positions(ctx context.Context, now, since time.Time) (org.Positions, error) {
	return positions(ctx, s.reader, now, since)
}

func positions(ctx context.Context, q querier, now, since time.Time) (org.Positions, error) {
	all := org.Positions{}
	return all, each(ctx, q, func(rows cursor) error {
		var person, body string
		var p geo.Position
		if err := rows.Scan(&person, &body); err != nil {
			return err
		}
		err := json.Unmarshal([]byte(body), &p)
		all[person] = p
		return err
	}, `SELECT person, body FROM positions WHERE expires > $1 AND seen >= $2`, now.UnixMicro(), since.UnixMicro())
}

// Position is [Store.Position] as this transaction has it.
func (tx *Tx) Position(ctx context.Context, person string) (geo.Position, bool, error) {
	return findBody[geo.Position](ctx, tx.sql, `SELECT body FROM positions WHERE person = $1 AND expires > $2`, person, tx.now.UnixMicro())
}

// SavePosition replaces a person's position.
func (tx *Tx) SavePosition(ctx context.Context, person string, p geo.Position) error {
	body, err := encode(p)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `
		INSERT INTO positions (person, expires, seen, body) VALUES ($1, $2, $3, $4)
		ON CONFLICT (person) DO UPDATE SET expires = excluded.expires, seen = excluded.seen, body = excluded.body`,
		person, p.Until.UnixMicro(), p.At.UnixMicro(), body)
}

// ForgetPosition deletes a person's position.
func (tx *Tx) ForgetPosition(ctx context.Context, person string) error {
	return tx.exec(ctx, `DELETE FROM positions WHERE person = $1`, person)
}

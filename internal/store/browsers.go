package store

import (
	"context"

	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/org"
)

// maxBrowsers is how many browsers one person's pages go to.
const maxBrowsers = 10

// Browsers returns those that show a person's pages as notifications.
func (s *Store) Browsers(ctx context.Context, person string) ([]account.Device, error) {
	return collect(ctx, s.reader, scanBody[account.Device], `SELECT body FROM push_devices WHERE person = $1 ORDER BY session DESC`, person)
}

// BrowserOwners returns up to limit people, in order from after one, who have notifications on and are not recipients of an alert.
func (s *Store) BrowserOwners(ctx context.Context, alert, after string, limit int) ([]string, error) {
	return collect(ctx, s.reader, scanText, `
		SELECT DISTINCT person FROM push_devices d WHERE person > $1
		AND NOT EXISTS (SELECT 1 FROM alert_recipients r WHERE r.alert = $2 AND r.person = d.person AND r.status <> 'unreached') ORDER BY person LIMIT $3`,
		after, alert, limit)
}

// SaveBrowser stores a device in place of its session's earlier one. A person's oldest make way if there are too many.
func (tx *Tx) SaveBrowser(ctx context.Context, d account.Device) error {
	body, err := encode(d)
	if err != nil {
		return err
	}
	if err := tx.exec(ctx, `DELETE FROM push_devices WHERE endpoint = $1 OR session = $2`, d.Endpoint, d.Session); err != nil {
		return err
	}
	if err := tx.exec(ctx, `
		DELETE FROM push_devices WHERE person = $1 AND endpoint NOT IN
		(SELECT endpoint FROM push_devices WHERE person = $1 ORDER BY session DESC LIMIT $2)`, d.Person, maxBrowsers-1); err != nil {
		return err
	}
	return tx.exec(ctx, `INSERT INTO push_devices (endpoint, person, account, session, body) VALUES ($1, $2, $3, $4, $5)`,
		d.Endpoint, d.Person, d.Account, d.Session, secret(body))
}

// ForgetBrowser stops the notifications to one of a person's browsers.
func (tx *Tx) ForgetBrowser(ctx context.Context, person, endpoint, actor, why string) error {
	found, err := findText(ctx, tx.sql, `DELETE FROM push_devices WHERE person = $1 AND endpoint = $2 RETURNING person`, person, endpoint)
	if found != "" {
		tx.Audit(audit.Entry{Actor: actor, Kind: "push.stopped", Subject: org.Ref{Kind: org.KindPerson, ID: person}.String(),
			Text: "Notifications to one browser have stopped. " + why + "."})
	}
	return err
}

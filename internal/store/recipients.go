package store

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
)

// claimed is the due of a recipient to whom a message is being sent.
const claimed = -1

// A recipient's body holds no contact, so it is never sealed.
const selectRecipient = `SELECT body FROM alert_recipients WHERE alert = $1 AND person = $2`

// Recipient returns somebody's part in an alert, if they have one.
func (s *Store) Recipient(ctx context.Context, id, person string) (*alert.Recipient, bool, error) {
	return findBody[*alert.Recipient](ctx, s.reader, selectRecipient, id, person)
}

// Recipients returns up to limit of an alert's, in order of their ids from after one. An empty status means any.
func (s *Store) Recipients(ctx context.Context, id string, status alert.Status, after string, limit int) ([]*alert.Recipient, error) {
	return collect(ctx, s.reader, scanBody[*alert.Recipient],
		`SELECT body FROM alert_recipients WHERE alert = $1 AND person > $2 AND (status = $3 OR $3 = '') ORDER BY person LIMIT $4`, id, after, string(status), limit)
}

// Parts returns a person's part in each active alert that they have one in, by the alert's id.
func (s *Store) Parts(ctx context.Context, person string) (map[string]*alert.Recipient, error) {
	parts := map[string]*alert.Recipient{}
	return parts, each(ctx, s.reader, func(rows cursor) error {
		var id, body string
		var r alert.Recipient
		if err := rows.Scan(&id, &body); err != nil {
			return err
		}
		parts[id] = &r
		return json.Unmarshal([]byte(body), &r)
	}, `SELECT alert, body FROM alert_recipients WHERE person = $1 AND alert IN (SELECT id FROM alerts WHERE state = 'active')`, person)
}

// Listing is the little that is read of every recipient at once.
type Listing struct {
	Status alert.Status
	// Known are the blocks of [alert.Recipient.Known].
	Known []int
	// Begun means that a message may have reached them.
	Begun bool
}

// Listed returns an alert's recipients, by person.
func (s *Store) Listed(ctx context.Context, id string) (map[string]Listing, error) {
	all := map[string]Listing{}
	return all, each(ctx, s.reader, func(rows cursor) error {
		var person, blocks string
		var l Listing
		err := rows.Scan(&person, &l.Status, &blocks, &l.Begun)
		if err == nil {
			err = json.Unmarshal([]byte(blocks), &l.Known)
		}
		all[person] = l
		return err
	}, `SELECT person, status, blocks, begun OR status = 'acknowledged' FROM alert_recipients WHERE alert = $1`, id)
}

// NextDue returns when a channel next has a message for one of an alert's recipients, or zero. One that is being sent counts only with sending.
func (s *Store) NextDue(ctx context.Context, lane contract.Lane, sending bool) (time.Time, error) {
	return nextDue(ctx, s.reader, lane, sending)
}

// NextDue is [Store.NextDue] with the messages that are being sent.
func (tx *Tx) NextDue(ctx context.Context, lane contract.Lane) (time.Time, error) {
	return nextDue(ctx, tx.sql, lane, true)
}

func nextDue(ctx context.Context, q querier, lane contract.Lane, sending bool) (time.Time, error) {
	from, due := 0, int64(0)
	if sending {
		from = claimed
	}
	err := q.QueryRowContext(ctx, `SELECT due FROM alert_recipients WHERE alert = $1 AND channel = $2 AND due <> 0 AND due >= $3 ORDER BY due LIMIT 1`,
		lane.Subject, string(lane.Channel), from).Scan(&due)
	if errors.Is(err, sql.ErrNoRows) {
		return time.Time{}, nil
	}
	return fromMicros(due), err
}

// InFlight reports whether a message of an alert's is being sent.
func (s *Store) InFlight(ctx context.Context, id string) (bool, error) {
	for _, channel := range alert.Direct {
		if due, err := s.NextDue(ctx, contract.Lane{Subject: id, Channel: channel}, true); err != nil || due.UnixMicro() == claimed {
			return err == nil, err
		}
	}
	return false, nil
}

// readRecipients adds to known those of the people who are recipients and not in it yet.
func (tx *Tx) readRecipients(ctx context.Context, id string, known map[string]*alert.Recipient, people []string) error {
	for _, person := range people {
		if known[person] != nil {
			continue
		}
		r, found, err := findBody[*alert.Recipient](ctx, tx.sql, selectRecipient, id, person)
		if err != nil {
			return err
		}
		if found {
			known[person] = r
		}
	}
	return nil
}

// recipientsOf returns those of a lane's deliveries. One query finds nearly all, since they are still claimed unless they have acknowledged.
func (tx *Tx) recipientsOf(ctx context.Context, lane contract.Lane, done []alert.Delivery) (map[string]*alert.Recipient, error) {
	known := make(map[string]*alert.Recipient, len(done))
	for _, d := range done {
		known[d.Person] = nil
	}
	err := each(ctx, tx.sql, func(rows cursor) error {
		var person, body string
		err := rows.Scan(&person, &body)
		if _, wanted := known[person]; err != nil || !wanted {
			return err
		}
		known[person] = &alert.Recipient{}
		return json.Unmarshal([]byte(body), known[person])
	}, `SELECT person, body FROM alert_recipients WHERE alert = $1 AND channel = $2 AND due <> 0 AND due = $3`, lane.Subject, string(lane.Channel), claimed)
	if err != nil {
		return nil, err
	}
	return known, tx.readRecipients(ctx, lane.Subject, known, slices.Collect(maps.Keys(known)))
}

const (
	updateRecipient = `UPDATE alert_recipients SET status = $3, blocks = $4, channel = $5, due = $6, body = $7 WHERE alert = $1 AND person = $2`
	upsertRecipient = `
		INSERT INTO alert_recipients (alert, person, status, blocks, channel, due, begun, body) VALUES ($1, $2, $3, $4, $5, $6, FALSE, $7)
		ON CONFLICT (alert, person) DO UPDATE
		SET status = excluded.status, blocks = excluded.blocks, channel = excluded.channel, due = excluded.due, body = excluded.body`
)

func (tx *Tx) saveRecipients(ctx context.Context, query, id string, recipients []*alert.Recipient) error {
	statement, err := tx.sql.PrepareContext(ctx, query)
	if err != nil {
		return err
	}
	defer statement.Close() //nolint:errcheck // it ends with the transaction anyway
	for _, r := range recipients {
		body, errBody := encode(r)
		blocks, errBlocks := encode(r.Known())
		err := cmp.Or(errBody, errBlocks)
		if err == nil { // with a context that can end, each row would start a goroutine
			_, err = statement.ExecContext(context.WithoutCancel(ctx), id, r.Person, string(r.Status), blocks, string(r.Channel), max(0, r.Due.UnixMicro()), body)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Enlistment adds people to an alert's recipients, a batch at a time.
type Enlistment struct {
	Alert string
	// Listed, if it is not nil, is what [Store.Listed] gave. While nobody else adds any, that spares looking each person up.
	Listed map[string]Listing
	// Wake tells the alert's workflow of each batch.
	Wake bool
}

// Enlist makes recipients of the people who are not yet.
func (s *Store) Enlist(ctx context.Context, e Enlistment, matches []alert.Match) error {
	var changed []*alert.Recipient
	err := s.WriteInTurn(ctx, func(tx *Tx) error {
		_, err := tx.ChangeAlert(ctx, e.Alert, audit.System, func(c *alert.Change) error {
			known, doubtful := map[string]*alert.Recipient{}, []string{}
			for _, m := range matches {
				if _, listed := e.Listed[m.Person]; listed || len(e.Listed) != c.Tally.Targeted {
					doubtful = append(doubtful, m.Person)
				}
			}
			if err := tx.readRecipients(ctx, e.Alert, known, doubtful); err != nil {
				return err
			}
			if changed = c.Enlist(matches, known); e.Wake && len(changed) > 0 {
				c.Wake()
			}
			return tx.saveRecipients(ctx, upsertRecipient, e.Alert, changed)
		})
		return err
	})
	if err == nil && e.Listed != nil {
		for _, r := range changed {
			e.Listed[r.Person] = Listing{Status: r.Status, Known: r.Known()}
		}
	}
	return err
}

// Reclaim makes the messages due again that were being sent when a lane last stopped.
func (tx *Tx) Reclaim(ctx context.Context, lane contract.Lane) error {
	return tx.exec(ctx, `UPDATE alert_recipients SET due = 1 WHERE alert = $1 AND channel = $2 AND due <> 0 AND due = $3`, lane.Subject, string(lane.Channel), claimed)
}

// Exchange records a lane's deliveries, and claims up to room recipients who are due. Nobody is claimed for an alert that has ended.
func (tx *Tx) Exchange(ctx context.Context, lane contract.Lane, done []alert.Delivery, room int) (a *alert.Alert, next []*alert.Recipient, _ error) {
	known, err := tx.recipientsOf(ctx, lane, done)
	if err != nil {
		return nil, nil, err
	}
	a, err = tx.ChangeAlert(ctx, lane.Subject, audit.System, func(c *alert.Change) error {
		return tx.saveRecipients(ctx, updateRecipient, lane.Subject, c.Record(lane.Channel, done, known))
	})
	if err != nil || room <= 0 || !a.Sending(tx.now) {
		return a, nil, err
	}
	next, err = collect(ctx, tx.sql, scanBody[*alert.Recipient], `
		UPDATE alert_recipients SET due = $5, begun = TRUE WHERE alert = $1 AND person IN
		(SELECT person FROM alert_recipients WHERE alert = $1 AND channel = $2 AND due <> 0 AND due > 0 AND due <= $3 ORDER BY due LIMIT $4)
		RETURNING body`, lane.Subject, string(lane.Channel), tx.now.UnixMicro(), room, claimed)
	return a, next, err
}

// Acknowledge records that a recipient has seen an alert. It returns the alert even if that is too late.
func (tx *Tx) Acknowledge(ctx context.Context, id, person, actor, how string) (*alert.Alert, error) {
	r, found, err := findBody[*alert.Recipient](ctx, tx.sql, selectRecipient, id, person)
	if err != nil {
		return nil, err
	}
	return tx.ChangeAlert(ctx, id, actor, func(c *alert.Change) error {
		if !found {
			return fault.New(fault.Conflict, "the alert was not sent to %s", person)
		}
		if err := c.Acknowledge(r, how); err != nil {
			return err
		}
		return tx.saveRecipients(ctx, updateRecipient, id, []*alert.Recipient{r})
	})
}

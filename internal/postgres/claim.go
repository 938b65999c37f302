package postgres

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

const (
	claimKey = 0x746f6373696e // "tocsin"
	// claimLapse is how long the claim of a machine that has vanished stands.
	claimLapse = 10 * time.Second
	renewEvery = time.Second
)

// ErrClaimed means that another process has a claim that rules this one out.
var ErrClaimed = errors.New("the database is in use")

// Claim is a lock on a whole database, which lasts as long as its session.
type Claim struct {
	db      *sql.DB
	session *sql.Conn
	query   string
}

// Claim takes a database for this process alone, or else beside others that do not want it alone.
func (d Database) Claim(ctx context.Context, alone bool) (*Claim, error) {
	c := &Claim{db: d.With("idle_session_timeout", claimLapse.String()).Open(), query: `SELECT pg_try_advisory_lock_shared($1)`}
	if c.db.SetMaxIdleConns(0); alone {
		c.query = `SELECT pg_try_advisory_lock($1)`
	}
	err := c.take(ctx)
	if errors.Is(err, ErrClaimed) { // perhaps by a process that has just been killed
		time.Sleep(renewEvery)
		err = c.take(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, c.db.Close())
	}
	return c, nil
}

func (c *Claim) take(ctx context.Context) (err error) {
	if c.session, err = c.db.Conn(ctx); err != nil {
		return err
	}
	var taken bool
	if err = c.session.QueryRowContext(ctx, c.query, claimKey).Scan(&taken); err == nil && !taken {
		err = ErrClaimed
	}
	if err != nil {
		c.drop()
	}
	return err
}

func (c *Claim) drop() {
	if c.session != nil {
		_ = c.session.Close() // it may be broken already
		c.session = nil
	}
}

// Keep holds the claim until ctx ends, taking it again after each outage. It returns [ErrClaimed] if another process took it meanwhile.
func (c *Claim) Keep(ctx context.Context) error {
	for refusals := 0; ; {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(renewEvery):
		}
		if err := c.renew(ctx); !errors.Is(err, ErrClaimed) {
			refusals = 0
		} else if refusals++; time.Duration(refusals)*renewEvery > claimLapse+connectTimeout { // until then it may be our own dead session
			return err
		}
	}
}

func (c *Claim) renew(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	if c.session != nil && c.session.PingContext(ctx) == nil {
		return nil
	}
	c.drop()
	return c.take(ctx)
}

// Release ends the claim, once [Claim.Keep] has returned.
func (c *Claim) Release() error {
	c.drop()
	return c.db.Close()
}

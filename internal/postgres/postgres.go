// Package postgres makes the connections to PostgreSQL, for the store and for the embedded Temporal.
package postgres

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

const connectTimeout = 3 * time.Second

// durable makes a commit that has returned survive a power cut, whatever the server's default. A stricter setting stands.
const durable = `SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`

// Database says how to reach one.
type Database struct {
	config *pgx.ConnConfig
	setup  []string
}

// Parse reads a URL as psql does, with the PG* variables and the password file. Its error never quotes the URL.
func Parse(url string) (Database, error) {
	const example = "postgres://USER:PASSWORD@HOST:5432/DATABASE?sslmode=verify-full" //nolint:gosec // it is no password
	if !strings.HasPrefix(url, "postgres://") && !strings.HasPrefix(url, "postgresql://") {
		return Database{}, errors.New("it must be like " + example)
	}
	config, err := pgx.ParseConfig(url)
	if file, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		return Database{}, file
	}
	if err != nil {
		return Database{}, errors.New("it must be like " + example + ", with any @, / or # in the password percent-encoded")
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	config.RuntimeParams["application_name"] = cmp.Or(config.RuntimeParams["application_name"], "tocsin")
	return Database{config, []string{durable}}, nil
}

// String names the database without its credentials.
func (d Database) String() string {
	return net.JoinHostPort(d.config.Host, strconv.Itoa(int(d.config.Port))) + "/" + cmp.Or(d.config.Database, d.config.User)
}

// With returns the database with a setting for each of its sessions. Neither name nor value may come from a user.
func (d Database) With(name, value string) Database {
	d.setup = append(slices.Clip(d.setup), fmt.Sprintf(`SET %s = '%s'`, name, value))
	return d
}

// Through returns the database as reached over a line that can be cut.
func (d Database) Through(l *Line) Database {
	d.config = d.config.Copy()
	d.config.DialFunc = l.dialler(d.config.DialFunc)
	return d
}

// Open returns a pool, which connects when it is first used.
func (d Database) Open() *sql.DB {
	return stdlib.OpenDB(*d.config, stdlib.OptionAfterConnect(func(ctx context.Context, c *pgx.Conn) error {
		_, err := c.Exec(ctx, strings.Join(d.setup, "; "))
		return err
	}))
}

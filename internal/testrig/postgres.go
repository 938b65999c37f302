//go:build unix

package testrig

import (
	"crypto/rand"
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // the "pgx" driver
)

// Postgres is a PostgreSQL server of a test's own.
type Postgres struct {
	Server  *Process
	Address string
	command func(program string, args ...string) *exec.Cmd
}

// StartPostgres starts a server on loopback, in a new folder, until the test ends.
func StartPostgres(tb testing.TB) *Postgres {
	tb.Helper()
	dir, err := os.MkdirTemp("", "tocsin-postgres-") // not TempDir, which another user cannot enter
	Must(tb, err)
	tb.Cleanup(func() { Must(tb, os.RemoveAll(dir)) })
	return StartPostgresIn(tb, dir)
}

// StartPostgresIn starts one in an empty folder.
func StartPostgresIn(tb testing.TB, dir string) *Postgres {
	tb.Helper()
	bin, as := postgresPrograms(tb), unprivileged(tb, dir)
	p := &Postgres{Address: "127.0.0.1:" + strconv.Itoa(FreePort(tb)), command: func(program string, args ...string) *exec.Cmd {
		cmd := exec.Command(filepath.Join(bin, program), append(args, "-D", dir)...)
		cmd.Dir, cmd.SysProcAttr = dir, as
		return cmd
	}}
	if out, err := p.command("initdb", "-U", "admin", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync").CombinedOutput(); err != nil {
		tb.Fatalf("initdb: %v\n%s", err, out)
	}
	p.Start(tb)
	Must(tb, execute(p.url("admin", "postgres"), "CREATE USER tocsin"))
	return p
}

// Start starts the server again, and waits until it has recovered.
func (p *Postgres) Start(tb testing.TB) {
	tb.Helper()
	host, port, _ := strings.Cut(p.Address, ":")
	Eventually(tb, "PostgreSQL is up", func() bool {
		if p.Server == nil || !p.Server.Running() { // it refuses to start while the last one's children linger
			server := Start(tb, p.command("postgres", "-h", host, "-p", port, "-k", "", "-c", "max_wal_size=64MB", "-c", "min_wal_size=32MB"))
			tb.Cleanup(func() {
				if server.Running() {
					server.Interrupt(tb)
				}
			})
			p.Server = server
		}
		return execute(p.url("admin", "postgres"), "SELECT 1") == nil
	})
}

// NewDatabase returns the URL of an empty database, for an owner who has no other right.
func (p *Postgres) NewDatabase(tb testing.TB) string {
	tb.Helper()
	return p.url("tocsin", createDatabase(tb, p.url("admin", "postgres"), " OWNER tocsin"))
}

func (p *Postgres) url(user, database string) string {
	return fmt.Sprintf("postgres://%s@%s/%s?sslmode=disable", user, p.Address, database)
}

// AmbientDatabase returns "" unless TOCSIN_TEST_POSTGRES is set, which has tests use PostgreSQL in
// place of SQLite. Then it returns the URL of an empty database, on the server that the PG* variables name.
func AmbientDatabase(tb testing.TB) string {
	tb.Helper()
	if os.Getenv("TOCSIN_TEST_POSTGRES") == "" {
		return ""
	}
	const server = "postgres:///"
	name := createDatabase(tb, server, "")
	tb.Cleanup(func() { Must(tb, execute(server, "DROP DATABASE "+name+" WITH (FORCE)")) })
	return server + name
}

// createDatabase makes one that sorts text as people do, like most, and not as Go does.
func createDatabase(tb testing.TB, server, options string) string {
	tb.Helper()
	name := "test_" + strings.ToLower(rand.Text())
	if create := "CREATE DATABASE " + name + options; execute(server, create+" TEMPLATE template0 ENCODING UTF8 LOCALE_PROVIDER icu ICU_LOCALE 'en-US'") != nil {
		Must(tb, execute(server, create)) // before version 15
	}
	return name
}

func execute(url, statement string) error {
	db, err := sql.Open("pgx", url)
	if err != nil {
		return err
	}
	defer db.Close() //nolint:errcheck // the statement's error is the one that matters
	_, err = db.Exec(statement)
	return err
}

// postgresPrograms looks where Debian keeps the server too, which is not on the PATH.
func postgresPrograms(tb testing.TB) string {
	tb.Helper()
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 && !testing.Short() {
		return filepath.Dir(found[len(found)-1])
	}
	initdb, err := filepath.EvalSymlinks(Program(tb, "initdb"))
	Must(tb, err)
	return filepath.Dir(initdb)
}

// unprivileged hands dir to nobody if the test runs as root, which PostgreSQL refuses to.
func unprivileged(tb testing.TB, dir string) *syscall.SysProcAttr {
	tb.Helper()
	if os.Geteuid() != 0 {
		return nil
	}
	nobody, err := user.Lookup("nobody")
	Must(tb, err)
	var as syscall.Credential
	_, err = fmt.Sscan(nobody.Uid+" "+nobody.Gid, &as.Uid, &as.Gid)
	Must(tb, err)
	Must(tb, os.Chown(dir, int(as.Uid), int(as.Gid)))
	return &syscall.SysProcAttr{Credential: &as}
}

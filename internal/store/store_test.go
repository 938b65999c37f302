//go:build unix

package store_test

import (
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/timeout"
	"github.com/tocsin/tocsin/internal/token"
)

// database is an empty database of either engine.
type database struct {
	driver, source string
	keys           *keyring.Keyring
}

func (d database) tryOpen(t *testing.T) (*store.Store, error) {
	t.Helper()
	open := store.OpenSQLite
	if d.driver == "pgx" {
		open = store.OpenPostgres
	}
	s, err := open(t.Context(), d.source)
	if err == nil {
		s.UseKeys(d.keys)
		t.Cleanup(func() { testrig.Must(t, s.Close()) })
	}
	return s, err
}

// open returns another handle on the database, as another process would have.
func (d database) open(t *testing.T) *store.Store {
	t.Helper()
	s, err := d.tryOpen(t)
	testrig.Must(t, err)
	sample.Apply(t, s, sample.Organisation())
	return s
}

// raw opens the database as somebody would who has no keys.
func (d database) raw() (*sql.DB, error) {
	if d.driver == "sqlite" {
		d.source = "file:" + filepath.Dir(d.source) + "/a%20store%20%231.db"
	}
	return sql.Open(d.driver, d.source)
}

func (d database) exec(query string) error {
	db, err := d.raw()
	if err != nil {
		return err
	}
	_, err = db.Exec(query)
	return errors.Join(err, db.Close())
}

var suite = map[string]func(*testing.T, database){
	"migrations": migrations, "organisation": organisation, "all or nothing": allOrNothing, "one winner": oneWinner,
	"idempotency": idempotency, "outbox": outbox, "listing": listing, "workload": workload, "alarms": alarms,
	"one stand-in": oneStandIn, "tokens": tokens, "accounts": accounts, "audit": auditChain, "any text": anyText,
	"search": search, "secrets": secrets, "policies": policyVersions, "as known then": asKnownThen,
	"one task each": oneTaskEach,
	"device data":   deviceData,
	"drills":        drillsAndSubscribers,
}

func TestSQLite(t *testing.T) {
	for name, test := range suite {
		t.Run(name, func(t *testing.T) {
			test(t, database{"sqlite", filepath.Join(t.TempDir(), "a store #1.db"), sample.Keys(t)})
		})
	}
}

func TestPostgreSQL(t *testing.T) {
	server := testrig.StartPostgres(t)
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { test(t, database{"pgx", server.NewDatabase(t), sample.Keys(t)}) })
	}
}

func write(t *testing.T, s *store.Store, change func(*store.Tx) error) {
	t.Helper()
	if err := s.Write(t.Context(), change); err != nil {
		t.Error(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func migrations(t *testing.T, d database) {
	var opening sync.WaitGroup
	for range 3 {
		opening.Go(func() {
			if _, err := d.tryOpen(t); err != nil {
				t.Error("opening at the same time:", err)
			}
		})
	}
	opening.Wait()
	testrig.Must(t, d.exec(`INSERT INTO schema_versions (version_id, is_applied) VALUES (999, TRUE)`))
	_, err := d.tryOpen(t)
	testrig.Fails(t, err, "run a newer tocsin")
}

func organisation(t *testing.T, d database) {
	s, other := d.open(t), d.open(t)
	stale := must(other.Directory(t.Context()))
	doc := sample.Organisation()
	doc.People[0].Name, doc.Shifts = "Amara Okafor", nil
	sample.Apply(t, s, doc)

	dir := must(other.Directory(t.Context()))
	testrig.Equal(t, "as another process sees it", dir.Document().People, doc.People)
	testrig.Equal(t, "pruned", dir.Deactivated(org.Ref{Kind: org.KindShift, ID: "always"}), true)
	history := must(s.Revisions(t.Context(), org.Ref{Kind: org.KindPerson, ID: "amara"}, 0, 10))
	testrig.Equal(t, "revisions", len(history), 2)
	testrig.Contains(t, string(history[1].Body), "Okafor")
	if err := other.Write(t.Context(), func(tx *store.Tx) error {
		return tx.Apply(t.Context(), stale, must(stale.Enter("test", time.Now(), org.Storm{ID: "s"})))
	}); !errors.Is(err, store.ErrStale) {
		t.Errorf("applying to an old version: got %v; want ErrStale", err)
	}
}

func allOrNothing(t *testing.T, d database) {
	s := d.open(t)
	s.OnOrders(func([]store.Queued) { t.Error("an order escaped from a failed transaction") })
	before := must(s.AuditHead(t.Context()))
	e := escalation.New(escalation.Emergency{Summary: "x"}, []escalation.Seat{{Role: "gas", Count: 1}})
	err := s.Write(t.Context(), func(tx *store.Tx) error {
		return errors.Join(tx.Raise(t.Context(), e, "test"), errors.New("second thoughts"))
	})
	testrig.Fails(t, err, "second thoughts")
	_, err = s.Escalation(t.Context(), e.ID)
	testrig.Equal(t, "reading it", fault.KindOf(err), fault.NotFound)
	testrig.Equal(t, "orders", len(must(s.Outbox(t.Context(), "", 10))), 0)
	testrig.Equal(t, "audit head", must(s.AuditHead(t.Context())), before)
}

func oneWinner(t *testing.T, d database) {
	nodes := []*store.Store{d.open(t), d.open(t)}
	for range 5 {
		e := sample.Raise(t, nodes[0], "gas")
		var winners atomic.Int32
		var racing sync.WaitGroup
		for i, person := range sample.Organisation().People {
			racing.Go(func() {
				write(t, nodes[i%2], func(tx *store.Tx) error {
					_, err := tx.Change(t.Context(), e.ID, "test", func(c *escalation.Change) error {
						if _, won := c.Accept(person.ID, ""); won {
							winners.Add(1)
						}
						return nil
					})
					return err
				})
			})
		}
		racing.Wait()
		testrig.Equal(t, "told that they won", winners.Load(), 1)
		testrig.Equal(t, "holders", len(must(nodes[1].Escalation(t.Context(), e.ID)).Holders()), 1)
	}
	must(nodes[0].FollowAudit(t.Context(), "", audit.Head{}))
}

func idempotency(t *testing.T, d database) {
	nodes := []*store.Store{d.open(t), d.open(t)}
	var made atomic.Int32
	create := func() (string, error) { return fmt.Sprint("thing-", made.Add(1)), nil } //nolint:unparam // Once's signature
	var racing sync.WaitGroup
	for i := range 6 {
		racing.Go(func() {
			write(t, nodes[i%2], func(tx *store.Tx) error {
				id, _, err := tx.Once(t.Context(), store.IdempotencyKey{Key: "k", Request: "r"}, create)
				testrig.Equal(t, "id", id, "thing-1")
				return err
			})
		})
	}
	racing.Wait()
	testrig.Fails(t, nodes[0].Write(t.Context(), func(tx *store.Tx) error {
		_, _, err := tx.Once(t.Context(), store.IdempotencyKey{Key: "k", Request: "another"}, create)
		return err
	}), "different request")
}

func outbox(t *testing.T, d database) {
	s := d.open(t)
	var handed []store.Queued
	s.OnOrders(func(q []store.Queued) { handed = append(handed, q...) })
	first, second := sample.Raise(t, s, "gas"), sample.Raise(t, s, "gas")
	testrig.Equal(t, "stored", must(d.open(t).Outbox(t.Context(), "", 10)), handed)
	testrig.Equal(t, "first order", *handed[0].Climb, contract.Climb{Subject: first.ID, Round: 1})
	testrig.Must(t, s.Dequeue(t.Context(), []string{handed[0].ID}))
	testrig.Equal(t, "left", must(s.Outbox(t.Context(), "", 10)), handed[1:])

	changed, stop := s.Watch(first.ID)
	defer stop()
	sample.Change(t, s, first.ID, func(c *escalation.Change) { c.Accept("bo", "") })
	testrig.Receive(t, "word of the change", changed)
	testrig.Equal(t, "climbing", must(s.Owed(t.Context(), time.Now())), []contract.Order{{Climb: &contract.Climb{Subject: second.ID, Round: 1}}})
}

func listing(t *testing.T, d database) {
	s := d.open(t)
	a, b, c := sample.Raise(t, s, "gas").ID, sample.Raise(t, s, "gas").ID, sample.Raise(t, s, "gas").ID
	sample.Change(t, s, b, func(c *escalation.Change) { c.Accept("bo", "") })
	testrig.Equal(t, "first page", must(s.EscalationIDs(t.Context(), nil, "", 2)), []string{c, b})
	testrig.Equal(t, "second page", must(s.EscalationIDs(t.Context(), nil, b, 2)), []string{a})
	testrig.Equal(t, "by state", must(s.EscalationIDs(t.Context(), []escalation.State{escalation.Calling, escalation.Resolved}, "", 9)), []string{c, a})
}

func workload(t *testing.T, d database) {
	s := d.open(t)
	e := sample.Raise(t, s, "gas")
	at := time.Now().UTC().Truncate(time.Microsecond)
	attempt := func(person string) contract.Attempt {
		return contract.Attempt{Climb: contract.Climb{Subject: e.ID, Round: 1}, Step: 1, Person: person, Contact: "sip:x@y"}
	}
	sample.Change(t, s, e.ID, func(c *escalation.Change) {
		c.Record(contract.Report{Attempt: attempt("amara"), StartedAt: at, Outcome: page.Busy, Detail: "486"})
		c.Record(contract.Report{Attempt: attempt("bo"), StartedAt: at, Outcome: page.Accepted, Detail: "1"})
	})
	testrig.Equal(t, "attempts of one party", len(must(s.Matter(t.Context(), attempt("bo"))).(*escalation.Escalation).Attempts), 1)
	testrig.Equal(t, "while open", must(s.Workload(t.Context(), "bo", at)), store.Workload{Offers: []store.Offer{{Outcome: page.Accepted, At: at}}, Holding: []string{e.ID}})
	sample.Change(t, s, e.ID, func(c *escalation.Change) { testrig.Must(t, c.Close(escalation.Resolved, "")) })
	testrig.Equal(t, "later", must(s.Workload(t.Context(), "bo", at.Add(time.Second))), store.Workload{})
}

func alarms(t *testing.T, d database) {
	s := d.open(t)
	for range 3 {
		write(t, s, func(tx *store.Tx) error { return tx.RaiseAlarm(t.Context(), alarm.PolicyFailure("escalation", "why")) })
	}
	standing := must(s.Alarms(t.Context(), 10))
	testrig.Equal(t, "merged by cause", []int{len(standing), standing[0].Count, len(must(s.Owed(t.Context(), time.Now())))}, []int{1, 3, 1})
	callOut := sample.Change(t, s, standing[0].Escalation, func(c *escalation.Change) { testrig.Must(t, c.Close(escalation.Resolved, "")) })
	testrig.Equal(t, "role rung", callOut.Seats[0].Role, "manager")
	testrig.Equal(t, "after its call-out is resolved", len(must(s.Alarms(t.Context(), 10))), 0)

	e := sample.Raise(t, s, "gas")
	sample.Change(t, s, e.ID, func(c *escalation.Change) { c.Exhaust(contract.Climb{Seat: 0}) })
	exhausted := must(s.Alarms(t.Context(), 10))[0]
	sample.Change(t, s, e.ID, func(c *escalation.Change) { c.Accept("bo", "") })
	testrig.Equal(t, "after a late accept", len(must(s.Alarms(t.Context(), 10))), 0)
	testrig.Equal(t, "its call-out", must(s.Escalation(t.Context(), exhausted.Escalation)).State, escalation.Cancelled)

	doc := sample.Organisation()
	doc.FallbackRole = ""
	sample.Apply(t, s, doc)
	write(t, s, func(tx *store.Tx) error { return tx.RaiseAlarm(t.Context(), alarm.Cause{Key: "k", Summary: "s"}) })
	testrig.Equal(t, "call-out without a fallback role", must(s.Alarms(t.Context(), 10))[0].Escalation, "")
}

func tokens(t *testing.T, d database) {
	s := d.open(t)
	var issued token.Token
	var secret string
	write(t, s, func(tx *store.Tx) (err error) {
		issued, secret, err = tx.IssueToken(t.Context(), token.Grant{Roles: []string{"auditor"}}, "test")
		return err
	})
	write(t, s, func(tx *store.Tx) error {
		_, err := tx.RevokeToken(t.Context(), issued.ID, "test")
		return err
	})
	found, ok, err := s.TokenBySecret(t.Context(), secret)
	testrig.Equal(t, "by its secret", fmt.Sprint(found.ID, found.State(time.Now()), ok, err), fmt.Sprint(issued.ID, "revoked", true, nil))
	_, ok, _ = s.TokenBySecret(t.Context(), token.Digest(secret))
	testrig.Equal(t, "by what is stored", ok, false)
	testrig.Equal(t, "listed", must(s.Tokens(t.Context(), "", 10)), []token.Token{found})
}

func auditChain(t *testing.T, d database) {
	s := d.open(t)
	e := sample.Raise(t, s, "gas")
	head := must(s.AuditHead(t.Context()))
	testrig.Equal(t, "verified", must(s.FollowAudit(t.Context(), "", audit.Head{})), head)
	testrig.Equal(t, "by subject", must(s.AuditRecords(t.Context(), e.ID, 0, 10)), must(s.AuditRecords(t.Context(), "", head.Seq-1, 10)))

	testrig.Fails(t, d.exec(`UPDATE audit_records SET actor = 'x' WHERE seq = 2`), "append-only")
	testrig.Fails(t, d.exec(`DELETE FROM audit_records WHERE seq = 2`), "append-only")
	testrig.Must(t, d.exec(`UPDATE audit_bodies SET body = '{}' WHERE seq IN (3, 5)`))
	_, err := s.FollowAudit(t.Context(), "", audit.Head{})
	breach, _ := errors.AsType[*audit.Breach](err)
	testrig.Equal(t, "first bad record", breach, &audit.Breach{Seq: 3, Reason: "its body was altered"})
}

func anyText(t *testing.T, d database) {
	s := d.open(t)
	const text = "'; DROP TABLE escalations; --\x00\n\"$1\" 🔥"
	e := escalation.New(escalation.Emergency{Summary: text}, []escalation.Seat{{Role: "gas", Count: 1}})
	write(t, s, func(tx *store.Tx) error { return tx.Raise(t.Context(), e, "test") })
	testrig.Equal(t, "summary", must(s.Escalation(t.Context(), e.ID)).Summary, text)
	must(s.FollowAudit(t.Context(), "", audit.Head{}))
}

// oneStandIn has two processes book the same person for two roles at once.
func oneStandIn(t *testing.T, d database) {
	nodes, doc := []*store.Store{d.open(t), d.open(t)}, sample.Organisation()
	doc.Roles[2].Members = []string{"chen"}
	doc.Shifts = append(doc.Shifts, org.Shift{ID: "ward", Role: "nurse", Start: "2020-01-01T00:00", End: "2120-01-01T00:00", Ladder: []string{"kim"}})
	sample.Apply(t, nodes[0], doc)
	judge := planner.Planner{Policies: must(policy.Load(t.Context(), ""))}.Judge(t.Context())
	for day := range 5 {
		start := time.Now().AddDate(0, 0, 1+2*day)
		var racing sync.WaitGroup
		var booked atomic.Int32
		for i, person := range []string{"amara", "kim"} {
			request := timeout.New(timeout.Request{Person: person, Period: org.Period{Start: start, End: start.Add(time.Hour)}, Reason: "leave"})
			write(t, nodes[i], func(tx *store.Tx) error {
				return tx.AddTimeout(t.Context(), request, "test", judge, func(c *timeout.Change) error { return c.Report(timeout.Terms{}, "", org.Waiver{}) })
			})
			racing.Go(func() {
				switch err := nodes[i].Write(t.Context(), func(tx *store.Tx) error {
					_, err := tx.ChangeTimeout(t.Context(), request.ID, "test", judge, func(c *timeout.Change) error { return c.Assign("chen", nil, org.Waiver{}) })
					return err
				}); {
				case err == nil:
					booked.Add(1)
				case fault.KindOf(err) != fault.Conflict:
					t.Error(err)
				}
			})
		}
		racing.Wait()
		testrig.Equal(t, "bookings", booked.Load(), 1)
	}
	testrig.Equal(t, "timeouts still searching", len(must(nodes[1].TimeoutIDs(t.Context(), []timeout.State{timeout.Searching}, "", 100))), 5)
}

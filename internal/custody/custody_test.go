package custody_test

import (
	"bytes"
	"cmp"
	"context"
	"crypto/ed25519"
	"database/sql"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/custody"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/evidence"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/timeout"
)

// archive is a store, and the database under it for somebody who can write to that.
type archive struct {
	*custody.Custodian
	t       *testing.T
	db      *sql.DB
	folder  string
	planner planner.Planner
}

func organisation() org.Document {
	doc := sample.Organisation()
	doc.People[0] = org.Person{ID: "amara", Name: "Amara Okafor", Contacts: []string{"tel:+17035550100"}, Attributes: map[string]json.RawMessage{"faith": json.RawMessage(`"zoroastrian"`)}}
	return doc
}

func withoutAmara() org.Document {
	doc := organisation()
	doc.People, doc.Roles[0].Members, doc.Shifts[0].Ladder = doc.People[1:], nil, []string{"bo"}
	return doc
}

func newArchive(t *testing.T, postgres ...string) *archive {
	t.Helper()
	a := &archive{t: t, folder: t.TempDir()}
	driver, source, open := "sqlite", filepath.Join(a.folder, "tocsin.db"), store.OpenSQLite
	if len(postgres) > 0 {
		driver, source, open = "pgx", postgres[0], store.OpenPostgres
	}
	s := must(open(t.Context(), source))
	a.db = must(sql.Open(driver, source))
	t.Cleanup(func() { testrig.Must(t, cmp.Or(a.db.Close(), s.Close())) })
	s.UseKeys(sample.Keys(t))
	a.Custodian = &custody.Custodian{Store: s, CheckpointFile: filepath.Join(t.TempDir(), "checkpoints.jsonl")}
	a.planner = planner.Planner{Store: s, Policies: must(policy.Load(t.Context(), ""))}
	sample.Apply(t, s, organisation())
	a.write(func(tx *store.Tx) (err error) {
		for version, files := range a.planner.Policies.Sources() {
			err = cmp.Or(err, tx.SavePolicyFiles(t.Context(), version, files))
		}
		return err
	})
	return a
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func onBothEngines(t *testing.T, test func(*testing.T, *archive)) {
	t.Parallel()
	t.Run("SQLite", func(t *testing.T) { test(t, newArchive(t)) })
	t.Run("PostgreSQL", func(t *testing.T) { test(t, newArchive(t, testrig.StartPostgres(t).NewDatabase(t))) })
}

func (a *archive) write(change func(*store.Tx) error) {
	a.t.Helper()
	testrig.Must(a.t, a.Store.Write(a.t.Context(), change))
}

// emergency puts a resolved escalation on record, with its plan, a call to the first on its ladder, and a history that holds the plan.
func (a *archive) emergency(role string) string {
	e := sample.Raise(a.t, a.Store, role)
	round := must(a.planner.Plan(a.t.Context(), e, contract.Climb{Subject: e.ID, Round: 1}, time.Now()))
	sample.Change(a.t, a.Store, e.ID, func(c *escalation.Change) {
		c.RecordRound(round)
		first := round.Plan.Steps[0].Recipients[0]
		attempt := contract.Attempt{Climb: round.Climb, Step: 1, Person: first.Person, Contact: first.Contacts[0]}
		c.Record(contract.Report{Attempt: attempt, StartedAt: time.Now(), At: time.Now(), Outcome: page.Accepted, Detail: "pressed 1"})
		testrig.Must(a.t, c.Close(escalation.Resolved, ""))
	})
	events := fmt.Sprintf(`{"data": %q}`, base64.StdEncoding.EncodeToString(must(json.Marshal(round))))
	testrig.Must(a.t, a.Store.Archive(a.t.Context(), e.ID, audit.History{Workflow: e.ID + "/0", Run: e.ID, Events: json.RawMessage(events)}))
	return e.ID
}

func (a *archive) verify(elsewhere ...custody.Checkpoints) string {
	if v := must(a.Verify(a.t.Context(), a.Signer(), elsewhere...)); !v.Intact {
		return v.FirstBad.Error()
	}
	return "intact"
}

func (a *archive) records() []audit.Record {
	return must(a.Store.AuditRecords(a.t.Context(), "", 0, 10_000))
}

// forge replaces the log with a perfect chain of other records, and drops the database's checkpoints.
func (a *archive) forge(records []audit.Record) {
	must(a.db.Exec(`DROP TRIGGER audit_no_delete; DELETE FROM audit_records; DELETE FROM audit_bodies; DELETE FROM audit_checkpoints`))
	var head audit.Head
	for _, old := range records {
		body := old.Content()
		r := must(head.Append(audit.Entry{Time: old.Time, Actor: old.Actor, Kind: old.Kind, Subject: old.Subject, Text: body.Text, Data: body.Data}))
		must(a.db.Exec(`INSERT INTO audit_records VALUES ($1, $2, $3, $4, $5, $6, $7)`, r.Seq, r.Time.UnixMicro(), r.Actor, r.Kind, r.Subject, r.Digest, r.Hash))
		must(a.db.Exec(`INSERT INTO audit_bodies (seq, salt, body) VALUES ($1, $2, $3)`, r.Seq, r.Salt, r.Body))
	}
	must(a.db.Exec(`UPDATE audit_head SET seq = $1, hash = $2`, head.Seq, head.Hash))
}

func TestRewritingTheWholeDatabaseIsDetected(t *testing.T) {
	for name, c := range map[string]struct {
		alter func([]audit.Record) []audit.Record
		want  string
	}{
		"edited":    {func(r []audit.Record) []audit.Record { r[3].Actor = "somebody else"; return r }, "rewritten"},
		"reordered": {func(r []audit.Record) []audit.Record { r[3], r[4] = r[4], r[3]; return r }, "rewritten"},
		"deleted":   {func(r []audit.Record) []audit.Record { return append(r[1:], r[2]) }, "rewritten"},
		"truncated": {func(r []audit.Record) []audit.Record { return r[:len(r)-1] }, "cut short"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := newArchive(t)
			id := a.emergency("gas")
			line := must(a.Checkpoint(t.Context())).Line()
			kept := func() custody.Checkpoints { return audit.ReadCheckpoints("kept", bytes.NewReader(line)) }
			testrig.Equal(t, "before", a.verify(kept()), "intact")
			a.forge(c.alter(a.records()))
			testrig.Contains(t, a.verify(), c.want)

			restarted := &custody.Custodian{Store: a.Store, CheckpointFile: a.CheckpointFile}
			_, err := restarted.Pack(t.Context(), id, "test")
			testrig.Fails(t, err, "no pack was made")
			testrig.Contains(t, fmt.Sprint(must(a.Store.Alarms(t.Context(), 9))), "The audit log has been altered", c.want)

			testrig.Must(t, os.Remove(a.CheckpointFile))
			testrig.Equal(t, "with nothing to hold it to", a.verify(), "intact")
			testrig.Contains(t, a.verify(kept()), "checkpoint of")
		})
	}
}

func TestOnlyTheInstallationSigns(t *testing.T) {
	t.Parallel()
	a, forger := newArchive(t), audit.Key(ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)))
	head := must(a.Store.AuditHead(t.Context()))
	forged := forger.Checkpoint(head, time.Now())
	testrig.Contains(t, a.verify(audit.ReadCheckpoints("f", bytes.NewReader(forged.Line()))), "and not by")
	forged.Signer = a.Signer()
	testrig.Contains(t, a.verify(audit.ReadCheckpoints("f", bytes.NewReader(forged.Line()))), "signature is false")

	a.write(func(tx *store.Tx) error {
		return tx.EraseBodies(t.Context(), forger, []audit.Record{a.records()[2].Redacted(`{"text":"It never happened."}`)}, audit.Entry{})
	})
	testrig.Contains(t, a.verify(), "record 3 does not verify", "no signed erasure")
}

func TestATornCheckpointIsReplaced(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	first := must(a.Checkpoint(t.Context()))
	testrig.Equal(t, "with nothing new", must(a.Checkpoint(t.Context())), first)
	testrig.Must(t, os.WriteFile(a.CheckpointFile, append(first.Line(), `{"records":9`...), 0o600))
	a.emergency("gas")
	second := must(a.Checkpoint(t.Context()))
	testrig.Equal(t, "the file", string(must(os.ReadFile(a.CheckpointFile))), string(first.Line())+string(second.Line()))
}

func (a *archive) pack(id string) evidence.Finding {
	p, signer, err := evidence.Open(must(a.Pack(a.t.Context(), id, "test")), a.Signer())
	testrig.Must(a.t, err)
	return p.Verify(a.t.Context(), signer, func(audit.History) error { return nil })
}

func (a *archive) hold(subject string) (release func()) {
	var h audit.Hold
	a.write(func(tx *store.Tx) (err error) {
		h, _, err = a.Place(a.t.Context(), tx, subject, "case 7", "test")
		return err
	})
	return func() {
		a.write(func(tx *store.Tx) error {
			_, err := a.Release(a.t.Context(), tx, h.ID, "test")
			return err
		})
	}
}

func TestErasingAPerson(t *testing.T) {
	onBothEngines(t, func(t *testing.T, a *archive) {
		ctx := t.Context()
		gas, nurse := a.emergency("gas"), a.emergency("nurse")
		off := timeout.New(timeout.Request{Person: "amara", Period: org.Period{Start: time.Now().AddDate(200, 0, 0), End: time.Now().AddDate(200, 0, 1)}, Reason: "chemotherapy"})
		a.write(func(tx *store.Tx) error {
			return tx.AddTimeout(ctx, off, "test", a.planner.Judge(ctx), func(c *timeout.Change) error {
				return c.Report(must(a.planner.Severity(ctx, must(tx.Directory(ctx)), off.Request, nil)), "", org.Waiver{})
			})
		})
		erase := func(dryRun bool) (custody.Erased, error) {
			return a.Erase(ctx, "amara", "test", custody.Erasure{DryRun: dryRun})
		}
		_, err := erase(false)
		testrig.Fails(t, err, "deactivate them first")
		sample.Apply(t, a.Store, withoutAmara())
		for _, subject := range []string{"", "person/amara", gas} {
			release := a.hold(subject)
			_, err = erase(false)
			testrig.Fails(t, err, "legal hold", "case 7")
			release()
		}
		a.hold(nurse)
		kept := must(a.Checkpoint(ctx))
		counted := must(erase(true))
		testrig.Contains(t, fmt.Sprint(a.records()), "Okafor", "7035550100", "zoroastrian", "chemotherapy")

		erased := must(erase(false))
		testrig.Equal(t, "erased", []int{erased.Records, erased.Histories}, []int{counted.Records, 1})
		left := fmt.Sprint(a.records(), must(a.Store.Revisions(ctx, org.Ref{Kind: org.KindPerson, ID: "amara"}, 0, 9))) +
			string(must(json.Marshal([]any{must(a.Store.Escalation(ctx, gas)).Seats, must(a.Store.Escalation(ctx, gas)).Attempts, must(a.Store.Timeout(ctx, off.ID))})))
		for _, file := range must(filepath.Glob(filepath.Join(a.folder, "*"))) {
			left += string(must(os.ReadFile(file)))
		}
		for _, detail := range []string{"Okafor", "7035550100", "zoroastrian", "hemotherapy"} {
			if at := strings.Index(left, detail); at >= 0 {
				t.Errorf("%s is still there: %q", detail, left[max(0, at-200):min(len(left), at+200)])
			}
		}
		testrig.Contains(t, left, "[erased] accepted as Gas technician")
		testrig.Equal(t, "their name", must(a.Store.Directory(ctx)).Name("amara"), "amara")
		testrig.Equal(t, "the chain", a.verify(audit.ReadCheckpoints("kept", bytes.NewReader(kept.Line()))), "intact")
		testrig.Equal(t, "again", must(erase(false)).Records, 0)

		theirs, others := a.pack(gas), a.pack(nurse)
		testrig.Equal(t, "packs", fmt.Sprint(theirs.Problems, theirs.Decisions, theirs.Workflows, others.Problems, others.Decisions, others.Workflows), "[] 0 0 [] 1 1")
		testrig.Contains(t, fmt.Sprint(theirs.Gaps), "not evaluated again", "was erased by record")

		must(a.db.Exec(`UPDATE audit_bodies SET body = '{"text":"Somebody else accepted."}' WHERE body LIKE '%[erased] accepted%'`))
		testrig.Contains(t, a.verify(), "not as the erasure")
	})
}

func TestRetention(t *testing.T) {
	onBothEngines(t, func(t *testing.T, a *archive) {
		ctx := t.Context()
		old, held, open := a.emergency("gas"), a.emergency("gas"), sample.Raise(t, a.Store, "gas").ID
		release, releaseAll := a.hold(held), a.hold("")
		cutoff := time.Now()
		young := a.emergency("gas")
		whole := func() (ids []string) {
			testrig.Must(t, a.Expire(ctx, cutoff))
			for _, id := range []string{old, held, young} {
				_, err := a.Store.Escalation(ctx, id)
				body := must(a.Store.AuditRecords(ctx, id, 0, 1))[0].Body
				if gone := fault.KindOf(err) == fault.NotFound; gone != (body == "") || gone != (len(must(a.Store.Histories(ctx, id))) == 0) {
					t.Errorf("only part of %s is left", id)
				} else if !gone {
					ids = append(ids, id)
				}
			}
			return ids
		}
		testrig.Equal(t, "under a hold on everything", whole(), []string{old, held, young})
		releaseAll()
		testrig.Equal(t, "under a hold on one", whole(), []string{held, young})
		release()
		testrig.Equal(t, "under none", whole(), []string{young})
		testrig.Equal(t, "an open one", must(a.Store.Escalation(ctx, open)).State, escalation.Calling)
		testrig.Equal(t, "the chain", a.verify(), "intact")
		testrig.Equal(t, "a pack of headers", a.pack(old).Intact, true)
	})
}

func TestAWrongClockCostsADayAtMost(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	a.write(func(tx *store.Tx) error {
		tx.Audit(audit.Entry{Time: time.Now().Add(36 * time.Hour), Kind: "test.later", Text: "Later."})
		return nil
	})
	later := func() string {
		testrig.Must(t, a.Expire(t.Context(), time.Now().AddDate(20, 0, 0)))
		return must(a.Store.SearchAudit(t.Context(), audit.Filter{Kinds: []string{"test"}}, 1))[0].Content().Text
	}
	testrig.Equal(t, "after one run", later(), "Later.")
	testrig.Contains(t, later(), "Erased by record")
}

func TestErasureSparesWhatIsNotOnlyTheirs(t *testing.T) {
	for _, how := range []custody.Erasure{{}, {Namesakes: true}} {
		a, ctx := newArchive(t), t.Context()
		doc := withoutAmara()
		doc.Roles[0].Contacts = []string{"tel:+17035550100"}
		sample.Apply(t, a.Store, doc)
		patient := sample.Raise(t, a.Store, "nurse").ID
		sample.Change(t, a.Store, patient, func(c *escalation.Change) {
			testrig.Must(t, c.Close(escalation.Resolved, "AMARA OKAFOR has gone home"))
		})

		testrig.Equal(t, "namesakes", must(a.Erase(ctx, "amara", "test", how)).Namesakes, []string{patient})
		testrig.Equal(t, "the patient's name is kept", strings.Contains(fmt.Sprint(a.records()), "OKAFOR"), !how.Namesakes)
		role, _ := must(a.Store.DirectoryAt(ctx, time.Now())).Role(doc.Roles[0].ID)
		testrig.Equal(t, "the role's contacts", role.Contacts, doc.Roles[0].Contacts)
		testrig.Equal(t, "the chain", a.verify(), "intact")
	}
}

func TestErasureWaitsForAnOpenEmergency(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	e := sample.Raise(t, a.Store, "gas")
	round := must(a.planner.Plan(t.Context(), e, contract.Climb{Subject: e.ID, Round: 1}, time.Now()))
	sample.Change(t, a.Store, e.ID, func(c *escalation.Change) { c.RecordRound(round) })
	must(a.db.Exec(`UPDATE escalations SET state = 'accepted'`))
	sample.Apply(t, a.Store, withoutAmara())
	_, err := a.Erase(t.Context(), "amara", "test", custody.Erasure{})
	testrig.Fails(t, err, e.ID, "still open")
}

func TestNoErasureCoversUpAForgery(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	a.emergency("gas")
	sample.Apply(t, a.Store, withoutAmara())
	must(a.db.Exec(`UPDATE audit_bodies SET body = '{"text":"Amara Okafor hung up."}' WHERE body LIKE '%Okafor accepted%'`))
	_, err := a.Erase(t.Context(), "amara", "test", custody.Erasure{Namesakes: true})
	testrig.Fails(t, err, "has been altered")
	testrig.Must(t, a.Expire(t.Context(), time.Now()))
	testrig.Contains(t, a.records()[0].Content().Text, "Erased by record")
	testrig.Contains(t, a.verify(), "its body was altered")
	testrig.Contains(t, fmt.Sprint(must(a.Store.Alarms(t.Context(), 9))), "The audit log has been altered")
}

func TestTheRosterAsKnownThenIsHeldToTheChain(t *testing.T) {
	for forgery, want := range map[string]string{
		`UPDATE org_revisions SET body = REPLACE(body, 'amara', 'chen') WHERE kind = 'shift'`: "is no longer stored as it says",
		`UPDATE org_revisions SET changed_at = 1 WHERE kind = 'shift'`:                        "is no longer stored as it says",
		`DELETE FROM org_revisions WHERE kind = 'shift'`:                                      "is no longer stored as it says",
		`INSERT INTO org_revisions (kind, id, revision, version, latest, active, source, body, changed_at, changed_by)
			VALUES ('override', 'x', 1, 1, FALSE, TRUE, '', '{}', 1, '')`: "1 revision that no record",
	} {
		a := newArchive(t)
		must(a.db.Exec(forgery))
		testrig.Contains(t, a.verify(), want)
	}
}

func TestManyVerifyAtOnce(t *testing.T) {
	t.Parallel()
	a := newArchive(t)
	testrig.Must(t, a.Expire(t.Context(), time.Now())) // each erased body takes a second query
	var all sync.WaitGroup
	for range 64 {
		all.Go(func() { testrig.Equal(t, "the chain", a.verify(), "intact") })
	}
	all.Wait()

	gone, cancel := context.WithCancel(t.Context())
	cancel()
	v, err := a.Verify(gone, a.Signer())
	testrig.Equal(t, "for a caller who has gone", fmt.Sprint(v.FirstBad == nil, err), "true context canceled")
}

func TestAnAlertIsErasedFromAndExpires(t *testing.T) {
	onBothEngines(t, func(t *testing.T, a *archive) {
		ctx := t.Context()
		d := &dissemination.Disseminator{Store: a.Store, Policies: a.planner.Policies}
		send := func(m capalert.Alert) string {
			draft := must(d.Decide(ctx, must(d.Read(m.WriteAsIs(), alert.Own, alert.Sender{ID: "token:desk", Roles: []string{"admin"}}))))
			a.write(func(tx *store.Tx) error { _, _, err := dissemination.Admit(ctx, tx, draft); return err })
			must(d.Review(ctx, draft.ID))
			return draft.ID
		}
		leak := sample.Alert("leak", func(m *capalert.Alert) { m.Addresses, m.Infos[0].Instruction = "amara", "Follow Amara Okafor" })
		ended, inForce := send(leak), send(sample.Alert("other"))
		atWork := send(sample.Alert("over", sample.Following(capalert.MsgCancel, leak)))
		must(d.Review(ctx, ended))
		sample.Apply(t, a.Store, withoutAmara())
		must(a.Erase(ctx, "amara", "test", custody.Erasure{}))
		kept := must(a.Store.Alert(ctx, ended))
		testrig.Equal(t, "what is left", fmt.Sprint(kept.Lead().Instruction, kept.Segments, strings.Contains(fmt.Sprint(a.records()), "Okafor")), "Follow [erased][] false")

		testrig.Must(t, a.Expire(ctx, time.Now()))
		testrig.Equal(t, "after retention", must(a.Store.AlertIDsIn(ctx)), []string{atWork, inForce})
		testrig.Equal(t, "the chain", a.verify(), "intact")
	})
}

// Package sample gives tests a small organisation, and a store that holds it.
package sample

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
)

// Organisation has a gas technician whose ladder is always amara, bo and chen,
// under dana and eli; a nurse with no shifts; and a manager, who gets the alarms.
func Organisation() org.Document {
	doc := org.Document{
		Settings:    org.Settings{Timezone: "America/New_York", FallbackRole: "manager"},
		Departments: []org.Department{{ID: "gas", Chair: "dana", Deputy: "eli"}, {ID: "ward"}},
		Roles: []org.Role{
			{ID: "gas", Name: "Gas technician", Department: "gas", Members: []string{"amara", "bo", "chen"}},
			{ID: "manager", Members: []string{"fay"}},
			{ID: "nurse", Department: "ward", Members: []string{"kim", "lev", "bo"}, Contacts: []string{"sip:desk@ward.test"}},
		},
		Shifts: []org.Shift{{ID: "always", Role: "gas", Start: "2020-01-01T00:00", End: "2120-01-01T00:00", Ladder: []string{"amara", "bo", "chen"}}},
	}
	for _, id := range []string{"amara", "bo", "chen", "dana", "eli", "fay", "kim", "lev"} {
		doc.People = append(doc.People, org.Person{ID: id, Contacts: []string{"sip:" + id + "@pbx.test", "https://hooks.test/" + id + "?key=hush"}})
	}
	return doc
}

// Directory returns a directory that holds doc.
func Directory(tb testing.TB, doc org.Document) *org.Directory {
	tb.Helper()
	return diff(tb, org.Empty(), doc).Result
}

func diff(tb testing.TB, dir *org.Directory, doc org.Document) org.Diff {
	tb.Helper()
	diff, err := dir.Diff(org.Edit{Document: doc, Source: "file", Prune: true, By: "test", At: time.Now()})
	if err != nil || len(diff.Errors) > 0 {
		tb.Fatal(err, diff.Errors)
	}
	return diff
}

// Apply makes doc the whole of a store's organisation.
func Apply(tb testing.TB, s *store.Store, doc org.Document) {
	tb.Helper()
	dir, err := s.Directory(tb.Context())
	testrig.Must(tb, err)
	testrig.Must(tb, s.Write(tb.Context(), func(tx *store.Tx) error { return tx.Apply(tb.Context(), dir, diff(tb, dir, doc)) }))
}

// Store returns a new SQLite store that holds [Organisation].
func Store(tb testing.TB) *store.Store {
	tb.Helper()
	s := EmptyStore(tb)
	Apply(tb, s, Organisation())
	return s
}

// EmptyStore returns one that has no organisation.
func EmptyStore(tb testing.TB) *store.Store {
	tb.Helper()
	open, at := store.OpenPostgres, testrig.AmbientDatabase(tb)
	if at == "" {
		open, at = store.OpenSQLite, filepath.Join(tb.TempDir(), "tocsin.db")
	}
	s, err := open(tb.Context(), at)
	testrig.Must(tb, err)
	tb.Cleanup(func() { testrig.Must(tb, s.Close()) })
	s.UseKeys(Keys(tb))
	return s
}

// Raise stores a gas leak that needs one person in a role.
func Raise(tb testing.TB, s *store.Store, role string) *escalation.Escalation {
	tb.Helper()
	e := escalation.New(escalation.Emergency{Summary: "Gas leak"}, []escalation.Seat{{Role: role, Count: 1}})
	testrig.Must(tb, s.Write(tb.Context(), func(tx *store.Tx) error { return tx.Raise(tb.Context(), e, "test") }))
	return e
}

// Change changes a stored escalation.
func Change(tb testing.TB, s *store.Store, id string, change func(*escalation.Change)) (e *escalation.Escalation) {
	tb.Helper()
	testrig.Must(tb, s.Write(tb.Context(), func(tx *store.Tx) (err error) {
		e, err = tx.Change(tb.Context(), id, "test", func(c *escalation.Change) error {
			change(c)
			return nil
		})
		return err
	}))
	return e
}

// Keys returns a new keyring.
func Keys(tb testing.TB) *keyring.Keyring {
	tb.Helper()
	keys, err := keyring.Create(filepath.Join(tb.TempDir(), "keys.json"))
	testrig.Must(tb, err)
	return keys
}

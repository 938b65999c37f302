package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// ContactTest is a harmless message to one contact, and what became of it.
type ContactTest struct {
	ID      string       `json:"id"`
	Of      org.Ref      `json:"of"`
	Contact string       `json:"contact" doc:"Without the password or query of a URL."`
	State   string       `json:"state" enum:"trying,reached,failed" doc:"A phone is reached once a key is pressed; anything else, once it takes the message."`
	Outcome page.Outcome `json:"outcome"`
	Detail  string       `json:"detail,omitempty" doc:"The network's own answer."`
}

func contactTestOf(m *matter.Memo) ContactTest {
	kind, id, _ := strings.Cut(m.About, "/")
	t := ContactTest{ID: m.ID, Of: org.Ref{Kind: org.Kind(kind), ID: id}, Contact: page.Redact(m.Contact), State: "trying", Outcome: page.Pending}
	for _, a := range m.Attempts {
		t.Outcome, t.Detail = a.Outcome, a.Detail
	}
	if t.Outcome == page.Sent {
		t.State = "reached"
	} else if t.Outcome != page.Pending {
		t.State = "failed"
	}
	return t
}

// contactsOf returns the contacts of a person or a role.
func contactsOf(dir *org.Directory, of org.Ref) ([]string, policy.Resource) {
	if of.Kind == org.KindRole {
		role, _ := dir.Role(of.ID)
		resource := roleResource(dir, of.ID)
		resource.ID = of.String()
		return role.Contacts, resource
	}
	person, _ := dir.Person(of.ID)
	return person.Contacts, personResource(dir, of.ID)
}

// TestContact tries one stored contact of a person or a role, by default the first.
func (s *Service) TestContact(ctx context.Context, caller token.Token, key string, of org.Ref, contact string) (t ContactTest, repeated bool, err error) {
	once, err := idempotencyKey(caller, policy.TestContact, key, []string{of.String(), contact})
	if err != nil {
		return t, false, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return t, false, err
	}
	contacts, resource := contactsOf(dir, of)
	r, err := s.authorise(ctx, caller, policy.TestContact, resource)
	if err != nil {
		return t, false, err
	}
	i := slices.IndexFunc(contacts, func(c string) bool { return contact == "" || c == contact || page.Redact(c) == contact })
	proven, err := s.tested(ctx)
	if err != nil {
		return t, false, err
	}
	var id string
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		id, repeated, err = tx.Once(ctx, once, func() (string, error) {
			if i < 0 {
				return "", fault.New(fault.Invalid, "%s", cmp.Or(dir.Missing(of), fmt.Sprintf("the %s %s has no such contact; save it first", of.Kind, of.ID)))
			}
			m := matter.Test(of, contacts[i])
			err := cmp.Or(r.record(ctx, tx), tx.SendMemo(ctx, m))
			if !proven {
				err = cmp.Or(err, tx.Set(ctx, store.FirstTest, m.ID))
			}
			return m.ID, err
		})
		return err
	})
	if err == nil {
		t, err = s.ContactTest(ctx, caller, id)
	}
	return t, repeated, err
}

// ContactTest returns where a test stands.
func (s *Service) ContactTest(ctx context.Context, caller token.Token, id string) (ContactTest, error) {
	m, err := s.Store.Memo(ctx, id)
	if fault.KindOf(err) == fault.NotFound || err == nil && (m.Topic != page.Test || m.Drill) {
		return ContactTest{}, cmp.Or[error](s.Authorise(ctx, caller, policy.TestContact), fault.New(fault.NotFound, "there is no contact test %q", id))
	}
	if err != nil {
		return ContactTest{}, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return ContactTest{}, err
	}
	t := contactTestOf(m)
	_, resource := contactsOf(dir, t.Of)
	if _, err := s.authorise(ctx, caller, policy.TestContact, resource); err != nil {
		return ContactTest{}, err
	}
	return t, nil
}

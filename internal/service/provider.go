package service

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/tocsin/tocsin/connectors/openid"
	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
)

// Provider is the OpenID provider that people may sign in through.
type Provider struct {
	*openid.Provider
	// Name is what people know it as.
	Name   string
	Groups account.Groups
}

// detour is what a browser keeps while it is at the provider.
type detour struct {
	openid.Attempt
	Next string `json:"next"`
}

var (
	detourPass    = link.Pass[detour]{Purpose: "sign-in at the provider", Lifetime: 15 * time.Minute}
	errNoProvider = fault.New(fault.NotFound, "this server has no OpenID provider")
)

// LeaveForProvider returns where to send the browser, and what it must bring back. next comes back with it.
func (s *Service) LeaveForProvider(ctx context.Context, next string) (address, keep string, err error) {
	if s.Provider == nil {
		return "", "", errNoProvider
	}
	address, attempt, err := s.Provider.Begin(ctx)
	if err != nil {
		s.Log.Error("cannot reach the OpenID provider", "error", err)
		return "", "", fault.New(fault.Conflict, "%s cannot be reached; sign in with a password if you have one", s.Provider.Name)
	}
	keep, err = detourPass.Seal(s.Links, detour{attempt, next}, time.Now())
	return address, keep, err
}

// ReturnFromProvider signs in whom the provider vouches for, with the access that their groups give.
func (s *Service) ReturnFromProvider(ctx context.Context, kept, state, code string, client account.Client) (in Admission, next string, err error) {
	if s.Provider == nil {
		return in, "", errNoProvider
	}
	e, err := detourPass.Open(s.Links, kept, time.Now())
	if err != nil {
		return in, "", fault.New(fault.Expired, "that sign-in was not begun in this browser, or took too long; try again")
	}
	g := account.Guess{Login: e.State, Address: client.Address}
	if s.throttle.Try(g, time.Now()) > 0 {
		return in, "", fault.New(fault.Throttled, "there have been too many tries; try again in a minute")
	}
	refuse := func(why error) error {
		s.noteRefusal(ctx, audit.Entry{Actor: "anonymous", Kind: "session.refused", Subject: "sign-in", Data: client,
			Text: fmt.Sprintf("A sign-in through %s, from %s, was refused: %.300s.", s.Provider.Name, client.Address, why)})
		return why
	}
	identity, err := s.Provider.Finish(ctx, e.Attempt, state, code)
	if err != nil {
		s.Log.Warn("the OpenID provider did not vouch for a sign-in", "error", err)
		return in, "", refuse(fault.New(fault.Forbidden, "%s did not confirm who you are; try again", s.Provider.Name))
	}
	if in, err = s.admitIdentity(ctx, identity, client); fault.KindOf(err) != 0 {
		return in, "", refuse(err)
	}
	s.throttle.Forgive(g)
	return in, e.Next, err
}

func (s *Service) admitIdentity(ctx context.Context, identity openid.Identity, client account.Client) (in Admission, err error) {
	roles := s.Provider.Groups.Roles(identity.Groups)
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		a, err := tx.Account(ctx, store.ByIdentity, identity.Subject)
		switch {
		case err != nil, len(roles) == 0 && a == nil:
			return err
		case len(roles) == 0:
			return tx.EndSessions(ctx, a, audit.System, "The provider no longer gives it a group")
		}
		dir, err := tx.Directory(ctx)
		if err != nil {
			return err
		}
		access := account.Access{Roles: roles, Person: personNamed(dir, identity.Person)}
		if a == nil {
			a, err = addIdentity(ctx, tx, identity, access)
		} else { // renaming oneself at the provider must not make one somebody else here
			access.Person = cmp.Or(a.Person, access.Person)
			err = changeAccess(ctx, tx, a, access, audit.System)
		}
		if err == nil {
			in, err = s.admit(ctx, tx, a, account.ByProvider, client)
		}
		return err
	})
	if err == nil && len(roles) == 0 {
		err = fault.New(fault.Forbidden, "none of the groups of %s gives access to Tocsin; ask an administrator", cmp.Or(identity.Login, "this user"))
	}
	return in, err
}

// personNamed finds deactivated people too, so that they are kept out.
func personNamed(dir *org.Directory, claim string) string {
	for _, id := range []string{claim, strings.ToLower(claim)} {
		if dir.Revision(org.Ref{Kind: org.KindPerson, ID: id}).Number > 0 {
			return id
		}
	}
	return ""
}

// addIdentity never takes over an account that has the same user name.
func addIdentity(ctx context.Context, tx *store.Tx, identity openid.Identity, access account.Access) (*account.Account, error) {
	distinct := ident.Derive("oidc", identity.Subject)[:12]
	for _, login := range []string{identity.Login, identity.Login + "." + distinct, distinct} {
		a, err := account.New(login, access, tx.Now())
		if err == nil {
			a.Identity = identity.Subject
			err = tx.AddAccount(ctx, a, audit.System)
		}
		if fault.KindOf(err) == 0 {
			return a, err
		}
	}
	return nil, fault.New(fault.Conflict, "no user name is free for this account")
}

package service

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// Visitor is somebody who is signed in.
type Visitor struct {
	token.Token
	Session account.Session
	// HasPassword is false for somebody whom the OpenID provider vouches for.
	HasPassword, SecondFactor bool
}

// Confined reports whether the visitor must set up a second factor before they do anything else.
func (v Visitor) Confined() bool { return v.Session.SecondFactor && !v.SecondFactor }

// Admission is the start of a session.
type Admission struct {
	Secret  string
	Expires time.Time
}

var errSignedOut = fault.New(fault.Unauthenticated, "sign in to go on")

// Resume returns whose session a secret belongs to, if it still works. It counts as use of the session.
func (s *Service) Resume(ctx context.Context, secret string) (Visitor, error) {
	now := time.Now()
	session, found, err := s.Store.SessionBySecret(ctx, secret, now)
	if err != nil || !found {
		return Visitor{}, cmp.Or[error](err, errSignedOut)
	}
	a, err := s.Store.Account(ctx, store.ByID, session.Account)
	if err != nil {
		return Visitor{}, err
	}
	if err := s.checkAccount(ctx, a); err != nil {
		return Visitor{}, err
	}
	if session.Stale(now) {
		if err := s.Store.Write(ctx, func(tx *store.Tx) error { return tx.TouchSession(ctx, session) }); err != nil && ctx.Err() == nil {
			s.Log.Error("cannot note that a session is in use", "error", err)
		}
	}
	return Visitor{a.Caller(), session, a.Password != "", a.Authenticator != nil}, nil
}

func (s *Service) checkAccount(ctx context.Context, a *account.Account) error {
	dir, err := s.Store.Directory(ctx)
	if err == nil && (a == nil || a.Disabled || dir.Deactivated(org.Ref{Kind: org.KindPerson, ID: a.Person})) {
		err = fault.New(fault.Unauthenticated, "this account can no longer be used; ask an administrator")
	}
	return err
}

// admit starts a session on the session policy's terms, and saves the account.
func (s *Service) admit(ctx context.Context, tx *store.Tx, a *account.Account, method account.Method, client account.Client) (Admission, error) {
	if err := s.checkAccount(ctx, a); err != nil {
		return Admission{}, err
	}
	terms, decision, err := s.Policies.Session(ctx, a, method)
	if err == nil {
		err = tx.Heed(ctx, decision)
	}
	if err == nil && a.Administers() {
		err = tx.Set(ctx, store.Founded, "yes")
	}
	if err != nil {
		return Admission{}, err
	}
	session, secret := a.Start(method, client, terms, tx.Now())
	tx.Audit(audit.Entry{Actor: a.Caller().Actor(), Kind: "session.started", Subject: a.ID, Data: sessionData{session, decision},
		Text: fmt.Sprintf("%s signed in from %s.", a.Login, client.Address)})
	return Admission{secret, tx.Now().Add(terms.Lifetime)}, cmp.Or(tx.SaveAccount(ctx, a), tx.AddSession(ctx, session, secret))
}

type sessionData struct {
	Session  account.Session   `json:"session"`
	Decision contract.Decision `json:"decision"`
}

// Sessions returns the visitor's own.
func (s *Service) Sessions(ctx context.Context, v Visitor) ([]account.Session, error) {
	return s.Store.Sessions(ctx, v.ID, time.Now())
}

// SignOut ends one of the visitor's own sessions. No policy can forbid it.
func (s *Service) SignOut(ctx context.Context, v Visitor, session string) error {
	return s.Store.Write(ctx, func(tx *store.Tx) error { return tx.EndSession(ctx, v.ID, session, v.Actor()) })
}

package service

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// CreateToken issues a token. Repeated with the same key, it returns the same
// token and no secret, which is never stored.
func (s *Service) CreateToken(ctx context.Context, caller token.Token, key string, g token.Grant) (t token.Token, secret string, err error) {
	ruling, err := s.authorise(ctx, caller, policy.CreateToken, policy.Resource{Person: g.Person, Departments: g.Departments})
	if err != nil {
		return t, "", err
	}
	once, err := idempotencyKey(caller, policy.CreateToken, key, g)
	if err != nil {
		return t, "", err
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		id, _, err := tx.Once(ctx, once, func() (_ string, err error) {
			if err := cmp.Or(CheckAccess(ctx, tx, account.Access{Roles: g.Roles, Person: g.Person, Departments: g.Departments}), ruling.record(ctx, tx)); err != nil {
				return "", err
			}
			t, secret, err = tx.IssueToken(ctx, g, caller.Actor())
			return t.ID, err
		})
		if err == nil {
			t, err = tx.Token(ctx, id)
		}
		return err
	})
	return t, secret, err
}

// MissingFromGrant names the first person or department in a grant that does not exist.
func MissingFromGrant(dir *org.Directory, g token.Grant) string {
	for _, id := range g.Departments {
		if missing := dir.Missing(org.Ref{Kind: org.KindDepartment, ID: id}); missing != "" {
			return missing
		}
	}
	if g.Person == "" {
		return ""
	}
	return dir.Missing(org.Ref{Kind: org.KindPerson, ID: g.Person})
}

// Tokens lists tokens, oldest first.
func (s *Service) Tokens(ctx context.Context, caller token.Token, p Page) (List[token.Token], error) {
	if err := s.Authorise(ctx, caller, policy.ListTokens); err != nil {
		return List[token.Token]{}, err
	}
	tokens, err := s.Store.Tokens(ctx, p.After, p.Limit+1)
	return paged(tokens, p.Limit, func(t token.Token) string { return t.ID }), err
}

// RevokeToken ends a token for good.
func (s *Service) RevokeToken(ctx context.Context, caller token.Token, id string) (t token.Token, err error) {
	ruling, err := s.authorise(ctx, caller, policy.RevokeToken, policy.Resource{ID: id})
	if err != nil {
		return t, err
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		if err := ruling.record(ctx, tx); err != nil {
			return err
		}
		t, err = tx.RevokeToken(ctx, id, caller.Actor())
		return err
	})
	return t, err
}

// Authenticate returns the token that a secret belongs to, if it still works.
func (s *Service) Authenticate(ctx context.Context, secret string) (token.Token, error) {
	t, found, err := s.Store.TokenBySecret(ctx, secret)
	if err != nil {
		return t, err
	}
	if !found {
		return t, fault.New(fault.Unauthenticated, "the token is not known to this server")
	}
	return t, s.checkToken(ctx, t)
}

func (s *Service) checkToken(ctx context.Context, t token.Token) error {
	if state := t.State(time.Now()); state != "active" {
		return fault.New(fault.Unauthenticated, "the token is %s", state)
	}
	if t.Person == "" {
		return nil
	}
	dir, err := s.Store.Directory(ctx)
	if err == nil && dir.Deactivated(org.Ref{Kind: org.KindPerson, ID: t.Person}) {
		err = fault.New(fault.Unauthenticated, "the token's owner has been deactivated")
	}
	return err
}

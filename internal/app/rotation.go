package app

import (
	"cmp"
	"context"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/cluster"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

// retirementWait outlasts Temporal's copies of closed workflows, so that all are archived before their key goes.
const retirementWait = 4 * 24 * time.Hour

// RotateKey has a new key seal everything from now on, and seals the store's secrets with it.
// A running server takes it up within a second or two. The store must have its keys.
func RotateKey(ctx context.Context, s *store.Store, actor string) error {
	if err := spreadNextKey(ctx, s); err != nil {
		return err
	}
	err := changeKeys(ctx, s, func(tx *store.Tx, keys *keyring.Keyring) error {
		was := keys.CurrentID()
		if err := keys.Rotate(tx.Now()); err != nil {
			return err
		}
		tx.Audit(audit.Entry{Actor: actor, Kind: "key.rotated", Subject: cluster.Subject, Text: fmt.Sprintf("Key %s seals new data, in place of %s.", keys.CurrentID(), was)})
		return tx.Set(ctx, store.KeyID, keys.CurrentID())
	})
	if err != nil {
		return err
	}
	return reseal(ctx, s)
}

// runningNodes names those of a cluster that pass a test.
func runningNodes(ctx context.Context, s *store.Store, test func(node.Node) bool) (names []string, _ error) {
	all, err := s.Nodes(ctx)
	for _, n := range all {
		if n.Fresh(time.Now()) && !n.Embedded && test(n) {
			names = append(names, n.Name)
		}
	}
	return names, err
}

// spreadNextKey waits for every node to have it, because one that lacks a key cannot run the workflows that it seals.
func spreadNextKey(ctx context.Context, s *store.Store) error {
	var next string
	err := changeKeys(ctx, s, func(_ *store.Tx, keys *keyring.Keyring) (err error) {
		next, err = keys.Next()
		return err
	})
	for began := time.Now(); err == nil; time.Sleep(syncEvery / 4) {
		var lacking []string
		if lacking, err = runningNodes(ctx, s, func(n node.Node) bool { return !slices.Contains(n.Keys, next) }); len(lacking) == 0 {
			break
		}
		if time.Since(began) > 5*syncEvery {
			return fmt.Errorf("the key %s has been added, and seals nothing yet; copy the key file to %s, and run this again", next, words.List(lacking))
		}
	}
	return err
}

// RetireKey removes an old key from the file. Unless forced, it refuses while a workflow may still need it.
func RetireKey(ctx context.Context, s *store.Store, id, actor string, force bool) error {
	all := s.Keys().Keys()
	i := slices.IndexFunc(all, func(k keyring.Key) bool { return k.ID == id })
	if i < 0 {
		return fmt.Errorf("there is no key %q; tocsin key list shows them", id)
	}
	if replaced := all[i].ReplacedAt; !force && !replaced.IsZero() {
		if err := stillNeeded(ctx, s, replaced); err != nil {
			return fmt.Errorf("key %s may still be needed: %w. Wait, or give --force and lose what it seals", id, err)
		}
	}
	if err := reseal(ctx, s); err != nil {
		return err
	}
	return changeKeys(ctx, s, func(tx *store.Tx, keys *keyring.Keyring) error {
		tx.Audit(audit.Entry{Actor: actor, Kind: "key.retired", Subject: cluster.Subject, Text: fmt.Sprintf("Key %s was removed.", id)})
		return cmp.Or(tx.Set(ctx, store.KeyID, keys.CurrentID()), keys.Retire(id))
	})
}

func stillNeeded(ctx context.Context, s *store.Store, replaced time.Time) error {
	if until := replaced.Add(retirementWait); time.Now().Before(until) {
		return fmt.Errorf("Temporal keeps workflows that it sealed until %s", until.Format(time.RFC3339))
	}
	searching, err := s.Searching(ctx)
	for _, id := range searching {
		if kind, _, _ := strings.Cut(id, "_"); id < ident.First(kind, replaced.Add(time.Minute)) {
			return fmt.Errorf("%s began under it and is still looking for people", id)
		}
	}
	return err
}

// changeKeys changes the key file under the store's lock, so that two commands cannot lose each other's key.
func changeKeys(ctx context.Context, s *store.Store, change func(*store.Tx, *keyring.Keyring) error) error {
	return s.Write(ctx, func(tx *store.Tx) error {
		if err := s.Keys().Reload(); err != nil {
			return err
		}
		return change(tx, s.Keys())
	})
}

func reseal(ctx context.Context, s *store.Store) error {
	if err := s.Reseal(ctx); err != nil {
		return err
	}
	return s.Write(ctx, func(tx *store.Tx) error {
		accounts, err := tx.Accounts(ctx)
		for _, a := range accounts {
			if err == nil && a.Authenticator != nil {
				a.Authenticator, err = s.Keys().Reseal(account.AuthenticatorPurpose, a.Authenticator)
				err = cmp.Or(err, tx.SaveAccount(ctx, a))
			}
		}
		return cmp.Or(err, resealPushKey(ctx, tx, s.Keys()))
	})
}

func resealPushKey(ctx context.Context, tx *store.Tx, keys *keyring.Keyring) error {
	stored, err := tx.Setting(ctx, store.PushKey)
	if err != nil || stored == "" {
		return err
	}
	sealed, err := base64.StdEncoding.DecodeString(stored)
	if err == nil {
		sealed, err = keys.Reseal(pushKeyPurpose, sealed)
	}
	return cmp.Or(err, tx.Set(ctx, store.PushKey, base64.StdEncoding.EncodeToString(sealed)))
}

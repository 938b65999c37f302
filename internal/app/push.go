package app

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"log/slog"

	"github.com/tocsin/tocsin/connectors/webpush"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/internal/store"
)

const pushKeyPurpose = "push key"

// pushKey returns the installation's, making it on first use. Browsers' subscriptions would not survive a new one.
func pushKey(ctx context.Context, db *store.Store, keys *keyring.Keyring) (key webpush.Key, err error) {
	var stored string
	err = db.Write(ctx, func(tx *store.Tx) (err error) {
		if stored, err = tx.Setting(ctx, store.PushKey); err != nil || stored != "" {
			return err
		}
		if stored, err = sealedPushKey(keys); err != nil {
			return err
		}
		return tx.Set(ctx, store.PushKey, stored)
	})
	if err != nil {
		return key, err
	}
	sealed, err := base64.StdEncoding.DecodeString(stored)
	if err != nil {
		return key, err
	}
	plain, err := keys.Open(pushKeyPurpose, sealed)
	if err != nil {
		return key, fmt.Errorf("the key for Web Push: %w", err)
	}
	err = json.Unmarshal(plain, &key)
	return key, err
}

func sealedPushKey(keys *keyring.Keyring) (string, error) {
	key, err := webpush.NewKey()
	if err != nil {
		return "", err
	}
	plain, err := json.Marshal(key)
	if err != nil {
		return "", err
	}
	sealed, err := keys.Seal(pushKeyPurpose, plain)
	return base64.StdEncoding.EncodeToString(sealed), err
}

// phoneBook is the store as a [webpush.Book].
type phoneBook struct {
	store *store.Store
	log   *slog.Logger
}

func (b phoneBook) Subscriptions(ctx context.Context, person string) ([]webpush.Subscription, error) {
	devices, err := b.store.Browsers(ctx, person)
	subscriptions := make([]webpush.Subscription, len(devices))
	for i, d := range devices {
		subscriptions[i] = webpush.Subscription{Endpoint: d.Endpoint, Key: d.Key, Auth: d.Auth}
	}
	return subscriptions, err
}

func (b phoneBook) Forget(ctx context.Context, person, endpoint string) {
	err := b.store.Write(ctx, func(tx *store.Tx) error {
		return tx.ForgetBrowser(ctx, person, endpoint, audit.System, "Its push service no longer knows it")
	})
	if err != nil {
		b.log.Error("cannot forget a push subscription that is gone", "error", err)
	}
}

package keyring

import (
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/atomicfile"
)

const fileVersion = 1

// keyFile is never changed once a keyring holds it.
type keyFile struct {
	Version int         `json:"version"`
	Current string      `json:"current"`
	Keys    []storedKey `json:"keys"`
	// Signing is the seed of the key that signs. A file without one derives it from its first key.
	Signing []byte `json:"signing,omitempty"`
}

// Key describes one key, without its secret.
type Key struct {
	ID string `json:"id"`
	// ReplacedAt is when it stopped sealing new data.
	ReplacedAt time.Time `json:"replaced_at,omitzero"`
}

type storedKey struct {
	Key
	Secret []byte `json:"secret"`
}

func newKey() storedKey {
	random := make([]byte, idSize+secretSize)
	rand.Read(random)
	return storedKey{Key{ID: hex.EncodeToString(random[:idSize])}, random[idSize:]}
}

func (f *keyFile) secret(id string) []byte {
	for _, key := range f.Keys {
		if key.ID == id {
			return key.Secret
		}
	}
	return nil
}

// Create writes a new key file that only its owner can read.
func Create(path string) (*Keyring, error) {
	k, key := &Keyring{path: path}, newKey()
	return k, k.write(keyFile{Version: fileVersion, Current: key.ID, Keys: []storedKey{key}, Signing: newKey().Secret})
}

// Load reads a key file.
func Load(path string) (*Keyring, error) {
	k := &Keyring{path: path}
	if err := k.Reload(); err != nil {
		return nil, err
	}
	return k, nil
}

var idForm = regexp.MustCompile(fmt.Sprintf(`^[0-9a-f]{%d}$`, 2*idSize))

// Reload reads the key file again. If that fails, the keys stay as they were.
func (k *Keyring) Reload() error {
	k.reloading.Lock()
	defer k.reloading.Unlock()
	data, err := os.ReadFile(k.path)
	if err != nil {
		return fmt.Errorf("read key file: %w", err)
	}
	var f keyFile
	if err := json.Unmarshal(data, &f); err != nil {
		return fmt.Errorf("key file %s: %w", k.path, err)
	}
	if f.Version != fileVersion {
		return fmt.Errorf("key file %s has version %d; this build reads version %d", k.path, f.Version, fileVersion)
	}
	for _, key := range f.Keys {
		if !idForm.MatchString(key.ID) || len(key.Secret) != secretSize {
			return fmt.Errorf("key file %s: key %q needs an id of %d hex digits and a secret of %d bytes", k.path, key.ID, 2*idSize, secretSize)
		}
	}
	if f.secret(f.Current) == nil {
		return fmt.Errorf("key file %s does not hold its current key %q", k.path, f.Current)
	}
	if f.Signing == nil {
		f.Signing, err = hkdf.Key(sha256.New, f.Keys[0].Secret, nil, "audit signing", ed25519.SeedSize)
	}
	if err != nil || len(f.Signing) != ed25519.SeedSize {
		return fmt.Errorf("key file %s: the signing key must have %d bytes", k.path, ed25519.SeedSize)
	}
	k.file.Store(&f)
	return nil
}

func (k *Keyring) write(f keyFile) error {
	data, err := json.MarshalIndent(f, "", "  ")
	if err == nil {
		err = atomicfile.Write(k.path, append(data, '\n'))
	}
	if err != nil {
		return fmt.Errorf("write key file: %w", err)
	}
	return k.Reload()
}

// Keys lists the keys, oldest first.
func (k *Keyring) Keys() (keys []Key) {
	for _, key := range k.file.Load().Keys {
		keys = append(keys, key.Key)
	}
	return keys
}

// Next returns the key that [Keyring.Rotate] will make current, adding it to the file if need be. Only one caller may change a file at a time.
func (k *Keyring) Next() (id string, _ error) {
	f := *k.file.Load()
	if last := f.Keys[len(f.Keys)-1]; last.ID != f.Current && last.ReplacedAt.IsZero() {
		return last.ID, nil
	}
	key := newKey()
	f.Keys = append(slices.Clone(f.Keys), key)
	return key.ID, k.write(f)
}

// Rotate has the next key seal new data from now on.
func (k *Keyring) Rotate(now time.Time) error {
	next, err := k.Next()
	if err != nil {
		return err
	}
	f := *k.file.Load()
	f.Keys = slices.Clone(f.Keys)
	f.Keys[slices.IndexFunc(f.Keys, func(old storedKey) bool { return old.ID == f.Current })].ReplacedAt = now.UTC()
	f.Current = next
	return k.write(f)
}

// Retire removes a key from the file. Whatever it still seals can never be opened again.
func (k *Keyring) Retire(id string) error {
	f := *k.file.Load()
	if id == f.Current {
		return fmt.Errorf("key %s seals new data; rotate first", id)
	}
	f.Keys = slices.DeleteFunc(slices.Clone(f.Keys), func(key storedKey) bool { return key.ID == id })
	return k.write(f)
}

package cert

import (
	"bytes"
	"crypto/ed25519"
	"slices"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

var (
	authority = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	noon      = time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)
	claims    = Certificate{Name: "engine-7", Roles: Fire | Medical, NotBefore: noon, NotAfter: noon.Add(24 * time.Hour)}
)

func enrol(tb testing.TB, seed byte) Identity {
	id, err := Enrol(authority, [32]byte{seed}, claims)
	testrig.Must(tb, err)
	return id
}

func TestIdentityFile(t *testing.T) {
	id, other := enrol(t, 1), enrol(t, 2)
	read, err := ReadIdentity(bytes.ReplaceAll(id.PEM(), []byte("\n"), []byte("\r\n")))
	testrig.Must(t, err)
	testrig.Equal(t, "identity", read, id)
	_, err = ReadIdentity(id.Certificate.PEM())
	testrig.Fails(t, err, "BEGIN TOCSIN MESH PRIVATE KEY")
	_, err = ReadIdentity(Identity{id.Certificate, other.Key, id.Authority}.PEM())
	testrig.Fails(t, err, "another key")
	_, err = ReadIdentity(Identity{id.Certificate, id.Key, other.Certificate.Key}.PEM())
	testrig.Fails(t, err, "not issued by")
}

func TestEveryByteIsSigned(t *testing.T) {
	id := enrol(t, 1)
	for i := range id.Certificate.Bytes() {
		data := id.Certificate.Bytes()
		data[i] ^= 1
		if c, err := Parse(data); err == nil && c.IssuedBy(id.Authority) {
			t.Errorf("byte %d can be changed", i)
		}
	}
}

func TestIssueRefuses(t *testing.T) {
	for want, edit := range map[string]func(*Certificate){
		"needs a role":      func(c *Certificate) { c.Roles = 0 },
		"not a node's name": func(c *Certificate) { c.Name = "Engine 7" },
		"31 days":           func(c *Certificate) { c.NotAfter = noon.AddDate(1, 0, 0) },
		"1970 to 2106":      func(c *Certificate) { c.NotBefore = time.Time{} },
	} {
		c := claims
		edit(&c)
		_, err := Enrol(authority, [32]byte{}, c)
		testrig.Fails(t, err, want)
	}
}

func TestRoles(t *testing.T) {
	roles, err := ParseRoles("Medical, fire")
	testrig.Must(t, err)
	testrig.Equal(t, "text", roles.String(), "fire,medical")
	_, err = ParseRoles("fire,baker")
	testrig.Fails(t, err, `"baker" is not a role`)
}

func FuzzParse(f *testing.F) {
	f.Add(enrol(f, 1).Certificate.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, err := Parse(data); err == nil && !slices.Equal(c.Bytes(), data) {
			t.Errorf("%x is written back as %x", data, c.Bytes())
		}
	})
}

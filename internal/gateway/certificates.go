package gateway

import (
	"context"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"math"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/store"
)

// backdating lets a node whose clock is a little behind use a new certificate at once.
const backdating = 5 * time.Minute

// seed derives a key from the installation's signing key, which is never rotated and is backed up with the rest.
func (g *Gateway) seed(purpose string) ([ed25519.SeedSize]byte, error) {
	key, err := hkdf.Key(sha256.New, g.Store.Keys().Signer().Seed(), nil, "tocsin mesh "+purpose, ed25519.SeedSize)
	if err != nil {
		return [ed25519.SeedSize]byte{}, err
	}
	return [ed25519.SeedSize]byte(key), nil
}

func (g *Gateway) authority() (ed25519.PrivateKey, error) {
	seed, err := g.seed("authority")
	return ed25519.NewKeyFromSeed(seed[:]), err
}

func claims(name string, roles cert.Roles, lifetime time.Duration, now time.Time) cert.Certificate {
	return cert.Certificate{Name: name, Roles: roles, NotBefore: now.Add(-backdating), NotAfter: now.Add(lifetime)}
}

func (g *Gateway) enrol(seed [ed25519.SeedSize]byte, c cert.Certificate) (cert.Identity, error) {
	authority, err := g.authority()
	if err != nil {
		return cert.Identity{}, err
	}
	return cert.Enrol(authority, seed, c)
}

// identity returns the gateway's own. Its key is always the same, and so is its address.
func (g *Gateway) identity(lifetime time.Duration, now time.Time) (cert.Identity, error) {
	seed, err := g.seed("gateway " + g.Name)
	if err != nil {
		return cert.Identity{}, err
	}
	return g.enrol(seed, claims(g.Name, cert.Gateway, lifetime, now))
}

// Issue makes a key and a certificate for a member, and notes in it what the gateway needs to renew that. It stores nothing.
func (g *Gateway) Issue(ctx context.Context, m *mesh.Member) (cert.Identity, error) {
	terms, _, err := g.terms(ctx)
	if err != nil {
		return cert.Identity{}, err
	}
	var seed [ed25519.SeedSize]byte
	_, _ = rand.Read(seed[:]) // which never fails
	identity, err := g.enrol(seed, claims(m.Name, m.Roles, terms.Lifetime, time.Now()))
	m.Key, m.Expires = identity.Certificate.Key, identity.Certificate.NotAfter
	return identity, refusal(err)
}

// renew gives the gateway, and sends each member, a new certificate once less than half of a lifetime is left.
func (g *Gateway) renew(ctx context.Context, lifetime time.Duration, now time.Time) error {
	due := func(expires time.Time) bool { return expires.Sub(now) < lifetime/2 }
	if due(g.station.Snapshot().CertificateExpires) {
		identity, err := g.identity(lifetime, now)
		if err == nil {
			err = g.station.Do(func(n *ern.Node, now time.Time) error { return n.Renew(now, identity.Certificate) })
		}
		if err != nil {
			return err
		}
	}
	members, err := g.Store.MeshMembers(ctx, "", math.MaxInt32)
	for _, m := range members {
		switch key := "renewal/" + m.Name; {
		case err != nil:
		case m.Revoked || !due(m.Expires) || now.After(m.Expires):
			g.abandon(key)
		default:
			err = g.sendRenewal(key, m, claims(m.Name, m.Roles, lifetime, now))
		}
	}
	return err
}

func (g *Gateway) sendRenewal(key string, m mesh.Member, c cert.Certificate) error {
	authority, err := g.authority()
	if c.Key = m.Key; err == nil {
		c, err = cert.Issue(authority, c)
	}
	if err != nil {
		return err
	}
	g.dispatch(key, fmt.Sprintf("%x %v", m.Key, m.Expires), func(n *ern.Node, now time.Time) (ern.Ref, error) { return n.SendRenewal(now, c) },
		func(ctx context.Context, tx *store.Tx) error {
			current, _, err := tx.MeshMember(ctx, m.Name)
			if err != nil || !c.Key.Equal(ed25519.PublicKey(current.Key)) { // it has been enrolled afresh
				return err
			}
			current.Expires = c.NotAfter
			tx.Audit(audit.Entry{Actor: audit.System, Kind: "mesh.renewed", Subject: mesh.NodeSubject(m.Name),
				Text: fmt.Sprintf("The node %s has a certificate until %s.", m.Name, c.NotAfter.Format(time.RFC3339))})
			return tx.SaveMeshMember(ctx, current)
		})
	return nil
}

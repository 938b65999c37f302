package ern

import (
	"errors"
	"time"

	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

// Renew has the node use a later certificate for its own name and key.
func (n *Node) Renew(now time.Time, c cert.Certificate) error {
	n.now = now
	renewed, old := n.identity, n.identity.Certificate
	renewed.Certificate = c
	if err := errors.Join(renewed.Check(),
		unless(c.Name == old.Name, "the certificate is not for %s", old.Name),
		unless(!c.NotBefore.After(now.Add(skew)) && c.NotAfter.After(now), "the certificate is not valid now"),
		unless(!c.NotBefore.Before(old.NotBefore), "the certificate is older than the one in use"),
	); err != nil {
		return err
	}
	n.identity = renewed
	return n.spreadRules() // those signed before would lapse with the old certificate
}

// SendRenewal takes a new certificate to its node, which need never be visited for it.
// It needs the role gateway. Delivered or Undelivered follows.
func (n *Node) SendRenewal(now time.Time, c cert.Certificate) (Ref, error) {
	n.now = now
	if err := unless(c.IssuedBy(n.identity.Authority), "the certificate was not issued by this mesh's authority"); err != nil {
		return Ref{}, err
	}
	return n.mail(letter{Ref: Ref{Node: c.Name}, kind: wire.KindRenewal, topic: 1}, &wire.Opaque{Data: c.Bytes()}, min(c.NotAfter.Sub(now), MaxLifetime))
}

func (n *Node) takeRenewal(_ *arrival, body *wire.Opaque) error {
	c, err := cert.Parse(body.Data)
	if err != nil {
		return err
	}
	if n.Renew(n.now, c) != nil {
		return DropUnauthorised
	}
	n.emit(Renewed{c})
	return nil
}

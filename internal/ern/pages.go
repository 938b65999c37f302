package ern

import (
	"crypto/sha256"
	"encoding/binary"
	"time"

	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

const answerLifetime = 24 * time.Hour

// PageID returns the ID of the page with a key. Its top bit sets it apart from other IDs.
func PageID(key string) ID {
	sum := sha256.Sum256([]byte(key))
	return ID(binary.BigEndian.Uint64(sum[:]) | 1<<63)
}

// Page asks the person at a node a question, in private. It needs the role gateway.
// Delivered or Undelivered follows, and Answered if the person answers. Sending the
// same key again, even after a restart, does not page the person twice.
func (n *Node) Page(now time.Time, to, key, question string, lifetime time.Duration) (Ref, error) {
	n.now = now
	if err := checkText(question, MaxText); err != nil {
		return Ref{}, err
	}
	return n.mail(letter{Ref: Ref{to, PageID(key)}, kind: wire.KindPage}, &wire.Media{Text: question}, lifetime)
}

func (n *Node) takePage(in *arrival, page *wire.Media) error {
	n.emit(Paged{in.ticket.letter, page.Text, in.ticket.expires})
	return nil
}

// Answer accepts or declines a page. Delivered follows once the gateway has stored the answer.
func (n *Node) Answer(now time.Time, page Ref, accept bool) (Ref, error) {
	n.now = now
	return n.mail(letter{Ref: Ref{Node: page.Node}, kind: wire.KindAnswer, topic: page.ID}, &wire.Answer{Page: uint64(page.ID), Accepted: accept}, answerLifetime)
}

func (n *Node) takeAnswer(in *arrival, a *wire.Answer) error {
	if !n.is(cert.Gateway) {
		return DropMisaddressed
	}
	n.emit(Answered{Ref{in.from.Name, ID(a.Page)}, a.Accepted, in.ticket})
	return nil
}

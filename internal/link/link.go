// Package link makes and reads addresses that need no token, because what they
// may do is sealed inside them. An answer link gives one answer to one attempt
// until it expires, and works even before the attempt is on record.
package link

import (
	"encoding/base64"
	"encoding/json"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/keyring"
)

// Path is the route under which links are served.
const Path = "/answer/"

const purpose = "answer link"

// Answer is what following a link says.
type Answer struct {
	Attempt contract.Attempt `json:"attempt"`
	Accept  bool             `json:"accept"`
	// Heard is the revision of the escalation that the link was sent with.
	Heard   int       `json:"heard"`
	Issued  time.Time `json:"issued"`
	Expires time.Time `json:"expires"`
}

// Issuer makes and reads the links of one installation.
type Issuer struct {
	Keys      *keyring.Keyring
	PublicURL string
	Lifetime  time.Duration
}

// URL returns the link that gives an answer. It expires Lifetime after it is
// issued, but never while a stand-in's offer or an alert is still waiting for it.
func (i Issuer) URL(a Answer) (string, error) {
	a.Expires = a.Issued.Add(i.Lifetime)
	if a.Attempt.Matter != contract.AboutEscalation {
		a.Expires = a.Issued.Add(max(i.Lifetime, a.Attempt.Wait))
	}
	return seal(i, Path, purpose, a)
}

// receipt is the [Answer] of an alert's recipient. It is short, because a hundred thousand may be sealed and signed at once.
type receipt struct {
	Alert  string `json:"a"`
	Person string `json:"p"`
	From   int64  `json:"f"`
	Until  int64  `json:"u"`
}

// ReceiptURL returns the link by which a person acknowledges an alert. It lasts at least until that expires.
func (i Issuer) ReceiptURL(alert, person string, now, expires time.Time) (string, error) {
	return seal(i, Path, purpose, receipt{alert, person, now.Unix(), max(now.Add(i.Lifetime).Unix(), expires.Unix()+1)})
}

// Read returns the answer in a link's last path segment.
func (i Issuer) Read(token string, now time.Time) (Answer, error) {
	either, err := open[struct {
		Answer
		receipt
	}](i, purpose, token)
	a := either.Answer
	if r := either.receipt; r.Alert != "" {
		attempt := contract.Attempt{Climb: contract.Climb{Matter: contract.AboutAlert, Subject: r.Alert}, Person: r.Person}
		a = Answer{Attempt: attempt, Accept: true, Issued: time.Unix(r.From, 0), Expires: time.Unix(r.Until, 0)}
	}
	if err == nil && !now.Before(a.Expires) {
		return Answer{}, fault.New(fault.Expired, "This link has expired. Contact dispatch if you can still help.")
	}
	return a, err
}

func seal[T any](i Issuer, path, purpose string, content T) (string, error) {
	sealed, err := sealText(i, purpose, content)
	return i.At(path + sealed), err
}

// At returns the public address of a path.
func (i Issuer) At(path string) string { return strings.TrimRight(i.PublicURL, "/") + path }

func sealText[T any](i Issuer, purpose string, content T) (string, error) {
	plain, err := json.Marshal(content)
	if err != nil {
		return "", err
	}
	sealed, err := i.Keys.Seal(purpose, plain)
	if err != nil {
		return "", err
	}
	return base64.RawURLEncoding.EncodeToString(sealed), nil
}

func open[T any](i Issuer, purpose, token string) (content T, err error) {
	var plain []byte
	sealed, err := base64.RawURLEncoding.Strict().DecodeString(token)
	if err == nil {
		plain, err = i.Keys.Open(purpose, sealed)
	}
	if err != nil {
		return content, fault.New(fault.NotFound, "This link is not valid. Check that all of it was copied.")
	}
	err = json.Unmarshal(plain, &content)
	return content, err
}

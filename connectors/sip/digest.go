package sip

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/icholy/digest"
)

const (
	// maxChallenges allows for a proxy's and then a server's, or for a stale nonce.
	maxChallenges = 2
	realm         = "tocsin"
	nonceLifetime = time.Minute
)

// credentials are our answers to a trunk's challenges.
type credentials struct{ server, proxy string }

// answer works out the reply to a 401 or 407, and reports whether there is one.
func (c *credentials) answer(t *trunk, req *sip.Request, response *sip.Response) bool {
	header, answer := "WWW-Authenticate", &c.server
	if response.StatusCode == sip.StatusProxyAuthRequired {
		header, answer = "Proxy-Authenticate", &c.proxy
	} else if response.StatusCode != sip.StatusUnauthorized {
		return false
	}
	for _, h := range response.GetHeaders(header) {
		challenge, err := digest.ParseChallenge(h.Value())
		if err != nil || t.password == "" {
			continue
		}
		challenge.Algorithm = strings.ToUpper(challenge.Algorithm)
		proof, err := digest.Digest(challenge, digest.Options{Method: req.Method.String(), URI: req.Recipient.String(), Username: t.user, Password: t.password})
		if err == nil {
			*answer = oneLine(proof.String())
			return true
		}
	}
	return false
}

func (c *credentials) addTo(req *sip.Request) {
	if c.server != "" {
		req.AppendHeader(sip.NewHeader("Authorization", c.server))
	}
	if c.proxy != "" {
		req.AppendHeader(sip.NewHeader("Proxy-Authorization", c.proxy))
	}
}

// doorkeeper checks callers' passwords. Its nonces are signed and not stored, so strangers cost it no memory.
type doorkeeper struct {
	passwords map[string]string
	key       string

	mu    sync.Mutex
	spent map[string]time.Time // nonces that have admitted a call, until they expire
}

func newDoorkeeper(passwords map[string]string) *doorkeeper {
	return &doorkeeper{passwords: maps.Clone(passwords), key: rand.Text(), spent: map[string]time.Time{}}
}

// admit returns the user that an INVITE proves itself to be from, or else the response to it.
func (d *doorkeeper) admit(req *sip.Request) (user string, refusal *sip.Response) {
	if len(d.passwords) == 0 {
		return "", reply(req, sip.StatusForbidden, "Forbidden")
	}
	for _, h := range req.GetHeaders("Authorization") {
		given, err := digest.ParseCredentials(h.Value())
		switch {
		case err != nil || given.Realm != realm:
			continue
		case !d.proves(given, req):
			return "", reply(req, sip.StatusForbidden, "Forbidden")
		case !d.spend(given.Nonce):
			return "", d.challenge(req, true)
		}
		return given.Username, nil
	}
	return "", d.challenge(req, false)
}

func (d *doorkeeper) challenge(req *sip.Request, stale bool) *sip.Response {
	nonce := d.sign(strconv.FormatInt(time.Now().Add(nonceLifetime).Unix(), 10) + "." + rand.Text())
	challenge := digest.Challenge{Realm: realm, Nonce: nonce, Algorithm: "MD5", QOP: []string{"auth"}, Stale: stale}
	response := reply(req, sip.StatusUnauthorized, "Unauthorized")
	response.AppendHeader(sip.NewHeader("WWW-Authenticate", challenge.String()))
	return response
}

func (d *doorkeeper) sign(text string) string {
	mac := hmac.New(sha256.New, []byte(d.key))
	mac.Write([]byte(text))
	return text + "-" + hex.EncodeToString(mac.Sum(nil)[:16])
}

// proves reports whether the credentials were made with the user's password, for a call to this very number.
func (d *doorkeeper) proves(given *digest.Credentials, req *sip.Request) bool {
	challenge := &digest.Challenge{Realm: realm, Nonce: given.Nonce, Algorithm: "MD5"}
	if given.QOP != "" {
		challenge.QOP = []string{"auth"}
	}
	password := d.passwords[given.Username]
	want, err := digest.Digest(challenge, digest.Options{
		Method: req.Method.String(), URI: given.URI, Username: given.Username, Password: password, Cnonce: given.Cnonce, Count: given.Nc,
	})
	var signed sip.Uri
	if err != nil || sip.ParseUri(given.URI, &signed) != nil {
		return false
	}
	sameNumber := signed.User == req.Recipient.User || signed.User == "" // some phones sign the host alone
	return hmac.Equal([]byte(want.Response), []byte(given.Response)) && password != "" && sameNumber
}

// spend reports whether a nonce is ours, fresh and unused, and uses it up.
func (d *doorkeeper) spend(nonce string) bool {
	text, _, _ := strings.Cut(nonce, "-")
	stamp, _, _ := strings.Cut(text, ".")
	unix, err := strconv.ParseInt(stamp, 10, 64)
	d.mu.Lock()
	defer d.mu.Unlock()
	expiry, now := time.Unix(unix, 0), time.Now()
	maps.DeleteFunc(d.spent, func(_ string, expiry time.Time) bool { return now.After(expiry) })
	if _, used := d.spent[nonce]; used || err != nil || now.After(expiry) || !hmac.Equal([]byte(nonce), []byte(d.sign(text))) {
		return false
	}
	d.spent[nonce] = expiry
	return true
}

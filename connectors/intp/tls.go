package intp

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"net"
	"time"
)

// The versions.
const (
	Plain     = 2
	Protected = 3
)

// tlsHandshake is the first byte of a TLS connection, and of no line.
const tlsHandshake = 0x16

// The certificate proves nothing: each side proves instead that it has the device's key, and is at the other end of this very connection.
var deviceTLS = &tls.Config{MinVersion: tls.VersionTLS13, InsecureSkipVerify: true} //nolint:gosec // as said

func serverTLS() (*tls.Config, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	self := &x509.Certificate{Subject: pkix.Name{CommonName: "IntP"}, NotBefore: time.Now(), NotAfter: time.Now().AddDate(100, 0, 0)}
	der, err := x509.CreateCertificate(rand.Reader, self, self, key.Public(), key)
	return &tls.Config{MinVersion: tls.VersionTLS13, SessionTicketsDisabled: true, Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}}, err
}

// protect moves a link into TLS, and returns the channel binding of RFC 9266.
func (l *link) protect(conn *tls.Conn) (binding []byte, _ error) {
	if err := conn.Handshake(); err != nil {
		return nil, err
	}
	state := conn.ConnectionState()
	l.conn, l.unread = conn, nil
	return state.ExportKeyingMaterial("EXPORTER-Channel-Binding", nil, 32)
}

// rewound is a connection from which some bytes have been read already.
type rewound struct {
	net.Conn
	first []byte
}

func (r *rewound) Read(p []byte) (int, error) {
	if len(r.first) == 0 {
		return r.Conn.Read(p)
	}
	n := copy(p, r.first)
	r.first = r.first[n:]
	return n, nil
}

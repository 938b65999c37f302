package embedded

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"time"

	"go.temporal.io/server/common/config"

	"github.com/tocsin/tocsin/internal/atomicfile"
)

const serverName = "localhost"

// Credential is the path of a PEM file with a self-signed certificate and its key. Every port of
// the server presents it and demands it, so whoever cannot read the file can do nothing there.
type Credential string

// ensure makes the file unless it exists. The certificate never expires, because that would stop all paging. To replace it, delete it and restart.
func (c Credential) ensure() error {
	if _, err := os.Stat(string(c)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "Tocsin's Temporal"}, DNSNames: []string{serverName}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Unix(0, 0), NotAfter: time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	certificate, errCertificate := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	secret, errKey := x509.MarshalPKCS8PrivateKey(key)
	if err := errors.Join(errCertificate, errKey); err != nil {
		return err
	}
	return atomicfile.Write(string(c), append(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret})...))
}

// TLS returns what a client needs.
func (c Credential) TLS() (*tls.Config, error) {
	pair, err := tls.LoadX509KeyPair(string(c), string(c))
	if err != nil {
		return nil, fmt.Errorf("read %s: %w; delete it to have another made", c, err)
	}
	roots := x509.NewCertPool()
	roots.AddCert(pair.Leaf)
	return &tls.Config{Certificates: []tls.Certificate{pair}, RootCAs: roots, ServerName: serverName, MinVersion: tls.VersionTLS13}, nil
}

func (c Credential) everywhere() config.RootTLS {
	file := string(c)
	group := config.GroupTLS{
		Server: config.ServerTLS{CertFile: file, KeyFile: file, ClientCAFiles: []string{file}, RequireClientAuth: true},
		Client: config.ClientTLS{ServerName: serverName, RootCAFiles: []string{file}},
	}
	return config.RootTLS{Internode: group, Frontend: group, SystemWorker: config.WorkerTLS{CertFile: file, KeyFile: file, Client: group.Client}}
}

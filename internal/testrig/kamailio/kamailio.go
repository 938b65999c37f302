// Package kamailio runs a real Kamailio on loopback as a telephone carrier.
package kamailio

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	_ "embed"
	"encoding/pem"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"text/template"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

// The carrier's one customer.
const (
	User     = "acme"
	Password = "open-sesame"
	// Number rings whoever has registered as User.
	Number = "+17035550100"
)

//go:embed kamailio.cfg
var configuration string

// Carrier is a registrar and proxy. It challenges a REGISTER with 401 and a call
// out with 407, and grants registrations 4 seconds. Audio does not pass through it.
type Carrier struct {
	port    int
	ca      string
	process *testrig.Process
}

// Start starts a carrier that sends every call out to a phone's host and UDP port.
// It stops when the test ends. Without Kamailio the test is skipped.
func Start(tb testing.TB, phone string) *Carrier {
	tb.Helper()
	program, dir := testrig.Program(tb, "kamailio"), tb.TempDir()
	c := &Carrier{port: testrig.FreePort(tb), ca: filepath.Join(dir, "certificate.pem")}
	key, file := filepath.Join(dir, "key.pem"), filepath.Join(dir, "kamailio.cfg")
	certify(tb, c.ca, key)
	var text strings.Builder
	testrig.Must(tb, template.Must(template.New("").Parse(configuration)).Execute(&text, map[string]any{
		"Port": c.port, "TLSPort": c.port + 1, "CA": c.ca, "Key": key, "Phone": phone, "User": User, "Password": Password, "Number": Number,
	}))
	testrig.Must(tb, os.WriteFile(file, []byte(text.String()), 0o600))
	cmd := exec.Command(program, "-f", file, "-DD", "-E", "-Y", dir, "-w", dir, "-m", "32")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	c.process = testrig.Start(tb, cmd)
	tb.Cleanup(c.Stop)
	testrig.Eventually(tb, "Kamailio answers", func() bool {
		if !c.process.Running() {
			tb.Fatal("Kamailio stopped; it needs Debian's kamailio-tls-modules")
		}
		return c.answers()
	})
	return c
}

func (c *Carrier) answers() bool {
	conn, err := net.Dial("udp4", fmt.Sprintf("127.0.0.1:%d", c.port))
	if err != nil {
		return false
	}
	defer conn.Close()
	fmt.Fprintf(conn, "OPTIONS sip:127.0.0.1 SIP/2.0\r\nVia: SIP/2.0/UDP %s;branch=z9hG4bK1\r\nFrom: <sip:a@127.0.0.1>;tag=1\r\n"+
		"To: <sip:127.0.0.1>\r\nCall-ID: 1\r\nCSeq: 1 OPTIONS\r\nContent-Length: 0\r\n\r\n", conn.LocalAddr())
	if err = conn.SetReadDeadline(time.Now().Add(200 * time.Millisecond)); err == nil {
		_, err = conn.Read(make([]byte, 1500))
	}
	return err == nil
}

// Trunk returns the URL of a trunk that registers over udp, tcp or tls. More may be added after an &.
func (c *Carrier) Trunk(transport string) string {
	port, trust := c.port, ""
	if transport == "tls" {
		port, trust = port+1, "&ca="+url.PathEscape(c.ca)
	}
	return fmt.Sprintf("sip://%s:%s@127.0.0.1:%d?register=true&transport=%s%s", User, Password, port, transport, trust)
}

// URI returns what the public dials to reach [Number]. The carrier asserts the caller's user as their number.
func (c *Carrier) URI() string { return fmt.Sprintf("sip:%s@127.0.0.1:%d", Number, c.port) }

// Log has lines like "registered acme over tls" and "call to +17035550123 over udp".
func (c *Carrier) Log() string { return c.process.Output() }

// Stop takes the carrier down at once. It kills the whole group, since Kamailio's children can hang when asked to go.
func (c *Carrier) Stop() {
	if c.process.Running() {
		_ = syscall.Kill(-c.process.PID(), syscall.SIGKILL) // it may just have exited
		c.process.Kill()
	}
}

// certify writes a self-signed certificate for 127.0.0.1, and its key.
func certify(tb testing.TB, certificateFile, keyFile string) {
	tb.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	testrig.Must(tb, err)
	self := &x509.Certificate{NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	self.Subject.CommonName = "carrier"
	certificate, err := x509.CreateCertificate(rand.Reader, self, self, key.Public(), key)
	testrig.Must(tb, err)
	secret, err := x509.MarshalPKCS8PrivateKey(key)
	testrig.Must(tb, err)
	testrig.Must(tb, os.WriteFile(certificateFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), 0o600))
	testrig.Must(tb, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret}), 0o600))
}

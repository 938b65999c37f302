package mail

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
)

// certificate returns one for 127.0.0.1, and its two files.
func certificate(t *testing.T) (config *tls.Config, certFile, keyFile string) {
	server := httptest.NewTLSServer(nil)
	server.Close()
	pair := server.TLS.Certificates[0]
	key, err := x509.MarshalPKCS8PrivateKey(pair.PrivateKey)
	testrig.Must(t, err)
	certFile, keyFile = filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	testrig.Must(t, os.WriteFile(certFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]}), 0o600))
	testrig.Must(t, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
	return &tls.Config{Certificates: []tls.Certificate{pair}}, certFile, keyFile
}

func TestSendingToAiosmtpd(t *testing.T) {
	python := testrig.Program(t, "/usr/bin/python3") // Debian's, which sees Debian's modules
	if exec.Command(python, "-c", "import aiosmtpd").Run() != nil {
		testrig.Program(t, "python3-aiosmtpd") // no such program: this skips or fails as for any other
	}
	_, cert, key := certificate(t)
	port := testrig.FreePort(t)
	relay := testrig.Start(t, exec.Command(python, "-X", "utf8", "testdata/relay.py", fmt.Sprint(port), cert, key))
	testrig.Eventually(t, "the relay is up", func() bool { return strings.Contains(relay.Output(), "ready") })

	for i, scheme := range []string{"smtp", "smtp", "smtps"} {
		address := fmt.Sprintf("%s://tocsin:hunter2@127.0.0.1:%d?from=tocsin@example.org", scheme, port+i)
		m := offer()
		m.Contact, m.Brief, m.Details = fmt.Sprintf("mailto:a%d@example.org", i), "Утечка газа в котельной номер три, корпус два 🔥", "one\n.\ntwo"
		m.Text, m.Callback, m.AcceptURL, m.DeclineURL = "", "", "", ""

		s := sender(t, address+"&ca="+cert)
		testrig.Must(t, s.Check(t.Context()))
		testrig.Equal(t, "outcome", s.Send(t.Context(), m, nil).Outcome, page.Pending)
		want := fmt.Sprintf(`[["a%d@example.org"], "%s", "%[2]s\n\none\n.\ntwo"]`, i, m.Brief)
		testrig.Eventually(t, "the relay prints "+want, func() bool { return strings.Contains(relay.Output(), want) })

		untrusted := sender(t, address).Send(t.Context(), m, nil)
		testrig.Contains(t, untrusted.Detail, "certificate")
		testrig.Equal(t, "untrusted", untrusted, page.Result{Outcome: page.Unreachable, Detail: untrusted.Detail})
		testrig.Equal(t, "with a wrong password", sender(t, strings.Replace(address, "hunter2", "wrong", 1)+"&ca="+cert).Send(t.Context(), m, nil),
			page.Result{Outcome: page.Unreachable, Detail: "SMTP 535 the user and password were not accepted"})
	}
	testrig.Equal(t, "messages", strings.Count(relay.Output(), "@example.org"), 3)
}

func TestReceivingFromSmtplib(t *testing.T) {
	python := testrig.Program(t, "/usr/bin/python3")
	config, cert, _ := certificate(t)
	s, in := serve(t, config)
	testrig.Equal(t, "exit status", testrig.Start(t, exec.Command(python, "testdata/client.py", s.Addr(), cert)).Exit(t), 0)
	testrig.Equal(t, "letters", in.all(), []Letter{{
		ID: "1@camera", From: "camera@example.org", To: "gas@tocsin.example",
		Subject: "Утечка газа в котельной номер три, корпус два, этаж минус один", Text: "Давление падает",
	}})
}

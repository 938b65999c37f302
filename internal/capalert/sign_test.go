package capalert_test

import (
	"bytes"
	"os/exec"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func TestSign(t *testing.T) {
	certificate, key := alerttest.Certificate(t, 2048)
	signer, err := capalert.NewSigner(certificate, key)
	testrig.Must(t, err)
	a := alerttest.Read(t, alerttest.Chlorine)
	a.Note = "<\"quoted\" & 'not'>\r\n\t]]> 避難 🌪 \u0085\u2028."
	signed, err := signer.Sign(a, time.Now())
	testrig.Must(t, err)
	testrig.Equal(t, "read back", capalert.ReadOwn(signed), capalert.Document{Alert: *a, Version: capalert.CAP12, Signed: true})

	t.Run("xmlsec1 verifies it, and not once it is altered", func(t *testing.T) {
		verify := func(file []byte) string {
			out, _ := exec.Command(testrig.Program(t, "xmlsec1"), "--verify", "--trusted-pem", alerttest.File(t, certificate), alerttest.File(t, file)).CombinedOutput()
			return string(out)
		}
		testrig.Contains(t, verify(signed), "OK\n", "(ok/all): 1/1")
		testrig.Contains(t, verify(bytes.Replace(signed, []byte("Actual"), []byte("Test"), 1)), "FAIL\n")
	})
	t.Run("it is valid CAP", func(t *testing.T) { validateWithXmllint(t, signed) })
	t.Run("refusals", func(t *testing.T) {
		_, err := signer.Sign(a, time.Now().AddDate(0, 0, 2))
		testrig.Fails(t, err, "valid only from")
		_, err = signer.Sign(&capalert.Alert{}, time.Now())
		testrig.Fails(t, err, "identifier: is required")
		weakCertificate, weakKey := alerttest.Certificate(t, 1024)
		_, err = capalert.NewSigner(weakCertificate, weakKey)
		testrig.Fails(t, err, "at least 2048 bits")
		_, err = capalert.NewSigner(certificate, weakKey)
		testrig.Fails(t, err, "does not match")
	})
}

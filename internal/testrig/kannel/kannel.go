// Package kannel runs the real Kannel on loopback, with its fake SMS centre standing for every phone.
package kannel

import (
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/tocsin/tocsin/internal/testrig"
)

// Number is the gateway's own.
const Number = "+17035550199"

const (
	password = "kannel-password"
	secret   = "kannel-secret"

	fullUCS2Part = 134 // bytes
)

var utf16 = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)

// The groups from sendsms-user on are those of docs/channels.md.
const configuration = `group = core
admin-port = %[1]d
admin-interface = 127.0.0.1
admin-password = %[5]s
smsbox-port = %[2]d
smsbox-interface = 127.0.0.1

group = smsc
smsc = fake
smsc-id = fake
our-host = 127.0.0.1
port = %[3]d

group = smsbox
bearerbox-host = 127.0.0.1
sendsms-port = %[4]d
sendsms-interface = 127.0.0.1
http-request-retry = 10
http-queue-delay = 1

group = sendsms-user
username = tocsin
password = %[5]s
max-messages = 10
concatenation = true

group = sms-service
keyword = default
catch-all = true
get-url = "%[6]s/in?secret=%[7]s&id=%%I&from=%%p&to=%%P&coding=%%c&text=%%b"
accept-x-kannel-headers = true
omit-empty = true
max-messages = 10
concatenation = true
`

// Kannel is a gateway of one test's own, for one goroutine. Its centre reports every message as delivered.
type Kannel struct {
	// URL is for sms.New.
	URL string

	bearerbox, centre *testrig.Process
	keyboard          io.Writer
	sent, read        int // messages by Send, and parts by Next
}

// SMS is a message as a phone shows it.
type SMS struct {
	From, To, Text string
	Parts          int
}

// Start runs Kannel until the test ends. Texts go to callbackURL/in, which need not be up yet.
func Start(tb testing.TB, callbackURL string) *Kannel {
	tb.Helper()
	bearerbox, smsbox := testrig.Program(tb, "/usr/sbin/bearerbox"), testrig.Program(tb, "/usr/sbin/smsbox")
	fakesmsc := testrig.Program(tb, "/usr/lib/kannel/test/fakesmsc")
	port, file := testrig.FreePort(tb), filepath.Join(tb.TempDir(), "kannel.conf")
	testrig.Must(tb, os.WriteFile(file, fmt.Appendf(nil, configuration, port, port+1, port+2, port+3, password, callbackURL, secret), 0o600))

	k := &Kannel{URL: fmt.Sprintf("kannel://tocsin:%s@127.0.0.1:%d?from=%s&secret=%s", password, port+3, Number, secret)}
	k.bearerbox = testrig.Start(tb, exec.Command(bearerbox, "-v", "1", file))
	await(tb, k.bearerbox, "Start-up done")
	testrig.Eventually(tb, "bearerbox listens for smsbox", func() bool {
		conn, err := net.Dial("tcp", fmt.Sprintf("127.0.0.1:%d", port+1))
		return err == nil && conn.Close() == nil
	})
	centre := exec.Command(fakesmsc, "-H", "127.0.0.1", "-r", fmt.Sprint(port+2), "-i", "0.02")
	var err error
	k.keyboard, err = centre.StdinPipe()
	testrig.Must(tb, err)
	k.centre = testrig.Start(tb, centre)
	await(tb, k.bearerbox, "Fakesmsc client connected")
	await(tb, testrig.Start(tb, exec.Command(smsbox, "-v", "1", file)), "Connected to bearerbox")
	return k
}

func await(tb testing.TB, p *testrig.Process, words string) {
	tb.Helper()
	testrig.Eventually(tb, "Kannel says "+words, func() bool {
		if !p.Running() {
			tb.Fatal("Kannel has exited")
		}
		return strings.Contains(p.Output(), words)
	})
}

// Send sends a text from a phone to [Number].
func (k *Kannel) Send(tb testing.TB, from, text string) {
	tb.Helper()
	kind := "data"
	if strings.ContainsFunc(text, func(r rune) bool { return r > 0xff }) {
		kind = "ucs2"
		text, _ = utf16.NewEncoder().String(text)
	}
	_, err := fmt.Fprintf(k.keyboard, "%s %s %s %s\n", from, Number, kind, url.QueryEscape(text))
	testrig.Must(tb, err)
	k.sent++
	await(tb, k.centre, fmt.Sprintf("sent message %d\n", k.sent))
}

// Disconnect takes the SMS centre away for good.
func (k *Kannel) Disconnect(tb testing.TB) {
	tb.Helper()
	k.centre.Kill()
	await(tb, k.bearerbox, "fakesmsc client. Closing connection")
}

var received = regexp.MustCompile(`Got message \d+: <(\S+) (\S+) (\S+) (.*)>\n`)

// Next waits for the next message to any phone, and joins its parts.
func (k *Kannel) Next(tb testing.TB) (sms SMS) {
	tb.Helper()
	ucs2 := false
	for total := 1; sms.Parts < total; sms.Parts++ {
		var all [][]string
		testrig.Eventually(tb, "an SMS arrives", func() bool {
			all = received.FindAllStringSubmatch(k.centre.Output(), -1)
			return len(all) > k.read
		})
		part := all[k.read]
		k.read++
		kind, data := part[3], part[4]
		if kind == "udh" {
			var header string
			header, data, _ = strings.Cut(data, " ")
			header = unescape(tb, header)
			total = int(header[len(header)-2])
			kind, data, _ = strings.Cut(data, " ")
		}
		if kind != "text" {
			data = unescape(tb, data)
		}
		// The centre does not tell a part's coding, but the size of a full one does.
		ucs2 = ucs2 || kind == "ucs-2" || (sms.Parts == 0 && total > 1 && len(data) == fullUCS2Part)
		sms.From, sms.To, sms.Text = part[1], part[2], sms.Text+data
	}
	if ucs2 {
		sms.Text, _ = utf16.NewDecoder().String(sms.Text)
	}
	return sms
}

func unescape(tb testing.TB, data string) string {
	tb.Helper()
	data, err := url.QueryUnescape(data)
	testrig.Must(tb, err)
	return data
}

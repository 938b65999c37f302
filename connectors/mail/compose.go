package mail

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/emersion/go-message/mail"

	"github.com/tocsin/tocsin/internal/page"
)

// A subject has whole sentences until it is this long, so that "DRILL." or "Gas leak." does not stand alone.
const (
	minSubject = 40
	maxSubject = 120
)

var plainID = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

func compose(m page.Message, from *mail.Address, to, body string) ([]byte, error) {
	subject := subjectOf(oneLine(cmp.Or(m.Brief, m.Text)))
	if subject == "" {
		return nil, errors.New("the message has no text")
	}
	var h mail.Header
	h.SetDate(time.Now())
	h.SetAddressList("From", []*mail.Address{from})
	h.SetAddressList("To", []*mail.Address{{Address: to}})
	h.SetSubject(subject)
	h.SetMessageID(localID(m.ID) + "@" + domainOf(from))
	h.Set("Auto-Submitted", "auto-generated")
	h.Set("X-Auto-Response-Suppress", "All") // Exchange's way to say so
	if m.Priority == 1 || m.Priority == 2 {
		h.Set("Importance", "high")
		h.Set("X-Priority", "1")
	}
	if language := m.Language(); plainID.MatchString(language) {
		h.Set("Content-Language", language)
	}
	h.SetContentType("text/plain", map[string]string{"charset": "utf-8"})
	h.Set("Content-Transfer-Encoding", "quoted-printable")

	var letter bytes.Buffer
	w, err := mail.CreateSingleInlineWriter(&letter, h)
	if err != nil {
		return nil, err
	}
	_, err = io.WriteString(w, body+"\n")
	err = errors.Join(err, w.Close())
	return letter.Bytes(), err
}

// localID is the same on every retry, so that a mailbox can show them as one.
func localID(id string) string {
	switch {
	case id == "":
		return rand.Text()
	case plainID.MatchString(id):
		return id
	}
	return fmt.Sprintf("%.16x", sha256.Sum256([]byte(id)))
}

func subjectOf(brief string) string {
	brief = strings.ReplaceAll(brief, "=?", "= ?") // or a reader would decode it as an encoded word
	text := []rune(brief)
	for i := minSubject; i < min(len(text), maxSubject); i++ {
		if text[i] == ' ' && strings.ContainsRune(".!?", text[i-1]) {
			return string(text[:i])
		}
	}
	if len(text) > maxSubject {
		return string(text[:maxSubject-3]) + "..."
	}
	return brief
}

func bodyOf(m page.Message) string {
	brief, text := oneLine(m.Brief), lines(m.Text)
	if strings.Contains(brief, oneLine(text)) {
		text = ""
	}
	details := lines(m.Details)
	if strings.Contains(text, details) {
		details = ""
	}
	yes := "To accept:\n"
	switch {
	case !m.Offers():
		yes = "To acknowledge:\n"
	case m.Topic == page.CheckIn:
		yes = "If you still have it:\n"
	}
	paragraphs := []string{
		brief, text, details, labelled("Call back: ", m.Callback), labelled(yes, m.AcceptURL), labelled("To decline:\n", m.DeclineURL),
	}
	return strings.Join(slices.DeleteFunc(paragraphs, func(p string) bool { return p == "" }), "\n\n")
}

func labelled(label, value string) string {
	if value = oneLine(value); value == "" {
		return ""
	}
	return label + value
}

func oneLine(text string) string { return strings.Join(strings.Fields(lines(text)), " ") }

// lines returns valid UTF-8 whose only control characters are line feeds and tabs.
func lines(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == '\r':
			return '\n'
		case unicode.IsControl(r) && r != '\n' && r != '\t':
			return ' '
		}
		return r
	}, strings.ReplaceAll(text, "\r\n", "\n")))
}

package activities

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

// dress gives a message what its channel needs. What is not public goes only to
// a phone once somebody has passed its gate, to a webhook or to the app.
func dress(m *page.Message, dir *org.Directory, now time.Time) {
	person, _ := dir.Person(m.Person)
	sensitive := !org.Clears(org.Public, m.Sensitivity)
	if m.Tongue = person.Language; sensitive && page.Live(m.Contact) {
		m.Gate = &page.Gate{PIN: dir.PIN(m.Person)}
	}
	if !page.Written(m.Contact) {
		return
	}
	if sensitive {
		what := map[page.Kind]string{page.Escalation: "emergency", page.Task: "task"}[m.Kind]
		m.Summary = fmt.Sprintf("%sA %s %s. Open the app, or contact dispatch", gists[m.Topic], m.Sensitivity, cmp.Or(what, "matter"))
		m.Text, m.Details, m.Place, m.Location, m.Callback = words.Sentence(m.Summary), "", "", nil, ""
		m.AcceptURL, m.DeclineURL = "", "" // whose page shows it to anybody
	}
	m.Brief = brief(*m, dir, now)
}

// gists tell a notice from an offer without giving anything away.
var gists = map[page.Topic]string{page.StandDown: "Cancelled, stand down. ", page.Filled: "You are not needed. ", page.Correction: "Correction. ", page.CheckIn: "Check-in. "}

// brief leads with what, where and when, because a small screen shows no more.
func brief(m page.Message, dir *org.Directory, now time.Time) string {
	parts := []string{m.Summary, m.Place, now.In(dir.ZoneOf(m.Role)).Format("15:04 MST"), ""}
	switch {
	case m.Kind == page.Escalation && org.Clears(org.Public, m.Sensitivity):
		parts[3] = "For " + dir.Title(m.Role)
	case m.Kind == page.Task:
		parts[2] = org.Period{Start: m.Start, End: m.End}.Words(dir.Zone)
	case m.Kind == page.Alert:
		parts[3] = m.Warning.Instruction
	case m.Topic == page.Information:
		parts[3] = "For your information"
	}
	if m.Drill {
		parts = append([]string{"DRILL"}, parts...)
	}
	if code := page.ReplyCode(m.ID); page.Scheme(m.Contact) == "sms" && m.Offers() {
		parts = append(parts, fmt.Sprintf("Reply YES %s or NO %[1]s", code))
	} else if page.Scheme(m.Contact) == "sms" && m.Kind == page.Alert && m.Confirm {
		parts = append(parts, "Reply OK "+page.ReplyCode(m.Subject))
	}
	return strings.Join(strings.Fields(words.Sentences(parts...)), " ")
}

package drill

import (
	"cmp"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
)

// The verdicts on a contact. All but the first two are final.
const (
	waiting    = "waiting"
	trying     = "trying"
	answered   = "answered"
	delivered  = "delivered"
	unanswered = "unanswered"
	dead       = "dead"
	untried    = "untried"
)

const (
	// maxTrial keeps a call that a stopped server left unmade from ringing whenever it starts again.
	maxTrial = 10 * time.Minute
	// receiptWait is how long a gateway has to say that a text message never arrived.
	receiptWait = time.Minute
)

func memoFor(dir *org.Directory, d *store.Drill, t store.Trial) *matter.Memo {
	return &matter.Memo{
		About: d.ID, Topic: page.Test, Drill: true, Role: d.Role, To: []matter.Party{t.Party}, Contact: t.Contact, Ring: t.Ring, Lapses: t.TriedAt.Add(maxTrial),
		Text: fmt.Sprintf("This is a drill. There is no emergency. Tocsin is testing the contacts for %s.", dir.Title(d.Role)),
	}
}

// judge returns the verdict that a trial's memo bears out by now, and why.
func judge(t store.Trial, m *matter.Memo, now time.Time) (verdict, detail string) {
	a := &matter.Attempt{Outcome: page.Pending}
	if len(m.Attempts) > 0 {
		a = m.Attempts[len(m.Attempts)-1]
	}
	switch detail = cmp.Or(a.Receipt, a.Detail); {
	case a.Outcome == page.Pending && now.Before(m.Lapses):
		return trying, ""
	case a.Outcome == page.Pending, a.Outcome == page.Cancelled:
		return untried, "the line was needed for emergencies, or the server was down"
	case a.Outcome == page.Unreachable:
		return dead, detail
	case a.Outcome != page.Sent:
		return unanswered, detail
	case page.Live(t.Contact):
		return answered, detail
	case page.Scheme(t.Contact) == "sms" && a.Receipt == "" && now.Sub(a.EndedAt) < receiptWait:
		return trying, ""
	}
	return delivered, detail
}

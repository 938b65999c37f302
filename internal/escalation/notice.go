package escalation

import (
	"fmt"
	"slices"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

// tell notes that an attempt told its party a revision of the escalation.
func (c *Change) tell(a *matter.Attempt, revision int) {
	c.listen(Listener{Party: a.Party, Seat: a.Seat, Contact: a.Contact, Revision: revision}, true)
}

// listen adds a listener. With update, one who is known moves on to l's contact and revision.
func (c *Change) listen(l Listener, update bool) {
	switch known := c.listener(l.Party); {
	case known == nil:
		c.Audience = append(c.Audience, l)
	case update && l.Revision >= known.Revision:
		l.Repeats, l.Spared = known.Repeats, known.Spared
		*known = l
	}
}

func (c *Change) listener(p matter.Party) *Listener {
	if i := slices.IndexFunc(c.Audience, func(l Listener) bool { return l.Party == p }); i >= 0 {
		return &c.Audience[i]
	}
	return nil
}

// sendNotices orders a notice for everybody whose knowledge is out of date. It
// runs after every change, so somebody whose page lands after the cancellation
// is stood down too.
func (c *Change) sendNotices() {
	for i := range c.Audience {
		l := &c.Audience[i]
		topic := page.Correction
		switch {
		case l.Missed && !c.State.Closed() && c.holds(l.Party):
			l.Repeats++
		case l.Revision >= c.Revision:
			continue
		case c.State == Cancelled && c.Alarm != "":
			topic = page.AllClear
		case c.State == Cancelled:
			topic = page.StandDown
		case c.State == Resolved, !c.mayAct(l.Party):
			continue
		}
		l.Revision, l.Missed = c.Revision, false
		contacts := slices.Clone(l.Party.Contacts(c.dir))
		if reached := slices.Index(contacts, l.Contact); reached > 0 {
			contacts = slices.Insert(slices.Delete(contacts, reached, reached+1), 0, l.Contact)
		}
		c.journal.Order(contract.Order{Notice: &contract.Notice{
			Subject: c.ID, Seat: l.Seat, Revision: c.Revision, Topic: topic, Repeat: l.Repeats,
			Recipient: contract.Recipient{Person: l.Party.Person(), Contacts: contacts},
		}})
	}
}

// mayAct reports whether a party needs a correction now: they hold the
// emergency, are deciding, or were notified. Anybody else gets it if they accept.
func (c *Change) mayAct(p matter.Party) bool {
	return c.holds(p) || c.Any(p, func(a *matter.Attempt) bool {
		deciding := a.Outcome == page.Pending && !a.Deadline.IsZero()
		return deciding || a.Topic == page.Information && a.Outcome == page.Sent
	})
}

type noticeData struct {
	Party    matter.Party `json:"party"`
	Topic    page.Topic   `json:"topic"`
	Revision int          `json:"revision"`
}

// AbandonNotice records that a notice reached nobody. If it was for somebody
// who accepted, they are acting on what is no longer true, and that is an alarm.
func (c *Change) AbandonNotice(n contract.Notice) {
	if n.Revision < c.Revision || c.State == Resolved {
		return
	}
	p := matter.PartyOf(n.Recipient.Person, c.Seats[n.Seat].Role)
	text := words.Capital(p.Name(c.dir)) + " could not be told that " + news[n.Topic]
	c.journal.Log("notice.undelivered", noticeData{p, n.Topic, n.Revision}, "%s.", text)
	if c.holds(p) {
		c.raiseAlarm(c.alarmAbout(fmt.Sprintf("undelivered/%s/%s", c.ID, p), text))
	} else if l := c.listener(p); l != nil {
		l.Missed = true
	}
}

var news = map[page.Topic]string{
	page.Correction: "the emergency was corrected",
	page.StandDown:  "the emergency was cancelled",
	page.AllClear:   "the alarm is over",
}

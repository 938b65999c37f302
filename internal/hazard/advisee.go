package hazard

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	// dither is how long after a message lesser advice is held back, for somebody at the very edge of an area.
	dither = time.Minute
	// Somebody whom no contact reached is tried again after retryAfter, for so many rounds.
	retryAfter, rounds = time.Minute, 5
	ringTime           = 30 * time.Second
)

// Advisee is somebody whom a hazard concerns, or has. It holds nothing of where they are.
type Advisee struct {
	Person  string  `json:"person"`
	Counsel Counsel `json:"advice,omitempty"`
	// At is when their situation was worked out, and Basis from which revision, so that a slower look never undoes a later one.
	At    time.Time `json:"at"`
	Basis int       `json:"basis"`

	// Owed is what they are being told, or were last. If it is empty, that is that their advice no longer applies.
	Owed Counsel `json:"owed,omitempty"`
	// Edition counts the changes to Owed.
	Edition int `json:"edition,omitempty"`
	// Gist is that of Owed, Before that of what was owed until then, and Heard that of the last advice that may have reached them.
	Gist   string `json:"gist,omitempty"`
	Before string `json:"before,omitempty"`
	Heard  string `json:"heard,omitempty"`
	// Contacts is a digest of those that they had when they were given up on.
	Contacts string `json:"contacts,omitempty"`
	// Call means that a phone may ring for it.
	Call bool `json:"call,omitempty"`

	// Due is from when Channel has the message for them. It is zero once they have been told, or given up on.
	Due     time.Time        `json:"due,omitzero"`
	Channel contract.Channel `json:"channel,omitempty"`
	// Tries counts the contacts that have failed for this edition.
	Tries  int       `json:"tries,omitempty"`
	ToldAt time.Time `json:"told_at,omitzero"`
	Status Status    `json:"status"`
}

// Status is how far telling somebody has got.
type Status string

// The statuses.
const (
	Unsent    Status = "unsent" // their advice is not of a kind that is sent
	Waiting   Status = "waiting"
	Delivered Status = "delivered"
	Unreached Status = "unreached"
)

// Advise gives somebody their counsel as it was at a time, and makes a message due if that is news. It reports whether anything changed.
func (a *Advisee) Advise(h *Hazard, p org.Person, counsel Counsel, at time.Time) bool {
	next, over := counsel.Sent(), h.StateAt(at) != Active
	if h.Quiet {
		next = nil
	}
	gist := gistOf(h, next)
	// Gentle advice that merely stops applying, as when they set off, is not worth a message.
	news := gist != a.Gist && (len(next) > 0 || over || a.Owed.Urgent() || a.Status == Waiting)
	reachable := a.Status == Unreached && len(next) > 0 && a.Contacts != digestOf(p)
	if h.Revision < a.Basis || h.Revision == a.Basis && at.Before(a.At) || !news && !reachable && slices.Equal(counsel, a.Counsel) {
		return false
	}
	a.Counsel, a.At, a.Basis, a.Status = counsel, at, h.Revision, cmp.Or(a.Status, Unsent)
	if news {
		a.owe(next, gist, over)
	} else if reachable {
		a.Due, a.Tries, a.Status = at, 0, Waiting
	}
	if a.Status == Waiting {
		a.route(p)
	}
	return true
}

// gistOf is the same for two counsels unless the change is worth telling: other ids, another type of hazard, or a new urgency.
func gistOf(h *Hazard, c Counsel) string {
	if len(c) == 0 {
		return ""
	}
	return fmt.Sprint(h.Type, " ", c.Key(), " ", c.Urgent())
}

func digestOf(p org.Person) string { return ident.Derive("to", p.Contacts...) }

// owe makes a message due, unless they have it already. What is urgent is never held back.
func (a *Advisee) owe(next Counsel, gist string, over bool) {
	lesser := gist == a.Before || a.Owed.Urgent() || a.Tries == 0 && a.Due.After(a.At)
	if a.Due = a.At; lesser && !next.Urgent() && !over && a.ToldAt.Add(dither).After(a.At) {
		a.Due = a.ToldAt.Add(dither)
	}
	a.Call = next.Urgent() || len(next) == 0 && a.Owed.Urgent()
	a.Before, a.Gist, a.Owed, a.Edition, a.Tries, a.Status = a.Gist, gist, next, a.Edition+1, 0, Waiting
	if gist == a.Heard {
		a.settle(map[bool]Status{true: Unsent, false: Delivered}[gist == ""])
	}
}

func (a *Advisee) settle(s Status) { a.Status, a.Due, a.Channel = s, time.Time{}, "" }

func (a *Advisee) contacts(p org.Person) []string {
	return slices.DeleteFunc(slices.Clone(p.Contacts), func(contact string) bool {
		return alert.ChannelOf(contact) == "" || page.Live(contact) && !a.Call
	})
}

// Contact returns the one to try next, or "" if they have none that will do.
func (a *Advisee) Contact(p org.Person) string {
	if contacts := a.contacts(p); len(contacts) > 0 && a.Tries < rounds*len(contacts) {
		return contacts[a.Tries%len(contacts)]
	}
	return ""
}

func (a *Advisee) route(p org.Person) {
	switch a.Channel = alert.ChannelOf(a.Contact(p)); {
	case a.Channel != "":
	case len(p.Contacts) > 0 && len(a.contacts(p)) == 0 && !a.Call:
		a.settle(Unsent)
	default:
		a.Contacts = digestOf(p)
		a.settle(Unreached)
	}
}

// Missed reports whether they must act at once, and every contact has failed at least once.
func (a *Advisee) Missed(p org.Person) bool {
	return a.Owed.Urgent() && (a.Status == Unreached || a.Status == Waiting && a.Tries >= len(a.contacts(p)))
}

// Claim notes that a message is about to go out, and so may reach them whatever becomes of its record.
func (a *Advisee) Claim() { a.Heard = a.Gist + unsure }

// unsure marks what may or may not have been heard. Nothing equals it, so the next change is always sent.
const unsure = "?"

// Delivery is what became of one message.
type Delivery struct {
	Person  string `json:"person"`
	Edition int    `json:"-"`
	// Advice is the key of what it said.
	Advice  string       `json:"advice"`
	Contact string       `json:"contact,omitempty"`
	Outcome page.Outcome `json:"outcome,omitempty"`
	Detail  string       `json:"detail,omitempty"`
}

// Reached reports whether the message got through.
func (d Delivery) Reached() bool { return d.Outcome == page.Sent || d.Outcome == page.Accepted }

// Record applies a delivery. One with no outcome only means that their contacts have changed.
func (a *Advisee) Record(d Delivery, p org.Person, now time.Time) {
	switch {
	case d.Edition != a.Edition, a.Status != Waiting:
	case d.Reached():
		a.Heard, a.ToldAt = a.Gist, now
		a.settle(Delivered)
	case d.Outcome == "" || d.Outcome == page.Cancelled:
		a.route(p)
	default:
		if a.Tries++; a.Tries%max(len(a.contacts(p)), 1) == 0 {
			a.Due = now.Add(retryAfter)
		}
		a.route(p)
	}
}

// Message returns what they are owed, addressed to a contact.
func (a *Advisee) Message(h *Hazard, contact string, now time.Time) page.Message {
	m := page.Message{
		ID: ident.Derive("msg", h.ID, a.Person, strconv.Itoa(a.Edition), contact), Kind: page.Notice, Topic: page.Advice, Subject: h.ID,
		Person: a.Person, Contact: contact, Drill: h.Drill, Confirm: a.Owed.Urgent(), Priority: 3, Wait: ringTime,
	}
	var texts []string
	for _, advice := range a.Owed {
		m.Advice, texts = append(m.Advice, page.Counsel{ID: advice.ID, Text: advice.Text}), append(texts, advice.Text)
	}
	if a.Owed.Urgent() {
		m.Priority = 1
	}
	if len(texts) == 0 {
		m.Topic, texts = page.AdviceOver, []string{standDowns[h.StateAt(now)]}
	}
	m.Summary = h.Title() + ": " + words.Sentences(texts...)
	if m.Text = m.Summary; h.Drill {
		m.Text = "This is a drill. " + m.Text
	}
	return m
}

// standDowns never say that it is safe, which only somebody on the spot can know.
var standDowns = map[State]string{
	Active:  "Your earlier advice no longer applies where you are. Stay alert",
	Ended:   "It is reported to be over. Take care, and follow what officials say",
	Expired: "Its report has run out, which is not an all-clear. Check local warnings before you act",
}

// Count is how many people have the same advice, and how far telling them has got.
type Count struct {
	Advice    string `json:"advice" doc:"Its ids, with commas between."`
	People    int    `json:"people"`
	Delivered int    `json:"delivered"`
	Unreached int    `json:"unreached"`
}

package alert

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

// Status is how far an alert has got with one person.
type Status string

// The statuses. Delivered is not acknowledged: only a person's act is.
const (
	Waiting      Status = "waiting"
	Unreached    Status = "unreached" // every contact has failed, so far
	Delivered    Status = "delivered"
	Acknowledged Status = "acknowledged"
)

const (
	// After every contact has failed, the pause before the next round starts at firstRetry and triples.
	firstRetry = 10 * time.Second
	// maxFailures ends the rounds of an alert that needs no acknowledgement.
	maxFailures = 6
)

// Recipient is one person's part in an alert. A round tries their contacts in turn until one takes the message.
type Recipient struct {
	Match
	Status Status `json:"status"`
	// Edition counts the times that they have had to be told afresh, and Before holds the blocks of those times.
	Edition int   `json:"edition,omitempty"`
	Before  []int `json:"before,omitempty"`
	// Route counts the contacts that have been tried, and so picks the next. Tried are those of this round.
	Route int `json:"route,omitempty"`
	Tried int `json:"tried,omitempty"`
	// Heard means that this round has reached them. Told counts the rounds that did, and Failures those since.
	Heard    bool `json:"heard,omitempty"`
	Told     int  `json:"told,omitempty"`
	Failures int  `json:"failures,omitempty"`
	// Via and Detail are the last channel that was tried, and the network's answer.
	Via            contract.Channel `json:"via,omitempty"`
	Detail         string           `json:"detail,omitempty"`
	DeliveredAt    time.Time        `json:"delivered_at,omitzero"`
	AcknowledgedAt time.Time        `json:"acknowledged_at,omitzero"`

	// Channel has a message for them from Due on. If Due is zero, none is owed.
	Channel contract.Channel `json:"-"`
	Due     time.Time        `json:"-"`
}

// Reminders returns how many have reached them.
func (r *Recipient) Reminders() int { return max(0, r.Told-1) }

// Contact returns which of a recipient's routes is next, or "" if there are none.
func (r *Recipient) Contact(routes []string) string {
	if len(routes) == 0 {
		return ""
	}
	return routes[r.Route%len(routes)]
}

// Delivery is one try at one contact.
type Delivery struct {
	Person  string       `json:"person"`
	ID      string       `json:"id"`
	Contact string       `json:"contact"` // without credentials
	Outcome page.Outcome `json:"outcome"`
	Detail  string       `json:"detail,omitempty"`
	At      time.Time    `json:"at"`
	// Words is an index into the record's words, counted from 1. It is 0 if none reached the far end.
	Words int `json:"words,omitempty"`

	Said string `json:"-"`
	// Edition is the recipient's. A delivery without a contact was not tried, because the person's contacts had changed.
	Edition int `json:"-"`
}

// reached does not count a call that was picked up and not confirmed, which may have been voicemail.
func (d Delivery) reached() bool {
	return d.Outcome == page.Sent || d.Outcome == page.Pending || d.Outcome == page.Accepted || d.Outcome == page.Unconfirmed && !page.Live(d.Contact)
}

func (t *Tally) add(s Status, n int) {
	t.Delivered += n * count(s == Delivered || s == Acknowledged)
	t.Acknowledged += n * count(s == Acknowledged)
	t.Unreached += n * count(s == Unreached)
}

func (c *Change) set(r *Recipient, s Status) {
	c.Tally.add(r.Status, -1)
	c.Tally.add(s, 1)
	r.Status = s
}

func (c *Change) routes(r *Recipient) []string {
	person, _ := c.dir.Person(r.Person)
	return c.Routes(person)
}

// schedule has the recipient's next contact tried from a time on.
func (c *Change) schedule(r *Recipient, at time.Time) {
	if r.Channel, r.Due = ChannelOf(r.Contact(c.routes(r))), at; r.Channel != "" {
		return
	}
	if r.Due, r.Detail = (time.Time{}), "they have no contact that this alert can use"; r.Status == Waiting {
		c.set(r, Unreached)
	}
}

// Known returns every block that they have been told or are being told, the gravest of the latest first.
func (r *Recipient) Known() []int { return append(r.Blocks(), r.Before...) }

// News reports whether a recipient of some blocks must be told again, because another now covers them.
func (a *Alert) News(m Match, known []int) bool {
	return (m.Reason == Inside || m.Reason == Approaching) && slices.ContainsFunc(m.Blocks(), func(i int) bool { return a.adds(i, known) })
}

// Enlist makes recipients of people, given those among them who are already. It returns the new and the changed.
func (c *Change) Enlist(matches []Match, known map[string]*Recipient) (changed []*Recipient) {
	if !c.Sending(c.now) {
		return nil
	}
	byReason := map[Reason][]string{}
	for _, m := range matches {
		r, old := &Recipient{Match: m, Status: Waiting}, known[m.Person]
		switch {
		case old == nil:
			c.Tally.Targeted++
		case m.Stale && m.From != old.From:
		case c.News(m, old.Known()), old.Status == Unreached && m.Revision > old.Revision:
			r.From = old.From
		default:
			continue
		}
		if old != nil {
			c.Tally.add(old.Status, -1)
			r.Edition, r.Before = old.Edition+1, slices.Compact(slices.Sorted(slices.Values(old.Known())))
		}
		c.schedule(r, c.now)
		changed, byReason[m.Reason] = append(changed, r), append(byReason[m.Reason], m.Person)
	}
	var parts []string
	for _, reason := range slices.Sorted(maps.Keys(byReason)) {
		parts = append(parts, c.some(byReason[reason])+", "+reason.Words())
	}
	if len(changed) > 0 {
		c.log("alert.targeted", byReason, "To be told: %s.", strings.Join(parts, "; "))
	}
	return changed
}

// Words says why somebody is a recipient.
func (r Reason) Words() string {
	return map[Reason]string{Inside: "in the area", Approaching: "heading for the area", Named: "addressed", Earlier: "sent the earlier alert"}[r]
}

// maxNamed is the most people that a record names in words, or gives a record each.
const maxNamed = 8

func (c *Change) some(people []string) string {
	if len(people) > maxNamed {
		return words.Number(len(people)) + " people"
	}
	names := make([]string, len(people))
	for i, id := range people {
		names[i] = c.dir.Name(id)
	}
	return words.List(names)
}

// Record applies what became of a batch on one channel to its recipients, puts it on record, and returns them.
func (c *Change) Record(channel contract.Channel, batch []Delivery, recipients map[string]*Recipient) (changed []*Recipient) {
	tried, each := slices.DeleteFunc(slices.Clone(batch), func(d Delivery) bool { return d.Contact == "" }), 1
	if len(tried) > maxNamed {
		each = len(tried)
	}
	for some := range slices.Chunk(tried, each) {
		c.logBatch(channel, some)
	}
	for _, d := range batch {
		r := recipients[d.Person]
		if r == nil {
			continue
		}
		if c.apply(r, channel, d); r.Channel != channel && !r.Due.IsZero() {
			c.Wake()
		}
		changed = append(changed, r)
	}
	return changed
}

func (c *Change) apply(r *Recipient, channel contract.Channel, d Delivery) {
	if d.Contact != "" {
		r.Via, r.Detail = channel, d.Detail
	}
	switch {
	case r.Status == Acknowledged:
		r.Due = time.Time{}
		return
	case d.Contact == "" || d.Edition != r.Edition || d.Outcome == page.Cancelled:
		c.schedule(r, c.now)
		return
	case d.reached() && r.Status != Delivered:
		c.set(r, Delivered)
		r.DeliveredAt = d.At
	}
	r.Route, r.Tried, r.Heard = r.Route+1, r.Tried+1, r.Heard || d.reached()
	switch {
	case d.Outcome == page.Accepted && !c.Cancels():
		c.acknowledge(r, matter.Party(r.Person).Actor(), "by a key on the phone")
	case d.reached() && d.Outcome != page.Unconfirmed, r.Tried >= len(c.routes(r)):
		c.endRound(r)
	default:
		c.schedule(r, c.now)
	}
}

// endRound leaves Route as it is, so that a reminder starts with the contact after the one that was ignored.
func (c *Change) endRound(r *Recipient) {
	pause, again := c.Terms.RemindEvery, c.Terms.Acknowledge
	if r.Heard {
		r.Told, r.Failures = r.Told+1, 0
	} else {
		if r.Failures++; r.Status == Waiting {
			c.set(r, Unreached)
		}
		backoff := firstRetry
		for range min(r.Failures, maxFailures) - 1 {
			backoff *= 3
		}
		pause, again = min(pause, backoff), again || r.Failures < maxFailures
	}
	if r.Tried, r.Heard, r.Due = 0, false, (time.Time{}); again && (c.Cancels() || len(c.live(r, c.now.Add(pause))) > 0) {
		c.schedule(r, c.now.Add(pause))
	}
}

// Batch is the evidence of deliveries on one channel. Words that many were sent are kept once.
type Batch struct {
	Channel    contract.Channel `json:"channel"`
	Words      []string         `json:"words"`
	Deliveries []Delivery       `json:"deliveries"`
}

// SentKind is the kind of the records that hold a [Batch].
const SentKind = "alert.sent"

func (c *Change) logBatch(channel contract.Channel, deliveries []Delivery) {
	b, reached := Batch{channel, []string{}, deliveries}, 0
	for i, d := range deliveries {
		if d.Said != "" && !slices.Contains(b.Words, d.Said) {
			b.Words = append(b.Words, d.Said)
		}
		deliveries[i].Words, reached = 1+slices.Index(b.Words, d.Said), reached+count(d.reached())
	}
	entry := audit.Entry{Actor: audit.System, Kind: SentKind, Subject: c.ID, Data: b}
	switch d := deliveries[0]; {
	case len(deliveries) > 1:
		entry.Text = fmt.Sprintf("Delivered to %s of %s people by %s.", words.Number(reached), words.Number(len(deliveries)), channel)
	case d.reached():
		entry.Text = fmt.Sprintf("Delivered to %s at %s (%s).", c.dir.Name(d.Person), d.Contact, d.Detail)
	default:
		entry.Text = fmt.Sprintf("%s was not reached at %s (%s).", c.dir.Name(d.Person), d.Contact, d.Detail)
	}
	c.effects.Entries = append(c.effects.Entries, entry)
}

func (c *Change) acknowledge(r *Recipient, actor, how string) {
	c.set(r, Acknowledged)
	if r.AcknowledgedAt, r.Due = c.now, (time.Time{}); r.DeliveredAt.IsZero() {
		r.DeliveredAt = c.now
	}
	c.effects.Entries = append(c.effects.Entries, audit.Entry{
		Actor: actor, Kind: "alert.acknowledged", Subject: c.ID, Data: r.Match, Text: fmt.Sprintf("%s acknowledged it (%s).", c.dir.Name(r.Person), how),
	})
}

// Acknowledge records that a recipient has seen the alert. To repeat that changes nothing.
func (c *Change) Acknowledge(r *Recipient, how string) error {
	if r.Status == Acknowledged {
		return nil
	}
	if over := c.Over(c.now); over != "" {
		return fault.New(fault.Conflict, "%s", over)
	}
	c.acknowledge(r, c.actor, how)
	return nil
}

// Over tells a recipient why the alert needs nothing more of them, or is "" while it is in force.
func (a *Alert) Over(now time.Time) string {
	return map[State]string{
		Superseded: "This alert has been replaced by a newer one.", Cancelled: "This alert has been cancelled.", Expired: "This alert has expired.",
	}[a.StateAt(now)]
}

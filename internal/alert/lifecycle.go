package alert

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/words"
)

// Receipt is the evidence of an alert's coming.
type Receipt struct {
	CAP      capalert.Alert    `json:"cap"`
	Origin   Origin            `json:"origin"`
	Feed     string            `json:"feed,omitempty"`
	Warnings []string          `json:"warnings,omitempty"`
	Decision contract.Decision `json:"decision"`
}

// Submit takes a new alert in. Unless it must wait for approval, it takes effect.
func (c *Change) Submit(l Ledger, d contract.Decision) error {
	c.log("alert.received", Receipt{c.CAP, c.Origin, c.Feed, c.Warnings, d}, "%s", words.Sentence(c.Describe()))
	c.effects.Heed(d)
	successor, err := c.successor(l)
	if err = cmp.Or(err, c.checkReferences(l)); err != nil {
		return err
	}
	if !c.Terms.Approval || successor != nil || !c.now.Before(c.Expires) { // one that will never go out needs no approval
		return c.release(l, successor)
	}
	c.log("alert.held", nil, "It waits for a second person's approval.")
	c.Wake()
	return l.Enter(c.Alert)
}

// Widen adds whom another copy of the alert names to its audience.
func (c *Change) Widen(more org.Named) {
	to := &c.Terms.Audience
	before := to.Words()
	to.Named = org.Named{
		Everyone: to.Everyone || more.Everyone, Departments: org.AppendNew(to.Departments, more.Departments...), Roles: org.AppendNew(to.Roles, more.Roles...),
		Groups: org.AppendNew(to.Groups, more.Groups...), People: org.AppendNew(to.People, more.People...),
	}
	if c.State == Active && to.Words() != before {
		c.Roll.At = time.Time{}
		c.log("alert.released", c.Terms, "It has come again, and is now for %s.", to.Words())
		c.Wake()
	}
}

// Describe says what kind of message it is, and what about.
func (a *Alert) Describe() string {
	kind := words.Capital(string(a.CAP.MsgType))
	if a.Drill() {
		kind += " (" + string(a.CAP.Status) + ")"
	}
	if a.Cancels() && len(a.CAP.Infos) == 0 {
		return kind + " from " + cmp.Or(a.CAP.Sender, "no named sender")
	}
	return kind + ": " + a.Title()
}

// CheckApprover refuses what no policy can allow. It reports whether they have approved it already.
func (a *Alert) CheckApprover(actor string, now time.Time) (repeated bool, _ error) {
	switch state := a.StateAt(now); {
	case actor == a.SentBy.ID:
		return false, fault.New(fault.Forbidden, "an alert must be approved by somebody other than its sender")
	case a.ApprovedBy != "" && a.Sending(now):
		return true, nil
	case state != AwaitingApproval:
		return false, fault.New(fault.Conflict, "the alert is %s, and is not waiting for approval", state)
	}
	return false, nil
}

// Approve puts a waiting alert into effect.
func (c *Change) Approve(l Ledger, d contract.Decision) error {
	if repeated, err := c.CheckApprover(c.actor, c.now); repeated || err != nil {
		return err
	}
	c.ApprovedBy = c.actor
	c.log("alert.approved", d, "Approved.")
	c.clearAlarm(unapproved, "It has been approved")
	successor, err := c.successor(l)
	if err != nil {
		return err
	}
	return c.release(l, successor)
}

// Withdraw cancels an alert that has not gone out. For one that has, it changes nothing and reports that a Cancel is owed.
func (c *Change) Withdraw(reason string) (owed bool, _ error) {
	switch state := c.StateAt(c.now); state {
	case AwaitingApproval:
		c.end(Cancelled)
		c.log("alert.cancelled", nil, "%s", words.Sentences("Cancelled before it went out", reason))
	case Superseded:
		return false, fault.New(fault.Conflict, "the alert has been replaced by %s; cancel that one", c.Successor)
	case Expired:
		return false, fault.New(fault.Conflict, "the alert has expired")
	}
	return c.State == Active, nil
}

// Cancellation returns the Cancel message for an alert.
func (a *Alert) Cancellation(sender, reason string, now time.Time) capalert.Alert {
	return capalert.Alert{
		Sender: sender, Sent: clock.Latest(now, a.Sent()), Status: a.CAP.Status, MsgType: capalert.MsgCancel, Note: clip(reason, maxProse), Codes: a.CAP.Codes,
		Scope: a.CAP.Scope, Restriction: a.CAP.Restriction, Addresses: a.CAP.Addresses, References: []capalert.Reference{a.Reference()},
	}
}

// Reference returns how a later message names the alert.
func (a *Alert) Reference() capalert.Reference {
	return capalert.Reference{Sender: a.CAP.Sender, Identifier: a.CAP.Identifier, Sent: a.Sent()}
}

// begin puts an alert in force that nothing has overtaken.
func (c *Change) begin(l Ledger) (err error) {
	switch {
	case c.Cancels():
		c.State, c.EndedAt = Cancelled, c.now
	case !c.now.Before(c.Expires):
		c.end(Expired)
		c.log("alert.expired", nil, "It had expired already, and was not sent.")
	default:
		c.State, c.Published = Active, c.Uses(PublicFeed)
		c.log("alert.released", c.Terms, "In force until %s.", c.Expires.In(c.dir.Zone).Format("2 January 15:04 MST"))
		if c.Wake(); c.Uses(CellBroadcast) {
			c.Air.Due = c.now
			c.Air.Code, err = l.TakeCodes(len(c.CAP.Infos))
		}
	}
	return err
}

func (c *Change) end(s State) {
	if c.State == Active && c.Uses(CellBroadcast) {
		c.Air.Due = c.now
	}
	c.State, c.EndedAt = s, c.now
	for _, t := range slices.Clone(c.Troubles) {
		if s != Expired || t == offAir { // that time ran out on it is no all-clear
			c.clearAlarm(t, "The alert has ended")
		}
	}
	if c.Working {
		c.Wake()
	}
}

// Review does what time alone brings about, and says what comes next. due is when each direct channel next has a message.
func (c *Change) Review(due map[contract.Channel]time.Time) (o contract.Outlook) {
	if c.State.Open() && !c.now.Before(c.Expires) {
		c.expire()
	}
	var next []time.Time
	if c.State == AwaitingApproval {
		next = append(next, c.Expires, c.awaitApproval())
	}
	work := map[contract.Channel]time.Time{CellBroadcast: c.Air.Due}
	if c.Sending(c.now) {
		c.checkReach()
		if maps.Copy(work, due); c.Uses(Mesh) && !c.Meshed {
			work[Mesh] = c.now
		}
		if c.Owed(c.now) {
			work[Enlisting] = c.now
		} else if c.Uses(Receiver) && !c.Sweep.Done { // which leaves the recipients out
			work[Receiver] = c.now
		}
		if c.State == Active {
			next = append(next, c.Expires)
		}
	}
	for channel, at := range work {
		if next = append(next, at); !at.IsZero() && !at.After(c.now) {
			o.Due = append(o.Due, channel)
		}
	}
	slices.Sort(o.Due)
	if next = slices.DeleteFunc(next, func(t time.Time) bool { return !t.After(c.now) }); len(next) > 0 {
		o.Wait = slices.MinFunc(next, time.Time.Compare).Sub(c.now)
	}
	o.Over = len(o.Due)+len(next) == 0
	c.Working, c.effects.Orders = !o.Over, nil // its workflow is the one that asks
	return o
}

func (c *Change) expire() {
	if c.State == AwaitingApproval {
		c.end(Expired)
		c.raiseAlarm(unapproved, "An alert expired while it waited for approval, and never went out.")
		c.log("alert.expired", nil, "It expired without approval, and was not sent.")
		return
	}
	c.end(Expired)
	c.log("alert.expired", c.Tally, "Expired. It reached %s of %s, and %s acknowledged it.",
		words.Number(c.Tally.Delivered), words.Number(c.Tally.Targeted), words.Number(c.Tally.Acknowledged))
}

// awaitApproval raises the alarm once the wait is over, and returns when that is.
func (c *Change) awaitApproval() time.Time {
	deadline := c.ReceivedAt.Add(c.Terms.ApprovalTime)
	if !c.now.Before(deadline) {
		c.raiseAlarm(unapproved, "An alert has not gone out, because nobody has approved it. Please open the console.")
	}
	return deadline
}

// checkReach raises the alarm for an alert that has tried everybody and reached nobody.
func (c *Change) checkReach() {
	switch t := c.Tally; {
	case c.State != Active:
	case t.Delivered > 0:
		c.clearAlarm(unheard, "It has reached somebody")
	case t.Targeted > 0 && !c.Underway(c.now):
		c.raiseAlarm(unheard, "An alert has reached none of those whom it is for. Please tell them another way.")
	}
}

// Swept records that the segments were pushed to the phones of people up to one id, and for how many that failed.
func (c *Change) Swept(through string, taken, failed int, done bool) {
	if c.Sweep = (Sweep{through, c.Sweep.Taken + taken, c.Sweep.Failed + failed, done}); done && through != "" {
		c.log("alert.pushed", c.Sweep, "Its segments were pushed to the phones of %s of %s, which judge by themselves whether it concerns them.",
			words.Number(c.Sweep.Taken), words.Count(c.Sweep.Taken+c.Sweep.Failed, "other user"))
	}
}

// Aired records what has become of the alert at the cell broadcast centre. To be displaced there is an alarm.
func (c *Change) Aired(note string, displaced bool) {
	if c.Air.Note == note {
		return
	}
	c.Air.Note = note
	if c.log("alert.broadcast", nil, "%s", note); displaced {
		c.raiseAlarm(offAir, "A public alert is off the air, because the cell broadcast centre holds only one of its class at a time.")
	} else {
		c.clearAlarm(offAir, "It is no longer displaced")
	}
}

// SpreadOverMesh records that the gateway has been given the alert, and why it could not take it if it could not.
func (c *Change) SpreadOverMesh(failure error) {
	if c.Meshed = true; failure == nil {
		c.log("alert.broadcast", nil, "It is being spread over the mesh.")
		return
	}
	c.log("alert.broadcast", nil, "It could not be spread over the mesh: %v.", failure)
	c.raiseAlarm(offMesh, "A public alert could not be spread over the mesh.")
}

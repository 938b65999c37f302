package alert

import (
	"cmp"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/words"
)

// Ledger is the other alerts, as one transaction has them.
type Ledger interface {
	// Open returns the same change whenever it is given the same id.
	Open(id string) (*Change, error)
	// Named returns the ids of the alerts that have a name.
	Named(name string) ([]string, error)
	// Referring returns the ids of the alerts whose reference to a name has been entered.
	Referring(name string) ([]string, error)
	// Enter records an alert's references, also to alerts that are still to come.
	Enter(a *Alert) error
	// TakeCodes returns the first of n cell broadcast message codes in a row.
	TakeCodes(n int) (uint, error)
}

// MayEnd reports whether a message has any power over another. A drill has none
// over a real alert, and nobody else's message has any over one of ours.
func (a *Alert) MayEnd(other *Alert) bool {
	return a.ID != other.ID && a.Drill() == other.Drill() && (a.Origin == Own || other.Origin != Own)
}

// follows orders two messages about the same thing. CAP's times are in whole seconds, so a tie goes to a Cancel and then to the later to come.
// Our own Cancel follows all that came before it, whatever their clocks said.
func (a *Alert) follows(other *Alert) bool {
	if a.Origin == Own && other.Origin == Own && a.Cancels() != other.Cancels() && a.Cancels() == (a.ID > other.ID) {
		return a.Cancels()
	}
	return cmp.Or(a.Sent().Unix()-other.Sent().Unix(), int64(count(a.Cancels())-count(other.Cancels())), int64(cmp.Compare(a.ID, other.ID))) > 0
}

// relatives returns the messages that this one ends, and those that end it, in whatever order they came.
//
// Of our own messages, the later of two that refer to the same alert ends the earlier. Other
// issuers split an alert into several Updates, each for a part of its area, so theirs stand side by side.
func (c *Change) relatives(l Ledger) (earlier, later []*Change, err error) {
	visit := func(find func(string) ([]string, error), name string, sort func(other *Change)) {
		ids, failure := find(name)
		for _, id := range ids {
			if other, failure := l.Open(id); failure != nil {
				err = failure
			} else if other != c {
				sort(other)
			}
		}
		err = cmp.Or(err, failure)
	}
	before := func(other *Change) { earlier = append(earlier, other) }
	after := func(other *Change) { later = append(later, other) }
	byTime := func(other *Change) {
		switch released := !other.ReleasedAt.IsZero(); {
		case c.follows(other.Alert) && (released || other.State.Open()):
			before(other)
		case released:
			after(other)
		}
	}
	visit(l.Referring, c.Name(), func(other *Change) {
		if counts := !other.ReleasedAt.IsZero() || other.Successor != ""; counts && other.Name() != c.Name() {
			after(other)
		}
	})
	visit(l.Named, c.Name(), byTime) // some issuers send a new version under the old identifier
	for _, name := range c.References() {
		if name != c.Name() {
			visit(l.Named, name, before)
		}
		if c.Origin == Own {
			visit(l.Referring, name, byTime)
		}
	}
	return slices.DeleteFunc(earlier, func(other *Change) bool { return !c.MayEnd(other.Alert) }),
		slices.DeleteFunc(later, func(other *Change) bool { return !other.MayEnd(c.Alert) }), err
}

// checkReferences warns of a message that ends nothing, and refuses an Update that would take an alert from the public unannounced.
func (c *Change) checkReferences(l Ledger) error {
	earlier, _, err := c.relatives(l)
	if err != nil || len(c.References()) == 0 || c.Origin == Polled {
		return err
	}
	if len(earlier) == 0 {
		c.Warnings = append(c.Warnings, "it ends nothing so far: no alert that it may end has the sender and identifier in its references")
	}
	for _, old := range earlier {
		if old.Published && old.State == Active && !c.Cancels() && c.CAP.Scope != capalert.Public {
			return fault.New(fault.Conflict, "%s is public, so its Update must be too; or else cancel it, and send a new alert", old.ID)
		}
	}
	return nil
}

// successor returns the message that has overtaken this one, or nil. Nothing overtakes a Cancel.
func (c *Change) successor(l Ledger) (*Change, error) {
	_, later, err := c.relatives(l)
	if err != nil || len(later) == 0 || c.Cancels() {
		return nil, err
	}
	return slices.MinFunc(later, newestFirst), nil
}

func newestFirst(a, b *Change) int { return count(b.follows(a.Alert)) - count(a.follows(b.Alert)) }

// line returns a message and those that have followed on from it, in order.
func (c *Change) line(l Ledger) (all []*Change, err error) {
	for next := c; err == nil && !slices.Contains(all, next); next, err = l.Open(next.Successor) {
		if all = append(all, next); next.Successor == "" {
			break
		}
	}
	return all, err
}

// release gives the message its effect. One that was overtaken on its way is not
// sent, but still ends what it refers to, whose recipients then get the latest.
func (c *Change) release(l Ledger, successor *Change) error {
	c.ReleasedAt = c.now
	heir := c
	if successor == nil {
		if err := c.begin(l); err != nil {
			return err
		}
	} else {
		line, err := successor.line(l)
		if err != nil {
			return err
		}
		c.yieldTo(successor)
		heir = line[len(line)-1]
	}
	return c.outdate(l, heir)
}

func (c *Change) outdate(l Ledger, heir *Change) error {
	earlier, _, err := c.relatives(l)
	if err = cmp.Or(err, l.Enter(c.Alert)); err != nil {
		return err
	}
	for _, old := range slices.Clone(earlier) {
		if c.Origin == Own { // to end one of ours is to end whatever it has become
			line, err := old.line(l)
			if err != nil {
				return err
			}
			earlier = append(earlier, slices.DeleteFunc(line, func(next *Change) bool { return !c.follows(next.Alert) })...)
		}
	}
	slices.SortStableFunc(earlier, newestFirst)
	for _, old := range slices.Compact(earlier) {
		if old == heir {
			continue
		}
		unreleased := old.State == AwaitingApproval && !old.Cancels()
		if old.Successor == "" && !old.Cancels() {
			old.yieldTo(c)
		}
		if heir.inherit(old.Alert); unreleased {
			if err := old.outdate(l, heir); err != nil {
				return err
			}
		}
	}
	return nil
}

// yieldTo ends an alert because of a later message. One that has ended already keeps its state.
func (c *Change) yieldTo(next *Change) {
	c.Successor, next.Replaces = next.ID, org.AppendNew(next.Replaces, c.ID)
	switch {
	case !c.State.Open():
	case next.Cancels():
		c.end(Cancelled)
		c.log("alert.cancelled", next.ID, "%s", words.Sentences("Cancelled", clip(next.CAP.Note, maxHeadline)))
	default:
		c.end(Superseded)
		c.log("alert.superseded", next.ID, "Replaced by an update: %s", words.Sentences(next.Title()))
	}
}

// inherit owes this message to whoever an earlier one was for, by the ways that it went.
func (c *Change) inherit(old *Alert) {
	if old.ReleasedAt.IsZero() {
		return
	}
	owed := len(c.Inherits)
	if old.Tally.Targeted > 0 && !old.Cancels() {
		c.Inherits = org.AppendNew(c.Inherits, old.ID)
	}
	c.Inherits = org.AppendNew(c.Inherits, old.Inherits...)
	for _, channel := range old.Terms.Channels {
		if c.carriesOn(old, channel) && !c.Uses(channel) {
			c.Terms.Channels = append(c.Terms.Channels, channel)
		}
	}
	if c.Cancels() {
		c.Published = c.Uses(PublicFeed)
		c.Expires = clock.Latest(c.now.Add(cancelPatience), c.Expires, clock.Earliest(old.Expires, c.now.Add(maxRetraction)))
	}
	if c.Sending(c.now) && (len(c.Inherits) > owed || c.Uses(Receiver) && !c.Sweep.Done || c.Uses(Mesh) && !c.Meshed) {
		c.Wake()
	}
}

// maxRetraction is the longest that a Cancel stays in the public feed, which is otherwise until its alert would have expired.
const maxRetraction = 7 * 24 * time.Hour

// carriesOn reports whether a channel of an earlier alert passes to this one. An Update reaches the public only by its own approval.
func (c *Change) carriesOn(old *Alert, channel contract.Channel) bool {
	switch channel {
	case PublicFeed:
		return c.Cancels() && old.Published && c.admits(channel)
	case Mesh:
		return c.Cancels() && c.admits(channel)
	case Receiver:
		return c.Cancels() && !old.Roll.At.IsZero() && c.admits(channel) // from then on it may have been pushed
	}
	return slices.Contains(Direct, channel)
}

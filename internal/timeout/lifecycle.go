package timeout

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/words"
)

// Limits on a request.
const (
	maxReason = 500 // characters
	maxLength = 366 * 24 * time.Hour
	maxAhead  = 5 * maxLength
	maxPlaces = 100
)

// New returns a timeout that has not been reported yet.
func New(r Request) *Timeout {
	return &Timeout{ID: ident.New("tmo"), State: Searching, Request: r, Searches: []Search{}}
}

// Check refuses a request that is incomplete or beyond the limits.
func (r Request) Check(dir *org.Directory, now time.Time) error {
	var wrong fault.Problems
	known := func(field, person string) {
		missing := dir.Missing(org.Ref{Kind: org.KindPerson, ID: person})
		wrong.Unless(missing == "", field, "%s", missing)
	}
	period := func(prefix string, p org.Period) {
		wrong.Unless(p.End.After(now), prefix+"end", "is in the past")
		wrong.Unless(p.Length() <= maxLength, prefix+"end", "is more than a year after the start")
		wrong.Unless(p.Start.Before(now.Add(maxAhead)), prefix+"start", "is more than five years ahead")
	}
	known("person", r.Person)
	period("", r.Period)
	wrong.Length("reason", r.Reason, maxReason)
	if r.Swap == nil {
		wrong.Unless(strings.TrimSpace(r.Reason) != "", "reason", "must say why, as in sick or training")
		return wrong.Err()
	}
	known("with", r.Swap.With)
	period("with_", r.Swap.Period)
	wrong.Unless(r.Swap.With != r.Person, "with", "must be somebody else")
	wrong.Unless(!r.Swap.Overlaps(r.Period), "with_start", "the two periods must not overlap")
	return wrong.Err()
}

// Places returns the requester's that are not over yet.
func (r Request) Places(dir *org.Directory, now time.Time) []roster.Place {
	return placesLeft(dir, r.Person, r.Period, now)
}

func placesLeft(dir *org.Directory, person string, p org.Period, now time.Time) []roster.Place {
	return slices.DeleteFunc(roster.Of(dir).Places(person, p), func(p roster.Place) bool { return !p.End.After(now) })
}

type reportData struct {
	Request
	Severe   bool               `json:"severe"`
	Decision *contract.Decision `json:"decision,omitempty"`
}

// Report starts a search for each place that a new timeout leaves. If a
// stand-in is named, they are booked for all of them or the request is refused.
func (c *Change) Report(terms Terms, standIn string, waiver org.Waiver) error {
	c.ReportedBy, c.ReportedAt, c.Severe = c.actor, c.now, terms.Severe
	text := fmt.Sprintf("%s cannot be on call %s: %s", words.Capital(c.dir.Name(c.Person)), c.when(), words.Sentence(c.Reason))
	if c.Severe {
		text += " It is severe, so they come off every ladder at once."
	}
	c.journal.Log("timeout.reported", reportData{c.Request, c.Severe, &terms.Decision}, "%s", text)
	c.journal.Heed(terms.Decision)
	c.enter(org.Absence{ID: c.ID, Person: c.Person, Period: c.Period, Severe: c.Severe})
	if err := c.addSearches(); err != nil {
		return err
	}
	if standIn != "" && len(c.Searches) > 0 {
		return c.Assign(standIn, nil, waiver)
	}
	c.sendReceipt()
	return nil
}

// addSearches starts one for each of the requester's places that no open search is for.
func (c *Change) addSearches() error {
	places := c.Places(c.dir, c.now)
	if len(places) > maxPlaces {
		return fault.New(fault.Invalid, "the period touches %d shifts and the limit is %d; report it in parts, or change the roster", len(places), maxPlaces)
	}
	for _, p := range places {
		sought := func(s Search) bool {
			return s.open() && !s.Vacated && s.Role == p.Role && s.Clip(p.Period).Length() == p.Length()
		}
		if !slices.ContainsFunc(c.Searches, sought) {
			c.Searches = append(c.Searches, Search{Place: p, State: Searching})
		}
	}
	return nil
}

// Propose starts a new swap. It is refused unless both halves could be booked as things stand.
func (c *Change) Propose() error {
	c.ReportedBy, c.ReportedAt = c.actor, c.now
	if err := c.addLegs(c.Person, c.Swap.With, c.Period); err != nil {
		return err
	}
	if err := c.addLegs(c.Swap.With, c.Person, c.Swap.Period); err != nil {
		return err
	}
	if r := c.rule(c.Legs); !r.Allow {
		return fault.New(fault.Invalid, "the swap is ruled out: %s", c.objection(r))
	}
	c.Searches = []Search{{Place: roster.PlaceOf(c.Legs[0]), State: Searching}}
	c.journal.Log("timeout.reported", reportData{Request: c.Request}, "%s", strings.TrimSpace(c.proposal(c.dir)+" "+words.Sentence(c.Reason)))
	c.sendReceipt()
	return nil
}

func (c *Change) addLegs(from, to string, p org.Period) error {
	places := placesLeft(c.dir, from, p, c.now)
	if len(places) == 0 || len(places) > maxPlaces {
		return fault.New(fault.Invalid, "%s has %d shifts from %s; a swap takes 1 to %d on each side", c.dir.Name(from), len(places), p.Words(c.dir.Zone), maxPlaces)
	}
	for _, place := range places {
		c.Legs = append(c.Legs, place.CoverBy(to))
	}
	return nil
}

// Withdraw gives the requester their places back from now on. Withdrawing again changes nothing.
func (c *Change) Withdraw() error {
	switch {
	case c.State == Withdrawn:
		return nil
	case !c.End.After(c.now) && (c.Swap == nil || !c.Swap.End.After(c.now)):
		return fault.New(fault.Conflict, "the timeout is over and can no longer be withdrawn")
	case c.Swap != nil && slices.ContainsFunc(c.Covers, func(cover org.Cover) bool { return cover.Start.Before(c.now) }):
		return fault.New(fault.Conflict, "the swap has begun and can no longer be withdrawn; report a timeout instead")
	}
	c.State, c.WithdrawnAt = Withdrawn, c.now
	c.journal.Log("timeout.withdrawn", nil, "Withdrawn. The roster is as it was from now on.")
	c.announceWithdrawal()

	past := func(p org.Period) org.Period { return p.Clip(org.Period{Start: p.Start, End: c.now}) }
	var entries []org.Entry
	if c.Swap == nil {
		entries = append(entries, org.Absence{ID: c.ID, Person: c.Person, Period: past(c.Period), Severe: c.Severe})
	}
	for i, cover := range c.Covers {
		if cover.End.After(c.now) {
			c.Covers[i].Period = past(cover.Period)
			entries = append(entries, c.Covers[i])
		}
	}
	c.enter(entries...)
	c.Covers = slices.DeleteFunc(c.Covers, func(cover org.Cover) bool { return cover.Length() == 0 })
	for i, s := range c.Searches {
		if s.open() || s.End.After(c.now) {
			c.Searches[i].State = Withdrawn
		}
	}
	return nil
}

// Acknowledge records that a leader will see to what was denied, so the fallback role is left alone.
func (c *Change) Acknowledge(note string) error {
	var wrong fault.Problems
	if wrong.Length("note", note, maxReason); len(wrong) > 0 {
		return wrong.Err()
	}
	if !slices.ContainsFunc(c.Searches, func(s Search) bool { return s.State == Denied }) {
		return fault.New(fault.Conflict, "the timeout is %s, and nothing in it has been denied", c.State)
	}
	for i, s := range c.Searches {
		if s.State == Denied && s.AcknowledgedBy == "" {
			c.Searches[i].AcknowledgedBy = c.actor
		}
	}
	c.journal.Log("timeout.acknowledged", nil, "%s", strings.TrimSpace("Somebody has undertaken to see to the uncovered shifts. "+words.Sentence(note)))
	return nil
}

// SearchAgain asks everybody afresh for what was denied, and starts searches for
// places that the roster has given the requester since.
func (c *Change) SearchAgain() error {
	if c.State == Withdrawn || !c.End.After(c.now) {
		return fault.New(fault.Conflict, "the timeout is over")
	}
	before := len(c.Climbing())
	restarted := false
	for i, s := range c.Searches {
		if s.State == Denied && s.End.After(c.now) {
			c.Searches[i], restarted = Search{Place: s.Place, State: Searching, Pass: s.Pass + 1}, true
		}
	}
	if c.Swap == nil {
		if err := c.addSearches(); err != nil {
			return err
		}
	}
	if restarted || len(c.Climbing()) > before {
		c.journal.Log("timeout.resumed", nil, "The search starts again for what is not covered.")
	}
	return nil
}

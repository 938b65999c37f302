// Package alert holds the rules by which an alert is approved, finds its audience,
// reaches each person and ends. It does no I/O.
//
// The JSON form of these types is stored, so fields are only ever added.
package alert

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
)

// State is where an alert stands.
type State string

// The states. A Cancel message is itself Cancelled once it has taken effect.
const (
	AwaitingApproval State = "awaiting_approval"
	Active           State = "active"
	Superseded       State = "superseded"
	Cancelled        State = "cancelled"
	Expired          State = "expired"
)

// Open reports whether the alert is, or may yet be, in force.
func (s State) Open() bool { return s == AwaitingApproval || s == Active }

// Origin says whose alert it is.
type Origin string

// The origins. Only the organisation's own alerts can go to the public.
const (
	Own     Origin = "own"
	Relayed Origin = "relayed" // somebody else's, handed in by a caller
	Polled  Origin = "feed"
)

// Alert is one CAP message, and what has been done about it.
type Alert struct {
	ID     string `json:"id"`
	State  State  `json:"state"`
	Origin Origin `json:"origin"`
	Feed   string `json:"feed,omitempty"`
	// Digest is of the message as it was given, and tells a repeat from a clash of identifiers.
	Digest   string   `json:"digest"`
	Warnings []string `json:"warnings,omitempty"`
	Terms    Terms    `json:"terms"`
	// Reach holds the departments that it is addressed to, and "" if it may go beyond them.
	Reach []string `json:"reach"`

	SentBy     Sender    `json:"sent_by"`
	ReceivedAt time.Time `json:"received_at"`
	ApprovedBy string    `json:"approved_by,omitempty"`
	// ReleasedAt is when it took effect. From then on its references count.
	ReleasedAt time.Time `json:"released_at,omitzero"`
	// Expires ends the sending, also of a Cancel.
	Expires time.Time `json:"expires"`
	EndedAt time.Time `json:"ended_at,omitzero"`

	// Successor is the Update or Cancel that ended it, and Replaces are those that it ended.
	Successor string   `json:"successor,omitempty"`
	Replaces  []string `json:"replaces,omitempty"`
	// Inherits are the alerts whose recipients are owed this one, latest first.
	Inherits []string `json:"inherits,omitempty"`
	Roll     Roll     `json:"roll,omitzero"`
	Tally    Tally    `json:"tally"`

	// Published means that the public feed has carried it.
	Published bool  `json:"published,omitempty"`
	Sweep     Sweep `json:"sweep,omitzero"`
	Air       Air   `json:"air,omitzero"`
	// Meshed means that the gateway has been given it.
	Meshed bool `json:"meshed,omitempty"`
	// Troubles are those for which an alarm has been raised.
	Troubles []trouble `json:"troubles,omitempty"`
	// Working means that it needs a workflow.
	Working bool `json:"working,omitempty"`

	*Document `json:"-"` // stored apart
}

// Document is the part of an alert that never changes. It is shared, and must not be altered.
type Document struct {
	CAP capalert.Alert `json:"cap"`
	// Segments are the whole alert as the phone app's receiver takes it, if it fits.
	Segments []string `json:"segments,omitempty"`
}

// Sender is who handed an alert in, as the policy saw them.
type Sender struct {
	// ID names them in the audit log.
	ID          string   `json:"id"`
	Roles       []string `json:"roles"`
	Person      string   `json:"person,omitempty"`
	Departments []string `json:"departments"`
	Leads       []string `json:"leads"`
}

// Terms are what the alert policy decided.
type Terms struct {
	Approval bool `json:"approval,omitempty"`
	// ApprovalTime is how long it waits for that before an alarm is raised.
	ApprovalTime time.Duration `json:"approval_time"`
	Audience     Audience      `json:"audience"`
	// Channels are in the order that they are preferred.
	Channels    []contract.Channel `json:"channels"`
	Acknowledge bool               `json:"acknowledge,omitempty"`
	RemindEvery time.Duration      `json:"remind_every"`
	// Lifetime is for a block that gives no expiry.
	Lifetime time.Duration `json:"lifetime"`
}

// Tally counts an alert's recipients. Delivered includes Acknowledged.
type Tally struct {
	Targeted     int `json:"targeted"`
	Delivered    int `json:"delivered"`
	Acknowledged int `json:"acknowledged"`
	Unreached    int `json:"unreached"`
}

// Waiting returns how many have neither been reached nor had every contact fail.
func (t Tally) Waiting() int { return t.Targeted - t.Delivered - t.Unreached }

// Roll is how far an alert's recipients have been enlisted.
type Roll struct {
	// At is when its own audience first was, in that Version of the organisation.
	At      time.Time `json:"at,omitzero"`
	Version int64     `json:"version,omitempty"`
	// Inherited counts the alerts whose recipients have been.
	Inherited int `json:"inherited,omitempty"`
	// Partial means that the rest are left to [Enlisting].
	Partial bool `json:"partial,omitempty"`
}

// Sweep is how far the segments have been pushed to the phones, in order of their owners' ids.
type Sweep struct {
	Through string `json:"through,omitempty"`
	Taken   int    `json:"taken,omitempty"`
	Failed  int    `json:"failed,omitempty"`
	Done    bool   `json:"done,omitempty"`
}

// Air is an alert's standing at the cell broadcast centre.
type Air struct {
	// Code is the message code of its first serial number.
	Code uint `json:"code,omitempty"`
	// Due is from when the centre must be brought up to date with it, or zero.
	Due time.Time `json:"due,omitzero"`
	// Note says what last became of it there.
	Note string `json:"note,omitempty"`
}

// New returns an alert that has not been decided on.
func New(message capalert.Alert, origin Origin, by Sender, now time.Time) *Alert {
	return &Alert{ID: ident.New("alr"), State: AwaitingApproval, Origin: origin, SentBy: by, ReceivedAt: now, Document: &Document{CAP: message}}
}

// IsID reports whether a subject is an alert.
func IsID(subject string) bool { return strings.HasPrefix(subject, "alr_") }

// Name returns what references know the alert by.
func (a *Alert) Name() string { return nameOf(a.CAP.Sender, a.CAP.Identifier) }

func nameOf(sender, identifier string) string {
	return ident.Derive("cap", strings.ToLower(sender), identifier)
}

// References returns the names of the alerts that this one acts on. One without a sender is taken to have its own.
func (a *Alert) References() (names []string) {
	if a.CAP.MsgType != capalert.MsgUpdate && !a.Cancels() {
		return nil
	}
	for _, r := range a.CAP.References {
		names = append(names, nameOf(cmp.Or(r.Sender, a.CAP.Sender), r.Identifier))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Cancels reports whether it is a Cancel message.
func (d *Document) Cancels() bool { return d.CAP.MsgType == capalert.MsgCancel }

// Drill reports whether it is anything but real.
func (d *Document) Drill() bool { return d.CAP.Status != capalert.Actual }

// StateAt returns the state, which expiry changes before anything is written.
func (a *Alert) StateAt(now time.Time) State {
	if a.State.Open() && !now.Before(a.Expires) {
		return Expired
	}
	return a.State
}

// Sending reports whether people are still to be told of it.
func (a *Alert) Sending(now time.Time) bool {
	return (a.State == Active || a.Cancels() && !a.ReleasedAt.IsZero()) && now.Before(a.Expires)
}

// Owed reports whether recipients have yet to be enlisted.
func (a *Alert) Owed(now time.Time) bool {
	return a.Sending(now) && (a.Roll.At.IsZero() && !a.Cancels() || a.Roll.Inherited < len(a.Inherits))
}

// Underway reports whether somebody has yet to be tried for the first time.
func (a *Alert) Underway(now time.Time) bool {
	return a.Owed(now) || a.Sending(now) && a.Tally.Waiting() > 0
}

// Address works out the alert's Reach from what it names.
func (a *Alert) Address(named org.Named) {
	a.Reach = slices.Clone(named.Departments)
	wide := a.CAP.Scope == capalert.Public || a.CAP.Scope != capalert.Private && a.Located()
	if wide || named.Everyone || len(named.Departments) == 0 || len(named.Roles)+len(named.Groups)+len(named.People) > 0 {
		a.Reach = append(a.Reach, "")
	}
}

// Whom says in words whom the alert is for.
func (a *Alert) Whom() string {
	const earlier = "whoever was sent the earlier alert"
	switch to := a.Terms.Audience; {
	case a.Cancels(), a.CAP.MsgType == capalert.MsgUpdate && !to.Any() && !to.InArea:
		return earlier
	case a.CAP.MsgType == capalert.MsgUpdate:
		return to.Words() + "; and " + earlier
	default:
		return to.Words()
	}
}

// ForPublic returns the message without whom it names, and without a Cancel's words unless they were approved.
func (a *Alert) ForPublic() capalert.Alert {
	m := a.CAP
	if m.Scope, m.Restriction, m.Addresses = capalert.Public, "", ""; a.Cancels() && a.ApprovedBy == "" {
		m.Note, m.Infos = "", nil
	}
	return m
}

// XML returns the message as CAP 1.2 or, if it is somebody else's and cannot be that, as it was understood.
func (d *Document) XML() []byte {
	if valid, err := d.CAP.Write(); err == nil {
		return valid
	}
	return d.CAP.WriteAsIs()
}

// cancelPatience is how long a Cancel keeps trying those whom it has not reached.
const cancelPatience = time.Hour

// Adopt gives the alert its terms, and with them its expiry. It keeps out the channels that the alert can never take.
func (a *Alert) Adopt(t Terms) {
	a.Terms = t
	a.Terms.Channels = slices.DeleteFunc(slices.Clone(t.Channels), func(c contract.Channel) bool { return !a.admits(c) })
	if a.Cancels() { // it goes to whom, and by which ways, the alerts that it cancels went
		a.Terms.Audience, a.Terms.Channels, a.Terms.Acknowledge = Audience{Clearance: t.Audience.Clearance}, nil, false
		a.Expires = a.ReceivedAt.Add(cancelPatience)
		return
	}
	for _, in := range a.blocks() {
		if in.Expires.IsZero() {
			in.Expires = clock.Latest(a.Sent(), in.Effective, in.Onset).Add(t.Lifetime)
		}
		a.Expires = clock.Latest(a.Expires, in.Expires)
	}
}

// Sent returns when the message says that it was sent, or else when it came.
func (a *Alert) Sent() time.Time {
	if a.CAP.Sent.IsZero() {
		return a.ReceivedAt
	}
	return a.CAP.Sent
}

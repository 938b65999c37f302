package dissemination

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
)

const (
	maxAddresses = 2000
	maxWarnings  = 20
	maxBlocks    = 500
)

// Draft is an alert that has been read and decided on, and is not yet stored.
type Draft struct {
	*alert.Alert
	policy.Verdict
	Decision contract.Decision
}

// Read reads a message that a caller hands in. Our own must be fit to send, unless it has expired and so never will be.
func (d *Disseminator) Read(content []byte, origin alert.Origin, by alert.Sender) (*alert.Alert, error) {
	now := time.Now()
	read := capalert.Read
	if origin == alert.Own {
		read = capalert.ReadOwn
	}
	doc := read(content)
	var a *alert.Alert
	var err error = fault.Listing(fault.Invalid, "the alert was refused", details(doc.Errors))
	if len(doc.Errors) == 0 {
		a, err = d.Adopt(doc, origin, by)
	}
	if err == nil || origin != alert.Own {
		return a, err
	}
	switch lax := capalert.Read(content); {
	case len(lax.Errors) > 0 || lax.Alert.Sender == "" || lax.Alert.Sender == d.Sender:
		return nil, err
	case lapsed(&lax.Alert, now):
		return d.Adopt(lax, alert.Relayed, by)
	}
	if refusal, ok := errors.AsType[*fault.Error](err); ok && len(refusal.Details) > 0 {
		refusal.Message = "the alert was refused as your own; if it is somebody else's, relay it with --relay or ?relay=true"
	}
	return nil, err
}

// lapsed reports whether an alert has expired or, if it does not say when it does, is older than any policy would let it be.
func lapsed(a *capalert.Alert, now time.Time) bool {
	open := slices.ContainsFunc(a.Infos, func(in capalert.Info) bool { return in.Expires.After(now) })
	old := !a.Sent.IsZero() && now.Sub(a.Sent) > org.MaxDelay && !open
	return (old || a.Expired(now) && a.MsgType != capalert.MsgCancel) && !a.Backdated()
}

func details(problems []capalert.Problem) (all []fault.Detail) {
	for _, p := range problems {
		if all = append(all, fault.Detail{Message: p.Message}); p.Line > 0 {
			all[len(all)-1].Location = fmt.Sprintf("line %d", p.Line)
		}
	}
	return all
}

// Adopt makes an alert of a message that has been read. It fills in what our own may leave out, and checks the rest.
func (d *Disseminator) Adopt(doc capalert.Document, origin alert.Origin, by alert.Sender) (*alert.Alert, error) {
	now := time.Now().UTC().Truncate(time.Microsecond)
	a := alert.New(doc.Alert, origin, by, now)
	given, err := json.Marshal(a.CAP)
	if err != nil || len(a.CAP.Infos) > maxBlocks {
		return nil, fault.New(fault.Invalid, "the alert has a time that cannot be right, or more than %d info blocks", maxBlocks)
	}
	a.Digest = ident.Derive("cap", string(given))
	for _, w := range doc.Warnings {
		warn(a, "%s", w.Error())
	}
	if origin != alert.Own {
		return a, nil
	}
	m := &a.CAP
	m.Sender, m.Identifier = cmp.Or(m.Sender, d.Sender), cmp.Or(m.Identifier, a.ID)
	if m.Scope == capalert.Restricted {
		m.Restriction = cmp.Or(m.Restriction, "For members of the organisation")
	}
	if lapsed(m, now) {
		return a, nil
	}
	if m.Sent.IsZero() {
		m.Sent = now.Truncate(time.Second)
	}
	return a, m.Validate()
}

func warn(a *alert.Alert, format string, args ...any) {
	if text := fmt.Sprintf(format, args...); len(a.Warnings) < maxWarnings && !slices.Contains(a.Warnings, text) {
		a.Warnings = append(a.Warnings, text)
	}
}

// Addressed returns whom an alert names. Those of a feed's alerts are the feed's, since the issuer knows nobody here.
func Addressed(a *alert.Alert, dir *org.Directory) org.Addressed {
	if feed, _ := dir.Feed(a.Feed); a.Origin == alert.Polled {
		return dir.Address(feed.Addresses)
	}
	addresses := alert.Addresses(a.CAP.Addresses)
	if len(addresses) > maxAddresses {
		return org.Addressed{Named: dir.Address(nil).Named, Mistaken: true, Unknown: []string{fmt.Sprintf("there are more than %d; use a group", maxAddresses)}}
	}
	return dir.Address(addresses)
}

// Decide asks the alert policy, and gives the alert its terms. It stores nothing.
func (d *Disseminator) Decide(ctx context.Context, a *alert.Alert) (Draft, error) {
	draft := Draft{Alert: a}
	dir, err := d.Store.Directory(ctx)
	if err != nil {
		return draft, err
	}
	facts, err := d.facts(ctx, a, dir)
	if err != nil {
		return draft, err
	}
	var terms alert.Terms
	if draft.Verdict, terms, draft.Decision, err = d.Policies.Alert(ctx, facts); err != nil || !draft.Allow {
		return draft, err
	}
	terms.Channels = slices.DeleteFunc(terms.Channels, func(c contract.Channel) bool { return !slices.Contains(facts.Channels, c) })
	if slices.Contains(terms.Channels, alert.Receiver) || a.Cancels() {
		if a.Segments, err = d.segments(ctx, a); err != nil {
			return draft, err
		}
	}
	a.Adopt(terms)
	d.checkBroadcast(a)
	if to := a.Terms.Audience; a.Origin == alert.Own && to.InArea && facts.Alert.Area.People == 0 {
		warn(a, "nobody is known to be in its area now; check that latitude comes before longitude")
	}
	return draft, checkAddresses(a, Addressed(a, dir))
}

// checkAddresses refuses our own alert if it was plainly meant for somebody who would not get it.
func checkAddresses(a *alert.Alert, to org.Addressed) error {
	reachesNobody := !a.Terms.Audience.Any() && !a.Terms.Audience.InArea && a.CAP.MsgType == capalert.MsgAlert
	live := a.Origin == alert.Own && !a.Cancels() && a.ReceivedAt.Before(a.Expires)
	if live && (to.Mistaken || reachesNobody && len(to.Unknown) > 0 && a.CAP.Scope != capalert.Public) {
		var wrong fault.Problems
		for _, problem := range to.Unknown {
			wrong.Unless(false, "addresses", "%s", problem)
		}
		return fault.Listing(fault.Invalid, "the alert was refused; addresses are like department:gas, role:nurse, group:wardens, person:amara or everyone", wrong)
	}
	for _, problem := range to.Unknown {
		warn(a, "addresses: %s", problem)
	}
	if live && a.CAP.MsgType == capalert.MsgUpdate && !a.Terms.Audience.Any() && !a.Terms.Audience.InArea {
		warn(a, "it has no area and names nobody, so whoever enters the earlier alert's area from now on is not told")
	}
	if reachesNobody && live {
		warn(a, "it has no area and names nobody, so nobody in the organisation is told")
	}
	return nil
}

func (d *Disseminator) facts(ctx context.Context, a *alert.Alert, dir *org.Directory) (policy.AlertInput, error) {
	inside, now := 0, time.Now()
	if a.Located() && !a.Cancels() {
		positions, err := d.Store.Positions(ctx, now, time.Time{})
		if err != nil {
			return policy.AlertInput{}, err
		}
		inside = a.Survey(dir, now).Inside(dir, positions, now)
	}
	return policy.AlertInput{Alert: policy.AlertFactsOf(a, Addressed(a, dir).Named, inside), Sender: policy.ApproverOf(a.SentBy), Channels: d.Channels()}, nil
}

// Approval asks whether somebody's approval is enough. While the organisation's policy is failing, nobody's is.
func (d *Disseminator) Approval(ctx context.Context, a *alert.Alert, by alert.Sender) (policy.Verdict, contract.Decision, error) {
	dir, err := d.Store.Directory(ctx)
	if err != nil {
		return policy.Verdict{}, contract.Decision{}, err
	}
	facts, err := d.facts(ctx, a, dir)
	if err != nil {
		return policy.Verdict{}, contract.Decision{}, err
	}
	facts.Approver = new(policy.ApproverOf(by))
	v, _, decision, err := d.Policies.Alert(ctx, facts)
	if decision.Failure != "" {
		v = policy.Verdict{Reason: "the organisation's alert policy is failing, so nothing can be approved until it is mended or rolled back"}
	}
	return v, decision, err
}

package service

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// Submission is a CAP message, in XML or JSON.
type Submission struct {
	Content []byte
	// Relay marks it as somebody else's, which is read forgivingly and never goes to the public.
	Relay bool
	// Lasts, if it is set, makes every block expire that long from now.
	Lasts time.Duration
}

func senderOf(caller token.Token, dir *org.Directory) alert.Sender {
	actor := actorOf(caller, dir)
	return alert.Sender{ID: caller.Actor(), Roles: actor.Roles, Person: actor.Person, Departments: actor.Departments, Leads: actor.Leads}
}

func alertResource(a *alert.Alert) policy.Resource {
	return policy.Resource{ID: a.ID, Departments: a.Reach, Drill: a.Drill()}
}

// draft reads a submission, and has the access policy and the alert policy decide on it.
func (s *Service) draft(ctx context.Context, caller token.Token, sub Submission) (d dissemination.Draft, r ruling, _ error) {
	dir, err := s.Store.Directory(ctx)
	if err = cmp.Or(err, s.Authorise(ctx, caller, policy.SendAlert)); err != nil {
		return d, r, err
	}
	origin := alert.Own
	if sub.Relay {
		origin = alert.Relayed
	}
	a, err := s.Alerts.Read(sub.Content, origin, senderOf(caller, dir))
	if err != nil {
		return d, r, err
	}
	for i := range a.CAP.Infos {
		if sub.Lasts > 0 {
			a.CAP.Infos[i].Expires = a.CAP.Sent.Add(sub.Lasts)
		}
	}
	a.Address(dissemination.Addressed(a, dir).Named)
	resource := alertResource(a)
	resource.ID = ""
	if r, err = s.authorise(ctx, caller, policy.SendAlert, resource); err != nil {
		return d, r, err
	}
	r.subject = a.ID
	d, err = s.Alerts.Decide(ctx, a)
	return d, r, err
}

func refusalOf(what string, v policy.Verdict) error {
	return fault.New(fault.Forbidden, "the alert policy refuses %s: %s", what, cmp.Or(v.Reason, "it gives no reason"))
}

// refuseDraft puts the alert policy's no on record.
func (s *Service) refuseDraft(ctx context.Context, caller token.Token, d dissemination.Draft) error {
	return cmp.Or(s.Store.Write(ctx, func(tx *store.Tx) error {
		return dissemination.RecordRefusal(ctx, tx, caller.Actor(), "alert.refused", caller.ID, "“"+d.Describe()+"”", d.Reason, d.Decision)
	}), refusalOf("it", d.Verdict))
}

// SendAlert takes an alert in. When it returns, no crash can lose it. Repeated with the
// same key, or with the same sender and identifier, it returns the alert of the first time.
func (s *Service) SendAlert(ctx context.Context, caller token.Token, key string, sub Submission) (_ *alert.Alert, repeated bool, _ error) {
	once, err := idempotencyKey(caller, policy.SendAlert, key, sub)
	if err != nil {
		return nil, false, err
	}
	d, r, invalid := s.draft(ctx, caller, sub)
	if invalid != nil && (key == "" || fault.KindOf(invalid) != fault.Invalid) { // a repeat is answered even if it would be refused by now
		return nil, false, invalid
	}
	if invalid == nil && !d.Allow {
		return nil, false, s.refuseDraft(ctx, caller, d)
	}
	var id string
	var known bool
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		id, repeated, err = tx.Once(ctx, once, func() (id string, err error) {
			if invalid != nil {
				return "", invalid
			}
			id, known, err = s.admitAlert(ctx, tx, d, r)
			return id, err
		})
		return err
	})
	if err != nil {
		return nil, false, err
	}
	a, err := s.Store.Alert(ctx, id)
	return a, repeated || known, err
}

// admitAlert stores a draft, unless it bears on an alert that its sender may not cancel.
func (s *Service) admitAlert(ctx context.Context, tx *store.Tx, d dissemination.Draft, r ruling) (id string, repeated bool, _ error) {
	dir, err := tx.Directory(ctx)
	if err != nil {
		return "", false, err
	}
	id, related, err := dissemination.Admit(ctx, tx, d)
	if repeated = id != d.ID; err != nil || repeated {
		return id, repeated, err
	}
	for _, other := range related {
		if may, err := s.ruleIn(ctx, r.caller, dir, policy.CancelAlert, alertResource(other)); err != nil || !may.Allow {
			return "", false, cmp.Or[error](err, fault.New(fault.Forbidden, "it refers to an alert that you may not replace or cancel"))
		}
	}
	return id, false, r.record(ctx, tx)
}

// AlertPreview is what sending an alert would do.
type AlertPreview struct {
	*alert.Alert
	dissemination.Forecast
	PolicyVersion string
}

// PreviewAlert checks an alert and works out whom it would reach. Nothing is stored or sent.
func (s *Service) PreviewAlert(ctx context.Context, caller token.Token, sub Submission) (p AlertPreview, _ error) {
	d, _, err := s.draft(ctx, caller, sub)
	if err != nil {
		return p, err
	}
	if !d.Allow {
		return p, refusalOf("it", d.Verdict)
	}
	p = AlertPreview{Alert: d.Alert, PolicyVersion: d.Decision.Version}
	p.Forecast, err = s.Alerts.Forecast(ctx, d.Alert)
	return p, err
}

// openAlert reads an alert for an action, or refuses as the access policy would for one that exists.
func (s *Service) openAlert(ctx context.Context, caller token.Token, action policy.Action, id string) (*alert.Alert, ruling, error) {
	a, err := s.Store.Alert(ctx, id)
	if fault.KindOf(err) == fault.NotFound {
		err = cmp.Or(s.Authorise(ctx, caller, action), err)
	}
	if err != nil {
		return nil, ruling{}, err
	}
	r, err := s.authorise(ctx, caller, action, alertResource(a))
	if err != nil {
		return nil, r, err
	}
	return a, r, nil
}

// ApproveAlert lets an alert go out that somebody else has sent.
func (s *Service) ApproveAlert(ctx context.Context, caller token.Token, id string) (*alert.Alert, error) {
	a, r, err := s.openAlert(ctx, caller, policy.ApproveAlert, id)
	if err != nil {
		return nil, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return nil, err
	}
	repeated, err := a.CheckApprover(caller.Actor(), time.Now())
	if fault.KindOf(err) == fault.Forbidden {
		return nil, cmp.Or(s.Store.Write(ctx, func(tx *store.Tx) error {
			tx.Audit(audit.Entry{Actor: caller.Actor(), Kind: "alert.approval_refused", Subject: id, Text: "Refused the sender's own approval."})
			return nil
		}), err)
	}
	if repeated || err != nil {
		return a, err
	}
	verdict, decision, err := s.Alerts.Approval(ctx, a, senderOf(caller, dir))
	if err != nil {
		return nil, err
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		if err := r.record(ctx, tx); err != nil || !verdict.Allow {
			return cmp.Or(err, dissemination.RecordRefusal(ctx, tx, caller.Actor(), "alert.approval_refused", id, "an approval", verdict.Reason, decision))
		}
		return tx.ChangeAlerts(ctx, caller.Actor(), func(l *store.Ledger) error {
			c, err := l.Open(id)
			if err != nil {
				return err
			}
			a = c.Alert
			return c.Approve(l, decision)
		})
	})
	if err == nil && !verdict.Allow {
		err = refusalOf("the approval", verdict)
	}
	return a, err
}

const maxCancelReason = 1000

// CancelAlert ends an alert, and tells everybody who was sent it. One that has not gone out is withdrawn in silence.
func (s *Service) CancelAlert(ctx context.Context, caller token.Token, id, reason string) (*alert.Alert, error) {
	a, r, err := s.openAlert(ctx, caller, policy.CancelAlert, id)
	if err != nil {
		return nil, err
	}
	var wrong fault.Problems
	if wrong.Length("reason", reason, maxCancelReason); len(wrong) > 0 {
		return nil, wrong.Err()
	}
	d, err := s.cancellation(ctx, caller, a, reason)
	if err != nil {
		return nil, err
	}
	if !d.Allow && a.State == alert.Active {
		return nil, s.refuseDraft(ctx, caller, d)
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		var owed bool
		_, err := tx.ChangeAlert(ctx, id, caller.Actor(), func(c *alert.Change) (err error) {
			owed, err = c.Withdraw(reason)
			return err
		})
		switch {
		case err != nil || !owed:
			return cmp.Or(err, r.record(ctx, tx))
		case !d.Allow:
			return refusalOf("it", d.Verdict)
		}
		_, _, err = s.admitAlert(ctx, tx, d, r)
		return err
	})
	if err != nil {
		return nil, err
	}
	return s.Store.Alert(ctx, id)
}

// cancellation drafts the Cancel message for an alert. It is not held to CAP's rules, which somebody else's alert may have broken.
func (s *Service) cancellation(ctx context.Context, caller token.Token, a *alert.Alert, reason string) (dissemination.Draft, error) {
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return dissemination.Draft{}, err
	}
	now, sender := time.Now().UTC().Truncate(time.Second), s.Alerts.Sender
	if a.Origin == alert.Own {
		sender = a.CAP.Sender
	}
	c := alert.New(a.Cancellation(sender, reason, now), alert.Own, senderOf(caller, dir), now)
	c.CAP.Identifier, c.Digest, c.Reach = c.ID, ident.Derive("cap", c.ID), a.Reach
	return s.Alerts.Decide(ctx, c)
}

// AcknowledgeAlert records that a person has seen an alert. An empty person is the caller.
func (s *Service) AcknowledgeAlert(ctx context.Context, caller token.Token, id, person string) (*alert.Alert, error) {
	a, missing := s.Store.Alert(ctx, id)
	resource := policy.Resource{}
	if missing == nil {
		resource = alertResource(a)
	}
	resource.Person = cmp.Or(person, caller.Person)
	r, err := s.authorise(ctx, caller, policy.AcknowledgeAlert, resource)
	if err = cmp.Or(err, missing); err != nil {
		return nil, err
	}
	if resource.Person == "" {
		return nil, fault.Field("person", "no person is named; say who has seen it")
	}
	how := "in the app"
	if resource.Person != caller.Person {
		how = "recorded by " + caller.Actor()
	}
	err = s.Store.WriteInTurn(ctx, func(tx *store.Tx) (err error) {
		a, err = tx.Acknowledge(ctx, id, resource.Person, caller.Actor(), how)
		return cmp.Or(err, r.record(ctx, tx))
	})
	return a, err
}

package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/edxl"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// errOvertaken means that an envelope with the same id, or about the same emergency, was stored while this one was being worked out.
var errOvertaken = errors.New("another envelope came first")

// delivery is all that one envelope does. It is worked out and authorised first, and then stored as one.
type delivery struct {
	edxl.Envelope
	caller token.Token
	dir    *org.Directory
	// key is that of its own receipt.
	key string
	// cited holds, by key, the receipts of the envelopes that it refers to.
	cited map[string]store.EnvelopeReceipt
	// earlier is all the escalations of those, and changed the ones that it corrects or cancels.
	earlier, changed []*escalation.Escalation
	rulings          []ruling
	started          []addressed
	refused          []string
}

func envelopeKey(r edxl.Reference) string { return ident.Derive("edxl", r.Sender, r.ID) }

func (s *Service) deliver(ctx context.Context, caller token.Token, e edxl.Envelope) (receipt store.EnvelopeReceipt, started bool, err error) {
	action := policy.RaiseEscalation
	if e.Kind == edxl.Cancel {
		action = policy.CancelEscalation
	}
	if err := s.Authorise(ctx, caller, action); err != nil {
		return receipt, false, err
	}
	d := &delivery{Envelope: e, caller: caller, key: envelopeKey(e.Reference()), cited: map[string]store.EnvelopeReceipt{}}
	receipt, err = s.Store.EnvelopeReceipt(ctx, d.key)
	if err == nil && receipt.Digest != "" && receipt.Digest != e.Digest() { // real senders reuse ids, and this may be a new emergency
		d.key = ident.Derive("edxl", d.key, e.Digest())
		receipt, err = s.Store.EnvelopeReceipt(ctx, d.key)
	}
	if err != nil || receipt.Digest != "" {
		return receipt, false, err
	}
	if d.dir, err = s.Store.Directory(ctx); err != nil {
		return receipt, false, err
	}
	if e.Kind == edxl.Update || e.Kind == edxl.Cancel {
		err = s.follow(ctx, d)
	}
	if err == nil && e.Kind != edxl.Cancel {
		err = s.address(ctx, d)
	}
	if err != nil {
		return receipt, false, err
	}
	receipt = d.receipt()
	return receipt, len(d.started) > 0, s.Store.Write(ctx, func(tx *store.Tx) error { return d.commit(ctx, tx, receipt) })
}

func (d *delivery) drill() bool { return d.Status != edxl.Actual }

// follow finds the escalations that an Update or a Cancel is about. An exercise never touches what is real, nor the reverse.
func (s *Service) follow(ctx context.Context, d *delivery) error {
	var ids []string
	for _, r := range d.References {
		r.Sender = cmp.Or(r.Sender, d.Sender)
		receipt, err := s.Store.EnvelopeReceipt(ctx, envelopeKey(r))
		if err != nil {
			return err
		}
		if receipt.Digest != "" {
			d.cited[envelopeKey(r)], ids = receipt, org.AppendNew(ids, receipt.Escalations...)
		}
	}
	action := policy.CorrectEscalation
	if d.Kind == edxl.Cancel {
		action = policy.CancelEscalation
	}
	for _, id := range ids {
		e, r, err := s.open(ctx, d.caller, action, id, "")
		if err != nil && fault.KindOf(err) != fault.NotFound {
			return err
		}
		if e == nil || e.Drill != d.drill() {
			continue
		}
		// Those who were told of the first report may not be cleared for an update that is marked higher.
		if d.earlier = append(d.earlier, e); !e.State.Closed() && (d.Kind == edxl.Cancel || org.Clears(e.Sensitivity, string(d.Confidentiality))) {
			d.changed, d.rulings = append(d.changed, e), append(d.rulings, r)
		}
	}
	if d.Kind == edxl.Cancel && len(d.earlier) == 0 {
		return fault.New(fault.Invalid, "nothing was cancelled: its distributionReference names no envelope that started an escalation here with the status %s", d.Status)
	}
	return nil
}

// over returns an emergency with what the envelope says in place of what it had. What the envelope leaves out stays.
func (d *delivery) over(e escalation.Emergency) escalation.Emergency {
	said := d.Emergency()
	if e.Summary == "" || len(d.Contents) > 0 {
		e.Summary, e.Details, e.Caller = heading(e.Labels[unlistedLabel], said.Summary), cmp.Or(said.Details, e.Details), said.Caller
	}
	e.Place, e.PostalCode, e.Location = cmp.Or(said.Place, e.Place), cmp.Or(said.PostalCode, e.PostalCode), cmp.Or(said.Location, e.Location)
	e.Callback, e.Priority = cmp.Or(said.Callback, e.Callback), cmp.Or(d.Priority(), e.Priority)
	return e
}

func (d *delivery) receipt() store.EnvelopeReceipt {
	r := store.EnvelopeReceipt{Digest: d.Digest(), Refused: d.refused}
	for _, e := range d.earlier {
		r.Escalations = append(r.Escalations, e.ID)
	}
	for _, a := range d.started {
		r.Escalations = append(r.Escalations, a.ID)
	}
	return r
}

func (d *delivery) commit(ctx context.Context, tx *store.Tx, receipt store.EnvelopeReceipt) error {
	if err := d.remember(ctx, tx, d.key, store.EnvelopeReceipt{}, receipt); err != nil {
		return err
	}
	for key, was := range d.cited { // so that cancelling the first report also cancels what this adds to it
		next := was
		next.Escalations = org.AppendNew(slices.Clone(was.Escalations), receipt.Escalations...)
		if err := d.remember(ctx, tx, key, was, next); err != nil {
			return err
		}
	}
	for i, e := range d.changed {
		d.log(tx, e.ID, "")
		_, err := tx.Change(ctx, e.ID, d.caller.Actor(), d.change)
		if err = cmp.Or(err, d.rulings[i].record(ctx, tx)); err != nil {
			return err
		}
	}
	for _, a := range d.started {
		if err := a.raise(ctx, tx, d.dir, a.ruling); err != nil {
			return err
		}
		d.log(tx, a.ID, a.why)
	}
	if len(d.refused) == 0 {
		return nil
	}
	// The sender may take any acknowledgement for a success.
	about := receipt.Escalations[0]
	d.log(tx, about, "Nobody was rung for some of its recipients: "+strings.Join(d.refused, "; ")+".")
	return tx.RaiseAlarm(ctx, alarm.Cause{Key: "edxl/" + about, Subject: about, Priority: 2, Drill: d.drill(),
		Summary: "An EDXL envelope asks for a role that is not listed here, so nobody was rung for it. The escalation's timeline names it."})
}

func (d *delivery) remember(ctx context.Context, tx *store.Tx, key string, was, next store.EnvelopeReceipt) error {
	switch now, err := tx.EnvelopeReceipt(ctx, key); {
	case err != nil:
		return err
	case now.Digest != was.Digest || !slices.Equal(now.Escalations, was.Escalations):
		return errOvertaken
	}
	return tx.SaveEnvelopeReceipt(ctx, key, next)
}

func (d *delivery) change(c *escalation.Change) error {
	switch {
	case c.State.Closed():
		return errOvertaken
	case d.Kind == edxl.Cancel:
		return c.Close(escalation.Cancelled, fmt.Sprintf("Called off by %.200s", cmp.Or(d.Sender, "its sender")))
	}
	return c.Correct(d.over(c.Emergency))
}

func (d *delivery) log(tx *store.Tx, id, more string) {
	tx.Audit(audit.Entry{Actor: d.caller.Actor(), Kind: "escalation.relayed", Subject: id, Data: d.Reference(),
		Text: strings.TrimSpace(fmt.Sprintf("By the EDXL %s %.100q from %.100q. %s", d.Kind, d.ID, d.Sender, more))})
}

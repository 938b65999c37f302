package reception

import (
	"context"
	"strings"

	"github.com/tocsin/tocsin/connectors/mail"
	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/org"
)

// addressee returns the source whose id is the part of an address before the @.
func (d *Desk) addressee(ctx context.Context, address string) (org.Source, error) {
	dir, err := d.store.Directory(ctx)
	if err != nil {
		return org.Source{}, err
	}
	id, _, _ := strings.Cut(address, "@")
	for _, s := range dir.Sources() {
		if strings.EqualFold(s.ID, id) && len(s.Senders) > 0 {
			return s, nil
		}
	}
	return org.Source{}, &mail.Refusal{Reason: "no source takes mail at this address"}
}

// Recipient implements [mail.Inbox].
func (d *Desk) Recipient(ctx context.Context, address string) error {
	_, err := d.addressee(ctx, address)
	return err
}

// Letter implements [mail.Inbox].
func (d *Desk) Letter(ctx context.Context, l mail.Letter) error {
	source, err := d.addressee(ctx, l.To)
	if err != nil {
		return err
	}
	if !source.Sends(l.From) {
		const reason = "the sender is not among the source's senders"
		if _, err := d.turnAway(ctx, source, "Mail", l.From, reason); err != nil {
			return err
		}
		return &mail.Refusal{Reason: reason}
	}
	outcomes, err := d.Receive(ctx, source, intake.FromMessage(intake.Mail, l.From, l.To, l.Subject, l.Text))
	if err == nil && outcomes[0].Result == Refused {
		return &mail.Refusal{Reason: outcomes[0].Reason}
	}
	return err
}

// turnAway records a stranger's message, unless one has just been, so that strangers cannot fill the log. It reports which.
func (d *Desk) turnAway(ctx context.Context, source org.Source, what, from, reason string) (recorded bool, _ error) {
	d.log.Warn("a message was refused", "what", what, "source", source.ID)
	outcomes, err := d.process(ctx, source, nil, func(_ context.Context, t *turn) ([]Outcome, error) {
		if t.standing.Refusal, t.standing.RefusedAt = reason, t.tx.Now(); !t.fresh(what, reason) {
			return nil, nil
		}
		t.note(source.Ref().String(), "source.refused", evidence{}, "%s from %.200q was refused, because %s", what, from, reason)
		return []Outcome{{Result: Refused, Reason: reason}}, nil
	})
	return len(outcomes) > 0, err
}

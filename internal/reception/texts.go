package reception

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/connectors/sms"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// confusable is how long after a question a bare yes may still be meant for it, even if it is over.
	confusable    = time.Hour
	notUnderstood = "That was not understood, and nobody has read it. Reply YES or NO and the code. In an emergency, call dispatch."
	notAsked      = "Nothing is waiting for that answer. Check the code, or contact dispatch."
)

// strangers stands for the senders of text messages that are nobody's. No source's id has a space.
var strangers = org.Source{ID: "text messages"}

// Receipt implements [sms.Inbox].
func (d *Desk) Receipt(ctx context.Context, receipt string, delivered bool, detail string) error {
	a, err := d.attempt(ctx, receipt)
	if err != nil {
		return err
	}
	report := contract.Report{Attempt: a.Attempt, StartedAt: a.StartedAt, At: time.Now().UTC(), Outcome: page.Unreachable, Receipt: cmp.Or(detail, "no reason given")}
	if delivered {
		report.Outcome = page.Sent
	}
	return d.store.Write(ctx, func(tx *store.Tx) error {
		_, err := tx.ChangeMatter(ctx, a.Attempt, d.planner.Judges(ctx), func(c matter.Change) { c.Record(report) })
		return err
	})
}

// Text implements [sms.Inbox]. A message is a device's report, an answer or a source's event, in that order.
func (d *Desk) Text(ctx context.Context, t sms.Text) (string, error) {
	dir, err := d.store.Directory(ctx)
	if err != nil {
		return "", err
	}
	for device := range dir.Devices() {
		if org.SameNumber(device.SMS, t.From) {
			return "", d.fleet.HearText(ctx, device, t.ID, t.Body)
		}
	}
	parties := partiesAt(dir, t.From)
	if r, is := intake.ParseReply(t.Body); is && len(parties) > 0 {
		return d.reply(ctx, dir, parties, t.From, r)
	}
	for _, source := range dir.Sources() {
		if source.Sends(t.From) {
			outcomes, err := d.Receive(ctx, source, intake.FromMessage(intake.SMS, t.From, t.To, "", t.Body))
			if err != nil || outcomes[0].Result != Refused {
				return "", err
			}
			return "Nobody was called, because " + outcomes[0].Reason + ".", nil
		}
	}
	if len(parties) > 0 {
		return notUnderstood, d.overhear(ctx, dir, parties, t)
	}
	// An answer costs money, and may be answered in turn by a machine.
	if recorded, err := d.turnAway(ctx, strangers, "A text message", t.From, "its number is not known"); !recorded {
		return "", err
	}
	return "This number is not known here, and nobody was called. In an emergency, call your emergency number.", nil
}

// partiesAt returns the people and the roles' desks that have a phone number.
func partiesAt(dir *org.Directory, number string) (all []matter.Party) {
	for _, person := range dir.Owners(number) {
		all = append(all, matter.Party(person))
	}
	for _, role := range dir.Roles() {
		if desk := matter.PartyOf("", role.ID); slices.ContainsFunc(desk.Contacts(dir), func(c string) bool { return org.Reaches(c, number) }) {
			all = append(all, desk)
		}
	}
	return all
}

// texted returns what went to a number as text messages.
func (d *Desk) texted(ctx context.Context, dir *org.Directory, parties []matter.Party, number string) (all []question, _ error) {
	for _, p := range parties {
		asked, err := d.questions(ctx, dir, p, func(a *matter.Attempt) bool { return page.Scheme(a.Contact) == "sms" && org.Reaches(a.Contact, number) })
		if err != nil {
			return nil, err
		}
		all = append(all, asked...)
	}
	return all, nil
}

// overhear puts a text that is no answer on the record of the question that its sender was last asked, if that was lately.
func (d *Desk) overhear(ctx context.Context, dir *org.Directory, parties []matter.Party, t sms.Text) error {
	asked, err := d.texted(ctx, dir, parties, t.From)
	if err != nil || len(asked) == 0 || time.Since(asked[0].StartedAt) > confusable {
		return err
	}
	q := asked[0]
	return d.remark(ctx, q.Subject, q.Party.Actor(), "attempt.texted", fmt.Sprintf("%s wrote, which is neither yes nor no: %.500s", q.Party.Name(dir), t.Body))
}

func (d *Desk) reply(ctx context.Context, dir *org.Directory, parties []matter.Party, from string, r intake.Reply) (string, error) {
	asked, err := d.texted(ctx, dir, parties, from)
	if err != nil {
		return "", err
	}
	var meant []question
	for _, q := range asked {
		fits := q.Asks() && r.Code == page.ReplyCode(q.message.ID) || r.Code == "" && (q.open || time.Since(q.StartedAt) < confusable)
		if fits && !slices.ContainsFunc(meant, q.same) {
			meant = append(meant, q)
		}
	}
	switch {
	case len(meant) == 1 && meant[0].Asks() && (r.Code != "" || time.Since(meant[0].StartedAt) < confusable):
		reply, err := d.answer(ctx, meant[0], r, meant[0].Tells, "by text message")
		return page.ReplyCode(meant[0].message.ID) + ": " + reply.Text, err
	case len(meant) > 0 && r.Code == "":
		return "That could mean more than one thing, so it does not count. Reply again with the code, like YES 12345.", nil
	case len(meant) > 1:
		return "Two requests have that code, so that does not count. Answer in the app, or contact dispatch.", nil
	case r.Accept:
		return d.acknowledge(ctx, parties, r.Code)
	}
	return notAsked, nil
}

// acknowledge does that to the alert that has a code.
func (d *Desk) acknowledge(ctx context.Context, parties []matter.Party, code string) (string, error) {
	ids, err := d.store.AlertIDsIn(ctx, alert.Active)
	ids = slices.DeleteFunc(ids, func(id string) bool { return page.ReplyCode(id) != code })
	if err != nil || len(ids) != 1 || len(parties) != 1 {
		return notAsked, err
	}
	reply, err := d.Acknowledge(ctx, ids[0], parties[0].Person(), "by text message")
	if reply == notAsked {
		return reply, err
	}
	return code + ": " + reply, err
}

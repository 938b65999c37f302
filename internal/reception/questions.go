package reception

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
)

// answerable is how far back an answer is matched with a question.
const answerable = 7 * 24 * time.Hour

// question is an attempt that somebody may answer, whether or not it asked them to.
type question struct {
	*matter.Attempt
	message page.Message
	// open is false once an answer would change nothing.
	open bool
}

// same reports whether two attempts ask one party one thing.
func (q question) same(other question) bool {
	return q.Subject == other.Subject && q.Seat == other.Seat && q.Party == other.Party && q.Topic == other.Topic
}

// questions returns what a party has been sent by the attempts that are wanted, newest first.
func (d *Desk) questions(ctx context.Context, dir *org.Directory, p matter.Party, wanted func(*matter.Attempt) bool) (all []question, _ error) {
	attempts, err := d.store.AttemptsOn(ctx, p, time.Now().Add(-answerable))
	if err != nil {
		return nil, err
	}
	for _, a := range attempts {
		if !wanted(a) {
			continue
		}
		m, err := d.store.Matter(ctx, a.Attempt)
		if fault.KindOf(err) == fault.NotFound {
			continue
		}
		if err != nil {
			return nil, err
		}
		_, withdrawn := m.Withdrawn(a.Attempt, dir)
		all = append(all, question{a, m.Message(a.Attempt, dir), a.Asks() && !withdrawn})
	}
	return all, nil
}

// answer records a yes or a no, given after hearing a revision, and returns what to tell the person.
func (d *Desk) answer(ctx context.Context, q question, r intake.Reply, heard int, by string) (reply page.Reply, _ error) {
	report := contract.Report{Attempt: q.Attempt.Attempt, StartedAt: q.StartedAt, At: time.Now().UTC(), Outcome: matter.OutcomeOf(r.Accept), Heard: heard, By: by}
	err := d.store.Write(ctx, func(tx *store.Tx) error {
		_, err := tx.ChangeMatter(ctx, report.Attempt, d.planner.Judges(ctx), func(c matter.Change) {
			reply = c.Record(report)
			if e, is := c.(*escalation.Change); is && reply.Verdict == page.Yours && r.Arrival > 0 && e.Arrive(q.Person, r.Arrival) != nil {
				reply.Text += " Your time of arrival was not taken."
			}
		})
		return err
	})
	return reply, err
}

// remark adds a line to a timeline.
func (d *Desk) remark(ctx context.Context, subject, actor, kind, text string) error {
	return d.writes.Do(ctx, func(_ context.Context, tx *store.Tx) error {
		tx.Audit(audit.Entry{Actor: actor, Kind: kind, Subject: subject, Text: text})
		return nil
	})
}

// attempt returns the one that a receipt names. It waits a little for a record that the receipt has overtaken.
func (d *Desk) attempt(ctx context.Context, receipt string) (*matter.Attempt, error) {
	subject, id, _ := strings.Cut(receipt, ".")
	changed, unwatch := d.store.Watch(subject)
	defer unwatch()
	a, found, err := d.store.FindAttempt(ctx, subject, id)
	for patience := time.After(2 * time.Second); err == nil && !found; {
		select {
		case <-changed:
			a, found, err = d.store.FindAttempt(ctx, subject, id)
		case <-patience:
			err = errors.New("a receipt is for an attempt that is not on record")
		}
	}
	return a, err
}

// Answer records a yes or a no to the attempt that a receipt names, and returns what to tell the person.
func (d *Desk) Answer(ctx context.Context, receipt string, accept bool, heard int, by string) (string, error) {
	a, err := d.attempt(ctx, receipt)
	if err != nil {
		return "", err
	}
	dir, err := d.store.Directory(ctx)
	if err != nil || dir.Deactivated(org.Ref{Kind: org.KindPerson, ID: a.Person}) {
		return notAsked, err
	}
	reply, err := d.answer(ctx, question{Attempt: a}, intake.Reply{Accept: accept}, heard, by)
	return reply.Text, err
}

// Acknowledge records that a person has seen an alert, and returns what to tell them.
func (d *Desk) Acknowledge(ctx context.Context, id, person, by string) (string, error) {
	err := d.store.WriteInTurn(ctx, func(tx *store.Tx) error {
		_, err := tx.Acknowledge(ctx, id, person, matter.Party(person).Actor(), by)
		return err
	})
	if fault.KindOf(err) != 0 {
		return notAsked, nil
	}
	return "You have acknowledged this alert.", err
}

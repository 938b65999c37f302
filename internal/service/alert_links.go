package service

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
)

const acknowledged = "You have acknowledged this alert."

// told returns an alert as a recipient was first told it.
func told(a *alert.Alert, r *alert.Recipient) page.Message {
	first := *r
	first.Told = 0
	return a.Message(a.Wording(&first, "", time.Now()), nil)
}

// alertQuestion is [Service.Question] for the link of an alert.
func (s *Service) alertQuestion(ctx context.Context, of contract.Attempt) (Question, error) {
	a, errAlert := s.Store.Alert(ctx, of.Subject)
	r, found, errRecipient := s.Store.Recipient(ctx, of.Subject, of.Person)
	if err := cmp.Or(errAlert, errRecipient); err != nil || !found {
		return Question{}, cmp.Or[error](err, fault.New(fault.NotFound, "This alert is no longer on record."))
	}
	q := Question{Message: told(a, r), Accept: true, Moot: a.Over(time.Now())}
	if q.Moot == "" && r.Status == alert.Acknowledged {
		q.Moot = acknowledged
	}
	return q, nil
}

// alertAnswer is [Service.Answer] for the link of an alert.
func (s *Service) alertAnswer(ctx context.Context, of contract.Attempt) (Answered, error) {
	q, err := s.alertQuestion(ctx, of)
	if err != nil {
		return Answered{}, err
	}
	answered := Answered{Message: q.Message, Accept: true, Reply: page.Reply{Verdict: page.Excused, Text: acknowledged}}
	err = s.Store.WriteInTurn(ctx, func(tx *store.Tx) error {
		a, err := tx.Acknowledge(ctx, of.Subject, of.Person, matter.Party(of.Person).Actor(), "by link")
		if a != nil {
			answered.State, answered.Reply.Text = string(a.StateAt(tx.Now())), cmp.Or(a.Over(tx.Now()), acknowledged)
		}
		return err
	})
	if fault.KindOf(err) == fault.Conflict {
		err = tooLate(answered.Standing, answered.Reply)
	}
	return answered, err
}

package service

import (
	"context"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/timeout"
)

// Question is what an answer link would answer.
type Question struct {
	Message page.Message
	Accept  bool
	// Moot says why the answer would change nothing, if it would not.
	Moot string
}

// Answered is the effect of following an answer link.
type Answered struct {
	Standing
	Message page.Message
	Accept  bool
	Reply   page.Reply
}

// Standing is where an escalation, or a search for a stand-in, stands.
type Standing struct {
	State string
	// AcceptedBy is who has it, if anybody does.
	AcceptedBy string
}

func standingOf(m matter.Matter, seat int) Standing {
	switch m := m.(type) {
	case *escalation.Escalation:
		return Standing{string(m.State), m.AcceptedBy()}
	case *timeout.Timeout:
		return Standing{string(m.State), m.Searches[seat].StandIn}
	case *task.Task:
		if s := m.Seats[seat]; s.Stage.Reached(task.Accepted) {
			return Standing{string(m.State), s.Person}
		}
		return Standing{State: string(m.State)}
	}
	return Standing{}
}

// TooLate is the refusal of an answer that no longer counts.
type TooLate struct {
	Refusal *fault.Error
	Standing
}

func (t *TooLate) Error() string { return t.Refusal.Error() }
func (t *TooLate) Unwrap() error { return t.Refusal }

func tooLate(s Standing, reply page.Reply) error {
	return &TooLate{fault.New(fault.Conflict, "%s", reply.Text), s}
}

// readLink refuses the links of somebody who has been deactivated, which would still show them the emergency.
func (s *Service) readLink(ctx context.Context, sealed string) (link.Answer, error) {
	answer, err := s.Links.Read(sealed, time.Now())
	if err != nil {
		return answer, err
	}
	dir, err := s.Store.Directory(ctx)
	if err == nil && dir.Deactivated(org.Ref{Kind: org.KindPerson, ID: answer.Attempt.Person}) {
		err = fault.New(fault.Expired, "You are no longer on this organisation's list. Contact dispatch.")
	}
	return answer, err
}

// Question describes a link without acting on it. The link is its own authority.
func (s *Service) Question(ctx context.Context, link string) (Question, error) {
	answer, err := s.readLink(ctx, link)
	if err != nil {
		return Question{}, err
	}
	if answer.Attempt.Matter == contract.AboutAlert {
		return s.alertQuestion(ctx, answer.Attempt)
	}
	m, err := s.Store.Matter(ctx, answer.Attempt)
	if err != nil {
		return Question{}, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return Question{}, err
	}
	q := Question{Message: m.Message(answer.Attempt, dir), Accept: answer.Accept}
	if err := stillCleared(dir, q.Message); err != nil {
		return Question{}, err
	}
	// Somebody who declined may still change their mind.
	if reply, withdrawn := m.Withdrawn(answer.Attempt, dir); withdrawn && (reply.Verdict != page.Excused || !answer.Accept) {
		q.Moot = reply.Text
	}
	return q, nil
}

// Answer gives the answer that a link carries.
func (s *Service) Answer(ctx context.Context, link string) (Answered, error) {
	answer, err := s.readLink(ctx, link)
	if err != nil {
		return Answered{}, err
	}
	if answer.Attempt.Matter == contract.AboutAlert {
		return s.alertAnswer(ctx, answer.Attempt)
	}
	a, stands := Answered{Accept: answer.Accept}, false
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		m, err := tx.ChangeMatter(ctx, answer.Attempt, s.Planner.Judges(ctx), func(c matter.Change) {
			a.Reply, stands = c.Answer(answer.Attempt, answer.Issued, answer.Heard, answer.Accept)
		})
		if err != nil {
			return err
		}
		dir, err := tx.Directory(ctx)
		if err != nil {
			return err
		}
		a.Standing, a.Message = standingOf(m, answer.Attempt.Seat), m.Message(answer.Attempt, dir)
		return stillCleared(dir, a.Message)
	})
	if err == nil && !stands {
		err = tooLate(a.Standing, a.Reply)
	}
	return a, err
}

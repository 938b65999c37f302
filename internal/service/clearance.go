package service

import (
	"context"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/token"
)

const screenedBody = `{"text":"This record is above your clearance."}`

// sensitivityOf returns that of an escalation or a task, and "" for any other subject.
func (s *Service) sensitivityOf(ctx context.Context, subject string) (level string, err error) {
	switch {
	case escalation.IsID(subject):
		var e *escalation.Escalation
		if e, err = s.Store.Escalation(ctx, subject); err == nil {
			level = e.Sensitivity
		}
	case task.IsID(subject):
		var t *task.Task
		if t, err = s.Store.Task(ctx, subject); err == nil {
			level = t.Sensitivity
		}
	}
	if fault.KindOf(err) == fault.NotFound {
		return "", nil
	}
	return level, err
}

// stillCleared refuses the link of somebody whose clearance has been lowered since it was sent.
func stillCleared(dir *org.Directory, m page.Message) error {
	if person, known := dir.Person(m.Person); known && !person.ClearedFor(m.Sensitivity) {
		return fault.New(fault.Expired, "You are no longer cleared for this. Contact dispatch.")
	}
	return nil
}

// screen tells which subjects are above one caller's clearance.
type screen struct {
	*Service
	refused map[string]bool // by sensitivity
	above   map[string]bool // by subject
}

func (s *Service) screenFor(ctx context.Context, caller token.Token, action policy.Action) (screen, error) {
	c := screen{s, map[string]bool{}, map[string]bool{}}
	for _, level := range org.Clearances {
		r, err := s.rule(ctx, caller, action, policy.Resource{Sensitivity: level})
		if err != nil {
			return c, err
		}
		if !r.Allow {
			c.refused[level] = true
		}
	}
	return c, nil
}

func (c screen) hides(ctx context.Context, subject string) (bool, error) {
	above, known := c.above[subject]
	if known || len(c.refused) == 0 {
		return above, nil
	}
	level, err := c.sensitivityOf(ctx, subject)
	if len(c.above) > maxRemembered {
		clear(c.above)
	}
	if err == nil {
		c.above[subject] = c.refused[level]
	}
	return c.refused[level], err
}

// records withholds bodies, and keeps the headers so that the chain can still be followed. The salt goes too, or a body could be guessed from its digest.
func (c screen) records(ctx context.Context, records []audit.Record) error {
	for i, r := range records {
		switch above, err := c.hides(ctx, r.Subject); {
		case err != nil:
			return err
		case above:
			records[i].Salt, records[i].Body = "", screenedBody
		}
	}
	return nil
}

package service

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

// gather lets records that were made together be read together, so that they can be put in order.
const gather = 50 * time.Millisecond

func seqOf(r audit.Record) string { return strconv.FormatInt(r.Seq, 10) }

func (s *Service) records(ctx context.Context, subject string, p Page) (List[audit.Record], error) {
	after, err := p.afterNumber()
	if err != nil {
		return List[audit.Record]{}, err
	}
	records, err := s.Store.AuditRecords(ctx, subject, after, p.Limit+1)
	return paged(records, p.Limit, seqOf), err
}

func (p Page) afterNumber() (int64, error) {
	if p.After == "" {
		return 0, nil
	}
	n, err := strconv.ParseInt(p.After, 10, 64)
	if err != nil {
		return 0, fault.New(fault.Invalid, "after must be the next of an earlier page")
	}
	return n, nil
}

// offStory matches the records that are evidence but add nothing to the story:
// access decisions, archiving, and the attempt's side of an answer that is told already.
func offStory(r audit.Record) bool {
	return strings.HasPrefix(r.Kind, "access.") || r.Kind == "attempt.answered" || r.Kind == audit.ArchivedKind
}

// Timeline is part of the story of an escalation, a timeout or an alert.
type Timeline struct {
	List[audit.Record]
	// State was read first, so once Next is empty the story has caught up with it.
	State string
}

// Timeline returns what happened to an escalation, in order of time. If nothing
// has happened since p.After, it waits up to wait for something to.
func (s *Service) Timeline(ctx context.Context, caller token.Token, id string, p Page, wait time.Duration) (Timeline, error) {
	return s.timeline(ctx, id, p, wait, func() (string, error) {
		e, err := s.Escalation(ctx, caller, id)
		if err != nil {
			return "", err
		}
		return string(e.State), nil
	})
}

// TimeoutTimeline is [Service.Timeline] for a timeout.
func (s *Service) TimeoutTimeline(ctx context.Context, caller token.Token, id string, p Page, wait time.Duration) (Timeline, error) {
	return s.timeline(ctx, id, p, wait, func() (string, error) {
		t, dir, err := s.openTimeout(ctx, caller, policy.InspectTimeout, id)
		if err != nil {
			return "", err
		}
		_, err = s.authorise(ctx, caller, policy.InspectTimeout, timeoutResource(dir, t, t.Roles()))
		return string(t.State), err
	})
}

func (s *Service) timeline(ctx context.Context, id string, p Page, wait time.Duration, readState func() (string, error)) (Timeline, error) {
	changed, unwatch := s.Store.Watch(id)
	defer unwatch()
	giveUp := time.After(wait)
	for {
		state, err := readState()
		if err != nil {
			return Timeline{}, err
		}
		list, err := s.records(ctx, id, p)
		list.Items = slices.DeleteFunc(list.Items, offStory)
		slices.SortStableFunc(list.Items, func(a, b audit.Record) int { return a.Time.Compare(b.Time) })
		timeline := Timeline{list, state}
		if err != nil || len(list.Items) > 0 || list.Next != "" {
			return timeline, err
		}
		select {
		case <-changed:
			time.Sleep(gather)
			continue
		case <-giveUp:
		case <-s.Stopping:
		case <-ctx.Done():
		}
		return timeline, nil
	}
}

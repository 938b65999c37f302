package service

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/channels"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// Source is another system that sends events, and how it stands.
type Source struct {
	org.Source
	intake.Standing
}

// SourceWithKey authenticates a sender of events. Its key lets it do nothing else.
func (s *Service) SourceWithKey(ctx context.Context, key string) (org.Source, error) {
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return org.Source{}, err
	}
	source, known := dir.SourceWithKey(key)
	if !known {
		return source, fault.New(fault.Unauthenticated, "no source has this key; give one of those in the organisation's sources")
	}
	return source, nil
}

// Connectors returns how each way out stands.
func (s *Service) Connectors(ctx context.Context, caller token.Token) ([]channels.Status, error) {
	if err := s.Authorise(ctx, caller, policy.ReadHealth); err != nil {
		return nil, err
	}
	return s.Channels.Statuses(), nil
}

// Sources returns them all, in order of their ids.
func (s *Service) Sources(ctx context.Context, caller token.Token) (all []Source, _ error) {
	dir, err := s.Store.Directory(ctx)
	if err = cmp.Or(err, s.Authorise(ctx, caller, policy.ReadHealth)); err != nil {
		return nil, err
	}
	for _, source := range dir.Sources() {
		standing, err := s.Store.Source(ctx, source.ID)
		if err != nil {
			return nil, err
		}
		all = append(all, Source{source, standing})
	}
	return all, nil
}

// MaintainSource plans a window in which nothing is done about a source's events or its silence.
func (s *Service) MaintainSource(ctx context.Context, caller token.Token, id string, m Maintenance) (Source, error) {
	return s.changeSource(ctx, caller, id, func(dir *org.Directory, standing *intake.Standing, now time.Time) (audit.Entry, error) {
		return m.plan(&standing.Maintenance, org.KindSource, caller, dir, now)
	})
}

// ResumeSource ends the window that is open or, if none is, drops those that are planned.
func (s *Service) ResumeSource(ctx context.Context, caller token.Token, id string) (Source, error) {
	return s.changeSource(ctx, caller, id, func(_ *org.Directory, standing *intake.Standing, now time.Time) (audit.Entry, error) {
		return cutShort(&standing.Maintenance, org.KindSource, now)
	})
}

func (s *Service) changeSource(ctx context.Context, caller token.Token, id string, change func(*org.Directory, *intake.Standing, time.Time) (audit.Entry, error)) (changed Source, _ error) {
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return changed, err
	}
	source, known := dir.Source(id)
	r, err := s.authorise(ctx, caller, policy.MaintainSource, policy.Resource{ID: id})
	if err == nil && !known {
		err = fault.New(fault.NotFound, "%s", dir.Missing(source.Ref()))
	}
	if err != nil {
		return changed, err
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		return cmp.Or(r.record(ctx, tx), tx.ChangeSource(ctx, id, func(standing *intake.Standing) error {
			entry, err := change(dir, standing, tx.Now())
			entry.Actor, entry.Subject, changed = caller.Actor(), source.Ref().String(), Source{source, *standing}
			tx.Audit(entry)
			return err
		}))
	})
	return changed, err
}

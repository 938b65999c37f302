package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/capfeed"
	"github.com/tocsin/tocsin/internal/cmas"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/textfile"
	"github.com/tocsin/tocsin/internal/token"
)

// The routes that anybody may read.
const (
	PublicPath      = "/public/"
	PublicFeedPath  = PublicPath + "alerts.atom"
	PublicAlertPath = PublicPath + "alerts/"
)

// PublicFeed returns the Atom feed of our public alerts that are in force, and of the Cancels that have ended others early.
func (s *Service) PublicFeed(ctx context.Context) ([]byte, error) {
	ids, err := s.Store.ListedAlertIDs(ctx, time.Now())
	if err != nil {
		return nil, err
	}
	items := make([]capfeed.Item, len(ids))
	for i, id := range ids {
		a, err := s.Store.Alert(ctx, id)
		if err != nil {
			return nil, err
		}
		public := alert.Document{CAP: a.ForPublic()}
		items[i] = capfeed.Item{URL: s.Links.At(PublicAlertPath + id + ".xml"), Title: public.Title(), Summary: public.Lead().Description, Updated: a.ReleasedAt}
	}
	return capfeed.Atom(s.Links.At(PublicFeedPath), s.Alerts.Sender, items), nil
}

// PublicAlert returns a message that the public feed has carried, as CAP 1.2.
func (s *Service) PublicAlert(ctx context.Context, id string) ([]byte, error) {
	a, err := s.Store.Alert(ctx, id)
	if fault.KindOf(err) == fault.NotFound || err == nil && !a.Published {
		return nil, fault.New(fault.NotFound, "there is no such public alert")
	}
	if err != nil {
		return nil, err
	}
	message := a.ForPublic()
	if s.Alerts.Signer != nil {
		signed, err := s.Alerts.Signer.Sign(&message, time.Now())
		if err == nil {
			return signed, nil
		}
		s.Log.Error("cannot sign a public alert, so it goes unsigned", "alert", id, "error", err)
	}
	return message.Write()
}

// Codepages returns the general codepage, and then the regional ones. They hold nothing that is secret.
func (s *Service) Codepages(ctx context.Context) ([]*cmas.Codepage, error) {
	return s.Alerts.Codepages(ctx)
}

// Codepage returns one of them.
func (s *Service) Codepage(ctx context.Context, id int) (*cmas.Codepage, error) {
	pages, err := s.Codepages(ctx)
	if i := slices.IndexFunc(pages, func(page *cmas.Codepage) bool { return page.ID == id }); i >= 0 {
		return pages[i], nil
	}
	return nil, cmp.Or[error](err, fault.New(fault.NotFound, "there is no codepage %d", id))
}

const maxCodepages = 32

// AddCodepage generates a regional codepage from an XML schema, and keeps it for good.
func (s *Service) AddCodepage(ctx context.Context, caller token.Token, schema []byte) (_ *cmas.Codepage, repeated bool, _ error) {
	r, err := s.authorise(ctx, caller, policy.AddCodepage, policy.Resource{})
	if err != nil {
		return nil, false, err
	}
	text, err := textfile.Decode(schema)
	var page *cmas.Codepage
	if err == nil {
		page, err = cmas.NewCodepage([]byte(text))
	}
	if err != nil {
		return nil, false, fault.New(fault.Invalid, "the schema was refused: %v", err)
	}
	switch known, err := s.Codepages(ctx); {
	case err != nil:
		return nil, false, err
	case slices.ContainsFunc(known, func(other *cmas.Codepage) bool { return other.ID == page.ID }):
		return page, true, nil
	case len(known) > maxCodepages:
		return nil, false, fault.New(fault.Conflict, "there are %d regional codepages already, which is the limit", maxCodepages)
	}
	return page, false, s.Store.Write(ctx, func(tx *store.Tx) error {
		err := r.record(ctx, tx)
		tx.Audit(audit.Entry{Actor: caller.Actor(), Kind: "codepage.added", Subject: fmt.Sprint("codepage/", page.ID), Text: fmt.Sprintf("Codepage %d was added.", page.ID)})
		return cmp.Or(err, tx.AddCodepage(ctx, page.ID, text))
	})
}

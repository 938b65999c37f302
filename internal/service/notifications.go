package service

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/connectors/webpush"
	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
)

const maxEndpoint = 2000

// Subscription is what a browser's Push API gives out.
type Subscription = webpush.Subscription

func pushContact(person string) string { return "push:" + person }

func hasPush(p org.Person) bool {
	return slices.ContainsFunc(p.Contacts, func(c string) bool { return page.Scheme(c) == "push" })
}

// Subscribe has the visitor's pages shown as notifications in their browser. With
// enlist, a person who has no push: contact gets one, after their others.
func (s *Service) Subscribe(ctx context.Context, v Visitor, sub Subscription, enlist bool) error {
	dir, person, r, err := s.openPerson(ctx, v.Token, policy.EditProfile, v.Person)
	if err != nil {
		return err
	}
	known := strings.HasPrefix(sub.Endpoint, "https://") && org.Hosts(webpush.Hosts).Admit(sub.Endpoint)
	if len(sub.Endpoint) > maxEndpoint || !known && (page.Scheme(sub.Endpoint) == "sip" || !s.ContactHosts.Admit(sub.Endpoint)) {
		return fault.New(fault.Invalid, "this browser's push service is not on the server's list; an administrator can add it to --contact-hosts")
	}
	if err := sub.Check(); err != nil {
		return fault.New(fault.Invalid, "%s", err)
	}
	device := account.Device{Person: person.ID, Account: v.ID, Session: v.Session.ID, Endpoint: sub.Endpoint, Key: sub.Key, Auth: sub.Auth}
	devices, err := s.Store.Browsers(ctx, person.ID)
	if err == nil && !slices.Contains(devices, device) {
		err = s.Store.Write(ctx, func(tx *store.Tx) error {
			err := r.record(ctx, tx)
			tx.Audit(audit.Entry{Actor: v.Actor(), Kind: "push.started", Subject: person.Ref().String(), Data: v.Session.Client,
				Text: dir.Name(person.ID) + " turned notifications on in one browser."})
			return cmp.Or(err, tx.SaveBrowser(ctx, device))
		})
	}
	if err != nil || !enlist {
		return err
	}
	_, err = s.changeProfile(ctx, v.Token, person.ID, func(_ *org.Directory, p *org.Person) error {
		if !hasPush(*p) {
			p.Contacts = append(slices.Clip(p.Contacts), pushContact(p.ID))
		}
		return nil
	})
	return err
}

// Unsubscribe stops the notifications in the visitor's browser.
func (s *Service) Unsubscribe(ctx context.Context, v Visitor) error {
	_, _, r, err := s.openPerson(ctx, v.Token, policy.EditProfile, v.Person)
	if err != nil {
		return err
	}
	d, found, err := s.device(ctx, v)
	if err != nil || !found {
		return err
	}
	return s.Store.Write(ctx, func(tx *store.Tx) error {
		return cmp.Or(r.record(ctx, tx), tx.ForgetBrowser(ctx, v.Person, d.Endpoint, v.Actor(), "They were turned off"))
	})
}

func (s *Service) device(ctx context.Context, v Visitor) (d account.Device, found bool, err error) {
	devices, err := s.Store.Browsers(ctx, v.Person)
	if i := slices.IndexFunc(devices, func(d account.Device) bool { return d.Session == v.Session.ID }); i >= 0 {
		return devices[i], true, err
	}
	return d, false, err
}

// Subscribed reports whether pages reach the visitor's browser, which takes a push: contact too.
func (s *Service) Subscribed(ctx context.Context, v Visitor, n Names) (bool, error) {
	_, found, err := s.device(ctx, v)
	person, _ := n.dir.Person(v.Person)
	return found && hasPush(person), err
}

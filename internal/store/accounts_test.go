package store_test

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/token"
)

func accounts(t *testing.T, d database) {
	s, ctx := d.open(t), t.Context()
	must := func(change func(*store.Tx) error) { t.Helper(); testrig.Must(t, s.Write(ctx, change)) }
	a, err := account.New(" Kim ", account.Access{Roles: []string{"responder"}, Person: "kim"}, time.Now())
	testrig.Must(t, err)
	var invitation, bearer string
	var secrets []string
	must(func(tx *store.Tx) (err error) {
		testrig.Must(t, tx.AddAccount(ctx, a, "test"))
		testrig.Fails(t, tx.AddAccount(ctx, a, "test"), "kim is taken")
		invitation, err = tx.Invite(ctx, a, "test")
		testrig.Must(t, err)
		for i := range 12 {
			session, secret := a.Start(account.ByPassword, account.Client{}, account.Terms{Lifetime: time.Hour, Idle: time.Duration(i) * time.Minute}, tx.Now())
			session.ID, secrets = fmt.Sprintf("ses_%02d", i), append(secrets, secret)
			testrig.Must(t, tx.AddSession(ctx, session, secret))
			testrig.Must(t, tx.SaveBrowser(ctx, account.Device{Person: "kim", Account: a.ID, Session: session.ID, Endpoint: strconv.Itoa(i)}))
		}
		_, bearer, err = tx.IssueToken(ctx, a.Grant(), "test")
		return errors.Join(err, tx.SavePosition(ctx, "kim", geo.Position{Until: tx.Now().Add(time.Hour)}), tx.ForgetLapsed(ctx))
	})
	standing := func() string {
		sessions, err1 := s.Sessions(ctx, a.ID, time.Now())
		_, signedIn, err2 := s.SessionBySecret(ctx, secrets[5], time.Now())
		devices, err3 := s.Browsers(ctx, "kim")
		invited, err4 := s.Account(ctx, store.ByInvitation, token.Digest(invitation))
		bearing, _, err5 := s.TokenBySecret(ctx, bearer)
		_, shared, err6 := s.Position(ctx, "kim", time.Now())
		testrig.Must(t, errors.Join(err1, err2, err3, err4, err5, err6))
		return fmt.Sprint(len(sessions), signedIn, len(devices), invited != nil, " ", bearing.State(time.Now()), " ", shared)
	}
	testrig.Equal(t, "at first", standing(), "11 true 10 true active true")
	must(func(tx *store.Tx) error {
		return errors.Join(tx.EndSession(ctx, "acc_other", "ses_05", "test"), tx.EndSession(ctx, a.ID, "ses_06", "test"), tx.ForgetBrowser(ctx, "kim", "7", "test", "Gone"))
	})
	testrig.Equal(t, "with a session and another phone gone", standing(), "10 true 8 true active true")

	without := sample.Organisation()
	without.People = slices.DeleteFunc(without.People, func(p org.Person) bool { return p.ID == "kim" })
	without.Roles[2].Members = nil
	sample.Apply(t, s, without)
	sample.Apply(t, s, sample.Organisation())
	testrig.Equal(t, "deactivated, and then reactivated", standing(), "0 false 0 false revoked false")

	latest, err := s.SearchAudit(ctx, audit.Filter{Subject: "person/kim", Backwards: true}, 2)
	testrig.Must(t, err)
	testrig.Equal(t, "the latest records", []string{latest[0].Kind, latest[1].Kind}, []string{"organisation.reactivated", "organisation.deactivated"})
	subjects, err := s.Subjects(ctx, latest[0].Seq-1, latest[0].Seq)
	testrig.Must(t, err)
	testrig.Equal(t, "subjects", subjects, []string{"person/kim"})
}

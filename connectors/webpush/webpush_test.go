package webpush_test

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/connectors/webpush"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/pushservice"
)

type book struct {
	subscriptions []webpush.Subscription
	forgotten     chan string
}

func (b book) Subscriptions(_ context.Context, person string) ([]webpush.Subscription, error) {
	if person != "amara" {
		return nil, nil
	}
	return b.subscriptions, nil
}

func (b book) Forget(_ context.Context, _, endpoint string) { b.forgotten <- endpoint }

func sender(t *testing.T, phones ...*pushservice.Service) (*webpush.Sender, book, webpush.Key) {
	t.Helper()
	b := book{forgotten: make(chan string, 10)}
	for _, p := range phones {
		s := webpush.Subscription{Endpoint: p.Endpoint, Key: p.Key, Auth: p.Auth}
		testrig.Must(t, s.Check())
		b.subscriptions = append(b.subscriptions, s)
	}
	key, err := webpush.NewKey()
	testrig.Must(t, err)
	return webpush.New(b, key, "http://tocsin.test"), b, key
}

var question = page.Message{
	Kind: page.Escalation, Subject: "esc_1", Person: "amara", Contact: "push:amara", Text: "Gas leak.", Details: "The key is under the mat",
	AcceptURL: "https://tocsin.test/yes", DeclineURL: "https://tocsin.test/no", Wait: 20 * time.Second, Drill: true,
}

func TestAQuestionReachesEveryPhoneWithoutItsDetails(t *testing.T) {
	first, second := pushservice.Start(t), pushservice.Start(t)
	s, _, key := sender(t, first, second)
	result := s.Send(t.Context(), question, nil)
	testrig.Equal(t, "result", result, page.Result{Outcome: page.Pending, Words: "Gas leak.", Detail: "taken by the push service for 2 of 2 phones"})
	for _, phone := range []*pushservice.Service{first, second} {
		m := <-phone.Messages
		testrig.Equal(t, "headers", []string{m.Header.Get("Urgency"), m.Header.Get("TTL"), m.Signer}, []string{"high", "620", key.Public})
		testrig.Equal(t, "data", m.Data, `{"title":"Drill: Emergency","text":"Gas leak.","tag":"esc_1","urgent":true,`+
			`"answers":[{"label":"Accept","url":"https://tocsin.test/yes"},{"label":"Decline","url":"https://tocsin.test/no"}]}`)
	}
}

func TestALongMessageIsCutAndKeepsItsLinks(t *testing.T) {
	phone := pushservice.Start(t)
	s, _, _ := sender(t, phone)
	long := question
	long.Text = strings.Repeat("<火>", 1000)
	result := s.Send(t.Context(), long, nil)
	testrig.Equal(t, "outcome", result.Outcome, page.Pending)
	testrig.Contains(t, (<-phone.Messages).Data, `…"`, long.DeclineURL)
	testrig.Contains(t, result.Words, "<火>", "…")
}

func TestOutcomes(t *testing.T) {
	notice, standDown, stranger := question, question, question
	notice.Kind, standDown.Kind, standDown.Confirm, stranger.Person = page.Notice, page.Notice, true, "bo"
	for name, c := range map[string]struct {
		message   page.Message
		statuses  [2]int32
		want      page.Outcome
		temporary bool
		forgotten int
	}{
		"a notice":                       {notice, [2]int32{}, page.Sent, false, 0},
		"one that must not be missed":    {standDown, [2]int32{}, page.Unconfirmed, false, 0},
		"one phone is gone":              {question, [2]int32{410, 201}, page.Pending, false, 1},
		"both are gone":                  {question, [2]int32{410, 404}, page.Unreachable, false, 2},
		"one refuses and one is failing": {question, [2]int32{403, 503}, page.Unreachable, true, 0},
		"no phone":                       {stranger, [2]int32{}, page.Unreachable, false, 0},
	} {
		first, second := pushservice.Start(t), pushservice.Start(t)
		first.Status.Store(c.statuses[0])
		second.Status.Store(c.statuses[1])
		s, b, _ := sender(t, first, second)
		if got := s.Send(t.Context(), c.message, nil); got.Outcome != c.want || got.Temporary != c.temporary || len(b.forgotten) != c.forgotten {
			t.Errorf("%s: got %+v, and %d forgotten", name, got, len(b.forgotten))
		}
	}
}

func TestKeysThatCannotWorkAreRefused(t *testing.T) {
	phone := pushservice.Start(t)
	testrig.Fails(t, webpush.Subscription{Key: phone.Key, Auth: "c2hvcnQ"}.Check(), "keys")
	testrig.Fails(t, webpush.Subscription{Key: phone.Auth, Auth: phone.Auth}.Check(), "keys")
}

func TestALongAlertsSegmentsGoInSeveralPushes(t *testing.T) {
	phone := pushservice.Start(t)
	s, _, _ := sender(t, phone)
	var sent, got []string
	for i := range 255 {
		sent = append(sent, fmt.Sprintf("%088d", i))
	}
	testrig.Equal(t, "outcome", s.Broadcast(t.Context(), "amara", "alr_1", sent, time.Hour).Outcome, page.Sent)
	for len(phone.Messages) > 0 {
		var part struct{ Segments []string }
		testrig.Must(t, json.Unmarshal([]byte((<-phone.Messages).Data), &part))
		got = append(got, part.Segments...)
	}
	testrig.Equal(t, "segments", got, sent)
}

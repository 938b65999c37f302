package bulletin_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/connectors/webhook"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/bulletin"
	"github.com/tocsin/tocsin/internal/edxl"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// press is a store whose subscribers' documents go to channels.
type press struct {
	t     *testing.T
	store *store.Store
	taken map[string]chan webhook.Document

	mu    sync.Mutex
	judge func(id string, d webhook.Document) *webhook.Failure
}

func newPress(t *testing.T, subscribers ...org.Subscriber) *press {
	t.Helper()
	t.Parallel()
	p := &press{t: t, store: sample.Store(t), taken: map[string]chan webhook.Document{}}
	sample.Raise(t, p.store, "nurse") // before anybody subscribed
	for _, s := range subscribers {
		p.taken[s.ID] = make(chan webhook.Document, 1000)
	}
	p.subscribe(subscribers...)
	return p
}

func (p *press) subscribe(subscribers ...org.Subscriber) {
	doc := sample.Organisation()
	for _, s := range subscribers {
		s.URL = "https://hooks.test/" + s.ID
		doc.Subscribers = append(doc.Subscribers, s)
	}
	sample.Apply(p.t, p.store, doc)
}

func (p *press) answer(judge func(id string, d webhook.Document) *webhook.Failure) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.judge = judge
}

func (p *press) post(_ context.Context, d webhook.Document) *webhook.Failure {
	p.mu.Lock()
	defer p.mu.Unlock()
	id := strings.TrimPrefix(d.URL, "https://hooks.test/")
	if p.judge != nil {
		if failure := p.judge(id, d); failure != nil {
			return failure
		}
	}
	p.taken[id] <- d
	return nil
}

func (p *press) run() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		(&bulletin.Publisher{
			Store: p.store, Post: p.post, PublicURL: "https://tocsin.test", Sender: "tocsin@example.org", Log: slog.New(slog.NewTextHandler(p.t.Output(), nil)),
			Pace: bulletin.Pace{Retry: time.Millisecond, MaxRetry: 20 * time.Millisecond, Temporary: 50 * time.Millisecond, Permanent: 50 * time.Millisecond},
		}).Run(ctx)
	})
	stop = func() { cancel(); running.Wait() }
	p.t.Cleanup(stop)
	return stop
}

// expect takes a subscriber's next events, each given as its name and state.
func (p *press) expect(id string, want ...string) (last bulletin.Event) {
	p.t.Helper()
	for _, one := range want {
		last = bulletin.Event{}
		testrig.Must(p.t, json.Unmarshal(testrig.Receive(p.t, one, p.taken[id]).Body, &last))
		testrig.Equal(p.t, "the event for "+id, last.Event+" "+last.State, one)
	}
	return last
}

func (p *press) write(change func(context.Context, *store.Tx) error) {
	p.t.Helper()
	testrig.Must(p.t, p.store.Write(p.t.Context(), func(tx *store.Tx) error { return change(p.t.Context(), tx) }))
}

func (p *press) raise(emergency escalation.Emergency) string {
	e := escalation.New(emergency, []escalation.Seat{{Role: "gas", Count: 1}})
	p.write(func(ctx context.Context, tx *store.Tx) error { return tx.Raise(ctx, e, "test") })
	return e.ID
}

func (p *press) close(id string, state escalation.State) {
	sample.Change(p.t, p.store, id, func(c *escalation.Change) { testrig.Must(p.t, c.Close(state, "")) })
}

func (p *press) awaitAlarms(count int) (all []alarm.Alarm) {
	p.t.Helper()
	testrig.Eventually(p.t, fmt.Sprint(count, " alarms stand"), func() bool {
		all, _ = p.store.Alarms(p.t.Context(), 10)
		return len(all) == count
	})
	return all
}

func (p *press) health(id string) bulletin.SubscriberHealth {
	h, err := bulletin.Health(p.t.Context(), p.store, org.Subscriber{ID: id})
	testrig.Must(p.t, err)
	return h
}

func TestEventsKeepTheirOrderAndStateAcrossARestart(t *testing.T) {
	p := newPress(t, org.Subscriber{ID: "cad"})
	first := p.raise(escalation.Emergency{Summary: "Gas leak"})
	p.close(first, escalation.Resolved)
	stop := p.run()
	testrig.Equal(t, "the subject", p.expect("cad", "escalation.raised calling").SubjectID, first)
	e := p.expect("cad", "escalation.resolved resolved")
	testrig.Equal(t, "the text", e.Text, "Escalation resolved. Gas leak. Resolved. https://tocsin.test/escalations/"+first)
	stop()

	second := p.raise(escalation.Emergency{Summary: "Lift", Drill: true})
	p.run()
	e = p.expect("cad", "escalation.raised calling")
	testrig.Equal(t, "after the restart", fmt.Sprint(e.SubjectID, e.Drill, e.Text[:6]), fmt.Sprint(second, true, "DRILL."))
}

func TestNothingAboveTheClearanceIsTold(t *testing.T) {
	p := newPress(t, org.Subscriber{ID: "chat", Clearance: "confidential"}, org.Subscriber{ID: "cad", Clearance: "secret"}, org.Subscriber{ID: "ops", Clearance: "secret", About: []string{"alarm"}})
	secret := p.raise(escalation.Emergency{Summary: "Hostage", Sensitivity: "secret"})
	p.write(func(ctx context.Context, tx *store.Tx) error {
		return tx.RaiseAlarm(ctx, alarm.Cause{Key: "k", Subject: secret, Summary: "Nobody has accepted"})
	})
	told := p.raise(escalation.Emergency{Summary: "Chest pain", Sensitivity: "confidential"})
	p.run()
	testrig.Equal(t, "the first that chat hears of", p.expect("chat", "escalation.raised calling").SubjectID, told)
	p.expect("cad", "escalation.raised calling", "alarm.raised raised", "escalation.raised calling", "escalation.raised calling")
	testrig.Equal(t, "what the alarm concerns", p.expect("ops", "alarm.raised raised").Subject.Concerns, secret)
}

func TestUsersTextStaysTextInChat(t *testing.T) {
	const typed = "<!channel> @here &#64;all *BP* < 90\n# [see](https://x.test) `a` _b_ ~c~ :fire: at 10:30"
	p := newPress(t, org.Subscriber{ID: "chat"})
	p.raise(escalation.Emergency{Summary: typed})
	p.run()
	e := p.expect("chat", "escalation.raised calling")
	text := strings.TrimSuffix(e.Text, e.URL)
	if strings.ContainsAny(text, "<>@*#[]`_~\n") || strings.Contains(text, "://") || strings.Contains(text, ":fire:") {
		t.Errorf("%q has markup", text)
	}
	testrig.Contains(t, text, "&lt; 90", "at 10:30")
	testrig.Equal(t, "the summary", e.Subject.Summary, typed)
}

func TestADeadSubscriberAlarmsOnceAndHoldsUpNobody(t *testing.T) {
	p := newPress(t, org.Subscriber{ID: "cad"}, org.Subscriber{ID: "chat"})
	ids := map[string]bool{}
	p.answer(func(id string, d webhook.Document) *webhook.Failure {
		if id == "chat" {
			return nil
		}
		ids[d.ID] = true
		return &webhook.Failure{Detail: "HTTP 503", Temporary: true}
	})
	p.raise(escalation.Emergency{Summary: "Gas leak"})
	p.run()
	outage := []string{"escalation.raised calling", "alarm.raised raised", "escalation.raised calling"}
	p.expect("chat", outage...)
	testrig.Equal(t, "the other has an error", p.health("chat").LastError != nil, false)
	h := p.health("cad")
	testrig.Equal(t, "health", fmt.Sprint(h.State, h.Behind, h.LastError.Kind), "failing3temporary")

	p.answer(nil)
	testrig.Equal(t, "ids that were retried", len(ids), 1)
	p.expect("cad", append(outage, "alarm.cleared cleared", "escalation.cancelled cancelled")...)
	p.awaitAlarms(0)
	testrig.Eventually(t, "it has caught up", func() bool { h = p.health("cad"); return h.Behind == 0 })
	testrig.Equal(t, "health", fmt.Sprint(h.State, h.Delivered), "up_to_date5")
}

func TestRemovingASubscriberClearsItsAlarm(t *testing.T) {
	p := newPress(t, org.Subscriber{ID: "cad"})
	p.answer(func(string, webhook.Document) *webhook.Failure { return &webhook.Failure{Detail: "HTTP 404"} })
	p.raise(escalation.Emergency{Summary: "Gas leak"})
	p.run()
	testrig.Equal(t, "the alarm's detail", p.awaitAlarms(1)[0].Detail, "HTTP 404")
	testrig.Equal(t, "the kind", p.health("cad").LastError.Kind, "permanent")
	p.subscribe()
	p.awaitAlarms(0)

	p.answer(nil)
	p.subscribe(org.Subscriber{ID: "cad"})
	id := p.raise(escalation.Emergency{Summary: "Lift"})
	testrig.Equal(t, "the first after it is back", p.expect("cad", "escalation.raised calling").SubjectID, id)
}

func TestARefusedEventIsDroppedOnTheRecord(t *testing.T) {
	p := newPress(t, org.Subscriber{ID: "cad"})
	p.answer(func(_ string, d webhook.Document) *webhook.Failure {
		if strings.Contains(string(d.Body), "Lift") {
			return nil
		}
		return &webhook.Failure{Detail: "HTTP 400", Refused: true}
	})
	p.raise(escalation.Emergency{Summary: "Gas leak"})
	p.run()
	p.awaitAlarms(1)
	id := p.raise(escalation.Emergency{Summary: "Lift"})
	testrig.Equal(t, "the next", p.expect("cad", "escalation.raised calling").SubjectID, id)
	testrig.Equal(t, "dropped, with the alarm and its call-out", p.health("cad").Dropped, 3)
	testrig.Equal(t, "times that the alarm was raised", p.awaitAlarms(1)[0].Count, 1)
	records, err := p.store.AuditRecords(t.Context(), "subscriber/cad", 0, 2)
	testrig.Must(t, err)
	testrig.Contains(t, records[1].Content().Text, "cad refused the event of record", "HTTP 400")
}

func TestEnvelopesReportAndThenCancel(t *testing.T) {
	p := newPress(t, org.Subscriber{ID: "v1", Format: "edxl-1.0", Clearance: "secret"}, org.Subscriber{ID: "v2", Format: "edxl-2.0", Clearance: "secret"})
	p.close(p.raise(escalation.Emergency{Summary: "Gas <leak>", Sensitivity: "secret", Drill: true}), escalation.Cancelled)
	p.run()
	for _, taken := range p.taken {
		report, err := edxl.Read(testrig.Receive(t, "the report", taken).Body)
		testrig.Must(t, err)
		cancel, err := edxl.Read(testrig.Receive(t, "the cancel", taken).Body)
		testrig.Must(t, err)
		testrig.Equal(t, "the report", fmt.Sprintln(report.Kind, report.Status, report.Confidentiality, report.Emergency().Summary), "Report Exercise secret Gas <leak>\n")
		testrig.Equal(t, "the cancel", fmt.Sprintln(cancel.Kind, cancel.Emergency().State, cancel.References[0].ID), fmt.Sprintln("Cancel cancelled", report.ID))
	}
}

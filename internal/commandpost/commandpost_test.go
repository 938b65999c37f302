package commandpost

import (
	"log/slog"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/breadcrumb"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// incident plays a base station, on a clock that runs ahead of the store's.
type incident struct {
	*Post
	t       *testing.T
	now     time.Time
	watches []*watch
}

func newIncident(t *testing.T, people ...string) *incident {
	t.Helper()
	policies, err := policy.Load(t.Context(), "")
	testrig.Must(t, err)
	in := &incident{Post: New(sample.Store(t), policies, nil, slog.New(slog.DiscardHandler)), t: t}
	for i, name := range people {
		in.write(func(tx *store.Tx) error {
			e, err := LogIn(t.Context(), tx, "test", entry.Request{Mote: i + 1, Name: name, Building: "Mill", Rescue: org.Target{Role: "gas"}})
			if err == nil {
				in.watches, in.now = append(in.watches, &watch{Post: in.Post, id: e.ID}), e.EnteredAt
			}
			return err
		})
	}
	return in
}

func (in *incident) write(change func(*store.Tx) error) {
	in.t.Helper()
	testrig.Must(in.t, in.store.Write(in.t.Context(), change))
}

// hear stores what comes two seconds later, and judges it.
func (in *incident) hear(events ...breadcrumb.Event) {
	in.t.Helper()
	in.now = in.now.Add(2 * time.Second)
	b := batch{heardAt: in.now}
	for i, e := range events {
		b.news = append(b.news, news{Event: e, at: in.now.Add(time.Duration(i) * time.Millisecond)})
	}
	in.write(func(tx *store.Tx) error { return b.save(in.t.Context(), tx, "sf://base:9002") })
	in.wait(0)
}

func (in *incident) wait(d time.Duration) {
	in.t.Helper()
	in.now = in.now.Add(d)
	for _, w := range in.watches {
		_, err := w.judge(in.t.Context(), in.now, false)
		testrig.Must(in.t, err)
	}
}

// calls returns what each escalation says, oldest first, leaving out alarms.
func (in *incident) calls() (all []string) {
	in.t.Helper()
	ids, err := in.store.EscalationIDs(in.t.Context(), nil, "", 100)
	testrig.Must(in.t, err)
	for _, id := range ids {
		e, err := in.store.Escalation(in.t.Context(), id)
		if testrig.Must(in.t, err); e.Alarm == "" {
			all = append([]string{e.Summary}, all...)
		}
	}
	return all
}

func (in *incident) alarms() int {
	in.t.Helper()
	all, err := in.store.Alarms(in.t.Context(), 10)
	testrig.Must(in.t, err)
	return len(all)
}

func (in *incident) first() *entry.Entry {
	in.t.Helper()
	e, err := in.store.Entry(in.t.Context(), in.watches[0].id)
	testrig.Must(in.t, err)
	return e
}

func signs(mote breadcrumb.NodeID, celsius float64, battery int) breadcrumb.Vitals {
	return breadcrumb.Vitals{Responder: mote, Celsius: celsius, Battery: battery, Moving: true}
}

func TestBreachesShareAnEscalationUntilItIsClosed(t *testing.T) {
	in := newIncident(t, "Otto")
	in.hear(signs(1, 30, 90))
	testrig.Equal(t, "while well", in.calls(), nil)
	in.hear(signs(1, 140, 90), signs(1, 30, 90))
	testrig.Equal(t, "after a peak", in.calls(), []string{"Otto needs help: 140 degrees Celsius around them"})
	in.hear(signs(1, 120, 5))
	testrig.Equal(t, "with two breaches", in.calls(), []string{"Otto needs help: 140 degrees Celsius around them; their radio's battery is low"})

	in.write(func(tx *store.Tx) error {
		_, err := tx.Change(t.Context(), in.first().Call.Escalation, "test", func(c *escalation.Change) error { return c.Close(escalation.Cancelled, "A false alarm") })
		return err
	})
	in.hear(signs(1, 30, 5))
	testrig.Equal(t, "calls once a dispatcher has closed it", len(in.calls()), 1)
	in.hear(signs(1, 110, 5))
	in.hear(signs(1, 30, 90))
	testrig.Equal(t, "the next", in.calls()[1], "Otto was in trouble, and their readings are back within limits")
}

func TestALostGatewayIsOneAlarmAndOnlyLaterARescue(t *testing.T) {
	in := newIncident(t, "Otto", "Pia")
	in.hear(signs(1, 30, 90), signs(2, 30, 90))
	in.wait(100 * time.Second)
	testrig.Equal(t, "alarms", in.alarms(), 1)
	testrig.Equal(t, "calls", in.calls(), nil)
	for range 7 {
		in.hear(signs(1, 30, 90))
	}
	testrig.Equal(t, "alarms once it is back", in.alarms(), 0)
	testrig.Equal(t, "calls while it has yet to hear everybody", in.calls(), nil)
	in.hear(signs(1, 30, 90))
	in.hear(signs(1, 30, 90))
	testrig.Equal(t, "calls", in.calls(), []string{"Pia needs help: radio contact is lost"})
	in.wait(121 * time.Second)
	testrig.Equal(t, "calls when it stays lost", len(in.calls()), 2)

	for i, want := range []int{1, 0} {
		in.write(func(tx *store.Tx) error {
			_, err := LogOut(t.Context(), tx, "test", in.watches[i].id)
			return err
		})
		testrig.Equal(t, "alarms as they come out", in.alarms(), want)
	}
	testrig.Equal(t, "what rescuers are told", in.calls()[0], "Pia has been logged out of the building")
}

func TestACallKeepsADispatchersPlaceAndKnowsWhoIsInside(t *testing.T) {
	in := newIncident(t, "Otto")
	in.hear(signs(1, 140, 90))
	call := func() *escalation.Escalation {
		e, err := in.store.Escalation(t.Context(), in.first().Call.Escalation)
		testrig.Must(t, err)
		return e
	}
	sample.Change(t, in.store, call().ID, func(c *escalation.Change) {
		to := c.Emergency
		to.Place = "The cellar"
		testrig.Must(t, c.Correct(to))
	})
	in.hear(signs(1, 140, 5))
	testrig.Equal(t, "the place", call().Place, "The cellar")

	var second *entry.Entry
	in.write(func(tx *store.Tx) (err error) {
		second, err = LogIn(t.Context(), tx, "test", entry.Request{Mote: 2, Person: "amara", Building: "Mill"})
		return err
	})
	testrig.Equal(t, "who is inside", call().Labels["inside"], "amara")
	in.write(func(tx *store.Tx) error {
		_, err := LogOut(t.Context(), tx, "test", second.ID)
		return err
	})
	testrig.Equal(t, "once she is out", call().Labels["inside"], "")
}

func TestAnOrderKeepsItsClockAndNeverStepsBack(t *testing.T) {
	in := newIncident(t, "Otto")
	order := func() *entry.Evacuation {
		in.write(func(tx *store.Tx) error {
			_, err := Evacuate(t.Context(), tx, "test", " mill")
			return err
		})
		return in.first().Evacuation
	}
	first := order()
	testrig.Equal(t, "the order, given again", order(), first)
	in.hear(breadcrumb.Delivery{Responder: 1, ID: first.ID, State: breadcrumb.Confirmed}, breadcrumb.Delivery{Responder: 1, ID: first.ID, State: breadcrumb.Sent})
	testrig.Equal(t, "its state", in.first().Evacuation.State, entry.Confirmed)
	if next := order(); next.ID == first.ID || !next.Pending() {
		t.Errorf("an order after the last was confirmed is %+v", next)
	}
}

func TestATextIsKeptOnceWhoeverItIsFrom(t *testing.T) {
	in := newIncident(t, "Otto")
	known, stray := breadcrumb.Text{Responder: 1, Key: "a", Body: "Stairs are gone"}, breadcrumb.Text{Responder: 9, Key: "b", Body: "Mayday"}
	in.hear(known, known, stray)
	in.hear(known, stray)
	for id, want := range map[string]string{in.watches[0].id: known.Body, "": stray.Body} {
		texts, err := in.store.EntryTexts(t.Context(), id, 10)
		if err != nil || len(texts) != 1 || texts[0].Text != want {
			t.Errorf("got %+v, %v; want only %q", texts, err, want)
		}
	}
}

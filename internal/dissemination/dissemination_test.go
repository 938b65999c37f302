package dissemination_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log/slog"
	"slices"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// town is a disseminator over a real store and the shipped policy. Amara is at the scene, and Bo 5 km east of it.
type town struct {
	*dissemination.Disseminator
	t     *testing.T
	doc   org.Document
	watch *dissemination.Watch
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var east = sample.Scene.Toward(90, 5000)

func townOn(t *testing.T, s *store.Store) *town {
	t.Helper()
	d := &dissemination.Disseminator{Store: s, Policies: must(policy.Load(t.Context(), "")), Sender: "tocsin@example.org", Log: slog.New(slog.DiscardHandler)}
	w := &town{d, t, sample.Organisation(), &dissemination.Watch{Disseminator: d}}
	w.doc.People[0].Location, w.doc.People[1].Location = &sample.Scene, &east
	sample.Apply(t, s, w.doc)
	return w
}

func newTown(t *testing.T) *town {
	t.Helper()
	t.Parallel()
	return townOn(t, sample.Store(t))
}

func onBothEngines(t *testing.T, test func(*testing.T, *town)) {
	t.Helper()
	t.Parallel()
	t.Run("SQLite", func(t *testing.T) { test(t, newTown(t)) })
	t.Run("PostgreSQL", func(t *testing.T) {
		s := must(store.OpenPostgres(t.Context(), testrig.StartPostgres(t).NewDatabase(t)))
		t.Cleanup(func() { testrig.Must(t, s.Close()) })
		s.UseKeys(sample.Keys(t))
		test(t, townOn(t, s))
	})
}

func (w *town) write(change func(*store.Tx) error) {
	w.t.Helper()
	testrig.Must(w.t, w.Store.Write(w.t.Context(), change))
}

func (w *town) take(origin alert.Origin, m capalert.Alert) (id string) {
	w.t.Helper()
	ctx := w.t.Context()
	draft := must(w.Decide(ctx, must(w.Read(must(json.Marshal(m)), origin, alert.Sender{ID: "token:desk", Roles: []string{"dispatcher"}}))))
	w.write(func(tx *store.Tx) (err error) {
		id, _, err = dissemination.Admit(ctx, tx, draft)
		return err
	})
	return id
}

func (w *town) send(m capalert.Alert) string { w.t.Helper(); return w.take(alert.Own, m) }

func (w *town) approve(id string) string {
	w.write(func(tx *store.Tx) error {
		return tx.ChangeAlerts(w.t.Context(), "token:other", func(l *store.Ledger) error { return must(l.Open(id)).Approve(l, contract.Decision{}) })
	})
	return id
}

func (w *town) alert(id string) *alert.Alert { return must(w.Store.Alert(w.t.Context(), id)) }

func (w *town) alarms() (said string) {
	for _, a := range must(w.Store.Alarms(w.t.Context(), 100)) {
		said += a.Summary + " " + a.Detail + "\n"
	}
	return said
}

// spread does the work of every alert's workflow, over a network that never fails. It returns who was told what.
func (w *town) spread() (told []string) {
	ctx := w.t.Context()
	testrig.Must(w.t, w.watch.Look(ctx))
	for _, id := range must(w.Store.AlertIDsIn(ctx)) {
		for busy := w.alert(id).Working; busy; {
			due := slices.DeleteFunc(must(w.Review(ctx, id)).Due, func(c contract.Channel) bool { return c == alert.Receiver })
			for _, channel := range due {
				switch channel {
				case alert.Enlisting:
					testrig.Must(w.t, w.Gather(ctx, id))
				case alert.CellBroadcast:
					testrig.Must(w.t, w.Air(ctx, id))
				default:
					told = append(told, w.deliver(contract.Lane{Subject: id, Channel: channel})...)
				}
			}
			busy = len(due) > 0
		}
	}
	slices.Sort(told)
	return told
}

func (w *town) exchange(lane contract.Lane, done []alert.Delivery, room int) (a *alert.Alert, next []*alert.Recipient) {
	w.write(func(tx *store.Tx) (err error) {
		a, next, err = tx.Exchange(w.t.Context(), lane, done, room)
		return err
	})
	return a, next
}

func (w *town) deliver(lane contract.Lane) (told []string) {
	a, next := w.exchange(lane, nil, 500)
	var done []alert.Delivery
	for _, r := range next {
		told = append(told, r.Person+": "+a.Message(a.Wording(r, "", time.Now()), w.alert(cmp.Or(r.From, a.ID)).Document).Summary)
		done = append(done, alert.Delivery{Person: r.Person, Edition: r.Edition, Contact: "https://hooks.test/", Outcome: page.Sent, At: time.Now()})
	}
	w.exchange(lane, done, 0)
	return told
}

func (w *town) expect(want ...string) {
	w.t.Helper()
	testrig.Equal(w.t, "told", w.spread(), want)
}

func (w *town) move(person string, to geo.Point, course geo.Course) {
	w.write(func(tx *store.Tx) error {
		return tx.SavePosition(w.t.Context(), person, geo.Position{Point: to, Course: course, At: tx.Now(), Until: tx.Now().Add(time.Hour)})
	})
}

func TestNewcomersAreToldOnce(t *testing.T) {
	onBothEngines(t, func(t *testing.T, w *town) {
		leak := sample.Alert("leak")
		id := w.send(leak)
		w.expect("amara: Gas leak")
		w.move("bo", east, geo.Course{Heading: 0, Speed: 10})
		w.move("amara", east, geo.Course{})
		w.expect()
		w.move("bo", east, geo.Course{Heading: 270, Speed: 10})
		w.move("chen", sample.Scene, geo.Course{})
		w.expect("bo: Gas leak", "chen: Gas leak")
		w.move("bo", sample.Scene, geo.Course{})
		w.move("amara", sample.Scene, geo.Course{})
		w.doc.People = append(w.doc.People, org.Person{ID: "new", Location: &sample.Scene, Contacts: []string{"sip:new@pbx.test"}}, org.Person{ID: "mute", Location: &sample.Scene})
		sample.Apply(t, w.Store, w.doc)
		w.expect("new: Gas leak")

		w.move("dana", sample.Scene, geo.Course{})
		w.watch = &dissemination.Watch{Disseminator: w.Disseminator} // as after a restart
		w.expect("dana: Gas leak")
		w.write(func(tx *store.Tx) error {
			return failure(tx.Acknowledge(t.Context(), id, "bo", "person:bo", "by link"))
		})
		testrig.Equal(t, "the tally", w.alert(id).Tally, alert.Tally{Targeted: 6, Delivered: 5, Acknowledged: 1, Unreached: 1})
		testrig.Equal(t, "not reached", must(w.Store.Recipients(t.Context(), id, alert.Unreached, "", 9))[0].Person, "mute")
		testrig.Equal(t, "bo's part", must(w.Store.Parts(t.Context(), "bo"))[id].Reason, alert.Approaching)

		w.send(sample.Alert("over", sample.Following(capalert.MsgCancel, leak)))
		w.move("eli", sample.Scene, geo.Course{})
		w.expect("amara: Cancelled: Gas leak", "bo: Cancelled: Gas leak", "chen: Cancelled: Gas leak", "dana: Cancelled: Gas leak", "new: Cancelled: Gas leak")
		w.write(func(tx *store.Tx) error { return tx.Forget(t.Context(), id) })
		testrig.Fails(t, failure(w.Store.Alert(t.Context(), id)), id)
		testrig.Equal(t, "recipients, once it is forgotten", len(must(w.Store.Listed(t.Context(), id))), 0)
	})
}

func TestSomebodyWhoIsGivenAContactOrEntersAnotherZoneIsTold(t *testing.T) {
	w := newTown(t)
	w.doc.People[1].Contacts = nil
	sample.Apply(t, w.Store, w.doc)
	w.send(sample.Alert("leak", func(a *capalert.Alert) {
		other := a.Infos[0]
		other.Headline, other.Areas = "Evacuate", []capalert.Area{{Description: "East", Circles: []geo.Circle{{Center: east, Radius: 100}}}}
		a.Infos = append(a.Infos, other)
	}))
	w.expect("amara: Gas leak")
	w.doc.People[1].Contacts = []string{"https://hooks.test/bo"}
	sample.Apply(t, w.Store, w.doc)
	w.move("amara", east, geo.Course{})
	w.expect("amara: Evacuate", "bo: Evacuate")
	w.move("amara", sample.Scene, geo.Course{})
	w.expect()
}

func failure[T any](_ T, err error) error { return err }

func TestALargeAudienceIsToldOnceEachAndACrashRepeatsOnlyWhatWasClaimed(t *testing.T) {
	onBothEngines(t, func(t *testing.T, w *town) {
		const crowd = 1700
		for i := 1; i < crowd; i++ {
			w.doc.People = append(w.doc.People, org.Person{ID: fmt.Sprint("p", i), Location: &sample.Scene, Contacts: []string{"https://hooks.test/"}})
		}
		sample.Apply(t, w.Store, w.doc)
		lane := contract.Lane{Subject: w.send(sample.Alert("leak")), Channel: alert.Webhook}
		testrig.Equal(t, "due at first", must(w.Review(t.Context(), lane.Subject)).Due, []contract.Channel{alert.Enlisting, alert.Webhook})
		before := w.deliver(lane)
		_, lost := w.exchange(lane, nil, 40)
		testrig.Equal(t, "in flight", fmt.Sprint(len(lost), must(w.Store.InFlight(t.Context(), lane.Subject))), "40 true")
		w.write(func(tx *store.Tx) error { return tx.Reclaim(t.Context(), lane) })
		told := slices.Sorted(slices.Values(append(before, w.spread()...)))
		testrig.Equal(t, "told, and different people", []int{len(told), len(slices.Compact(told))}, []int{crowd, crowd})
		testrig.Equal(t, "the tally", w.alert(lane.Subject).Tally, alert.Tally{Targeted: crowd, Delivered: crowd})
	})
}

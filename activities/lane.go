package activities

import (
	"cmp"
	"context"
	"time"

	"go.temporal.io/sdk/activity"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// stint is how long a lane takes on new recipients, so that its workflow can go on in a new run.
	stint = time.Minute
	// gatherFor is how long results wait for others to be recorded with.
	gatherFor = 50 * time.Millisecond
	// fewSenders keep up with a quick receiver, over fewer connections than one for each message.
	fewSenders = 32
)

// lane sends one alert over one channel. A recipient is claimed in the store before
// anything is sent and released with its record, so a crash repeats only what was claimed.
type lane struct {
	*Activities
	contract.Lane
	share share

	alert    *alert.Alert
	messages map[alert.Wording]page.Message
	parcels  chan parcel
	senders  int
	results  chan alert.Delivery
	// sending have not reported. done have, and are not on record.
	sending int
	done    []alert.Delivery
}

func (a *Activities) work(ctx context.Context, which contract.Lane) error {
	if err := a.Store.WriteInTurn(ctx, func(tx *store.Tx) error { return tx.Reclaim(ctx, which) }); err != nil {
		return err
	}
	l := &lane{Activities: a, Lane: which, share: a.Throttles.join(which.Channel), messages: map[alert.Wording]page.Message{}}
	defer l.share.leave()
	if _, err := l.look(ctx); err == nil && l.alert.Tally.Targeted > l.share.batch {
		defer makeHeadroom()()
	}
	l.parcels, l.results = make(chan parcel, l.share.batch), make(chan alert.Delivery, l.share.batch)
	defer close(l.parcels)
	calls, hangUp := context.WithCancelCause(ctx)
	defer hangUp(nil)

	for began := time.Now(); ; l.gather(calls) {
		select {
		case <-activity.GetWorkerStopChannel(ctx):
			hangUp(errStopping)
		default:
		}
		open := calls.Err() == nil && time.Since(began) < stint
		more, err := l.step(ctx, calls, open)
		switch {
		case err != nil && (len(l.done)+l.sending == 0 || ctx.Err() != nil):
			return err
		case err != nil: // what has been sent must still get on record
			a.Log.Error("cannot record an alert's deliveries; trying again", "alert", l.Subject, "error", err)
			time.Sleep(pulse)
		case l.sending == 0 && !more:
			return nil
		case !l.alert.Sending(time.Now()):
			hangUp(&page.Withdrawn{Reply: page.Reply{Verdict: page.Excused, Text: l.alert.Over(time.Now())}})
		}
	}
}

// gather waits until a good part of the batch has reported, or for a moment.
func (l *lane) gather(calls context.Context) {
	enough, soon := max(1, l.share.window()/2), time.After(gatherFor)
	for len(l.done) < enough || len(l.results) > 0 {
		select {
		case d := <-l.results:
			if l.sending, l.done = l.sending-1, append(l.done, d); l.sending == 0 {
				return
			}
		case <-soon:
			if len(l.parcels) > 0 { // the far ends are slow
				l.hire(calls, l.sending)
			}
			return
		}
	}
}

// step records what is done and, if the lane is open, starts on whoever is due. It reports whether more may be due now.
func (l *lane) step(ctx, calls context.Context, open bool) (more bool, err error) {
	room := 0
	if open {
		room = l.share.room(l.sending)
	}
	if len(l.done) == 0 { // a look costs less than a write
		if more, err = l.look(ctx); err != nil || !more || room == 0 {
			return more && open, err
		}
	}
	var current *alert.Alert
	var next []*alert.Recipient
	var dir *org.Directory
	err = l.Store.WriteInTurn(ctx, func(tx *store.Tx) (err error) {
		if dir, err = tx.Directory(ctx); err == nil {
			current, next, err = tx.Exchange(ctx, l.Lane, l.done, room)
		}
		return err
	})
	if err != nil {
		return false, err
	}
	l.alert, l.done = current, nil
	l.share.spend(len(next))
	for _, r := range next {
		l.start(calls, dir, r)
	}
	l.hire(calls, fewSenders)
	return open && len(next) == room && current.Sending(time.Now()), nil
}

func (l *lane) look(ctx context.Context) (due bool, _ error) {
	current, errAlert := l.Store.Alert(ctx, l.Subject)
	next, errNext := l.Store.NextDue(ctx, l.Lane, false)
	if err := cmp.Or(errAlert, errNext); err != nil {
		return false, err
	}
	l.alert = current
	return !next.IsZero() && !next.After(time.Now()) && current.Sending(time.Now()), nil
}

// start has one recipient sent to in the background. Whatever happens, one result comes of it.
func (l *lane) start(ctx context.Context, dir *org.Directory, r *alert.Recipient) {
	l.sending++
	person, _ := dir.Person(r.Person)
	contact := r.Contact(l.alert.Routes(person))
	if alert.ChannelOf(contact) != l.Channel {
		l.results <- alert.Delivery{Person: r.Person}
		return
	}
	m, err := l.message(ctx, l.alert.Wording(r, person.Language, time.Now()))
	m.ID, m.Person, m.Contact = l.alert.MessageID(r, contact), r.Person, contact
	if err == nil {
		dress(&m, dir, time.Now())
	}
	l.parcels <- parcel{m, r.Edition, err}
}

// hire starts senders, up to a number. They are kept, because growing a new goroutine's stack costs as much as signing its message.
func (l *lane) hire(ctx context.Context, n int) {
	for ; l.senders < min(n, l.sending); l.senders++ {
		go func() {
			for e := range l.parcels {
				l.results <- l.run(ctx, e)
			}
		}()
	}
}

// parcel is one message to send, or the failure to make it.
type parcel struct {
	page.Message
	edition int
	failure error
}

func (l *lane) run(ctx context.Context, e parcel) alert.Delivery {
	if e.failure == nil && e.Topic != page.Cancel {
		e.AcceptURL, e.failure = l.Links.ReceiptURL(l.Subject, e.Person, time.Now(), e.Warning.Expires)
	}
	result := page.Result{Outcome: page.Unreachable, Detail: "the message could not be made"}
	if e.failure == nil {
		result = l.sendInTurn(ctx, routine, e.Message, thank, false)
	}
	return alert.Delivery{
		Person: e.Person, Edition: e.edition, ID: e.ID, Contact: page.Redact(e.Contact),
		Outcome: result.Outcome, Detail: result.Detail, Said: result.Words, At: time.Now().UTC().Truncate(time.Millisecond),
	}
}

func (l *lane) message(ctx context.Context, w alert.Wording) (page.Message, error) {
	if m, known := l.messages[w]; known {
		return m, nil
	}
	from := l.alert
	if w.Topic == page.Cancel {
		var err error
		if from, err = l.Store.Alert(ctx, w.From); err != nil {
			return page.Message{}, err
		}
	}
	l.messages[w] = l.alert.Message(w, from.Document)
	return l.messages[w], nil
}

// thank leaves the acknowledgement to the call's own record, which follows at once.
func thank(page.Result) page.Reply {
	return page.Reply{Verdict: page.Excused, Text: "Thank you. Goodbye."}
}

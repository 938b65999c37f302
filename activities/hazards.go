package activities

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
)

// ReviewHazard works out whose advice has changed, ends the hazard when it expires, and says what is due.
func (a *Activities) ReviewHazard(ctx context.Context, subject contract.Hazard) (contract.Outlook, error) {
	defer keepAlive(ctx)()
	outlook, err := a.Navigator.Review(ctx, subject.Subject)
	if fault.KindOf(err) == fault.NotFound {
		return contract.Outlook{Over: true}, a.unlessGone(err)
	}
	return outlook, err
}

// SpreadAdvice sends what one channel has due for a hazard, for one stint at most. It shares the channel's limit with alerts.
func (a *Activities) SpreadAdvice(ctx context.Context, l contract.Lane) error {
	defer keepAlive(ctx)()
	calls, hangUp := untilWorkerStops(ctx)
	defer hangUp()
	if l.Channel == hazard.Compact {
		return a.unlessGone(a.textSubscribers(calls, l.Subject))
	}
	share := a.Throttles.join(l.Channel)
	defer share.leave()
	lane := &adviceLane{Activities: a, Lane: l, sending: map[string]bool{}, results: make(chan hazard.Delivery, share.batch)}
	for began := time.Now(); ; lane.gather() {
		room := 0
		open := calls.Err() == nil && time.Since(began) < stint
		if open {
			room = share.room(len(lane.sending))
		}
		if room == 0 && len(lane.done) == 0 && (open || len(lane.sending) > 0) {
			continue
		}
		started, err := lane.step(ctx, calls, room)
		if share.spend(started); err != nil || len(lane.sending) == 0 && (room > 0 || !open) {
			return cmp.Or(a.unlessGone(err), context.Cause(calls))
		}
	}
}

// adviceLane sends one hazard's advice over one channel. Somebody stays due until their
// message is on record, so a crash repeats what was being sent, under the same ids.
type adviceLane struct {
	*Activities
	contract.Lane
	// sending holds those whose messages are not on record, of whom done have reported.
	sending map[string]bool
	done    []hazard.Delivery
	results chan hazard.Delivery
}

// gather waits a moment for messages to report, or until all have.
func (l *adviceLane) gather() {
	for soon := time.After(gatherFor); ; {
		select {
		case d := <-l.results:
			if l.done = append(l.done, d); len(l.done) == len(l.sending) {
				return
			}
		case <-soon:
			return
		}
	}
}

// step records what is done, and starts on up to room of those who are due.
func (l *adviceLane) step(ctx, calls context.Context, room int) (started int, err error) {
	var h *hazard.Hazard
	var dir *org.Directory
	var next []*hazard.Advisee
	err = l.Store.WriteInTurn(ctx, func(tx *store.Tx) (err error) {
		if dir, err = tx.Directory(ctx); err == nil {
			h, next, err = tx.ExchangeAdvice(ctx, l.Lane, l.done, l.sending, room)
		}
		return err
	})
	if err != nil {
		return 0, err
	}
	for _, d := range l.done {
		delete(l.sending, d.Person)
	}
	l.done = nil
	for _, advisee := range next {
		l.sending[advisee.Person] = true
		go func() { l.results <- l.tell(calls, h, dir, advisee) }()
	}
	return len(next), nil
}

func (l *adviceLane) tell(ctx context.Context, h *hazard.Hazard, dir *org.Directory, to *hazard.Advisee) hazard.Delivery {
	d := hazard.Delivery{Person: to.Person, Edition: to.Edition, Advice: to.Owed.Key()}
	person, _ := dir.Person(to.Person)
	if contact := to.Contact(person); alert.ChannelOf(contact) == l.Channel {
		m := to.Message(h, contact, time.Now())
		dress(&m, dir, time.Now())
		result := l.sendInTurn(ctx, routine, m, thank, false)
		d.Contact, d.Outcome, d.Detail = page.Redact(contact), result.Outcome, result.Detail
	}
	return d
}

// textSubscribers sends the hazard's compact update to each phone that has asked for those, once: the next update makes up for a lost one.
func (a *Activities) textSubscribers(ctx context.Context, id string) error {
	h, errHazard := a.Store.Hazard(ctx, id)
	dir, errDir := a.Store.Directory(ctx)
	travellers, errTravellers := a.Store.Travellers(ctx)
	if err := cmp.Or(errHazard, errDir, errTravellers); err != nil {
		return err
	}
	text, err := h.Update(policy.AdvicePoint+"@"+a.Navigator.Policies.Versions()[policy.AdvicePoint], time.Now()).Encode()
	if err != nil {
		return err
	}
	share := a.Throttles.join(alert.Text)
	defer share.leave()
	var texting sync.WaitGroup
	var taken atomic.Int64
	phones := 0
	for _, t := range travellers {
		person, _ := dir.Person(t.Person)
		phone := slices.IndexFunc(person.Contacts, func(c string) bool { return page.Scheme(c) == "sms" })
		if !t.Texts || phone < 0 || share.rate.Wait(ctx) != nil {
			continue
		}
		phones++
		texting.Go(func() {
			m := page.Message{
				ID: ident.Derive("msg", id, strconv.Itoa(h.Revision), t.Person), Kind: page.Notice, Topic: page.Advice, Subject: id,
				Person: t.Person, Contact: person.Contacts[phone], Text: text, Brief: text,
			}
			if a.send(ctx, m, thank, false).Outcome == page.Sent {
				taken.Add(1)
			}
		})
	}
	texting.Wait()
	return a.Store.WriteInTurn(ctx, func(tx *store.Tx) error {
		_, err := tx.ChangeHazard(ctx, id, audit.System, func(c *hazard.Change) error {
			c.Sent(h.Revision, text, int(taken.Load()), phones)
			return nil
		})
		return err
	})
}

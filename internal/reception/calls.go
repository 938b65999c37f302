package reception

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/connectors/sip"
	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	// answersUser is what responders dial, unless a role or a number has that name.
	answersUser = "accept"
	// writeTime bounds a write that a caller's hanging up must not cut.
	writeTime            = 15 * time.Second
	busyTries, busyPause = 5, 2 * time.Second
)

// switchboard stands for all callers. No source's id has a space.
var switchboard = org.Source{ID: "incoming calls"}

// Call takes one, from somebody who needs help or from a responder. What is dialled only ever picks a role or a team, and never a number to ring.
func (d *Desk) Call(ctx context.Context, call *sip.Incoming) {
	dir, err := d.store.Directory(ctx)
	if err == nil {
		n, listed := dir.Dialled(call.To, caller(call))
		if n.Answers || !listed && call.To == answersUser && named(dir, call.To, call.To) == nil {
			err = d.takeAnswer(ctx, dir, call)
		} else {
			err = d.findHelp(ctx, dir, call)
		}
	}
	if err != nil && ctx.Err() == nil {
		d.log.Error("cannot handle a call", "call", call.ID, "error", err)
		call.Say(ctx, "", speech.Failed)
	}
}

// caller is who is proven to be calling: a user by their password, or else a number by its trunk.
func caller(call *sip.Incoming) string {
	if slices.Contains([]string{"anonymous", "unknown", "restricted", "private", "unavailable"}, strings.ToLower(call.From)) {
		return call.User
	}
	return cmp.Or(call.User, call.From)
}

func (d *Desk) findHelp(ctx context.Context, dir *org.Directory, call *sip.Incoming) error {
	// Somebody who dials again joins their own emergency. Two on the line under one number are two people.
	line := caller(call) + " " + call.To
	if caller(call) == "" || d.Cluster.Holder(node.Line(line)) != "" {
		line = call.ID
	}
	if _, taken := d.onTheLine.LoadOrStore(line, true); taken {
		line = call.ID
	}
	defer d.onTheLine.Delete(line)
	lasting, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTime)
	outcomes, err := d.Receive(lasting, switchboard, intake.FromCall(line, caller(call), call.To))
	if cancel(); err != nil {
		return err
	}
	id := outcomes[0].Escalation
	if id == "" {
		call.Refuse(http.StatusNotFound, "Not Found")
		return nil
	}
	began := time.Now()
	waiting, stop := context.WithCancel(ctx)
	defer stop()
	ended := make(chan *escalation.Escalation, 1)
	go func() {
		defer stop()
		ended <- d.whileCalling(waiting, id)
	}()
	news := "The caller has hung up. The search goes on."
	d.waiting.Store(call, id)
	bridged := call.Await(waiting, id)
	d.waiting.Delete(call)
	stop()
	switch e := <-ended; {
	case bridged || e != nil && connect(ctx, dir, call, e):
		news = "The caller was put through, and was on the line for " + words.Duration(time.Since(began).Round(time.Second)) + "."
	case e != nil && len(e.Holders()) > 0:
		news = "The caller was told who has accepted."
		call.Say(ctx, e.Holders()[0].Party.Name(dir)+" has accepted your call for help.", speech.Found)
	case e != nil:
		news = "The caller was told that nobody could be found."
		call.Say(ctx, "", speech.NobodyFound)
	}
	lasting, cancel = context.WithTimeout(context.WithoutCancel(ctx), writeTime)
	defer cancel()
	if err := d.remark(lasting, id, audit.System, "escalation.caller", news); err != nil {
		d.log.Error("cannot record the end of a call", "escalation", id, "error", err)
	}
	return nil
}

// Callers names, for the other nodes, the callers who are on the line to this one, and the escalations that they wait for.
func (d *Desk) Callers() (names []string) {
	for line := range d.onTheLine.Range {
		names = append(names, node.Line(fmt.Sprint(line)))
	}
	for _, id := range d.waiting.Range {
		names = append(names, fmt.Sprint(id))
	}
	return names
}

// connect rings the first holder who has a phone, for a caller whose emergency was accepted in some other way.
// That may have been on a call with another node, which has yet to end.
func connect(ctx context.Context, dir *org.Directory, call *sip.Incoming, e *escalation.Escalation) (bridged bool) {
	for _, h := range e.Holders() {
		contacts := h.Party.Contacts(dir)
		if i := slices.IndexFunc(contacts, page.Live); i >= 0 && !e.State.Closed() {
			person, _ := dir.Person(h.Party.Person())
			m := page.Message{
				ID: ident.New("call"), Subject: e.ID, Person: person.ID, Contact: contacts[i], Priority: e.Priority, Tongue: person.Language,
				Text: "The caller of the emergency that you accepted is on the line.",
			}
			outcome := call.Connect(ctx, m).Outcome
			for try := 1; outcome == page.Busy && try < busyTries; try++ {
				time.Sleep(busyPause)
				outcome = call.Connect(ctx, m).Outcome
			}
			return outcome == page.Accepted
		}
	}
	return false
}

// whileCalling returns an escalation once somebody has it or its search has ended, or nil if ctx does first.
func (d *Desk) whileCalling(ctx context.Context, id string) *escalation.Escalation {
	changed, unwatch := d.store.Watch(id)
	defer unwatch()
	for {
		if e, err := d.store.Escalation(ctx, id); err == nil && (e.State != escalation.Calling || len(e.Holders()) > 0) {
			return e
		}
		select {
		case <-ctx.Done():
			return nil
		case <-changed:
		case <-time.After(2 * time.Second): // after a read that failed
		}
	}
}

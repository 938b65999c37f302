package reception

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

// noteEvery is how often the same thing is put on record.
const noteEvery = time.Minute

// turn is one transaction's work on one source's events.
type turn struct {
	tx       *store.Tx
	dir      *org.Directory
	source   org.Source
	standing *intake.Standing
	judged   []judgement
}

// evidence is the data of the record of an event.
type evidence struct {
	Event    *intake.Event      `json:"event,omitempty"`
	Decision *contract.Decision `json:"decision,omitempty"`
}

func (t *turn) actor() string { return "source:" + t.source.ID }

func (t *turn) note(subject, kind string, data evidence, format string, args ...any) {
	t.tx.Audit(audit.Entry{Actor: t.actor(), Kind: kind, Subject: subject, Data: data, Text: words.Sentence(fmt.Sprintf(format, args...))})
}

// fresh reports whether something is worth a record, which it is not if it has just had one.
func (t *turn) fresh(what ...string) bool {
	s, digest := t.standing, ident.Derive("note", what...)
	if s.Noted == digest && t.tx.Now().Sub(s.NotedAt) < noteEvery {
		return false
	}
	s.Noted, s.NotedAt = digest, t.tx.Now()
	return true
}

func (t *turn) takeAll(ctx context.Context) (all []Outcome, _ error) {
	for _, j := range t.judged {
		o, err := t.take(ctx, j)
		if err != nil {
			return nil, err
		}
		o.Key = j.event.Key
		all = append(all, o)
	}
	return all, nil
}

func (t *turn) take(ctx context.Context, j judgement) (Outcome, error) {
	if err := t.tx.Heed(ctx, j.decision); err != nil {
		return Outcome{}, err
	}
	switch {
	case j.event.Action == intake.Acknowledge:
		return t.acknowledge(ctx, j.event.Key)
	case j.event.Action == intake.Resolve:
		return t.resolve(ctx, j.event.Key, t.source.Title()+" reports that it is over")
	case j.Action == policy.RaiseEvent:
		return t.raise(ctx, j)
	case j.Action == policy.HeartbeatEvent:
		return Outcome{Result: Heard, Reason: j.Reason}, nil
	}
	return t.setAside(ctx, j)
}

// setAside records an event that is suppressed or refused. A source's record is not screened, so it quotes only what is public.
func (t *turn) setAside(ctx context.Context, j judgement) (Outcome, error) {
	o := Outcome{Result: Suppressed, Reason: cmp.Or(j.Reason, "the intake policy says so")}
	if j.Action == policy.RefuseEvent {
		o.Result, t.standing.Refusal, t.standing.RefusedAt = Refused, o.Reason, t.tx.Now()
	}
	if t.fresh(string(o.Result), j.event.Key) {
		what, data := "An event", evidence{}
		if org.Clears(org.Public, t.source.Sensitivity) && org.Clears(org.Public, j.Sensitivity) {
			what, data = strconv.Quote(j.event.Summary), evidence{&j.event, &j.decision}
		}
		t.note(t.source.Ref().String(), "source."+string(o.Result), data, "%s was %s, because %s", what, o.Result, o.Reason)
	}
	if o.Result == Suppressed && j.maintained && j.event.Lasting {
		return o, t.tx.HoldBack(ctx, problemID(t.source, j.event.Key), t.source.ID, j.event)
	}
	return o, nil
}

func (t *turn) raise(ctx context.Context, j judgement) (Outcome, error) {
	now, problem, proposed := t.tx.Now(), problemID(t.source, j.event.Key), j.callOut(t.dir, t.source)
	id := ident.Derive("grp", t.source.ID, cmp.Or(j.Group, j.event.Key), j.Role, j.Team, proposed.Sensitivity, strconv.FormatBool(j.Drill))
	g, errGroup := t.tx.EventGroup(ctx, id)
	partOf, errProblem := t.tx.ProblemEscalations(ctx, problem)
	open, err := t.tx.Escalation(ctx, g.Escalation)
	if fault.KindOf(err) == fault.NotFound { // the group is new
		open, err = &escalation.Escalation{State: escalation.Resolved}, nil
	}
	if err = cmp.Or(errGroup, errProblem, err); err != nil {
		return Outcome{}, err
	}
	o := Outcome{Result: Joined, Reason: j.Reason}
	if m := merge(open, proposed.Emergency, slices.Contains(partOf, g.Escalation)); m.joins(j, now.Sub(g.Last), now) {
		err = t.join(ctx, j, &g, m)
	} else {
		o.Result, g = Raised, intake.Group{Escalation: proposed.ID, Noted: now}
		t.note(proposed.ID, "escalation.triggered", evidence{&j.event, &j.decision}, "%s", words.Sentences(t.reporter(j.event)+": "+j.event.Summary, words.Capital(j.Reason)))
		err = t.tx.Raise(ctx, proposed, t.actor())
	}
	if o.Escalation, g.Last = g.Escalation, now; err != nil {
		return o, err
	}
	return o, cmp.Or(t.tx.SaveEventGroup(ctx, id, g), t.tx.AddProblem(ctx, problem, t.source.ID, g.Escalation))
}

func (t *turn) reporter(e intake.Event) string {
	if e.Channel == intake.Call {
		return fmt.Sprintf("%s dialled %s", cmp.Or(e.From, "An unknown caller"), e.To)
	}
	return t.source.Title() + " reports"
}

const unknownProblem = "no emergency is open for this key"

func (t *turn) acknowledge(ctx context.Context, key string) (Outcome, error) {
	o := Outcome{Result: Heard, Reason: unknownProblem}
	ids, err := t.tx.ProblemEscalations(ctx, problemID(t.source, key))
	if err != nil || len(ids) == 0 {
		return o, err
	}
	e, err := t.tx.Change(ctx, ids[len(ids)-1], t.actor(), func(c *escalation.Change) error {
		if len(c.Holders()) == 0 { // so that a repeat fills no other seat
			c.Acknowledge("acknowledged in " + t.source.Title())
		}
		return nil
	})
	if err == nil && !e.State.Closed() {
		o = Outcome{Result: Acknowledged, Escalation: e.ID}
	}
	return o, err
}

// resolve ends a problem, and every emergency that has no other.
func (t *turn) resolve(ctx context.Context, key, reason string) (Outcome, error) {
	o, problem := Outcome{Result: Heard, Reason: unknownProblem}, problemID(t.source, key)
	ids, err := t.tx.ProblemEscalations(ctx, problem)
	if err = cmp.Or(err, t.tx.ForgetProblem(ctx, problem)); err != nil {
		return o, err
	}
	for _, id := range ids {
		more, err := t.tx.HasProblems(ctx, id)
		if err != nil {
			return o, err
		}
		if _, err := t.tx.Change(ctx, id, t.actor(), func(c *escalation.Change) error {
			if c.State.Closed() {
				return nil
			}
			if o = (Outcome{Result: Resolved, Escalation: id}); !more {
				return c.Close(escalation.Resolved, fmt.Sprintf("%.400s", reason))
			}
			o.Reason = "its emergency has other problems, and stays open"
			t.note(id, "escalation.signalled", evidence{}, "%s reports that one problem is over (%.100s). Others remain", t.source.Title(), key)
			return nil
		}); err != nil {
			return o, err
		}
	}
	return o, nil
}

// Package drill tries every contact on a role's ladder, and says which are dead.
//
// Each try is a contact test, marked as a drill, which an emergency cuts short.
// The store holds all progress, so a drill carries on after a restart.
package drill

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

// maxRounds bounds the rounds that are searched for people whom the first leaves out.
const maxRounds = 10

// Draft is a drill that has been planned, and is not stored yet.
type Draft struct {
	drill    store.Drill
	decision contract.Decision
}

// Plan asks the escalation policy whom a real emergency would ring now, in any round.
func Plan(ctx context.Context, p planner.Planner, role string, now time.Time) (*Draft, error) {
	dir, err := p.Store.Directory(ctx)
	if err != nil {
		return nil, err
	}
	d := &Draft{drill: store.Drill{Role: role}}
	e := escalation.New(escalation.Emergency{Summary: "Drill"}, []escalation.Seat{{Role: role, Count: 1}})
	for number, rounds := 1, 1; number <= rounds; number++ {
		round, err := p.Plan(ctx, e, contract.Climb{Subject: e.ID, Round: number}, now)
		if err != nil {
			return nil, err
		}
		if rounds = min(round.Plan.Rounds, maxRounds); number == 1 {
			d.decision, d.drill.PassedOver, d.drill.Notes = round.Decision, round.Plan.PassedOver, round.Plan.Notes
		}
		for _, step := range round.Plan.Steps {
			d.addStep(dir, step)
		}
	}
	d.drill.PassedOver = slices.DeleteFunc(d.drill.PassedOver, func(o contract.PassedOver) bool {
		if person, active := dir.Person(o.Person); active && len(person.Contacts) == 0 {
			d.add(store.Trial{Party: matter.Party(o.Person), Rung: "passed over", Verdict: dead, Detail: "has no contacts"})
		}
		return slices.ContainsFunc(d.drill.Trials, func(t store.Trial) bool { return t.Party.Person() == o.Person })
	})
	return d, nil
}

func (d *Draft) addStep(dir *org.Directory, step contract.Step) {
	for _, r := range step.Recipients {
		party, contacts := matter.PartyOf(r.Person, d.drill.Role), r.Contacts
		if r.Person != "" { // a step may use only some of them
			contacts = party.Contacts(dir)
		}
		for _, contact := range contacts {
			d.add(store.Trial{Party: party, Contact: contact, Rung: step.Reason, Ring: step.Wait, Verdict: waiting})
		}
	}
}

func (d *Draft) add(t store.Trial) {
	if !slices.ContainsFunc(d.drill.Trials, func(o store.Trial) bool { return o.Party == t.Party && o.Contact == t.Contact }) {
		d.drill.Trials = append(d.drill.Trials, t)
	}
}

// Begin stores the drill for the [Marshal] to carry out, and returns its id. A role has one at a time.
func (d *Draft) Begin(ctx context.Context, tx *store.Tx, actor string) (string, error) {
	dir, errDir := tx.Directory(ctx)
	running, errRunning := tx.RunningDrill(ctx, d.drill.Role)
	if err := cmp.Or(errDir, errRunning); err != nil {
		return "", err
	}
	if running != "" {
		return "", fault.New(fault.Conflict, "the drill %s is still running for this role", running)
	}
	drill := &d.drill
	drill.ID, drill.State, drill.StartedBy, drill.StartedAt = ident.New("drl"), store.DrillRunning, actor, tx.Now()
	tx.Audit(audit.Entry{
		Actor: actor, Kind: "drill.started", Subject: drill.ID, Data: startData{drill.Role, d.decision},
		Text: fmt.Sprintf("A drill for %s begins, with %s to try.", dir.Title(drill.Role), words.Count(len(drill.Trials), "contact")),
	})
	err := tx.SaveDrill(ctx, drill)
	if err == nil {
		err = tx.Heed(ctx, d.decision)
	}
	return drill.ID, err
}

type startData struct {
	Role     string            `json:"role"`
	Decision contract.Decision `json:"decision,omitzero"`
}

// Stop has a drill try no more contacts. Stopping it again changes nothing.
func Stop(ctx context.Context, tx *store.Tx, id, actor string) error {
	d, err := tx.Drill(ctx, id)
	if err != nil || d.Stopped {
		return err
	}
	if d.State != store.DrillRunning {
		return fault.New(fault.Conflict, "the drill is over")
	}
	d.Stopped = true
	tx.Audit(audit.Entry{Actor: actor, Kind: "drill.stopped", Subject: id, Text: "Stopped. No more contacts are tried."})
	return tx.SaveDrill(ctx, d)
}

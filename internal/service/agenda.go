package service

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/timeout"
	"github.com/tocsin/tocsin/internal/token"
)

// Agenda is what is being asked of one person, and what they hold.
type Agenda struct {
	Names Names
	Asks  []Ask // emergencies first
	Holds []*escalation.Escalation
	// Searches are the person's own timeouts that are still looking for somebody.
	Searches []*timeout.Timeout
	// Tasks are those that they have been offered or have yet to finish, in order.
	Tasks []task.Stop
	// Alerts are those in force that were sent to the person, and Broadcasts the others that their phone is to judge.
	Alerts     []OwnAlert
	Broadcasts []*alert.Alert
	// Language is the person's, and Codepages are the ids of those that their phone should keep.
	Language  string
	Codepages []int
}

// OwnAlert is an alert as one person was told it.
type OwnAlert struct {
	page.Message
	Since        time.Time
	Acknowledged bool
}

// Ask is a question that a person can still answer.
type Ask struct {
	Attempt *matter.Attempt
	Message page.Message
}

// Agenda returns the caller's.
func (s *Service) Agenda(ctx context.Context, caller token.Token, l *Lookout) (Agenda, error) {
	k, err := s.look(ctx, caller, l)
	if err != nil {
		return Agenda{}, err
	}
	person, _ := k.dir.Person(caller.Person)
	a := Agenda{Names: Names{k.dir}, Language: person.Language, Codepages: k.codepages}
	ask := func(m matter.Matter, attempt *matter.Attempt) {
		a.Asks = append(a.Asks, Ask{attempt, m.Message(attempt.Attempt, k.dir)})
	}
	// A question was put to the person already, and what they hold they were told, so no policy hides either.
	// Only a clearance that has been lowered since does.
	for _, i := range k.involving()[caller.Person] {
		e := k.escalations[i]
		if !person.ClearedFor(e.item.Sensitivity) {
			continue
		}
		if attempt := e.item.Asking(caller.Person, k.dir); attempt != nil {
			ask(e.item, attempt)
		} else if e.item.HeldBy(caller.Person) {
			a.Holds = append(a.Holds, e.item)
		}
	}
	for _, t := range k.timeouts {
		for _, attempt := range t.item.Asking(caller.Person, k.dir) {
			ask(t.item, attempt)
		}
		if t.item.Person == caller.Person && k.allows(policy.ReadTimeout, t.resource, t.key) {
			a.Searches = append(a.Searches, t.item)
		}
	}
	a.Tasks = slices.DeleteFunc(slices.Clone(k.book.Rounds[caller.Person]), func(stop task.Stop) bool {
		return stop.Seat.Stage == task.Finished || !person.ClearedFor(stop.Sensitivity)
	})
	return a, cmp.Or(k.err, s.addAlerts(ctx, &a, k.alerts, caller.Person))
}

func (s *Service) addAlerts(ctx context.Context, agenda *Agenda, open []guarded[*alert.Alert], person string) error {
	if len(open) == 0 {
		return nil
	}
	parts, err := s.Store.Parts(ctx, person)
	for _, g := range open {
		switch a, r := g.item, parts[g.item.ID]; {
		case a.StateAt(time.Now()) != alert.Active:
		case r != nil:
			agenda.Alerts = append(agenda.Alerts, OwnAlert{told(a, r), a.ReleasedAt, r.Status == alert.Acknowledged})
		case a.Uses(alert.Receiver):
			agenda.Broadcasts = append(agenda.Broadcasts, a)
		}
	}
	return err
}

// Reply gives the caller's answer to an [Ask] about an escalation, of which they saw the revision heard.
func (s *Service) Reply(ctx context.Context, caller token.Token, id, attempt string, heard int, accept bool) (reply page.Reply, err error) {
	_, err = s.answer(ctx, caller, answerActions[matter.OutcomeOf(accept)], id, caller.Person, func(c *escalation.Change) (_ page.Reply, stands bool, _ error) {
		reply, stands = c.Reply(caller.Person, attempt, heard, accept)
		return reply, stands, nil
	})
	return reply, err
}

// Stints returns a person's places on the ladders that the caller may see, during a window that is by default four weeks.
func (s *Service) Stints(ctx context.Context, caller token.Token, person string, w Window) (roster.Stints, error) {
	dir, roles, err := s.openCalendar(ctx, caller, org.Ref{Kind: org.KindPerson, ID: person})
	if err != nil {
		return nil, err
	}
	p, err := w.period(dir.Zone, 4*week)
	if err != nil {
		return nil, err
	}
	return roster.Of(dir).Survey(p).Stints(person).Where(func(st roster.Stint) bool { return slices.Contains(roles, st.Role) }), nil
}

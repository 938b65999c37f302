package escalation

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/overtime"
)

// List is the order in which one round offered a seat, kept for disputes.
type List struct {
	At     time.Time `json:"at"`
	Round  int       `json:"round"`
	Places []Place   `json:"places"`
}

// Place is one person's on a [List].
type Place struct {
	Person string `json:"person"`
	Turn   int    `json:"turn,omitempty" doc:"Those with the same turn were asked together. Absent for somebody who was passed over."`
	Reason string `json:"reason"`
	// Hours is nil if the decision's input was too large to keep.
	Hours *overtime.Balance `json:"hours,omitempty" doc:"The ledger as the policy saw it."`
}

// maxLists bounds an escalation's size. Later rounds are in the audit log, as all are.
const maxLists = 20

func (s *Seat) keepList(r contract.Round) {
	if s.Manner != org.InListOrder || len(s.Lists) >= maxLists || len(r.Plan.Steps)+len(r.Plan.PassedOver) == 0 {
		return
	}
	var input struct {
		People map[string]struct{ Overtime *overtime.Balance }
	}
	_ = json.Unmarshal(r.Decision.Input, &input) // without it, the order is still worth keeping
	list := List{At: r.At, Round: r.Round, Places: []Place{}}
	for i, step := range r.Plan.Steps {
		for _, to := range step.Recipients {
			if to.Person != "" && !step.NotifyOnly {
				list.Places = append(list.Places, Place{to.Person, i + 1, step.Reason, input.People[to.Person].Overtime})
			}
		}
	}
	for _, over := range r.Plan.PassedOver {
		list.Places = append(list.Places, Place{over.Person, 0, over.Reason, input.People[over.Person].Overtime})
	}
	s.Lists = append(s.Lists, list)
}

// jumpsTheList reports whether somebody accepts for themselves before they are asked. A dispatcher may seat anybody.
func (c *Change) jumpsTheList(p matter.Party, seat int) bool {
	s := c.Seats[seat]
	return s.Manner == org.InListOrder && c.open(seat) && !s.Exhausted && c.actor == p.Actor() && !c.holds(p) &&
		!c.Any(p, func(a *matter.Attempt) bool { return a.Seat == seat && a.Offers() })
}

// Charges returns what the escalation, as it stands, counts for in the overtime ledger. It needs all of its attempts.
func (e *Escalation) Charges() (all []overtime.Entry) {
	for i, s := range e.Seats {
		if s.Overtime == 0 || e.Drill {
			continue
		}
		charged := e.charged(i)
		for _, kind := range overtime.Kinds {
			for _, p := range slices.Compact(slices.Sorted(slices.Values(charged[kind]))) {
				if p.Person() != "" {
					all = append(all, overtime.Entry{Person: p.Person(), Kind: kind, Hours: s.Overtime, Escalation: e.ID})
				}
			}
		}
	}
	return all
}

// charged returns who was offered a seat, who refused it and who worked it, some more than once.
func (e *Escalation) charged(seat int) map[overtime.Kind][]matter.Party {
	who := map[overtime.Kind][]matter.Party{}
	for _, a := range e.Attempts {
		if a.Seat == seat && a.Offers() {
			who[overtime.Offered] = append(who[overtime.Offered], a.Party)
		}
	}
	if e.State != Cancelled {
		who[overtime.Refused] = slices.DeleteFunc(slices.Clone(e.Seats[seat].Declined), e.holds)
	}
	if e.State == Resolved {
		for _, h := range e.Seats[seat].Holders {
			who[overtime.Worked] = append(who[overtime.Worked], h.Party)
		}
	}
	return who
}

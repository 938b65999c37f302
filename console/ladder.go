package console

import (
	"cmp"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/service"
)

// ladder is where one seat of an escalation stands.
type ladder struct {
	Title         string
	Round, Rounds int
	Rungs         []rung
	// Before and After count the rungs that a glance leaves out.
	Before, After int
	Holders       []rung
	// Open means that the seat still needs somebody, and Again that another round follows this one.
	Open, Again bool
	Notes       []string
	// Muster says how many are coming, if the seat is for more than one person or needs a capability.
	Muster string
}

// rung is one party on a ladder.
type rung struct {
	Person, Name, Reason string
	State                string // a key of marks
	// Since is set while the state goes on. Clock is the same time in words.
	Since time.Time
	Clock string
	step  int
}

func (r rung) live() bool { return r.State == "ringing" || r.State == string(page.Pending) }

// stateOf returns the key of the mark for an attempt.
func stateOf(a *matter.Attempt) string {
	switch {
	case a.Outcome == page.Pending && page.Live(a.Contact):
		return "ringing"
	case a.Outcome == page.Cancelled:
		return "stopped"
	}
	return string(a.Outcome)
}

func viewLadder(n service.Names, e *escalation.Escalation, index int) ladder {
	seat := e.Seats[index]
	l := ladder{Title: seatTitle(n, seat), Rounds: seat.Plan.Rounds, Open: !seat.Full() && !e.State.Closed(), Notes: planNotes(n, seat.Plan)}
	if seat.Count > 1 || len(seat.OfWhom) > 0 {
		l.Muster = muster(seat)
	}
	since := func(r *rung, t time.Time) { r.Since, r.Clock = t, t.In(n.Zone("")).Format("15:04:05 MST") }
	for _, h := range seat.Holders {
		r := rung{Person: h.Party.Person(), Name: n.Party(h.Party), State: string(page.Accepted), Reason: arrival(n, h)}
		since(&r, h.At)
		l.Holders = append(l.Holders, r)
	}
	// An attempt can be on record before its round's plan is.
	attempts := slices.DeleteFunc(slices.Clone(e.Attempts), func(a *matter.Attempt) bool { return a.Seat != index || a.Pass != seat.Pass || a.Step == 0 })
	l.Round = slices.Max(append(each(attempts, func(a *matter.Attempt) int { return a.Round }), seat.Round(), 1))
	at := map[matter.Party]int{}
	place := func(p matter.Party, step int, reason string) *rung {
		if _, placed := at[p]; !placed {
			at[p], l.Rungs = len(l.Rungs), append(l.Rungs, rung{Person: p.Person(), Name: n.Party(p), Reason: reason, State: "spared", step: step})
		}
		return &l.Rungs[at[p]]
	}
	for i, step := range seat.Plan.Steps {
		for _, to := range step.Recipients {
			if seat.Round() > 0 { // or else the plan is an earlier pass's
				place(matter.PartyOf(to.Person, seat.Role), i+1, stepReason(step))
			}
		}
	}
	reached := 0
	for _, a := range attempts {
		if a.Round != l.Round {
			continue
		}
		r := place(a.Party, a.Step, a.Reason)
		if r.State, r.Since, reached = stateOf(a), (time.Time{}), max(reached, a.Step); r.live() {
			since(r, a.StartedAt)
		}
	}
	for i, r := range l.Rungs {
		switch {
		case e.HeldBy(r.Person):
		case r.State == string(page.Accepted) && r.Person != "":
			l.Rungs[i].State = "released"
		case seat.Refusals[matter.Party(r.Person)] >= l.Round:
			l.Rungs[i].State = string(page.Declined)
		}
	}
	if l.Open && !seat.Exhausted {
		l.foresee(reached)
	}
	return l
}

// foresee marks the rungs that the ladder has yet to reach.
func (l *ladder) foresee(reached int) {
	next := 0
	for i, r := range l.Rungs {
		if r.step <= reached || r.State != "spared" {
			continue
		}
		if l.Rungs[i].State, next = "waiting", cmp.Or(next, r.step); r.step == next {
			l.Rungs[i].State = "next"
		}
	}
	l.Again = l.Round < l.Rounds
}

// Others returns the rungs of those who do not hold the seat.
func (l ladder) Others() []rung {
	return slices.DeleteFunc(slices.Clone(l.Rungs), func(r rung) bool {
		return slices.ContainsFunc(l.Holders, func(h rung) bool { return h.Person == r.Person })
	})
}

// glance keeps the rungs around the one that is being rung.
func (l ladder) glance() ladder {
	const most = 6
	focus := slices.IndexFunc(l.Rungs, func(r rung) bool { return r.live() || r.State == "next" })
	if focus < 0 {
		focus = len(l.Rungs)
	}
	l.Before = max(0, min(focus-2, len(l.Rungs)-most))
	l.After = max(0, len(l.Rungs)-l.Before-most)
	l.Rungs = l.Rungs[l.Before : len(l.Rungs)-l.After]
	return l
}

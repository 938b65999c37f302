package console

import (
	"cmp"
	"context"
	"fmt"
	"html/template"
	"strings"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
)

func (c *console) boardRoutes() {
	c.form("/{$}", showBoard)
	c.post("/raise/matches", showMatches)
	c.post("/raise/team", callOutTeam)
}

type boardPage struct {
	frame
	// Raise is nil for somebody who may not raise an escalation.
	Raise  *raising
	Teams  *teamKeys
	SetsUp bool
	Lists  boardLists
}

type boardLists struct{ Tally, Blindness, Emergencies, Health, Alerts, Searches, OnCall template.HTML }

// boardView is one open board.
type boardView struct {
	tally, blindness, emergencies, health, alerts, searches, onCall shelf
}

func newBoardView() *boardView {
	return &boardView{
		tally: shelf{id: "tally"}, blindness: shelf{id: "blindness"}, emergencies: shelf{id: "emergencies"},
		health: shelf{id: "health"}, alerts: shelf{id: "alerts"}, searches: shelf{id: "searches"}, onCall: shelf{id: "on-call"},
	}
}

// tally counts the open escalations by state.
type tally struct {
	Exhausted, Calling, Accepted int
	More                         bool
}

// blindness is why a board that shows nothing does not mean that nothing is open.
type blindness struct{ Failing bool }

// update returns the lists that have changed since it was last called.
func (b *boardView) update(ctx context.Context, v *visit) (lists boardLists, err error) {
	board, err := v.service.Board(ctx, v.Token, &v.lookout)
	if err != nil {
		return lists, err
	}
	counts := map[escalation.State]int{}
	for _, e := range board.Escalations {
		counts[e.State]++
	}
	c, n := v.console, board.Names
	keep := func(parts []part, failure error) []part {
		err = cmp.Or(err, failure)
		return parts
	}
	total := []tally{{counts[escalation.Exhausted], counts[escalation.Calling], counts[escalation.Accepted], board.More}}
	var blind []blindness
	if board.Blind || !board.Dispatches {
		blind = []blindness{{board.Blind}}
	}
	lists = boardLists{
		Blindness:   b.blindness.update(keep(render(c, n, "blindness", blind, func(_ service.Names, b blindness) (string, blindness) { return "blind", b }))),
		Tally:       b.tally.update(keep(render(c, n, "tally", total, func(_ service.Names, t tally) (string, tally) { return "counts", t }))),
		Emergencies: b.emergencies.update(keep(render(c, n, "card", board.Escalations, viewCard))),
		Health: b.health.update(append(keep(render(c, n, "alarm", board.Alarms, viewAlarm)),
			keep(render(c, n, "warning", board.Warnings, func(_ service.Names, w service.Warning) (string, service.Warning) { return "warning-" + w.Code, w }))...)),
		Alerts:   b.alerts.update(keep(render(c, n, "alert", board.Alerts, viewAlertRow))),
		Searches: b.searches.update(keep(render(c, n, "search", board.Timeouts, viewOpenTimeout))),
		OnCall:   b.onCall.update(keep(render(c, n, "on-call", board.OnCall, viewOnCall))),
	}
	return lists, err
}

func showBoard(ctx context.Context, v *visit) error {
	view := newBoardView()
	if v.streaming() {
		return v.stream(feed{next: func(ctx context.Context) (template.HTML, error) {
			l, err := view.update(ctx, v)
			return l.Tally + l.Blindness + l.Emergencies + l.Health + l.Alerts + l.Searches + l.OnCall, err
		}})
	}
	may, err := v.service.Rights(ctx, v.Token, v.names, policy.RaiseEscalation, policy.ReadEscalation, policy.ReadHealth, policy.ManageAccounts)
	if err != nil {
		return err
	}
	// Somebody with nothing to watch over belongs in the phone app.
	if !may[policy.RaiseEscalation] && !may[policy.ReadEscalation] && !may[policy.ReadHealth] && v.Person != "" && !v.posted() {
		return v.redirect(appPath)
	}
	p := &boardPage{frame: frame{Title: "Board", Section: "/", Live: "/"}, SetsUp: may[policy.ManageAccounts]}
	if may[policy.RaiseEscalation] || v.posted() {
		var answered bool
		if p.Raise, answered, err = raise(ctx, v); answered || err != nil {
			return err
		}
		p.status = p.Raise.Form.status
		if p.Teams, err = v.teamKeys(ctx); err != nil {
			return err
		}
	}
	if p.Lists, err = view.update(ctx, v); err != nil {
		return err
	}
	return v.show(ctx, "board", p)
}

// card is an escalation at a glance.
type card struct {
	*escalation.Escalation
	Roles   string
	Raised  string
	Ladders []ladder
	// Signal changes whenever the escalation should make a sound.
	Signal string
}

func viewCard(n service.Names, e *escalation.Escalation) (string, card) {
	c := card{Escalation: e, Roles: rolesOf(n, e), Raised: stamp(e.RaisedAt.In(n.Zone(""))), Signal: "new"}
	for i, seat := range e.Seats {
		c.Ladders = append(c.Ladders, viewLadder(n, e, i).glance())
		if seat.Exhausted && !seat.Full() {
			c.Signal += fmt.Sprintf(" exhausted-%d-%d", i, seat.Pass)
		}
		if seat.Pass > 0 {
			c.Signal += fmt.Sprintf(" resumed-%d-%d", i, seat.Pass)
		}
	}
	return e.ID, c
}

func rolesOf(n service.Names, e *escalation.Escalation) string {
	return strings.Join(each(e.Seats, func(s escalation.Seat) string { return seatTitle(n, s) }), ", ")
}

func seatTitle(n service.Names, s escalation.Seat) string {
	if s.Count > 1 {
		return fmt.Sprintf("%d × %s", s.Count, n.Role(s.Role))
	}
	return n.Role(s.Role)
}

type alarmRow struct {
	alarm.Alarm
	Since, Link string
}

func viewAlarm(n service.Names, a alarm.Alarm) (string, alarmRow) {
	return a.ID, alarmRow{a, stamp(a.FirstAt.In(n.Zone(""))), subjectPath(a.Subject)}
}

type onCallRow struct {
	Role, Name, Holder, Backups, Until string
	// Gap means that nobody is on call although somebody should be.
	Gap, Unreachable bool
}

func viewOnCall(n service.Names, on *service.OnCall) (string, onCallRow) {
	r := onCallRow{Role: on.Role.ID, Name: on.Role.Title(), Gap: len(on.Ladder) == 0 && !on.Role.AllowGaps, Unreachable: on.Unreachable}
	if names := each(on.Ladder, n.Person); len(names) > 0 {
		r.Holder, r.Backups = names[0], some(names[1:], 3)
	} else {
		r.Backups = some(each(on.Role.Members, n.Person), 3)
	}
	if !on.Until.IsZero() {
		r.Until = stamp(on.Until)
	}
	return "on-call-" + r.Role, r
}

// some lists the first names, and counts the rest.
func some(names []string, most int) string {
	if more := len(names) - most; more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), more)
	}
	return strings.Join(names, ", ")
}

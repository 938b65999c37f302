package console

import (
	"cmp"
	"context"
	"crypto/rand"
	"net/http"
	"slices"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
)

// raising is the form that raises an escalation.
type raising struct {
	Form    *form
	Matches matches
	// Raised is the escalation that the form before this one raised.
	Raised *card
	// Detailed means that one of the fields that are usually folded away is in use.
	Detailed bool
}

// matches are the roles, those that the words in the box may mean first, and who would be rung for the chosen one.
type matches struct {
	Typed bool
	Roles []roleMatch
	Plans []plan
	// Problem says why there is no plan.
	Problem string
}

type roleMatch struct {
	ID, Name, About string
	Chosen          bool
}

type plan struct {
	Title string
	Steps []planStep
	More  int
	Notes []string
}

type planStep struct{ Names, Reason, Unreachable string }

var (
	priorities    = options("1", "1 highest", "2", "2", "3", "3 normal", "4", "4", "5", "5 lowest")
	sensitivities = options("public", "Public", "confidential", "Confidential", "secret", "Secret")
)

// reportFields are those of an emergency that can also be corrected, after its summary.
func reportFields(e *escalation.Emergency) []*field {
	priority := whole("priority", "Priority", &e.Priority).as("select")
	priority.Options = priorities
	same := func(s string) string { return s }
	return []*field{
		text("place", "Place", &e.Place).example("Ward 4, bed 12").half(), priority,
		text("caller", "Caller", &e.Caller).half(), text("callback", "Call back on", &e.Callback).half(),
		text("postal_code", "Postal code", &e.PostalCode).half(), point("Position", &e.Location),
		text("external_ref", "Reference", &e.ExternalRef).half(),
		text("details", "Details", &e.Details).as("textarea").hint("Shown in the app and sent to webhooks, never read out."),
		pairs("labels", "Labels", &e.Labels, same, same),
	}
}

// raiseForm returns the form, and a function that gives the request as it then stands.
func (v *visit) raiseForm() (*form, func() service.Request) {
	e := escalation.Emergency{Priority: 3, Sensitivity: org.Public}
	first, second := escalation.Seat{Count: 1}, escalation.Seat{Count: 1}
	var task, wider string
	f := v.newForm("Raise", text("summary", "What has happened?", &e.Summary), text("role", "Role", &first.Role))
	f.ID, f.Action = "raise", "/"
	f.add(text("task", "Task", &task).example("gas valve technician in 22222").hint("The directory then chooses the role."))
	f.add(whole("count", "People needed", &first.Count), choice("sensitivity", "Sensitivity", &e.Sensitivity, sensitivities).half(),
		choice("also", "Also call", &second.Role, v.named(org.KindRole, "No other role")).half(), whole("also_count", "People needed in that role", &second.Count))
	f.add(reportFields(&e)...)
	f.add(choice("manner", "How to call", &first.Manner, manners).half(), choice("wider", "If too few answer", &wider, v.named(org.KindRole, "No second wave")).half(),
		ofWhom(&first.OfWhom), quantity("overtime_hours", "Hours of overtime", &first.Overtime, "hours", 168))
	f.add(check("drill", "This is a drill", &e.Drill))
	return f, func() service.Request {
		seats := []escalation.Seat{first}
		if wider != "" {
			seats[0].Wider = []string{wider}
		}
		if task != "" {
			seats[0].Role = ""
		}
		if second.Role != "" {
			seats = append(seats, second)
		}
		return service.Request{Emergency: e, Seats: seats, Task: task}
	}
}

// raise handles the form, and reports whether it has answered the request.
func raise(ctx context.Context, v *visit) (r *raising, answered bool, err error) {
	f, request := v.raiseForm()
	var raised *escalation.Escalation
	sent := v.submit(f, func() (err error) {
		if f.Field("role").Value() == "" && f.Field("task").Value() == "" {
			return cmp.Or[error](v.service.Authorise(ctx, v.Token, policy.RaiseEscalation), fault.Field("role", "choose the role to call"))
		}
		raised, _, err = v.service.Raise(ctx, v.Token, f.key(), request())
		return err
	})
	r = &raising{Form: f}
	switch {
	case sent && !v.scripted():
		return nil, true, v.done("/", "Raised: "+raised.Summary)
	case sent:
		_, c := viewCard(v.names, raised)
		r.Form, _ = v.raiseForm()
		r.Raised, r.Form.Hidden["key"] = &c, rand.Text()
	case v.posted():
		blank, _ := v.raiseForm()
		r.Detailed = !slices.EqualFunc(f.Fields[2:], blank.Fields[2:], func(a, b *field) bool { return a.Name == "priority" || slices.Equal(a.Values, b.Values) })
		if r.Matches, err = v.findMatches(ctx, request(), f.Field("role").Value()); err != nil {
			return nil, false, err
		}
	}
	if !v.scripted() {
		return r, false, nil
	}
	html, err := execute(v.console, "board", "raise", r)
	if err == nil {
		v.write(http.StatusOK, html)
	}
	return r, true, err
}

// showMatches answers the script that looks for roles as the dispatcher types. It is a POST to keep their words out of proxies' logs.
func showMatches(ctx context.Context, v *visit) error {
	f, request := v.raiseForm()
	for _, field := range f.Fields {
		field.read(v.r.PostForm[field.Name])
		field.store(nil)
	}
	m, err := v.findMatches(ctx, request(), f.Field("role").Value())
	if err != nil {
		return err
	}
	html, err := execute(v.console, "board", "matches", m)
	if err == nil {
		v.write(http.StatusOK, html)
	}
	return err
}

// findMatches chooses the best match unless the dispatcher has chosen a role. It chooses none if the words leave doubt.
func (v *visit) findMatches(ctx context.Context, request service.Request, chosen string) (m matches, err error) {
	if m.Typed = request.Emergency.Summary != ""; !m.Typed {
		return m, nil
	}
	if request.Task != "" {
		rounds := v.foresee(ctx, &m, request)
		if len(rounds) > 0 {
			role := rounds[0].Seat.Role
			m.Roles = []roleMatch{{role, v.names.Role(role), "First in the directory for the task", true}}
		}
		return m, nil
	}
	found, err := v.service.FindRoles(ctx, v.Token, request.Emergency.Summary+" "+request.Emergency.PostalCode)
	if err != nil || len(found) == 0 {
		return m, err
	}
	if chosen == "" && org.Clear(found) {
		chosen = found[0].Role.ID
		request.Seats[0].Role = chosen
	}
	for _, match := range found {
		m.Roles = append(m.Roles, roleMatch{match.Role.ID, match.Role.Title(), cmp.Or(match.Task, v.names.Department(match.Role.Department)), match.Role.ID == chosen})
	}
	if chosen != "" {
		v.foresee(ctx, &m, request)
	}
	return m, nil
}

// foresee adds who would be rung, or why nobody would.
func (v *visit) foresee(ctx context.Context, m *matches, request service.Request) []service.Forecast {
	rounds, err := v.service.Preview(ctx, v.Token, request)
	if err != nil {
		m.Problem = v.inWords(err)
	}
	for _, round := range rounds {
		m.Plans = append(m.Plans, v.viewPlan(round.Seat, round.Plan))
	}
	return rounds
}

func (v *visit) viewPlan(seat escalation.Seat, p contract.Plan) plan {
	const most = 8
	n := v.names
	name := func(r contract.Recipient) string { return n.Party(matter.PartyOf(r.Person, seat.Role)) }
	view := plan{Title: seatTitle(n, seat), More: max(0, len(p.Steps)-most), Notes: planNotes(n, p)}
	for _, step := range p.Steps[:min(len(p.Steps), most)] {
		unreachable := slices.DeleteFunc(slices.Clone(step.Recipients), func(r contract.Recipient) bool { return v.service.Reaches(r.Contacts...) })
		commands := each(step.Commands, func(c contract.Command) string { return c.Text + " to " + n.Device(c.Device) })
		view.Steps = append(view.Steps, planStep{some(append(commands, each(step.Recipients, name)...), 4), stepReason(step), some(each(unreachable, name), 2)})
	}
	return view
}

func planNotes(n service.Names, p contract.Plan) []string {
	return append(slices.Clip(p.Notes), each(p.PassedOver, func(over contract.PassedOver) string {
		return sentence("Passed over: " + n.Person(over.Person) + " " + over.Reason)
	})...)
}

func stepReason(step contract.Step) string {
	if step.NotifyOnly {
		return step.Reason + ", only told"
	}
	return step.Reason
}

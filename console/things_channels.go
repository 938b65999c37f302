package console

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
)

func (c *console) channelEditorRoutes() {
	listAndEdit(c, teamEditor, "Teams", "A team is several roles that are called out together, under one name.", []string{"Seats"},
		func(v *visit, t org.Team) []string {
			return []string{some(each(t.Seats, func(n org.Need) string { return fmt.Sprintf("%d × %s", max(1, n.Count), v.names.Role(n.Role)) }), 6)}
		})
	listAndEdit(c, numberEditor, "Numbers", "Whoever dials a number is put through to a role, or calls out a team.", []string{"From", "Calls"},
		func(v *visit, n org.Number) []string {
			return []string{cmp.Or(some(n.Calling, 3), "Anybody"), cmp.Or(v.targetName(n.Target), "Takes answers")}
		})
	listAndEdit(c, sourceEditor, "Sources", "A source is another system that sends events, such as a monitoring server.", []string{"Senders", "Calls", "Heartbeat"},
		func(v *visit, s org.Source) []string {
			return []string{some(s.Senders, 3), v.targetName(s.Target), s.Heartbeat}
		})
	listAndEdit(c, subscriberEditor, "Subscribers", "A subscriber is another system that is told of every change of state.", []string{"Address", "About"},
		func(_ *visit, s org.Subscriber) []string {
			return []string{page.Redact(s.URL), cmp.Or(strings.Join(s.About, ", "), "Everything")}
		})
}

func listAndEdit[T org.Thing](c *console, e editor[T], title, empty string, columns []string, cells func(*visit, T) []string) {
	c.get(e.section, listing(e, title, empty, columns, cells))
	e.routes(c, e.section)
}

func (v *visit) targetName(t org.Target) string {
	if t.Team != "" {
		return v.names.Team(t.Team)
	}
	return v.names.Role(t.Role)
}

func (v *visit) targetFields(t *org.Target, heading string) []*field {
	return []*field{
		choice("role", "This role", &t.Role, v.named(org.KindRole, "None")).group(heading).half(),
		choice("team", "Or this team", &t.Team, v.named(org.KindTeam, "None")).half(), whole("priority", "Priority, from 1 to 5", &t.Priority),
	}
}

var teamEditor = editor[org.Team]{
	kind: org.KindTeam, section: "/organisation/teams",
	id:    func(t *org.Team) *string { return &t.ID },
	title: func(_ *visit, t org.Team) string { return t.Title() },
	fields: func(_ *visit, t *org.Team) []*field {
		return []*field{
			name(&t.Name, t.ID).half(), whole("priority", "Priority, from 1 to 5", &t.Priority).example("3"),
			text("summary", "What is read out", &t.Summary).hint("For a call-out that gives no summary."),
			entries("teams", "seats", "Seats", &t.Seats).required().example("role: nurse, count: 2").
				hint("One role to a row, by its id. A row may also have manner: all, of_whom: {driver: 2}, wider: [reserve] and overtime_hours: 4."),
		}
	},
}

var numberEditor = editor[org.Number]{
	kind: org.KindNumber, section: "/organisation/numbers",
	id:    func(n *org.Number) *string { return &n.ID },
	title: func(_ *visit, n org.Number) string { return n.Called },
	fields: func(v *visit, n *org.Number) []*field {
		fields := []*field{
			text("called", "Number that is dialled", &n.Called).required().complete("off").example("2222"),
			rows("calling", "Only for calls from", &n.Calling).complete("off").hint("Leave it empty for anybody."),
			check("answers", "Responders dial it to accept, and it calls nobody", &n.Answers),
		}
		return append(append(fields, v.targetFields(&n.Target, "Whom it calls")...), text("place", "Place", &n.Place).half(), text("summary", "What is read out", &n.Summary))
	},
}

var sourceEditor = editor[org.Source]{
	kind: org.KindSource, section: "/organisation/sources",
	id:    func(s *org.Source) *string { return &s.ID },
	title: func(_ *visit, s org.Source) string { return s.Title() },
	fields: func(v *visit, s *org.Source) []*field {
		key := unshown("secret", "Key", "16 characters or more, which it sends with each event.", &s.Key)
		key.Stored = "key" // every form has a key of its own
		fields := []*field{
			name(&s.Name, s.ID), key,
			rows("senders", "Senders", &s.Senders).complete("off").hint("The mail addresses, @domains and phone numbers that it sends from."),
			defaulted("sensitivity", "Sensitivity", &s.Sensitivity, sensitivities), duration("heartbeat", "Raise an alarm if it is quiet for", &s.Heartbeat).example("Never"),
			entries("sources", "routes", "Routes", &s.Routes).example("match: {severity: critical}, role: nurse, priority: 1").hint("Each is for the events that have all of its labels."),
			check("hazards", "With its key, it may report hazards and submit advice", &s.Hazards),
			text("hazards_url", "Poll this address for its hazards", &s.HazardsURL).complete("off").example("https://roads.example.org/closures.json"),
			duration("hazards_every", "Poll it every", &s.HazardsEvery).example("1m"),
		}
		return append(fields, v.targetFields(&s.Target, "When no route matches, call")...)
	},
}

var subscriberEditor = editor[org.Subscriber]{
	kind: org.KindSubscriber, section: "/organisation/subscribers",
	id:    func(s *org.Subscriber) *string { return &s.ID },
	title: func(_ *visit, s org.Subscriber) string { return s.Title() },
	fields: func(_ *visit, s *org.Subscriber) []*field {
		subjects := options("escalation", "Escalations", "timeout", "Timeouts", "task", "Tasks", "alert", "Alerts", "alarm", "Alarms")
		return []*field{
			name(&s.Name, s.ID), text("url", "Address", &s.URL).required().complete("off").example("https://"),
			checks("about", "Only about", &s.About, subjects).hint("With none chosen, it is told of everything."),
			defaulted("clearance", "Clearance", &s.Clearance, sensitivities),
			defaulted("format", "Format", &s.Format, options("json", "JSON", "edxl-1.0", "EDXL-DE 1.0", "edxl-2.0", "EDXL-DE 2.0")),
		}
	},
}

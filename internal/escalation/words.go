package escalation

import (
	"fmt"
	"strings"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

// Message implements [matter.Matter]. Details are carried but
// never part of the text, which voicemail may record.
func (e *Escalation) Message(a contract.Attempt, dir *org.Directory) page.Message {
	role, _ := dir.Role(e.Seats[a.Seat].Role)
	m := page.Message{
		ID: a.ID(), Kind: page.Notice, Topic: a.Topic, Subject: e.ID, Person: a.Person, Role: role.ID, Contact: a.Contact,
		Drill: e.Drill, Sensitivity: e.Sensitivity, Precedence: a.Precedence, Summary: e.Summary, Details: e.Details, Place: e.Place, Location: e.Location,
		Callback: e.Callback, Priority: e.Priority, Revision: e.Revision, Wait: a.Wait,
		Confirm: (a.Topic == page.Correction || a.Topic == page.StandDown) && e.holds(e.PartyOf(a)),
	}
	switch a.Topic {
	case page.Information:
		m.Text = fmt.Sprintf("For your information: %s is being called. %s", role.Title(), e.what())
	case page.Correction:
		m.Summary = "Correction: " + e.Summary
		m.Text = "Correction to the emergency. " + e.what()
	case page.StandDown:
		m.Summary = "Cancelled, stand down: " + e.Summary
		m.Text = strings.TrimSpace("Stand down. This emergency is cancelled: " + e.what() + " " + words.Sentence(e.CloseReason))
	case page.AllClear:
		m.Summary, m.Text = e.allClear(), e.allClear()
	case page.CheckIn:
		m.Kind, m.Wait, m.Summary = page.Escalation, matter.Patience(a), "Check-in: "+e.Summary
		m.Text = fmt.Sprintf("Check-in for %s. Do you still have this? %s", role.Title(), e.what())
	default:
		m.Kind = page.Escalation
		m.Text = fmt.Sprintf("%s for %s. %s", e.heading(), role.Title(), e.what())
	}
	m.Text = e.drillMark() + m.Text
	return m
}

func (e *Escalation) drillMark() string {
	if e.Drill {
		return "This is a drill. "
	}
	return ""
}

func (e *Escalation) heading() string {
	if e.Alarm != "" {
		return "Alarm"
	}
	return "Emergency"
}

// allClear never says "stand down": its hearer may be on their way to the emergency behind the alarm.
func (e *Escalation) allClear() string {
	return strings.TrimSpace("The alarm is over. " + words.Sentence(e.CloseReason))
}

// what says what happened and where. The place goes before a long summary, whose end a call may cut.
func (e *Escalation) what() string {
	const long = 200
	if len(e.Summary) > long {
		return strings.TrimSpace(words.Sentence(e.Place) + " " + words.Sentence(e.Summary))
	}
	return strings.TrimSpace(words.Sentence(e.Summary) + " " + words.Sentence(e.Place))
}

func (c *Change) roleTitle(seat int) string { return c.dir.Title(c.Seats[seat].Role) }

func (c *Change) describeRound(r contract.Round) string {
	var steps []string
	for _, step := range r.Plan.Steps {
		var names []string
		for _, command := range step.Commands {
			names = append(names, command.Text+" to "+c.dir.DeviceName(command.Device))
		}
		for _, to := range step.Recipients {
			names = append(names, matter.PartyOf(to.Person, c.Seats[r.Seat].Role).Name(c.dir))
		}
		text := strings.Join(names, " + ")
		if step.NotifyOnly {
			text += " (notify only)"
		}
		steps = append(steps, text)
	}
	if len(steps) == 0 {
		steps = []string{"nobody to ring"}
	}
	text := fmt.Sprintf("Round %d of %d", r.Round, r.Plan.Rounds)
	if len(c.Seats) > 1 {
		text += " for " + c.roleTitle(r.Seat)
	}
	parts := []string{words.Sentence(text + ": " + strings.Join(steps, ", "))}
	for _, note := range r.Plan.Notes {
		parts = append(parts, words.Sentence(note))
	}
	for _, p := range r.Plan.PassedOver {
		parts = append(parts, words.Sentence(fmt.Sprintf("Passed over: %s %s", c.dir.Name(p.Person), p.Reason)))
	}
	if r.Decision.Failure != "" {
		parts = append(parts, "The organisation's policy failed, so the shipped one decided.")
	}
	return strings.Join(parts, " ")
}

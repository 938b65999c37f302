package bulletin

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/words"
)

func eventID(r audit.Record) string { return ident.Derive("evt", r.Hash) }

// compose returns the event of a record, or nil if retention has left nothing to tell.
func (p *Publisher) compose(ctx context.Context, dir *org.Directory, r audit.Record) (*Event, error) {
	if r.Body == "" {
		return nil, nil
	}
	body := r.Content()
	about, _, _ := strings.Cut(r.Kind, ".")
	e := &Event{
		ID: eventID(r), Sequence: r.Seq, Time: r.Time, Event: r.Kind, About: about, SubjectID: r.Subject, State: body.State,
		Message: body.Text, URL: strings.TrimRight(p.PublicURL, "/") + "/",
	}
	var err error
	switch about {
	case "escalation":
		err = p.describeEscalation(ctx, e)
	case "timeout":
		err = p.describeTimeout(ctx, dir, e)
	case "task":
		err = p.describeTask(ctx, e)
	case "alert":
		err = p.describeAlert(ctx, e)
	case "alarm":
		err = p.describeAlarm(ctx, audit.Evidence[alarm.Alarm](r), e)
	}
	if fault.KindOf(err) == fault.NotFound {
		return nil, nil
	}
	if about != "alarm" {
		e.URL += about + "s/" + e.SubjectID
	}
	e.Sensitivity, e.Text = cmp.Or(e.Sensitivity, org.Public), chatText(e)
	return e, err
}

func (p *Publisher) describeEscalation(ctx context.Context, to *Event) error {
	e, err := p.Store.BareEscalation(ctx, to.SubjectID)
	if err != nil {
		return err
	}
	to.Drill, to.Sensitivity = e.Drill, e.Sensitivity
	to.Subject = Subject{
		Summary: e.Summary, Details: e.Details, Place: e.Place, PostalCode: e.PostalCode, Location: e.Location,
		Priority: e.Priority, ExternalRef: e.ExternalRef, Labels: e.Labels, Concerns: e.Alarm,
	}
	for _, s := range e.Seats {
		to.Subject.Roles = org.AppendNew(to.Subject.Roles, s.Role)
	}
	for _, h := range e.Holders() {
		to.Subject.People = append(to.Subject.People, string(h.Party))
	}
	if e.Alarm == "" {
		return nil
	}
	a, err := p.Store.Alarm(ctx, e.Alarm)
	if err != nil {
		return err
	}
	to.alarming, to.Subject.Details = true, "" // a policy's error may quote its input
	to.Sensitivity, err = p.sensitivityOf(ctx, a.Subject)
	return err
}

// describeTimeout leaves out the reason, which is often somebody's health.
func (p *Publisher) describeTimeout(ctx context.Context, dir *org.Directory, to *Event) error {
	t, err := p.Store.Timeout(ctx, to.SubjectID)
	if err != nil {
		return err
	}
	summary := fmt.Sprintf("%s cannot be on call %s", words.Capital(dir.Name(t.Person)), t.Words(dir.Zone))
	to.Subject = Subject{Summary: summary, Roles: t.Roles(), People: []string{t.Person}, Start: t.Start, End: t.End}
	if to.Event == "timeout.reported" {
		to.Message = words.Sentence(summary)
	}
	return nil
}

func (p *Publisher) describeTask(ctx context.Context, to *Event) error {
	t, err := p.Store.Task(ctx, to.SubjectID)
	if err != nil {
		return err
	}
	to.Drill, to.Sensitivity = t.Drill, t.Sensitivity
	to.Subject = Subject{Summary: t.Summary, Details: t.Details, Place: t.Place, Location: &t.Location, Priority: t.Priority, People: t.Holders(), Start: t.Start, End: t.End}
	return nil
}

// describeAlert keeps confidential what is not for the public, and what nobody has approved yet.
func (p *Publisher) describeAlert(ctx context.Context, to *Event) error {
	a, err := p.Store.Alert(ctx, to.SubjectID)
	if err != nil {
		return err
	}
	to.Drill, to.Subject = a.Drill(), Subject{Summary: a.Title(), End: a.Expires}
	if a.CAP.Scope != capalert.Public || a.ReleasedAt.IsZero() || to.State == string(alert.AwaitingApproval) {
		to.Sensitivity = "confidential"
	}
	return nil
}

func (p *Publisher) describeAlarm(ctx context.Context, a alarm.Alarm, to *Event) (err error) {
	to.SubjectID, to.State, to.Drill, to.alarming = a.ID, strings.TrimPrefix(to.Event, "alarm."), a.Drill, true
	to.Subject = Subject{Summary: a.Summary, Priority: a.Priority, Concerns: a.Subject}
	to.Sensitivity, err = p.sensitivityOf(ctx, a.Subject)
	return err
}

// sensitivityOf returns that of an alarm's subject, because even the alarm shows that there is such a thing.
func (p *Publisher) sensitivityOf(ctx context.Context, subject string) (string, error) {
	of := Event{SubjectID: subject}
	var err error
	switch {
	case escalation.IsID(subject):
		err = p.describeEscalation(ctx, &of)
	case task.IsID(subject):
		err = p.describeTask(ctx, &of)
	case alert.IsID(subject):
		err = p.describeAlert(ctx, &of)
	}
	return of.Sensitivity, err
}

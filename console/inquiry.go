package console

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/words"
)

// inquiryPage is an escalation, a timeout or an alert as an auditor reads it, and prints it.
type inquiryPage struct {
	frame
	Subject, Heading, Link string
	OnCall                 []pastOnCall
	Lines                  []inquiryLine
	Gaps                   []string
	Exports                bool
}

type inquiryLine struct {
	Day, Clock, Text, By, Source string
	Mark                         mark
	Workflow                     bool
	Decisions                    []decisionView
}

type decisionView struct {
	By, Gist, Link, Failure, Input, Result string
}

func viewDecision(d contract.Decision) decisionView {
	view := decisionView{words.Capital(policy.Attribute(d)), words.Sentence(policy.Describe(d.Policy, d.Result)), "", d.Failure, evidenceOf(d.Input), evidenceOf(d.Result)}
	if d.Number != 0 {
		view.Link = href(policyPath(d.Number)+"/files", "point", d.Policy)
	}
	return view
}

type pastOnCall struct {
	Role, At, Ladder, Complaint string
	// Now is set if the roster has since been edited to say something else of that moment.
	Now string
}

func (v *visit) viewPastOnCall(p service.PastOnCall) pastOnCall {
	people := func(n service.Names, ids []string) string {
		return cmp.Or(strings.Join(each(ids, n.Person), ", "), "Nobody")
	}
	view := pastOnCall{Role: p.Names.Role(p.Role), At: second(p.At), Ladder: people(p.Names, p.Then.Ladder), Complaint: people(p.Names, p.Then.Complaint)}
	if p.Edited() {
		view.Now = people(v.names, p.Now.Ladder) + "; then " + people(v.names, p.Now.Complaint)
	}
	return view
}

func showInquiry(ctx context.Context, v *visit) error {
	story, err := v.service.Story(ctx, v.Token, v.id())
	if err != nil {
		return err
	}
	p := &inquiryPage{frame: frame{Title: "Report on " + v.id(), Section: auditPath}, Subject: v.id(), Link: subjectPath(v.id()), Gaps: story.Gaps}
	p.OnCall = each(story.OnCall, v.viewPastOnCall)
	lastDay := ""
	for _, m := range story.Moments {
		at := m.Time.In(v.names.Zone(""))
		line := inquiryLine{Clock: at.Format("15:04:05.000"), Text: m.Step.Text, Workflow: m.Record == nil, Decisions: each(m.Decisions, viewDecision)}
		if today := at.Format("Mon 2 Jan 2006, MST"); today != lastDay {
			line.Day, lastDay = today, today
		}
		if r := m.Record; r == nil {
			line.Source = fmt.Sprintf("Workflow %s, event %d", strings.TrimPrefix(m.Workflow, v.id()+"/"), m.Step.Event)
		} else {
			line.Text, line.Source, line.Mark = r.Content().Text, fmt.Sprintf("Record %d", r.Seq), marks[turningPoints[r.Kind]]
			if r.Actor != audit.System {
				line.By = v.names.Actor(r.Actor)
			}
			if r.ErasedBy != 0 {
				line.Source += fmt.Sprintf(", with details erased by record %d", r.ErasedBy)
			}
			if r.Kind == "escalation.raised" || r.Kind == "timeout.reported" {
				p.Heading = line.Text
			}
		}
		p.Lines = append(p.Lines, line)
	}
	if p.Exports, err = v.may(ctx, policy.ExportAudit); err != nil {
		return err
	}
	return v.show(ctx, "inquiry", p)
}

func downloadPack(ctx context.Context, v *visit) error {
	pack, err := v.service.Pack(ctx, v.Token, v.id())
	if err == nil {
		_, _ = v.attach(v.id()+".zip", "application/zip").Write(pack) // it fails only if the browser has gone
	}
	return err
}

type onCallThenPage struct {
	frame
	Fields []*field
	Asked  bool
	OnCall []pastOnCall
}

func showOnCallThen(ctx context.Context, v *visit) error {
	at, role := v.param("at"), v.param("role")
	f := v.newForm("", moment("at", "At", &at, v.names.Zone("")).required(), choice("role", "Role", &role, v.named(org.KindRole, "All roles")))
	p := &onCallThenPage{frame: frame{Title: "Who was on call", Section: "/audit/on-call"}, Fields: f.Fields, Asked: at != ""}
	if !p.Asked {
		if err := v.service.Authorise(ctx, v.Token, policy.ReadAudit); err != nil {
			return err
		}
		return v.show(ctx, "on-call-then", p)
	}
	all, err := v.service.OnCallThen(ctx, v.Token, at, role)
	if err != nil {
		return err
	}
	p.OnCall = each(all, v.viewPastOnCall)
	return v.show(ctx, "on-call-then", p)
}

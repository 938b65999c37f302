package policy

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/words"
)

// AlertInput is the input of the alert policy; see schemas/alert/input.json.
type AlertInput struct {
	Alert    AlertFacts             `json:"alert"`
	Sender   Approver               `json:"sender"`
	Approver *Approver              `json:"approver,omitempty"`
	Channels List[contract.Channel] `json:"channels"`
}

// AlertFacts describes a CAP message by its gravest block.
type AlertFacts struct {
	Origin      alert.Origin     `json:"origin"`
	Feed        string           `json:"feed,omitempty"`
	Issuer      string           `json:"issuer"`
	Status      capalert.Status  `json:"status"`
	MsgType     capalert.MsgType `json:"msg_type"`
	Scope       capalert.Scope   `json:"scope"`
	Restriction string           `json:"restriction,omitempty"`

	Event      string                  `json:"event"`
	Headline   string                  `json:"headline"`
	Categories List[capalert.Category] `json:"categories"`
	Urgency    capalert.Urgency        `json:"urgency"`
	Severity   capalert.Severity       `json:"severity"`
	Certainty  capalert.Certainty      `json:"certainty"`
	EventCodes map[string][]string     `json:"event_codes"`
	Parameters map[string][]string     `json:"parameters"`

	Addressed org.Named `json:"addressed"`
	Area      AreaFacts `json:"area"`
}

// AreaFacts says where an alert applies.
type AreaFacts struct {
	Given  bool `json:"given"`
	Drawn  bool `json:"drawn"`
	People int  `json:"people"`
}

// AlertFactsOf returns what a policy is told of an alert.
func AlertFactsOf(a *alert.Alert, addressed org.Named, inside int) AlertFacts {
	in := a.Lead()
	return AlertFacts{
		Origin: a.Origin, Feed: a.Feed, Issuer: a.CAP.Sender, Status: a.CAP.Status, MsgType: a.CAP.MsgType, Scope: a.CAP.Scope,
		Restriction: a.CAP.Restriction, Event: in.Event, Headline: a.Title(), Categories: in.Categories,
		Urgency: in.Urgency, Severity: in.Severity, Certainty: in.Certainty, EventCodes: byName(in.EventCodes), Parameters: byName(in.Parameters),
		Addressed: addressed, Area: AreaFacts{a.Located(), a.Drawn(), inside},
	}
}

func byName(pairs capalert.Pairs) map[string][]string {
	all := map[string][]string{}
	for _, p := range pairs {
		name := strings.ToLower(p.Name)
		all[name] = append(all[name], fmt.Sprintf("%.200s", p.Value))
	}
	return all
}

// ApproverOf returns a sender as policies see them.
func ApproverOf(s alert.Sender) Approver {
	return Approver{s.ID, s.Roles, s.Person, s.Departments, s.Leads}
}

type alertResult struct {
	Verdict
	Approval     bool   `json:"approval"`
	ApprovalTime string `json:"approval_time"`
	Audience     struct {
		alert.Audience
		Heading string `json:"heading"`
	} `json:"audience"`
	Channels    []contract.Channel `json:"channels"`
	Acknowledge bool               `json:"acknowledge"`
	RemindEvery string             `json:"remind_every"`
	Lifetime    string             `json:"lifetime"`

	terms alert.Terms
}

func (r *alertResult) parse() (err error) {
	t := &r.terms
	*t = alert.Terms{Approval: r.Approval, Audience: r.Audience.Audience, Channels: r.Channels, Acknowledge: r.Acknowledge}
	read := func(to *time.Duration, field, text string, least, most time.Duration) {
		if err == nil {
			*to, err = duration(field, text, least, most)
		}
	}
	read(&t.ApprovalTime, "approval_time", r.ApprovalTime, org.MinWait, org.MaxDelay)
	read(&t.RemindEvery, "remind_every", r.RemindEvery, org.MinWait, org.MaxDelay)
	read(&t.Lifetime, "lifetime", r.Lifetime, org.MinWait, org.MaxDelay)
	if r.Audience.Heading != "" {
		read(&t.Audience.Heading, "audience.heading", r.Audience.Heading, 0, time.Hour)
	}
	return err
}

func (r *alertResult) gist() gist {
	g := r.Verdict.gist()
	if t := r.terms; r.Allow {
		g.terms = fmt.Sprintf("approval: %v, within %s; to %s; by %v; acknowledged: %v, with a reminder every %s; lasting %s if it does not say",
			t.Approval, words.Duration(t.ApprovalTime), t.Audience.Words(), t.Channels, t.Acknowledge, words.Duration(t.RemindEvery), words.Duration(t.Lifetime))
	}
	return g
}

// Alert asks whether an alert may be sent, and on what terms. With an approver, it asks whether their approval is enough.
func (h *Host) Alert(ctx context.Context, facts AlertInput) (v Verdict, t alert.Terms, d contract.Decision, err error) {
	d, err = decide(ctx, h, AlertPoint, facts, false, func(r *alertResult) error {
		v, t = r.Verdict, r.terms
		return nil
	})
	return v, t, d, err
}

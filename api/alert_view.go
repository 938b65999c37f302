package api

import (
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/cellbroadcast"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/service"
)

// Receipt is the little that a recipient learns of an alert by acknowledging it.
type Receipt struct {
	ID    string      `json:"id"`
	State alert.State `json:"state" enum:"awaiting_approval,active,superseded,cancelled,expired"`
}

// Alert is one CAP message, and how far it has got.
type Alert struct {
	Receipt
	Targeted     int  `json:"targeted"`
	Delivered    int  `json:"delivered" doc:"Includes those who have acknowledged it."`
	Acknowledged int  `json:"acknowledged"`
	Unreached    int  `json:"unreached" doc:"Every contact of theirs has failed, so far."`
	Sending      bool `json:"sending" doc:"Somebody has yet to be tried for the first time."`

	Identifier string           `json:"identifier"`
	Sender     string           `json:"sender"`
	Status     capalert.Status  `json:"status"`
	MsgType    capalert.MsgType `json:"msg_type"`
	Scope      capalert.Scope   `json:"scope"`
	Headline   string           `json:"headline"`
	Drill      bool             `json:"drill"`
	Origin     alert.Origin     `json:"origin" enum:"own,relayed,feed"`
	Feed       string           `json:"feed,omitempty"`
	AlertTerms

	SentBy     string    `json:"sent_by"`
	ApprovedBy string    `json:"approved_by,omitempty"`
	ReceivedAt time.Time `json:"received_at"`
	EndedAt    time.Time `json:"ended_at,omitzero"`
	Successor  string    `json:"successor,omitempty" doc:"The Update or Cancel that followed it."`
	Replaces   []string  `json:"replaces,omitempty"`
	Broadcast  string    `json:"broadcast,omitempty" doc:"What last became of it at the cell broadcast centre."`
}

// AlertTerms are what the alert policy decided.
type AlertTerms struct {
	Approval    bool               `json:"approval" doc:"It needs, or needed, a second person's."`
	Audience    string             `json:"audience"`
	Channels    []contract.Channel `json:"channels" nullable:"false"`
	Acknowledge bool               `json:"acknowledge"`
	Expires     time.Time          `json:"expires,omitzero"`
	Warnings    []string           `json:"warnings" nullable:"false"`
}

func viewAlertTerms(a *alert.Alert) AlertTerms {
	t := AlertTerms{a.Terms.Approval, a.Whom(), orEmpty(a.Terms.Channels), a.Terms.Acknowledge, a.Expires, orEmpty(a.Warnings)}
	if a.Cancels() {
		t.Expires = time.Time{}
	}
	return t
}

func viewAlert(a *alert.Alert) Alert {
	now, t, m := time.Now(), a.Tally, &a.CAP
	return Alert{
		Receipt: Receipt{a.ID, a.StateAt(now)}, Targeted: t.Targeted, Delivered: t.Delivered, Acknowledged: t.Acknowledged, Unreached: t.Unreached,
		Sending: a.Underway(now), Identifier: m.Identifier, Sender: m.Sender, Status: m.Status, MsgType: m.MsgType, Scope: m.Scope,
		Headline: a.Title(), Drill: a.Drill(), Origin: a.Origin, Feed: a.Feed, AlertTerms: viewAlertTerms(a),
		SentBy: a.SentBy.ID, ApprovedBy: a.ApprovedBy, ReceivedAt: a.ReceivedAt, EndedAt: a.EndedAt,
		Successor: a.Successor, Replaces: a.Replaces, Broadcast: a.Air.Note,
	}
}

// AlertRecipient is one person's part in an alert.
type AlertRecipient struct {
	Person         string           `json:"person"`
	Status         alert.Status     `json:"status" enum:"waiting,unreached,delivered,acknowledged"`
	Reason         alert.Reason     `json:"reason" enum:"in_area,heading,named,earlier"`
	Channel        contract.Channel `json:"channel,omitempty" doc:"The last that was tried."`
	Detail         string           `json:"detail,omitempty" doc:"What the network answered."`
	Reminders      int              `json:"reminders"`
	DeliveredAt    time.Time        `json:"delivered_at,omitzero"`
	AcknowledgedAt time.Time        `json:"acknowledged_at,omitzero"`
}

func viewAlertRecipient(r *alert.Recipient) AlertRecipient {
	return AlertRecipient{r.Person, r.Status, r.Reason, r.Via, r.Detail, r.Reminders(), r.DeliveredAt, r.AcknowledgedAt}
}

// AlertPreview is what sending an alert would do now. It leaves out whom an Update or a Cancel would inherit.
type AlertPreview struct {
	AlertTerms
	Inside        int       `json:"inside" doc:"How many are in its area, whether or not it is for them."`
	Targeted      int       `json:"targeted"`
	Unreachable   int       `json:"unreachable" doc:"How many of those have no contact that it can use."`
	Messages      []Wording `json:"messages" nullable:"false" doc:"What people are told, for each info block."`
	Broadcasts    []Wording `json:"broadcasts" nullable:"false" doc:"What goes by cell broadcast."`
	Segments      []string  `json:"segments" nullable:"false" doc:"What the phone app's receiver gets."`
	PolicyVersion string    `json:"policy_version"`
}

// Wording is a text in a language.
type Wording struct {
	Language string `json:"language"`
	Text     string `json:"text"`
}

func viewAlertPreview(p service.AlertPreview) AlertPreview {
	return AlertPreview{
		AlertTerms: viewAlertTerms(p.Alert), Inside: p.Inside, Targeted: p.Targeted, Unreachable: p.ByChannel[""],
		Messages:   each(p.Messages, func(m page.Message) Wording { return Wording{m.Warning.Language, m.Text} }),
		Broadcasts: each(p.Broadcasts, func(m cellbroadcast.Message) Wording { return Wording{m.Language, m.Text} }),
		Segments:   orEmpty(p.Segments), PolicyVersion: p.PolicyVersion,
	}
}

// FeedStanding is a feed of alerts, and what came of polling it.
type FeedStanding struct {
	ID       string    `json:"id"`
	Name     string    `json:"name"`
	URL      string    `json:"url" doc:"Without its password or query."`
	PolledAt time.Time `json:"polled_at,omitzero"`
	GoodAt   time.Time `json:"good_at,omitzero" doc:"When all of it was last read."`
	Entries  int       `json:"entries"`
	Failure  string    `json:"failure,omitempty"`
}

func viewFeedStanding(f service.FeedStanding) FeedStanding {
	return FeedStanding{f.ID, f.Title(), f.URL, f.At, f.GoodAt, f.Entries, f.Failure}
}

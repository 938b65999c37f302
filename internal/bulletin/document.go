package bulletin

import (
	"context"
	"encoding/json"

	"github.com/tocsin/tocsin/connectors/webhook"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/edxl"
	"github.com/tocsin/tocsin/internal/org"
)

var envelopes = map[string]edxl.Version{"edxl-1.0": edxl.V1, "edxl-2.0": edxl.V2}

// document returns an event in a subscriber's format.
func (p *Publisher) document(ctx context.Context, to org.Subscriber, e *Event) (d webhook.Document, err error) {
	d = webhook.Document{URL: to.URL, ID: e.ID, Type: "application/json"}
	version, enveloped := envelopes[to.Format]
	if !enveloped {
		d.Body, err = json.Marshal(e)
		return d, err
	}
	envelope, err := p.envelope(ctx, e)
	if err == nil {
		d.Type = "application/xml"
		d.Body, err = envelope.Marshal(version)
	}
	return d, err
}

// envelope reports an escalation, and then updates or cancels that report. Anything
// else has the status System, so that no receiver takes it for an emergency.
func (p *Publisher) envelope(ctx context.Context, e *Event) (edxl.Envelope, error) {
	h := edxl.Header{ID: e.ID, Sender: p.Sender, Sent: e.Time, Confidentiality: edxl.Level(e.Sensitivity)}
	s := e.Subject
	emergency := edxl.Emergency{Summary: s.Summary, Details: s.Details, Place: s.Place, PostalCode: s.PostalCode, Location: s.Location, State: e.State}
	switch {
	case e.About != "escalation":
		h.Status = edxl.System
	case e.Drill:
		h.Status = edxl.Exercise
	}
	if e.About != "escalation" || e.Event == "escalation.raised" {
		return edxl.NewReport(h, edxl.Report, e.SubjectID, emergency, s.Roles), nil
	}
	kind := edxl.Update
	if e.Event == "escalation.cancelled" {
		kind = edxl.Cancel
	}
	raised, err := p.Store.SearchAudit(ctx, audit.Filter{Subject: e.SubjectID, Kinds: []string{"escalation.raised"}}, 1)
	var earlier []edxl.Reference
	for _, r := range raised {
		earlier = append(earlier, edxl.Reference{ID: eventID(r), Sender: p.Sender, Sent: r.Time})
	}
	return edxl.NewReport(h, kind, e.SubjectID, emergency, s.Roles, earlier...), err
}

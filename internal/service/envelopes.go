package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/edxl"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// actedOn is the kinds of envelope that tell of an emergency. The rest are answers, or are for sensors.
var actedOn = []edxl.Kind{edxl.Report, edxl.Request, edxl.Dispatch, edxl.SensorDetection, edxl.Update, edxl.Cancel}

// ReceiveEnvelope acts on an EDXL envelope. It returns the answer, in the envelope's version, and whether an escalation was started.
func (s *Service) ReceiveEnvelope(ctx context.Context, caller token.Token, data []byte) (answer edxl.Envelope, started bool, err error) {
	e, err := edxl.Read(data)
	if err == nil && !slices.Contains(actedOn, e.Kind) {
		err = fault.New(fault.Invalid, "an envelope of the type %s calls nobody; send a Report, a Request, an Update or a Cancel", e.Kind)
	}
	if err != nil {
		return answer, false, cmp.Or(s.Authorise(ctx, caller, policy.RaiseEscalation), err)
	}
	header := edxl.Header{ID: ident.New("edxl"), Sender: s.Alerts.Sender, Sent: time.Now()}
	if q, asks := e.DirectoryRequest(); asks {
		var found Directory
		found, err = s.LookUp(ctx, caller, policy.Enquiry{Task: q.Task(), PostalCode: q.PostalCode, Sensitivity: string(e.Confidentiality)}, "")
		answer = edxl.NewDirectoryReply(header, e, directoryEntries(found.Offered))
	} else {
		var receipt store.EnvelopeReceipt
		for err = errOvertaken; errors.Is(err, errOvertaken); {
			receipt, started, err = s.deliver(ctx, caller, e)
		}
		answer = edxl.NewAck(header, e, receipt.Escalations, receipt.Refused...)
	}
	answer.Version = e.Version
	return answer, started, err
}

func directoryEntries(listings []Listing) (entries []edxl.Role) {
	for _, l := range listings {
		entry := edxl.Role{
			Name: l.Name, ID: l.ID, Tasks: l.Tasks, PostalCodes: l.PostalCodes, Delay: l.Delay, Clearance: edxl.Level(l.Clearance),
			ResponseWindow: cmp.Or(strings.Join(l.Hours, "; "), "24 hrs/day"), ComplaintContact: cmp.Or(l.Complaint...),
		}
		if len(l.Contacts) > 0 {
			entry.DefaultContact, entry.AlternateContacts = l.Contacts[0], l.Contacts[1:]
		}
		entries = append(entries, entry)
	}
	return entries
}

// Envelope returns an escalation as a Report, or else as the Update or the Cancel that refers to that.
func (s *Service) Envelope(ctx context.Context, caller token.Token, id string) (edxl.Envelope, error) {
	e, err := s.Escalation(ctx, caller, id)
	if err != nil {
		return edxl.Envelope{}, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return edxl.Envelope{}, err
	}
	header, kind := edxl.Header{ID: e.ID, Sender: s.Alerts.Sender, Sent: e.RaisedAt, Confidentiality: edxl.Level(e.Sensitivity)}, edxl.Report
	var earlier []edxl.Reference
	if e.Revision > 1 {
		earlier = []edxl.Reference{{ID: header.ID, Sender: header.Sender, Sent: header.Sent}}
		header.ID, header.Sent, kind = fmt.Sprintf("%s-%d", e.ID, e.Revision), time.Now(), edxl.Update
	}
	if e.State == escalation.Cancelled {
		kind = edxl.Cancel
	}
	if e.Drill {
		header.Status = edxl.Exercise
	}
	var roles []string
	for _, seat := range e.Seats {
		roles = append(roles, dir.Title(seat.Role))
	}
	return edxl.NewReport(header, kind, e.ID, edxl.Emergency{
		Summary: e.Summary, Details: e.Details, Place: e.Place, PostalCode: e.PostalCode, Location: e.Location, Caller: e.Caller, Callback: e.Callback, State: string(e.State),
	}, roles, earlier...), nil
}

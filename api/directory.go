package api

import (
	"context"
	"net/http"
	"time"

	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
	"github.com/tocsin/tocsin/internal/words"
)

// Directory says who could do a task.
type Directory struct {
	Task        string    `json:"task"`
	PostalCode  string    `json:"postal_code,omitempty" doc:"The one that was given, or else the one among the task's words."`
	Sensitivity string    `json:"sensitivity"`
	At          time.Time `json:"at"`
	Items       []Listing `json:"items" nullable:"false" doc:"Who is offered, best first."`
	Excluded    []Listing `json:"excluded" nullable:"false" doc:"Who matches the task and is not offered."`
}

// Listing is a role or an outside organisation.
type Listing struct {
	ID          string   `json:"id"`
	Name        string   `json:"name"`
	Outside     bool     `json:"outside"`
	Reasons     []string `json:"reasons" doc:"Why it is offered, or why not."`
	Delay       string   `json:"delay,omitempty" doc:"How soon it is expected to respond, if it is offered."`
	Tasks       []string `json:"tasks"`
	PostalCodes []string `json:"postal_codes"`
	Hours       []string `json:"hours" doc:"Empty if it responds at any hour."`
	Clearance   string   `json:"clearance" doc:"The highest among those who would be rung."`
	Contacts    []string `json:"contacts" doc:"The default, and then the alternates. Empty without the right contact.read."`
	Complaint   []string `json:"complaint_contacts"`
}

type directoryInput struct {
	Task        string `query:"task" example:"gas valve technician in 22222"`
	PostalCode  string `query:"postal_code"`
	Sensitivity string `query:"sensitivity" enum:"public,confidential,secret" doc:"public by default."`
	At          string `query:"at" maxLength:"40" doc:"Now by default. Local to the organisation unless it has an offset."`
}

func (a *server) directoryRoutes() {
	register(a, route{method: http.MethodGet, path: "/directory", id: "look-up-task", action: policy.PreviewEscalation,
		summary: "Rank the roles and outside organisations that could do a task"},
		func(ctx context.Context, caller token.Token, in *directoryInput) (*response[Directory], error) {
			d, err := a.service.LookUp(ctx, caller, policy.Enquiry{Task: in.Task, PostalCode: in.PostalCode, Sensitivity: in.Sensitivity}, in.At)
			return respond(Directory{d.Task, d.PostalCode, d.Sensitivity, d.At, each(d.Offered, viewListing), each(d.Excluded, viewListing)}), err
		})
}

func viewListing(l service.Listing) Listing {
	view := Listing{
		ID: l.ID, Name: l.Name, Outside: l.Outside, Reasons: orEmpty(l.Reasons), Tasks: orEmpty(l.Tasks), PostalCodes: orEmpty(l.PostalCodes),
		Hours: orEmpty(l.Hours), Clearance: l.Clearance, Contacts: orEmpty(l.Contacts), Complaint: orEmpty(l.Complaint),
	}
	if l.Delay > 0 {
		view.Delay = words.Duration(l.Delay)
	}
	return view
}

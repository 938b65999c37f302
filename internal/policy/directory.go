package policy

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/activities/contract"
)

// DirectoryInput is the input of the directory policy; see schemas/directory/input.json.
type DirectoryInput struct {
	Request    Enquiry       `json:"request"`
	Now        Clock         `json:"now"`
	Candidates List[Listing] `json:"candidates"`
}

// Enquiry asks who can do something.
type Enquiry struct {
	Task        string `json:"task"`
	PostalCode  string `json:"postal_code,omitempty"`
	Sensitivity string `json:"sensitivity"`
}

// Listing is a role or an outside organisation that has something in common with an enquiry.
type Listing struct {
	ID          string       `json:"id"`
	Name        string       `json:"name"`
	Outside     bool         `json:"outside"`
	Match       float64      `json:"match"`
	Task        string       `json:"task,omitempty"`
	PostalCodes List[string] `json:"postal_codes"`
	Hours       List[string] `json:"hours"`
	Responds    bool         `json:"responds"`
	OnShift     bool         `json:"on_shift"`
	Reachable   bool         `json:"reachable"`
	Delay       *float64     `json:"delay_seconds,omitempty"`
	Clearance   string       `json:"clearance"`
}

// DirectoryResult is the directory policy's answer.
type DirectoryResult struct {
	Offered  []Placing `json:"offered"`
	Excluded []Placing `json:"excluded"`
}

// Placing is one candidate, and why it is where it is.
type Placing struct {
	ID      string   `json:"id"`
	Delay   float64  `json:"delay_seconds,omitempty"`
	Reasons []string `json:"reasons"`
}

func (*DirectoryResult) parse() error { return nil }

func (r *DirectoryResult) gist() (g gist) {
	var order []string
	for _, p := range r.Offered {
		g.first, order = cmp.Or(g.first, p.ID), append(order, p.ID)
	}
	g.order = cmp.Or(strings.Join(order, ", then "), "nobody")
	return g
}

// Directory asks who is offered for a task, best first.
func (h *Host) Directory(ctx context.Context, facts DirectoryInput) (result DirectoryResult, d contract.Decision, err error) {
	d, err = decide(ctx, h, DirectoryPoint, facts, false, func(r *DirectoryResult) error {
		result = *r
		for _, p := range slices.Concat(r.Offered, r.Excluded) {
			if !slices.ContainsFunc(facts.Candidates, func(c Listing) bool { return c.ID == p.ID }) {
				return fmt.Errorf("%q is not among the candidates", p.ID)
			}
		}
		return nil
	})
	return result, d, err
}

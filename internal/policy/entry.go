package policy

import (
	"context"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/org"
)

// EntryInput is the input of the entry policy; see schemas/entry/input.json. Its times are in seconds.
type EntryInput struct {
	Responder ResponderInside `json:"responder"`
	Inside    int             `json:"inside_s"`
	Silent    int             `json:"silent_s"`
	Still     int             `json:"still_s"`
	// Unconfirmed is nil unless an order to evacuate awaits their confirmation.
	Unconfirmed *int                `json:"unconfirmed_s,omitempty"`
	Readings    List[entry.Reading] `json:"readings"`
	Latest      *entry.Reading      `json:"latest,omitempty"`
	Gateway     GatewayFacts        `json:"gateway"`
	Standing    List[string]        `json:"standing"`
}

// ResponderInside is how somebody was logged in.
type ResponderInside struct {
	Person   string `json:"person,omitempty"`
	Building string `json:"building"`
	Allowed  int    `json:"allowed_s,omitempty"`
	Drill    bool   `json:"drill"`
	org.Target
	FallbackRole string `json:"fallback_role,omitempty"`
}

// GatewayFacts says whether a responder could be heard, and for how long that has been so.
type GatewayFacts struct {
	Up    bool `json:"up"`
	UpFor int  `json:"up_s"`
}

// EntryResult is the entry policy's answer.
type EntryResult struct {
	Breaches []entry.Breach `json:"breaches"`
	Rescue   org.Target     `json:"rescue"`
	Limits   entry.Limits   `json:"limits"`
}

func (*EntryResult) parse() error { return nil }

func (r *EntryResult) gist() gist {
	if len(r.Breaches) == 0 {
		return gist{verdict: "no breach"}
	}
	var ids []string
	for _, b := range r.Breaches {
		ids = append(ids, b.ID)
	}
	slices.Sort(ids)
	return gist{verdict: strings.Join(ids, ", "), order: "calls " + r.Rescue.Role + r.Rescue.Team}
}

// Entry asks what is wrong with a responder who is inside, and whom that calls. use may refuse the answer.
func (h *Host) Entry(ctx context.Context, facts EntryInput, use func(*EntryResult) error) (contract.Decision, error) {
	return decide(ctx, h, EntryPoint, facts, false, use)
}

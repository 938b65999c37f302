package policy

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/hazard"
)

// AdviceInput is the input of the advice policy; see schemas/advice/input.json.
type AdviceInput struct {
	Hazard    HazardFacts       `json:"hazard"`
	Situation *hazard.Situation `json:"situation,omitempty"`
	Journey   *JourneyFacts     `json:"journey,omitempty"`
	Person    *AdviseeFacts     `json:"person,omitempty"`
}

// HazardFacts describes a hazard, apart from where it is.
type HazardFacts struct {
	Type   hazard.Type     `json:"type"`
	Radius int             `json:"radius_m"`
	Speed  float64         `json:"speed_mps"`
	Wind   float64         `json:"wind_mps,omitempty"`
	Source string          `json:"source"`
	Drill  bool            `json:"drill"`
	Alert  *hazard.Warning `json:"alert,omitempty"`
}

// HazardFactsOf returns a hazard's.
func HazardFactsOf(h *hazard.Hazard) HazardFacts {
	facts := HazardFacts{h.Type, int(h.Extent() + 0.5), h.Speed, h.Wind, h.Source, h.Drill, h.Warning}
	if !h.Onset.IsZero() && h.Warning != nil {
		facts.Alert = new(*h.Warning)
		facts.Alert.Urgency = "Future"
	}
	return facts
}

// JourneyFacts describes the way to where somebody is going. Times are in seconds.
type JourneyFacts struct {
	Detour  bool `json:"detour"`
	Blocked bool `json:"blocked"`
	Usual   int  `json:"usual_s"`
	Delay   int  `json:"delay_s"`
	// StartsIn and Late are nil unless it is to an appointment.
	StartsIn *int `json:"appointment_in_s,omitempty"`
	Late     *int `json:"late_s,omitempty"`
}

// AdviseeFacts describes somebody in the organisation, without naming them.
type AdviseeFacts struct {
	Department   string       `json:"department,omitempty"`
	Language     string       `json:"language,omitempty"`
	Groups       List[string] `json:"groups"`
	Capabilities List[string] `json:"capabilities"`
}

// AdviceResult is the advice policy's answer.
type AdviceResult struct {
	Advice hazard.Counsel `json:"advice"`
	Avoid  bool           `json:"avoid"`
	Margin float64        `json:"margin_m"`
	// Reach is nil for the usual.
	Reach *float64 `json:"reach_m"`
}

func (r *AdviceResult) parse() error {
	seen := map[string]bool{}
	for i, a := range r.Advice {
		if seen[a.ID] {
			return fmt.Errorf("the advice %s is given twice", a.ID)
		}
		if seen[a.ID] = true; a.Tell == "" {
			r.Advice[i].Tell = hazard.Gently
		}
	}
	slices.SortStableFunc(r.Advice, hazard.Advice.Compare)
	return nil
}

func (r *AdviceResult) gist() gist {
	g, parts := gist{order: "no advice", terms: "routes go through it"}, []string{}
	for _, a := range r.Advice {
		parts = append(parts, fmt.Sprintf("%s (told %s)", a.ID, a.Tell))
		g.order = "advises " + strings.Join(parts, ", ")
	}
	if r.Avoid {
		g.terms = fmt.Sprintf("routes keep %.0f m from it", r.Margin)
	}
	return g
}

// Advice asks what somebody should do about a hazard or, with no situation, whether routes keep out of it.
func (h *Host) Advice(ctx context.Context, facts AdviceInput, shippedOnly bool) (result AdviceResult, d contract.Decision, err error) {
	d, err = decide(ctx, h, AdvicePoint, facts, shippedOnly, func(r *AdviceResult) error {
		result = *r
		return nil
	})
	return result, d, err
}

package policy

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

// EscalationResult is the result of the escalation policy; see schemas/escalation/result.json.
type EscalationResult struct {
	Steps         []Step                `json:"steps"`
	Rounds        int                   `json:"rounds"`
	RoundInterval string                `json:"round_interval"`
	PassedOver    []contract.PassedOver `json:"passed_over"`
	Notes         []string              `json:"notes"`
	CheckIn       *CheckIn              `json:"check_in"`
	KeepPastShift bool                  `json:"keep_past_shift"`
	Precedence    page.Precedence       `json:"precedence"`

	// Interval and Watch are what the fields above come to.
	Interval time.Duration  `json:"-"`
	Watch    contract.Watch `json:"-"`
}

// CheckIn is how often a holder is asked whether they still have the emergency, and how long they have to answer.
type CheckIn struct {
	Every string `json:"every"`
	Wait  string `json:"wait"`
}

// Step is one step of an [EscalationResult].
type Step struct {
	People        []string  `json:"people"`
	RoleContacts  bool      `json:"role_contacts"`
	RoleComplaint bool      `json:"role_complaint"`
	Schemes       []string  `json:"schemes"`
	Wait          string    `json:"wait"`
	NotifyOnly    bool      `json:"notify_only"`
	Reason        string    `json:"reason"`
	Commands      []Command `json:"commands"`

	// Patience and Orders are Wait and Commands, parsed.
	Patience time.Duration      `json:"-"`
	Orders   []contract.Command `json:"-"`
}

func (r *EscalationResult) parse() (err error) {
	for i, s := range r.Steps {
		if r.Steps[i].Orders, err = parseCommands(s.Commands); err == nil && (s.Wait != "" || s.RoleContacts || s.RoleComplaint || len(s.People) > 0 || len(s.Commands) == 0) {
			r.Steps[i].Patience, err = duration("wait", s.Wait, org.MinWait, org.MaxWait)
		}
		if err != nil {
			return fmt.Errorf("step %d: %w", i+1, err)
		}
	}
	if r.Interval, err = duration("round_interval", cmp.Or(r.RoundInterval, "0s"), 0, org.MaxWait); err != nil {
		return err
	}
	if r.Watch.PastShift = r.KeepPastShift; r.CheckIn == nil {
		return nil
	}
	if r.Watch.Every, err = duration("check_in.every", r.CheckIn.Every, org.MinWait, org.MaxDelay); err != nil {
		return err
	}
	r.Watch.Wait, err = duration("check_in.wait", r.CheckIn.Wait, org.MinWait, org.MaxWait)
	return err
}

func (r *EscalationResult) gist() (g gist) {
	var order, waits []string
	for _, s := range r.Steps {
		order = append(order, describeCommands(s.Orders)...)
		who := slices.Sorted(slices.Values(s.People))
		if s.RoleContacts {
			who = append(who, "the role's own contacts")
		}
		if s.RoleComplaint {
			who = append(who, "the role's complaint contacts")
		}
		if len(who) == 0 {
			continue
		}
		step := words.List(who)
		if s.NotifyOnly {
			step += " (only told)"
		} else if g.first == "" {
			g.first = step
		}
		if len(s.Schemes) > 0 {
			step += " by " + strings.Join(s.Schemes, " or ")
		}
		order, waits = append(order, step), append(waits, words.Duration(s.Patience))
	}
	if len(slices.Compact(slices.Clone(waits))) == 1 {
		waits = waits[:1]
	}
	g.order = cmp.Or(strings.Join(order, ", then "), "nobody")
	g.terms = fmt.Sprintf("%s, at least %v apart", words.Count(r.Rounds, "round"), words.Duration(r.Interval))
	if len(waits) > 0 {
		g.terms = fmt.Sprintf("waits of %s; %s", strings.Join(waits, ", "), g.terms)
	}
	if r.CheckIn != nil {
		g.terms += fmt.Sprintf("; a check-in every %v, with %v to answer", words.Duration(r.Watch.Every), words.Duration(r.Watch.Wait))
	}
	if r.Precedence != (page.Precedence{}) {
		g.terms += fmt.Sprintf("; with Resource-Priority %q, GETS: %v", r.Precedence.ResourcePriority, r.Precedence.GETS)
	}
	if r.KeepPastShift {
		g.terms += "; kept past the shift"
	}
	return g
}

func ringsNobody(point string, result json.RawMessage) bool {
	o, err := readOutcome(point, result)
	return point == EscalationPoint && err == nil && o.gist().first == ""
}

// Escalation asks for a round's plan and hands it to use, which may refuse it.
// With shippedOnly, as for alarms, the organisation's policy is not asked.
func (h *Host) Escalation(ctx context.Context, facts EscalationInput, shippedOnly bool, use func(*EscalationResult) error) (contract.Decision, error) {
	return decide(ctx, h, EscalationPoint, facts, shippedOnly, use)
}

package escalation

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
)

// Limits on a request. Lengths are in characters.
const (
	maxReason   = 500
	maxSummary  = 1024
	maxDetails  = 16_000
	maxField    = 256
	maxLabels   = 50
	maxSeats    = 20
	maxCount    = 200
	maxOvertime = 168 // hours
)

var sensitivities = []string{"public", "confidential", "secret"}

// Check refuses an escalation that is incomplete or beyond the limits.
func (e *Escalation) Check() error {
	var wrong fault.Problems
	e.check(&wrong)
	wrong.Unless(len(e.Seats) <= maxSeats, "seats", "has %d entries; the limit is %d", len(e.Seats), maxSeats)
	roles := map[string]bool{}
	for _, s := range e.Seats {
		wrong.Unless(s.Count >= 1 && s.Count <= maxCount, "count", "is %d; it must be from 1 to %d", s.Count, maxCount)
		wrong.Unless(!roles[s.Role], "seats", "names %q twice; give it once, with a count", s.Role)
		roles[s.Role] = true
		s.checkCalling(&wrong)
	}
	return wrong.Err()
}

func (s Seat) checkCalling(wrong *fault.Problems) {
	wrong.Unless(slices.Contains([]org.Manner{"", org.AllAtOnce, org.InListOrder}, s.Manner), "manner", "must be all or list")
	wrong.Unless(s.Overtime >= 0 && s.Overtime <= maxOvertime, "overtime_hours", "must be from 0 to %d", maxOvertime)
	wrong.Unless(len(s.Wider) <= maxSeats, "wider", "has %d entries; the limit is %d", len(s.Wider), maxSeats)
	wrong.Unless(len(s.OfWhom) <= maxSeats, "of_whom", "has %d entries; the limit is %d", len(s.OfWhom), maxSeats)
	for _, capability := range slices.Sorted(maps.Keys(s.OfWhom)) {
		n := s.OfWhom[capability]
		wrong.Length("of_whom", capability, maxField)
		wrong.Unless(strings.TrimSpace(capability) != "", "of_whom", "must name each capability")
		wrong.Unless(n >= 1 && n <= s.Count, "of_whom", "asks for %d with %.100s; it must be from 1 to the count, which is %d", n, capability, s.Count)
	}
}

// CheckAgainst is [Escalation.Check] for a new one, whose roles must exist.
func (e *Escalation) CheckAgainst(dir *org.Directory) error {
	if len(e.Seats) == 0 {
		return fault.New(fault.Invalid, "say which role is needed, in role or seats, or give a team or a task")
	}
	if err := e.Check(); err != nil {
		return err
	}
	for _, s := range e.Seats {
		if s.Role == "" {
			return fault.Field("role", "must say whom to call")
		}
		if s.Capability != "" && e.Location == nil {
			return fault.New(fault.Invalid, "it calls those nearby, and has no location")
		}
		for _, role := range append([]string{s.Role}, s.Wider...) {
			if missing := dir.Missing(org.Ref{Kind: org.KindRole, ID: role}); missing != "" && s.Capability == "" {
				return fault.New(fault.Invalid, "%s", missing)
			}
		}
	}
	return nil
}

func (e Emergency) check(wrong *fault.Problems) {
	wrong.Unless(strings.TrimSpace(e.Summary) != "", "summary", "must say what has happened")
	wrong.Length("summary", e.Summary, maxSummary)
	wrong.Length("details", e.Details, maxDetails)
	wrong.Length("place", e.Place, maxField)
	wrong.Length("postal_code", e.PostalCode, maxField)
	wrong.Length("caller", e.Caller, maxField)
	wrong.Length("callback", e.Callback, maxField)
	wrong.Length("external_ref", e.ExternalRef, maxField)
	wrong.Unless(len(e.Labels) <= maxLabels, "labels", "has %d entries; the limit is %d", len(e.Labels), maxLabels)
	for _, name := range slices.Sorted(maps.Keys(e.Labels)) {
		wrong.Length("labels", name, maxField)
		wrong.Length(fmt.Sprintf("labels.%.40s", name), e.Labels[name], maxSummary)
	}
	wrong.Unless(e.Priority >= 1 && e.Priority <= 5, "priority", "must be from 1 (highest) to 5 (lowest)")
	wrong.Unless(slices.Contains(sensitivities, e.Sensitivity), "sensitivity", "must be one of %s", strings.Join(sensitivities, ", "))
}

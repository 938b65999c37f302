// Package overtime is the ledger of hours that people were offered, refused and worked. It does no I/O.
package overtime

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
)

// Kind is a column of the ledger.
type Kind string

// The kinds.
const (
	Offered Kind = "offered"
	Refused Kind = "refused"
	Worked  Kind = "worked"
)

// Kinds lists them.
var Kinds = []Kind{Offered, Refused, Worked}

// Entry is one line. None is ever changed: a correction is another.
type Entry struct {
	ID         string    `json:"id"`
	Person     string    `json:"person"`
	Kind       Kind      `json:"kind" enum:"offered,refused,worked"`
	Hours      float64   `json:"hours"`
	Escalation string    `json:"escalation,omitempty"`
	Reason     string    `json:"reason,omitempty"`
	By         string    `json:"by"`
	At         time.Time `json:"at"`
}

const (
	maxHours  = 100_000
	maxReason = 500
)

// Check refuses a correction that makes no sense.
func (e Entry) Check() error {
	var wrong fault.Problems
	wrong.Unless(slices.Contains(Kinds, e.Kind), "kind", "must be offered, refused or worked")
	wrong.Unless(Round(e.Hours) != 0 && math.Abs(e.Hours) <= maxHours, "hours", "must be the hours to add, or with a minus sign to take off")
	wrong.Unless(strings.TrimSpace(e.Reason) != "", "reason", "must say why")
	wrong.Length("reason", e.Reason, maxReason)
	return wrong.Err()
}

// Bears refuses a correction that takes off more than there is, since a slip would put its person first in line.
func (b Balance) Bears(e Entry) error {
	if has := *b.Of(e.Kind); e.Hours < 0 && Round(has+e.Hours) < 0 {
		return fault.Field("hours", "%g hours cannot be taken off the %g %s", -e.Hours, has, e.Kind)
	}
	return nil
}

// Difference returns the lines that turn one set of charges into another.
func Difference(before, after []Entry) (lines []Entry) {
	gained := map[Entry]int{}
	for _, e := range after {
		gained[e]++
	}
	for _, e := range before {
		if gained[e]--; gained[e] < 0 {
			e.Hours, e.Reason = -e.Hours, "No longer counts"
			lines = append(lines, e)
		}
	}
	for _, e := range after {
		if gained[e] > 0 {
			gained[e]--
			lines = append(lines, e)
		}
	}
	return lines
}

// Balance is one person's sums.
type Balance struct {
	Offered float64 `json:"offered"`
	Refused float64 `json:"refused"`
	Worked  float64 `json:"worked"`
}

// Of returns one of the sums.
func (b *Balance) Of(k Kind) *float64 {
	return map[Kind]*float64{Offered: &b.Offered, Refused: &b.Refused, Worked: &b.Worked}[k]
}

// Round keeps sums of hours to the hundredth.
func Round(hours float64) float64 { return math.Round(hours*100) / 100 }

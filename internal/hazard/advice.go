package hazard

import (
	"cmp"
	"slices"
	"strings"
)

// Manner is how somebody is told of advice.
type Manner string

// The manners.
const (
	// Never leaves it to be seen in the app, or asked for.
	Never Manner = "never"
	// Gently sends it by anything but a call.
	Gently   Manner = "gently"
	Urgently Manner = "urgently"
)

func (m Manner) rank() int { return slices.Index([]Manner{Gently, Urgently}, m) + 1 }

// Advice is one thing to do.
type Advice struct {
	ID   string `json:"id"`
	Text string `json:"text"`
	Tell Manner `json:"tell,omitempty" enum:"never,gently,urgently"`
	// Stay means that they should not travel, and so are not shown a route.
	Stay bool `json:"stay,omitempty" doc:"They should not travel."`
	// Walk means that they should leave on foot.
	Walk bool `json:"walk,omitempty"`
}

// Counsel is all of somebody's advice about one hazard, the most pressing first.
type Counsel []Advice

// Compare puts the more pressing of two first.
func (a Advice) Compare(b Advice) int { return cmp.Compare(b.Tell.rank(), a.Tell.rank()) }

// Sent returns the part that people are sent.
func (c Counsel) Sent() Counsel {
	return slices.DeleteFunc(slices.Clone(c), func(a Advice) bool { return a.Tell.rank() == 0 })
}

// Urgent reports whether any of it is worth a call.
func (c Counsel) Urgent() bool {
	return slices.ContainsFunc(c, func(a Advice) bool { return a.Tell == Urgently })
}

// Key is the same for two that differ only in their wording or order, which is no reason to tell anybody again.
func (c Counsel) Key() string {
	ids := make([]string, len(c))
	for i, a := range c {
		ids[i] = a.ID
	}
	slices.Sort(ids)
	return strings.Join(ids, ", ")
}

package mesh

import (
	"cmp"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/words"
)

// Call is a call for help, and the escalation that it has started.
type Call struct {
	ern.Ref
	ern.Distress
	// Revision is that of the last press which was stored.
	Revision ern.ID    `json:"revision"`
	Over     bool      `json:"over,omitempty"`
	At       time.Time `json:"at"`
	// Escalation is empty if nobody was called.
	Escalation string `json:"escalation,omitempty"`
	// Told is the last answer that has reached the caller's node.
	Told Answer `json:"told,omitzero"`
	// Open means that there may be more to tell the caller.
	Open bool `json:"open"`
}

// Answer is what a caller is told of how their call stands.
type Answer struct {
	Stance ern.Stance `json:"stance"`
	Text   string     `json:"text"`
}

// AnswerFor returns what to tell the caller of an escalation. It says that help is coming only once somebody has accepted.
func AnswerFor(e *escalation.Escalation, dir *org.Directory) Answer {
	holders := e.Holders()
	switch {
	case e.State.Closed():
		return Answer{ern.Withdrawn, "Dispatch has closed your call. If you still need help, press again."}
	case len(holders) > 0:
		text := words.Capital(holders[0].Party.Name(dir)) + " has accepted your call"
		if at := holders[0].Arrives; !at.IsZero() && !holders[0].Estimated {
			text += ", and expects to be there at " + at.In(dir.Zone).Format("15:04")
		}
		return Answer{ern.Committed, text + "."}
	case e.State == escalation.Exhausted:
		return Answer{ern.Withdrawn, "Nobody has accepted your call yet. Look for help nearby, and press again to have them called again."}
	}
	return Answer{ern.Offered, "Dispatch has your call, and is looking for somebody."}
}

// Summary says what a call is about, with the caller's own words.
func (c Call) Summary(lead string) string {
	if c.Over {
		return words.Sentences("The caller has ended their call for help, which may be by mistake", "It was: "+lead, c.Text)
	}
	return words.Sentences(lead, c.Text)
}

// Emergency returns what is known of a call, from a member or else from a node that the store does not know.
func (c Call) Emergency(m Member, lead string, priority int) escalation.Emergency {
	e := escalation.Emergency{
		Summary: c.Summary(lead), Place: m.Place, Location: cmp.Or(c.Place, m.Location), Caller: "Mesh node " + c.Node, ExternalRef: c.String(), Priority: priority,
		Labels: map[string]string{"node": c.Node},
	}
	if c.Disaster.Known() {
		e.Labels["disaster"] = c.Disaster.String()
	}
	return e
}

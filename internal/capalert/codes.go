package capalert

import (
	"cmp"
	"slices"
)

// Status says whether an alert is real. Only Actual is.
type Status string

// The statuses.
const (
	Actual   Status = "Actual"
	Exercise Status = "Exercise"
	System   Status = "System"
	Test     Status = "Test"
	Draft    Status = "Draft"
)

// MsgType says what a message does. All but MsgAlert act on its references.
type MsgType string

// The message types.
const (
	MsgAlert  MsgType = "Alert"
	MsgUpdate MsgType = "Update"
	MsgCancel MsgType = "Cancel"
	MsgAck    MsgType = "Ack"
	MsgError  MsgType = "Error"
)

// Scope says who may see an alert.
type Scope string

// The scopes.
const (
	Public     Scope = "Public"
	Restricted Scope = "Restricted"
	Private    Scope = "Private"
)

// Urgency says how soon people must act.
type Urgency string

// Severity says how much harm is threatened.
type Severity string

// Certainty says how sure the sender is.
type Certainty string

// The grades of an imminent threat.
const (
	Immediate Urgency   = "Immediate"
	Expected  Urgency   = "Expected"
	Extreme   Severity  = "Extreme"
	Severe    Severity  = "Severe"
	Observed  Certainty = "Observed"
	Likely    Certainty = "Likely"
)

// Category is the kind of event, such as Met or Fire.
type Category string

// ResponseType is what people should do, such as Shelter or Evacuate.
type ResponseType string

const unknown = "Unknown"

// The values that CAP 1.2 allows.
var (
	statuses      = []Status{Actual, Exercise, System, Test, Draft}
	msgTypes      = []MsgType{MsgAlert, MsgUpdate, MsgCancel, MsgAck, MsgError}
	scopes        = []Scope{Public, Restricted, Private}
	urgencies     = []Urgency{Immediate, Expected, "Future", "Past", unknown}
	severities    = []Severity{Extreme, Severe, "Moderate", "Minor", unknown}
	certainties   = []Certainty{Observed, Likely, "Possible", "Unlikely", unknown}
	categories    = []Category{"Geo", "Met", "Safety", "Security", "Rescue", "Fire", "Health", "Env", "Transport", "Infra", "CBRNE", "Other"}
	responseTypes = []ResponseType{"Shelter", "Evacuate", "Prepare", "Execute", "Avoid", "Monitor", "Assess", "AllClear", "None"}
)

func texts[T ~string](values []T) []string {
	plain := make([]string, len(values))
	for i, v := range values {
		plain[i] = string(v)
	}
	return plain
}

// Choices returns the values that CAP allows for an info block's grades and category.
func Choices() ([]Urgency, []Severity, []Certainty, []Category) {
	return slices.Clone(urgencies), slices.Clone(severities), slices.Clone(certainties), slices.Clone(categories)
}

// Gravity ranks severities, from 0 for Unknown to 4 for Extreme.
func (s Severity) Gravity() int {
	return max(0, len(severities)-1-slices.Index(severities, cmp.Or(s, unknown)))
}

package audit

import (
	"encoding/base64"
	"encoding/json"
	"regexp"
	"time"
)

// ArchivedKind is the kind of the records that hold an [Archived].
const ArchivedKind = "workflow.archived"

// History is one run of a workflow that has closed. Its JSON form is stored.
type History struct {
	Workflow string `json:"workflow"`
	Run      string `json:"run"`
	Type     string `json:"type"`
	// Steps tell the events that matter in plain words.
	Steps []Step `json:"steps"`
	// Events is Temporal's own JSON, with the payloads decrypted and credentials left out.
	Events json.RawMessage `json:"history"`
}

// Step is one event of a [History].
type Step struct {
	Event int64     `json:"event"`
	Time  time.Time `json:"time"`
	Text  string    `json:"text"`
}

var payloadData = regexp.MustCompile(`"data": ?"([A-Za-z0-9+/=]+)"`)

// Payloads returns what the workflow was given and gave, which the events hold in base64.
func (h History) Payloads() (payloads [][]byte) {
	for _, m := range payloadData.FindAllSubmatch(h.Events, -1) {
		if payload, err := base64.StdEncoding.AppendDecode(nil, m[1]); err == nil {
			payloads = append(payloads, payload)
		}
	}
	return payloads
}

// Archived puts a history on the chain.
type Archived struct {
	Workflow string `json:"workflow"`
	Run      string `json:"run"`
	Digest   string `json:"digest"`
}

// Archived returns what the chain says of the history.
func (h History) Archived() Archived {
	whole, _ := json.Marshal(h) //nolint:errchkjson // it came from JSON
	return Archived{h.Workflow, h.Run, hashFields("tocsin-history-1", string(whole))}
}

// HasWorkflows reports whether a subject is an escalation, a timeout, a task, an alert, a hazard or an entry, whose histories are archived.
func HasWorkflows(subject string) bool { return matterID.MatchString(subject) }

var matterID = regexp.MustCompile(`^(esc|tmo|alr|tsk|hzd|ent)_[0-9a-z]+$`)

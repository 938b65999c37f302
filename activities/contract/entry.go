package contract

// Entry names a responder's time inside a building.
type Entry struct {
	Subject string `json:"subject"`
}

// WorkflowID names the workflow that watches over them.
func (e Entry) WorkflowID() string { return e.Subject + "/entry" }

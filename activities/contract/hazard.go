package contract

// Hazard names a hazard that has work to do.
type Hazard struct {
	Subject string `json:"subject"`
	// News means that something has changed which its workflow does not know.
	News bool `json:"news,omitempty"`
}

// WorkflowID names the workflow that follows the hazard.
func (h Hazard) WorkflowID() string { return h.Subject + "/hazard" }

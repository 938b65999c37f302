package contract

import "time"

// Alert names an alert that has work to do.
type Alert struct {
	Subject string `json:"subject"`
	// News means that something has changed which its workflow does not know.
	News bool `json:"news,omitempty"`
}

// WorkflowID names the workflow that spreads the alert.
func (a Alert) WorkflowID() string { return a.Subject + "/dissemination" }

// Channel is a way that alerts go out. Each is worked, and limited, by itself.
type Channel string

// Lane is the work that one alert or hazard has for one channel.
type Lane struct {
	Subject string  `json:"subject"`
	Channel Channel `json:"channel"`
}

// Outlook is what an alert or a hazard needs next.
type Outlook struct {
	// Due are the channels that have something to send now.
	Due []Channel `json:"due,omitempty"`
	// Wait is the time until anything else is due.
	Wait time.Duration `json:"wait,omitempty"`
	// Over means that nothing ever will be.
	Over bool `json:"over,omitempty"`
}

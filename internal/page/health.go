package page

import "time"

// Health is how one way in or out stands.
type Health struct {
	Name string `json:"name"`
	// Trouble is empty while all is well. It never holds a credential.
	Trouble string `json:"trouble,omitempty"`
	// Since is when that last changed, or zero if it has not been tried.
	Since time.Time `json:"since,omitzero"`
}

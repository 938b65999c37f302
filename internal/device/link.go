package device

import "time"

// Link is how the server and a device are in touch.
type Link struct {
	Connected bool `json:"-"`
	// Node is the server that has its connection, while one does.
	Node string `json:"node,omitempty"`
	// Heard is zero until it has first proved who it is.
	Heard     time.Time     `json:"heard,omitzero"`
	From      string        `json:"from,omitempty"`
	Version   int           `json:"version,omitempty"`
	Firmware  string        `json:"firmware,omitempty"`
	RoundTrip time.Duration `json:"round_trip,omitempty"`
	// Key is a fingerprint of the one that it last used.
	Key string `json:"key,omitempty"`
	// Ended says why its last connection did.
	Ended string `json:"ended,omitempty"`
	// Outage is the cause of the alarm that it is silent under, if it is.
	Outage string `json:"outage,omitempty"`
	// Refusal says why something in its name was last turned away.
	Refusal   string    `json:"refusal,omitempty"`
	RefusedAt time.Time `json:"refused_at,omitzero"`
}

// Standing is a link in one word.
type Standing string

// The standings.
const (
	Unheard Standing = "new"
	Online  Standing = "online"
	// Offline is without a connection, and not yet for long enough to be Silent.
	Offline Standing = "offline"
	Silent  Standing = "silent"
)

// Standing returns it. A panel has no lasting connection, so it is online until it is silent.
func (l Link) Standing(panel bool) Standing {
	switch {
	case l.Heard.IsZero():
		return Unheard
	case l.Outage != "":
		return Silent
	case l.Connected || panel:
		return Online
	}
	return Offline
}

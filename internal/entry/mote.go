package entry

import (
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/breadcrumb"
)

// Reading is a responder's vital signs at one time.
type Reading struct {
	At         time.Time `json:"at" doc:"When it reached the gateway."`
	Celsius    float64   `json:"celsius" doc:"Around them."`
	Battery    int       `json:"battery" doc:"In percent."`
	HeartRate  int       `json:"heart_rate,omitempty"`
	Moving     bool      `json:"moving"`
	RSSI       int       `json:"rssi" doc:"Of their best relay, in dBm."`
	NeedsRelay bool      `json:"needs_relay"`
}

// Mote is the latest that has been heard from one, whether or not its wearer is logged in.
type Mote struct {
	ID breadcrumb.NodeID `json:"id"`
	// Station is the link that last heard it.
	Station string    `json:"station,omitempty"`
	Latest  Reading   `json:"latest,omitzero"`
	MovedAt time.Time `json:"moved_at,omitzero"`
	// Starts and StillS are as it last reported them.
	Starts uint16 `json:"starts"`
	StillS int    `json:"still_s"`

	Tag      string    `json:"tag,omitempty" doc:"The last RFID tag that it passed."`
	TaggedAt time.Time `json:"tagged_at,omitzero"`

	Chain []breadcrumb.Neighbour `json:"chain,omitempty" doc:"Each relay on its way out, and how strongly the one before hears it. Node 0 is the base station."`
}

// lateness is how long a reading may have queued on its way.
const lateness = 10 * time.Second

// Hear takes in vital signs. A mote counts stillness from when it started, and to restart is not to move.
func (m *Mote) Hear(now time.Time, v breadcrumb.Vitals) {
	before, gap := time.Duration(m.StillS)*time.Second, now.Sub(m.Latest.At)
	switch {
	case m.Latest.At.IsZero():
		m.MovedAt = now.Add(-v.Still)
	case v.Starts != m.Starts && !v.Moving:
	case v.Moving, v.Still < before, v.Still < before+gap-lateness:
		m.MovedAt = now.Add(-v.Still)
	}
	m.Starts, m.StillS = v.Starts, int(v.Still.Seconds())
	m.Latest = Reading{now, v.Celsius, v.Battery, v.HeartRate, v.Moving, v.RSSI, v.NeedsRelay}
}

// Heard reports whether a mote has sent vital signs since an entry began.
func (e *Entry) Heard(m Mote) bool { return m.Latest.At.After(e.EnteredAt) }

// Silence is how long nothing has come from a responder's mote, of their time inside.
func (e *Entry) Silence(m Mote, now time.Time) time.Duration {
	return max(0, min(now.Sub(m.Latest.At), now.Sub(e.EnteredAt)))
}

// Stillness is how long a responder is known not to have moved, of their time inside.
func (e *Entry) Stillness(m Mote) time.Duration {
	return max(0, min(m.Latest.At.Sub(m.MovedAt), m.Latest.At.Sub(e.EnteredAt)))
}

// stationSilence is five of a base station's heartbeats.
const stationSilence = 10 * time.Second

// Station is a base station, as the server that has the link to it last wrote. Any server can tell from that when it is lost.
type Station struct {
	Link    string    `json:"link"`
	HeardAt time.Time `json:"heard_at,omitzero"`
	UpSince time.Time `json:"up_since,omitzero"`
	Trouble string    `json:"trouble,omitempty" doc:"Why the link last went down."`
}

// Up reports whether it is being heard.
func (s Station) Up(now time.Time) bool { return now.Sub(s.HeardAt) < stationSilence }

// Hear notes that something has come from it.
func (s *Station) Hear(now time.Time) {
	if !s.Up(now) {
		s.UpSince = now
	}
	s.HeardAt, s.Trouble = now, ""
}

// StationOf returns the station that a responder depends on: the one that has heard them inside, or else the last to be heard.
func (e *Entry) StationOf(m Mote, stations []Station) (found Station) {
	for _, s := range stations {
		if e.Heard(m) && s.Link == m.Station {
			return s
		}
		if found.Link == "" || s.HeardAt.After(found.HeardAt) {
			found = s
		}
	}
	return found
}

// NodeName is what a link of a chain is called.
func NodeName(id breadcrumb.NodeID) string {
	if id == breadcrumb.Base {
		return "Base"
	}
	return fmt.Sprintf("Relay %d", id)
}

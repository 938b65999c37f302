package detect

import (
	"fmt"
	"slices"
	"strings"
)

// Disaster is a kind of emergency. Each is judged separately.
type Disaster uint8

// The disasters. Their numbers are part of the wire format.
const (
	Flood Disaster = iota + 1
	Fire
	Wind
	Earthquake
	Explosion
	Biological
	Radiation
)

// Disasters lists them all.
var Disasters = [...]Disaster{Flood, Fire, Wind, Earthquake, Explosion, Biological, Radiation}

var disasterNames = []string{"", "flood", "fire", "wind", "earthquake", "explosion", "biological", "radiation"}

// Known reports whether d is one of the seven. The zero value stands for none.
func (d Disaster) Known() bool { return d >= Flood && d <= Radiation }

func (d Disaster) String() string {
	if !d.Known() {
		return ""
	}
	return disasterNames[d]
}

// MarshalText implements encoding.TextMarshaler.
func (d Disaster) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Disaster) UnmarshalText(text []byte) error {
	i := slices.Index(disasterNames, strings.ToLower(string(text)))
	if i < 0 {
		return fmt.Errorf("%.40q is not a disaster; they are %s", text, strings.Join(disasterNames[1:], ", "))
	}
	*d = Disaster(i)
	return nil
}

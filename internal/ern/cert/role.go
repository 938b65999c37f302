package cert

import (
	"fmt"
	"strings"
)

// Roles is a set of roles. As text, it is their names with commas between.
type Roles uint16

// The roles. Their bits are part of the wire format.
const (
	Gateway Roles = 1 << iota
	Operator
	Fire
	Police
	Medical
	Official
	Sensor
	Meter
	Thermostat
	Resident

	// Rescuers answer calls for help, and may reserve bandwidth.
	Rescuers = Fire | Police | Medical | Official
)

var roleNames = []string{"gateway", "operator", "fire", "police", "medical", "official", "sensor", "meter", "thermostat", "resident"}

// ParseRoles reverses String.
func ParseRoles(text string) (roles Roles, _ error) {
next:
	for name := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ' ' }) {
		for bit, known := range roleNames {
			if strings.EqualFold(name, known) {
				roles |= 1 << bit
				continue next
			}
		}
		return 0, fmt.Errorf("%.40q is not a role; the roles are %s", name, strings.Join(roleNames, ", "))
	}
	return roles, nil
}

// Any reports whether the two sets share a role.
func (r Roles) Any(of Roles) bool { return r&of != 0 }

func (r Roles) String() string {
	var names []string
	for bit, name := range roleNames {
		if r.Any(1 << bit) {
			names = append(names, name)
		}
	}
	return strings.Join(names, ",")
}

// MarshalText implements encoding.TextMarshaler.
func (r Roles) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (r *Roles) UnmarshalText(text []byte) (err error) {
	*r, err = ParseRoles(string(text))
	return err
}

package hazard

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tocsin/tocsin/internal/geo"
)

// maxText is what one text message holds.
const maxText = 160

// Update is a hazard as a text message carries it (Ngo's thesis, Table 5.1). docs/hazards.md has the layout.
type Update struct {
	Number   int32     `json:"number"`
	Type     Type      `json:"type"`
	Location geo.Point `json:"location"`
	// Radius is 0 once it is over.
	Radius  int32   `json:"radius_m"`
	Heading float64 `json:"heading_deg"`
	Speed   float64 `json:"speed_mps"`
	// Policy is the advice policy and its version, as in advice@shipped_3kq9.
	Policy string `json:"policy,omitempty"`
}

// Update returns the hazard as predicted for now. A polygon becomes the circle that holds it.
func (h *Hazard) Update(policy string, now time.Time) Update {
	u := Update{Number: h.Number, Type: h.Type, Location: h.Center(), Policy: policy}
	if h.StateAt(now) == Active {
		zone := h.Zone(now)
		u.Location, u.Radius, u.Heading, u.Speed = zone.Center(), int32(math.Ceil(h.Extent())), zone.Heading, zone.Speed
	}
	return u
}

// widths holds the bytes of each whole number. AP, the one string, has its length in a byte before it.
var widths = map[string]int{"ID": 4, "ET": 4, "LT": 8, "LN": 8, "RD": 4, "DR": 1, "SP": 4}

// Encode returns the update in at most 160 characters of the GSM alphabet.
func (u Update) Encode() (string, error) {
	var out []byte
	put := func(name string, value float64) {
		out = append(append(out, name...), binary.BigEndian.AppendUint64(nil, uint64(int64(math.Round(value))))[8-widths[name]:]...)
	}
	put("ID", float64(u.Number))
	put("ET", float64(max(slices.Index(Types, u.Type), 0)))
	put("LT", u.Location.Lat*1e6)
	put("LN", u.Location.Lon*1e6)
	put("RD", float64(u.Radius))
	put("DR", math.Mod(math.Round(u.Heading/2), 180))
	put("SP", u.Speed*100)
	if u.Policy != "" {
		out = append(append(out, 'A', 'P', byte(len(u.Policy))), u.Policy...)
	}
	if over := len(out) - base64.StdEncoding.DecodedLen(maxText); over > 0 {
		return "", fmt.Errorf("the policy's name is %d bytes too long for one text message", over)
	}
	return base64.StdEncoding.EncodeToString(out), u.check()
}

func (u Update) check() error {
	switch {
	case !u.Location.Valid():
		return fmt.Errorf("the update %w", u.Location.Check())
	case u.Radius < 0:
		return errors.New("the update has a negative radius")
	case !geo.Course{Heading: u.Heading, Speed: u.Speed}.Possible():
		return errors.New("the update has a direction or a speed that cannot be right")
	case !utf8.ValidString(u.Policy):
		return errors.New("the update names a policy that is not text")
	}
	return nil
}

// Decode reads a text message, whose fields may come in any order (Algorithm 7).
func Decode(text string) (Update, error) {
	rest, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(strings.Fields(text), ""), "="))
	if err != nil {
		return Update{}, errors.New("the update is not Base64, or is cut short")
	}
	var u Update
	values := map[string]int64{}
	for len(rest) > 0 {
		var name string
		var value []byte
		if name, value, rest, err = nextField(rest); err != nil {
			return Update{}, err
		}
		if _, twice := values[name]; twice {
			return Update{}, fmt.Errorf("the update has %s twice", name)
		}
		if values[name] = number(value); name == "AP" {
			u.Policy = string(value)
		}
	}
	for _, name := range []string{"ID", "ET", "LT", "LN", "RD"} {
		if _, given := values[name]; !given {
			return Update{}, fmt.Errorf("the update has no %s; it may be cut short", name)
		}
	}
	u.Number, u.Radius, u.Heading, u.Speed = int32(values["ID"]), int32(values["RD"]), float64(2*values["DR"]), float64(values["SP"])/100
	if u.Type, u.Location = Other, (geo.Point{Lat: float64(values["LT"]) / 1e6, Lon: float64(values["LN"]) / 1e6}); values["ET"] >= 0 && values["ET"] < int64(len(Types)) {
		u.Type = Types[values["ET"]]
	}
	return u, u.check()
}

func nextField(b []byte) (name string, value, rest []byte, err error) {
	if len(b) < 3 {
		return "", nil, nil, errors.New("the update is cut short")
	}
	name, b = string(b[:2]), b[2:]
	width := widths[name]
	if name == "AP" {
		width, b = int(b[0]), b[1:]
	} else if width == 0 {
		return "", nil, nil, fmt.Errorf("the update has the unknown field %q", name)
	}
	if len(b) < width {
		return "", nil, nil, fmt.Errorf("the update is cut short in %s", name)
	}
	return name, b[:width], b[width:], nil
}

func number(b []byte) int64 {
	switch len(b) {
	case 1:
		return int64(b[0])
	case 4:
		return int64(int32(binary.BigEndian.Uint32(b)))
	case 8:
		return int64(binary.BigEndian.Uint64(b))
	}
	return 0
}

package entry

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image/jpeg"
	"image/png"
	"io"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/words"
)

// MaxImage is the most bytes of a floor plan.
const MaxImage = 8 << 20

// Plan is one floor of a building, and where its RFID tags are. Its image is kept apart.
type Plan struct {
	ID       string `json:"id"`
	Building string `json:"building"`
	Floor    string `json:"floor"`
	Type     string `json:"type" doc:"Of its image."`
	Tags     []Tag  `json:"tags" nullable:"false"`
	// UploadedAt tells one image of a floor from the next.
	UploadedAt time.Time `json:"uploaded_at"`
}

// Upload is a floor's plan, which replaces any that it has.
type Upload struct {
	Building string `json:"building"`
	Floor    string `json:"floor" doc:"As rescuers are to be told it, like Floor 2."`
	Image    []byte `json:"image" doc:"PNG, JPEG or SVG, of up to 8 MiB."`
	Tags     []byte `json:"tags" doc:"A CSV, TSV or XLSX table with the columns tag, name, x and y."`
}

// BuildingKey is the same however a building's name is capitalised or spaced.
func BuildingKey(name string) string {
	return words.Fold(strings.Join(strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " "))
}

// NewPlan reads an upload.
func NewPlan(u Upload) (Plan, error) {
	p := Plan{
		ID:       ident.Derive("pln", BuildingKey(u.Building), BuildingKey(u.Floor)),
		Building: strings.TrimSpace(u.Building), Floor: strings.TrimSpace(u.Floor), Type: imageType(u.Image),
	}
	var wrong fault.Problems
	wrong.Unless(BuildingKey(p.Building) != "", "building", "name the building")
	wrong.Unless(p.Floor != "", "floor", "name the floor")
	wrong.Length("building", p.Building, maxName)
	wrong.Length("floor", p.Floor, maxName)
	wrong.Unless(p.Type != "" && len(u.Image) <= MaxImage, "image", "must be a PNG, JPEG or SVG file of up to %d MiB", MaxImage>>20)
	p.Tags = readTags(u.Tags, &wrong)
	return p, wrong.Err()
}

// CheckBeside refuses a plan that has a tag of another floor of its building.
func (p Plan) CheckBeside(others []Plan) error {
	var wrong fault.Problems
	others = slices.DeleteFunc(slices.Clone(others), func(other Plan) bool { return other.ID == p.ID })
	for _, t := range p.Tags {
		other, _, taken := findTag(others, t.ID)
		wrong.Unless(!taken, "tags", "the tag %s is on %s already", t.ID, other.Floor)
	}
	return wrong.Err()
}

// imageType returns the media type of an image that a browser can show, or "".
func imageType(image []byte) string {
	if _, err := png.DecodeConfig(bytes.NewReader(image)); err == nil {
		return "image/png"
	}
	if _, err := jpeg.DecodeConfig(bytes.NewReader(image)); err == nil {
		return "image/jpeg"
	}
	d, root := xml.NewDecoder(bytes.NewReader(image)), ""
	d.Strict = false // drawing programs declare entities of their own
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for {
		token, err := d.Token()
		if errors.Is(err, io.EOF) && root == "svg" {
			return "image/svg+xml"
		} else if err != nil {
			return ""
		}
		if start, ok := token.(xml.StartElement); ok && root == "" {
			root = start.Name.Local
		}
	}
}

func findTag(plans []Plan, id string) (Plan, Tag, bool) {
	for _, p := range plans {
		if i := slices.IndexFunc(p.Tags, func(t Tag) bool { return t.ID == id }); i >= 0 {
			return p, p.Tags[i], true
		}
	}
	return Plan{}, Tag{ID: id}, false
}

// Position is where a responder was last known to be.
type Position struct {
	Place string    `json:"place" doc:"In words, as rescuers are told it."`
	Plan  string    `json:"plan,omitempty" doc:"The floor plan that the tag is on."`
	Tag   Tag       `json:"tag,omitzero"`
	At    time.Time `json:"at,omitzero" doc:"When they passed it."`
}

// lateLogIn is how long before somebody is logged in they may have gone in. An older tag is from another entry.
const lateLogIn = 2 * time.Minute

// Locate looks for a mote's last tag only on the plans of the entry's building, because it may be from the last incident.
func (e *Entry) Locate(m Mote, plans []Plan) Position {
	if m.Tag == "" || e.EnteredAt.Sub(m.TaggedAt) > lateLogIn {
		return Position{Place: e.Building + ", position unknown"}
	}
	plan, tag, found := findTag(plans, m.Tag)
	if !found {
		return Position{Place: fmt.Sprintf("%s, last at tag %s, which is not on its plans", e.Building, m.Tag), Tag: tag, At: m.TaggedAt}
	}
	return Position{fmt.Sprintf("%s, %s, last at %s", e.Building, plan.Floor, tag.Name), plan.ID, tag, m.TaggedAt}
}

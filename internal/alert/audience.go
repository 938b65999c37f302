package alert

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/words"
)

// Audience says whom an alert is for: whoever is named or in its area, less those whom it rules out.
type Audience struct {
	org.Named
	InArea bool `json:"in_area"`
	// Heading adds whoever would be in the area within that time, on their present course.
	Heading time.Duration `json:"heading,omitempty"`
	// Clearance is the least that a recipient must have.
	Clearance string   `json:"clearance,omitempty"`
	Except    []string `json:"except,omitempty"`
}

// Words says whom the audience takes in.
func (a Audience) Words() string {
	var parts []string
	switch {
	case a.Everyone:
		parts = []string{"everyone"}
	case a.InArea && a.Heading > 0:
		parts = []string{"whoever is in the area or would reach it within " + words.Span(a.Heading)}
	case a.InArea:
		parts = []string{"whoever is in the area"}
	}
	for i, ids := range [][]string{a.Departments, a.Roles, a.Groups, a.People} {
		for _, id := range ids {
			parts = append(parts, []string{"the department ", "the role ", "the group ", ""}[i]+id)
		}
	}
	text := cmp.Or(words.List(parts), "nobody")
	if a.restricted() {
		text += ", if cleared for " + a.Clearance
	}
	if len(a.Except) > 0 {
		text += ", but not " + words.List(a.Except)
	}
	return text
}

func (a Audience) restricted() bool { return a.Clearance != "" && a.Clearance != org.Public }

// Reason says why somebody is a recipient.
type Reason string

// The reasons.
const (
	Inside      Reason = "in_area"
	Approaching Reason = "heading"
	Named       Reason = "named"
	Earlier     Reason = "earlier" // they were a recipient of an alert that this one replaces
)

// Match is somebody whom an alert is for, and the gravest info block that they are to be told.
type Match struct {
	Person string `json:"person"`
	Reason Reason `json:"reason"`
	Block  int    `json:"block,omitempty"`
	// Also are the other blocks that cover them, and say something else.
	Also []int `json:"also,omitempty"`
	// From is the earlier alert that they were sent. For a Cancel, Block is one of its blocks.
	From string `json:"from,omitempty"`
	// Stale means that From went out after this one, before anything linked the two, and so may be the last that they heard.
	Stale bool `json:"-"`
	// Revision is that of the person's entry, if it has changed since the alert went out.
	Revision int `json:"revision,omitempty"`
}

// Blocks returns all that they are to be told.
func (m Match) Blocks() []int { return append([]int{m.Block}, m.Also...) }

// Survey finds an alert's audience in the organisation as it stands. It is for one goroutine.
type Survey struct {
	alert  *Alert
	zones  []zone          // by block
	listed map[string]bool // who is named, by their id or a role
	except map[string]bool
}

// zone is where one block applies.
type zone struct {
	geo.Region
	// codes are all its geocodes. undrawn are those of areas that no shape encloses.
	codes, undrawn map[string]bool
	anywhere       bool
}

// Survey prepares to look for the audience. Roles are as they are held at now.
func (a *Alert) Survey(dir *org.Directory, now time.Time) *Survey {
	to := a.Terms.Audience
	s := &Survey{alert: a, listed: setOf(to.People), except: setOf(to.Except)}
	for _, id := range to.Roles {
		role, _ := dir.Role(id)
		for _, person := range slices.Concat(role.Members, roster.Of(dir).At(id, now).Ladder) {
			s.listed[person] = true
		}
	}
	for _, in := range a.blocks() {
		areas := in.AllAreas()
		z := zone{codes: map[string]bool{}, undrawn: map[string]bool{}, anywhere: len(areas) == 0}
		for _, area := range areas {
			z.Add(area.Circles, area.Polygons)
			for _, pair := range area.Geocodes {
				for code := range strings.FieldsSeq(strings.ToUpper(pair.Value)) {
					z.codes[code], z.undrawn[code] = true, z.undrawn[code] || !area.Drawn()
				}
			}
		}
		s.zones = append(s.zones, z)
	}
	return s
}

func setOf(ids []string) map[string]bool {
	set := make(map[string]bool, len(ids))
	for _, id := range ids {
		set[id] = true
	}
	return set
}

// Match reports whether the alert is for somebody.
func (s *Survey) Match(p org.Person, positions org.Positions, now time.Time) (Match, bool) {
	if s.except[p.ID] || !s.Cleared(p) {
		return Match{}, false
	}
	to := s.alert.Terms.Audience
	inGroup := func(group string) bool { return slices.Contains(to.Groups, group) }
	named := to.Everyone || s.listed[p.ID] || slices.Contains(to.Departments, p.Department) || slices.ContainsFunc(p.Groups, inGroup)
	if !named && !to.InArea {
		return Match{}, false
	}
	m := s.Place(p, positions, now)
	if named && (m.Reason == "" || !to.InArea) {
		m.Reason = Named
	}
	return m, m.Reason != ""
}

// All returns everybody whom the alert is for.
func (s *Survey) All(dir *org.Directory, positions org.Positions, now time.Time) (matches []Match) {
	for p := range dir.Everybody() {
		if m, ok := s.Match(p, positions, now); ok {
			matches = append(matches, m)
		}
	}
	return matches
}

// Inside counts those who are in the alert's area.
func (s *Survey) Inside(dir *org.Directory, positions org.Positions, now time.Time) (n int) {
	for p := range dir.Everybody() {
		n += count(s.Place(p, positions, now).Reason == Inside)
	}
	return n
}

// Cleared reports whether somebody may be told of the alert at all.
func (s *Survey) Cleared(p org.Person) bool {
	return p.ClearedFor(s.alert.Terms.Audience.Clearance)
}

// Place chooses somebody's blocks: those that cover them, in their language if there is one.
// The match has no reason if none covers them.
func (s *Survey) Place(p org.Person, positions org.Positions, now time.Time) Match {
	at, known := positions.Of(p, now)
	blocks := s.alert.blocks()
	m, covering := Match{Person: p.ID}, make([]bool, len(blocks))
	for i := range blocks {
		if !inForce(&blocks[i], now) {
			continue
		}
		reason := s.zones[i].covers(p, at, known, at.Ahead(now, s.alert.Terms.Audience.Heading))
		if covering[i] = reason != "" || s.zones[i].anywhere; reason != "" && m.Reason != Inside {
			m.Reason = reason
		}
	}
	eligible := func(i int) bool { return covering[i] || m.Reason == "" }
	m.Block = s.alert.choose(p.Language, now, eligible)
	m.Also = s.alert.beside(m.Block, now, eligible)
	return m
}

// covers trusts a shape over a geocode, which is usually the whole county round it, unless there is no position to go by.
func (z *zone) covers(p org.Person, at geo.Position, known bool, ahead geo.Path) Reason {
	coded := func(code string) bool {
		return slices.ContainsFunc(overlapping(strings.ToUpper(code)), func(code string) bool { return z.undrawn[code] || !known && z.codes[code] })
	}
	switch {
	case known && z.Contains(at.Point), slices.ContainsFunc(p.Geocodes, coded):
		return Inside
	case known && ahead.From != ahead.To && z.Meets(ahead):
		return Approaching
	}
	return ""
}

// overlapping returns a geocode and, if it is a SAME code, its county, that county's parts, its state and the nation.
func overlapping(code string) []string {
	if len(code) != 6 || strings.Trim(code, "0123456789") != "" {
		return []string{code}
	}
	codes := []string{code, "0" + code[1:], "0" + code[1:3] + "000", "000000"}
	for part := '1'; part <= '9' && code[0] == '0'; part++ {
		codes = append(codes, string(part)+code[1:])
	}
	return codes
}

// Addresses splits CAP's addresses, in which one that holds a space is quoted.
func Addresses(text string) (addresses []string) {
	for i, part := range strings.Split(text, `"`) {
		if i%2 == 1 {
			addresses = append(addresses, part)
		} else {
			addresses = append(addresses, strings.Fields(strings.ReplaceAll(part, ",", " "))...)
		}
	}
	return addresses
}

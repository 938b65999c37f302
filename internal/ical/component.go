package ical

import (
	"slices"
	"strings"
)

// component is what lies between a BEGIN and its END.
type component struct {
	line       int
	name       string
	properties []property
	children   []*component
}

func (c *component) named(name string) (children []*component) {
	for _, child := range c.children {
		if child.name == name {
			children = append(children, child)
		}
	}
	return children
}

func (c *component) all(name string) (properties []property) {
	for _, p := range c.properties {
		if p.name == name && !p.missing() {
			properties = append(properties, p)
		}
	}
	return properties
}

// get returns the first property of a name.
func (c *component) get(name string) property {
	for _, p := range c.properties {
		if p.name == name && !p.missing() {
			return p
		}
	}
	return property{}
}

// single refuses a component that gives two values for any of the names.
func (c *component) single(names ...string) error {
	for _, name := range names {
		all := c.all(name)
		for _, p := range all {
			if p.value != all[0].value || p.params != all[0].params {
				return problem(p.line, "%s was already given on line %d; keep only one", name, all[0].line)
			}
		}
	}
	return nil
}

// parser builds the components of a file, line by line.
type parser struct {
	*reader
	open               []*component // the file itself, then each component that has not ended
	previous           string       // the name of the last property
	events, properties int
}

// parse returns the calendars of a file, each of them complete.
func (r *reader) parse(data []byte) ([]*component, error) {
	text, err := decode(data)
	if err != nil {
		return nil, err
	}
	p := parser{reader: r, open: []*component{{}}}
	var flaw error
	last := ""
	for line := range unfold(text) {
		if flaw != nil { // only a flaw in the last line can be the cut
			return nil, flaw
		}
		flaw, last = p.line(line), strings.ToUpper(line.text)
	}
	if len(p.open) > 1 && (flaw == nil || !strings.HasSuffix(last, "END:VCALENDAR")) || strings.HasPrefix(opening, last) {
		return nil, problem(strings.Count(strings.TrimRight(text, "\n"), "\n")+1, "the file is cut short: it ends without END:VCALENDAR")
	}
	return p.open[0].children, flaw
}

func (p *parser) line(line contentLine) error {
	if line.indented > 0 {
		return problem(line.indented, "this line is indented, which makes it a part of the line before; remove the space")
	}
	name, rest := cutName(line.text)
	name = strings.ToUpper(name)
	switch wellFormed := name != "" && strings.IndexAny(rest, ":;") == 0; {
	case used[name] && (wellFormed || strings.HasPrefix(line.text, name)):
		p.previous = name
		property, err := parseProperty(line.number, name, rest)
		if err != nil {
			return err
		}
		return p.add(property)
	case wellFormed:
		if p.previous = name; slices.Contains(places, name) {
			if property, err := parseProperty(line.number, name, rest); err == nil && len(p.open) > 1 {
				return p.add(property)
			}
		}
	case used[p.previous] && len(p.open) > 1:
		return problem(line.number, "%.40q is not a property; if it continues the %s before it, start it with a space", line.text, p.previous)
	default:
		p.warn(line.number, "text that is not a property is passed over")
	}
	return nil
}

func (p *parser) add(property property) error {
	current := p.open[len(p.open)-1]
	switch p.properties++; {
	case p.properties > maxProperties:
		return problem(property.line, "the file has more than %d properties; export a shorter period", maxProperties)
	case property.name == "BEGIN":
		return p.begin(current, &component{line: property.line, name: property.keyword()})
	case len(p.open) == 1:
		return problem(property.line, "%s comes after END:VCALENDAR", property.name)
	case property.name != "END":
		current.properties = append(current.properties, property)
	case property.keyword() != current.name:
		return problem(property.line, "END:%.40s does not match BEGIN:%.40s on line %d", property.value, current.name, current.line)
	default:
		p.open = p.open[:len(p.open)-1]
	}
	return nil
}

func (p *parser) begin(parent, child *component) error {
	if child.name == "VEVENT" {
		p.events++
	}
	switch outermost := len(p.open) == 1; {
	case outermost && child.name != "VCALENDAR":
		return problem(child.line, "BEGIN:%.40s comes after END:VCALENDAR", child.name)
	case !outermost && child.name == "VCALENDAR", child.name == "VEVENT" && parent.name != "VCALENDAR":
		return problem(child.line, "the %.40s on line %d is cut short: it has no END before this BEGIN", parent.name, parent.line)
	case len(p.open) > maxDepth:
		return problem(child.line, "components are nested more than %d deep", maxDepth)
	case p.events > maxEvents:
		return problem(child.line, "the file has more than %d events; export a shorter period", maxEvents)
	}
	parent.children, p.open = append(parent.children, child), append(p.open, child)
	return nil
}

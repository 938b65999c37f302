package edxl

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/ident"
)

// The most that an escalation holds, in bytes.
const (
	maxSummary = 1024
	maxDetails = 16_000
	maxField   = 256
)

// Emergency is what an envelope says has happened.
type Emergency struct {
	Summary    string     `json:"summary"`
	Details    string     `json:"details,omitempty"`
	Place      string     `json:"place,omitempty"`
	PostalCode string     `json:"postal_code,omitempty"`
	Location   *geo.Point `json:"location,omitempty"`
	Caller     string     `json:"caller,omitempty"`
	Callback   string     `json:"callback,omitempty"`
	// State is how far our search for help has come. Only our own envelopes have it.
	State string `json:"state,omitempty"`
}

// Emergency gathers what an escalation needs, cut to the lengths that one allows.
// There is always a Summary, and all but Details are on one line.
func (e Envelope) Emergency() Emergency {
	var own Emergency
	if i := slices.IndexFunc(e.Contents, func(c Content) bool { return c.emergency != nil }); i >= 0 {
		own = *e.Contents[i].emergency
	}
	alert, info := e.lead()
	where := e.where(info)
	summary := cmp.Or(own.Summary, headline(info), e.caption())
	line := func(choices ...string) string { return clip(oneLine(cmp.Or(choices...)), maxField) }
	details := own.Details
	if own.Summary == "" {
		details = e.details(summary)
	}
	return Emergency{
		Summary:    clip(summary, maxSummary),
		Details:    clip(details, maxDetails),
		Place:      line(own.Place, where.Place),
		PostalCode: line(own.PostalCode, where.PostalCode),
		Location:   where.Location,
		Caller:     line(own.Caller, info.SenderName, alert.Sender, e.Sender),
		Callback:   line(own.Callback, info.Contact),
		State:      line(own.State),
	}
}

// Priority is 1 if the gravest alert is extreme, 2 if it is severe, and otherwise 0, for none.
func (e Envelope) Priority() int {
	_, info := e.lead()
	return map[int]int{capalert.Extreme.Gravity(): 1, capalert.Severe.Gravity(): 2}[info.Severity.Gravity()]
}

// Digest is the same for envelopes that ask for the same, however they are written and whenever they were sent.
func (e Envelope) Digest() string {
	said := e.Emergency()
	said.State = ""
	encoded, _ := json.Marshal(said) //nolint:errchkjson // a location that was read is finite
	parts := []string{string(e.Kind), string(e.Status), string(e.Confidentiality), string(encoded)}
	for _, r := range e.Recipients {
		parts = append(append(parts, r.ID, r.Name), r.Tasks...)
	}
	for _, r := range e.References {
		parts = append(parts, r.ID)
	}
	return ident.Derive("req", parts...)
}

// lead returns the first of the gravest alerts. One that is real outranks any that is not.
func (e Envelope) lead() (alert capalert.Alert, info capalert.Info) {
	best := -1
	for _, c := range e.Contents {
		for _, a := range c.Alerts {
			blocks := a.Infos
			if len(blocks) == 0 {
				blocks = []capalert.Info{{}}
			}
			for _, in := range blocks {
				rank := in.Severity.Gravity()
				if Status(a.Status) == Actual {
					rank += capalert.Extreme.Gravity() + 1
				}
				if rank > best {
					best, alert, info = rank, a, in
				}
			}
		}
	}
	return alert, info
}

func headline(in capalert.Info) string {
	return oneLine(cmp.Or(in.Headline, strings.Join(distinct([]string{in.Event, in.Description}), ": ")))
}

// caption says what it can of an envelope with no alert in it.
func (e Envelope) caption() string {
	for _, c := range e.Contents {
		if said := oneLine(cmp.Or(c.Incident, c.Description, c.plainText())); said != "" {
			return said
		}
	}
	return cmp.Or(strings.Join(e.KeywordValues(), ", "), fmt.Sprintf("EDXL %s from %s", e.Kind, cmp.Or(e.Sender, "an unnamed sender")))
}

// KeywordValues returns the keywords without their lists, each once.
func (e Envelope) KeywordValues() (all []string) {
	for _, k := range e.Keywords {
		all = append(all, k.Value)
	}
	return distinct(all)
}

func (c Content) plainText() string {
	if c.File == nil || !strings.HasPrefix(strings.ToLower(c.File.MIMEType), "text/plain") {
		return ""
	}
	return strings.TrimSpace(writable(string(c.File.Data)))
}

// details has a line for each thing that the contents say and the summary does not.
func (e Envelope) details(summary string) string {
	var lines []string
	for _, c := range e.Contents {
		lines = append(lines, c.Incident, c.Description, c.plainText())
		for _, a := range c.Alerts {
			lines = append(lines, oneLine(a.Note))
			for _, in := range a.Infos {
				lines = append(lines, oneLine(cmp.Or(in.Headline, in.Event)), oneLine(in.Description), oneLine(in.Instruction))
			}
		}
		if c.File != nil && c.File.URI != "" {
			lines = append(lines, "Attachment: "+c.File.URI)
		}
	}
	said := clip(summary, maxSummary)
	return strings.Join(slices.DeleteFunc(distinct(lines), func(line string) bool { return strings.Contains(said, line) }), "\n")
}

// where trusts a source area, then the alert's areas, then where the message is to go.
func (e Envelope) where(info capalert.Info) (found Emergency) {
	var sources, alerted, others []Area
	for _, a := range e.Areas {
		if a.Source {
			sources = append(sources, a)
		} else {
			others = append(others, a)
		}
	}
	for _, a := range info.AllAreas() {
		area := Area{Names: []string{a.Description}, Circles: a.Circles, Polygons: a.Polygons}
		for _, code := range a.Geocodes {
			if postalList.MatchString(code.Name) {
				area.PostalCodes = append(area.PostalCodes, code.Value)
			}
		}
		alerted = append(alerted, area)
	}
	for _, a := range slices.Concat(sources, alerted, others) {
		found.Place = cmp.Or(found.Place, strings.Join(distinct(a.Names), ", "))
		found.PostalCode = cmp.Or(found.PostalCode, first(a.PostalCodes))
		found.Location = cmp.Or(found.Location, a.Point())
	}
	for _, role := range e.Recipients {
		found.PostalCode = cmp.Or(found.PostalCode, first(role.PostalCodes))
	}
	return found
}

func (em Emergency) element() *element {
	e := &element{Space: spaceOwn, Name: "emergency"}
	e.PutIf("summary", em.Summary)
	e.PutIf("details", em.Details)
	e.PutIf("place", em.Place)
	e.PutIf("postalCode", em.PostalCode)
	e.PutIf("caller", em.Caller)
	e.PutIf("callback", em.Callback)
	e.PutIf("state", em.State)
	return e
}

func readEmergency(e *element) *Emergency {
	em := &Emergency{
		Summary: text(e, "summary"), Place: text(e, "place"), PostalCode: text(e, "postalCode"),
		Caller: text(e, "caller"), Callback: text(e, "callback"), State: text(e, "state"),
	}
	if details := first(children(e, "details")); details != nil {
		em.Details = details.Text
	}
	return em
}

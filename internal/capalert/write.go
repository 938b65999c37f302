package capalert

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/capalert/xmltree"
)

// Write returns the alert as CAP 1.2, or the error of [Alert.Validate].
// The variant's location becomes a circle, and spreadable a parameter.
func (a *Alert) Write() ([]byte, error) {
	if err := a.Validate(); err != nil {
		return nil, err
	}
	return a.standard().Document(), nil
}

// WriteAsIs returns the alert with nothing added or converted: as CAP 1.2 if it
// is that already, and otherwise as the variant, which requires less.
func (a *Alert) WriteAsIs() []byte {
	root := a.Tree()
	extended := func(in Info) bool { return in.Location != nil || in.Spreadable != nil || in.AffectedArea != nil }
	untyped := func(in Info) bool {
		return slices.ContainsFunc(in.Resources, func(r Resource) bool { return r.MIMEType == "" })
	}
	if !slices.ContainsFunc(a.Infos, extended) && !slices.ContainsFunc(a.Infos, untyped) && a.Validate() == nil {
		root.Space = Namespace
	}
	return root.Document()
}

func (a *Alert) standard() *xmltree.Element {
	plain := *a
	plain.Infos = slices.Clone(a.Infos)
	for i := range plain.Infos {
		in := &plain.Infos[i]
		in.Areas = in.AllAreas()
		if in.Spreadable != nil {
			in.Parameters = append(slices.Clip(in.Parameters), Pair{"spreadable", yesNo(*in.Spreadable)})
		}
		in.Location, in.AffectedArea, in.Spreadable = nil, nil, nil
		in.Resources = slices.Clone(in.Resources)
		for j, r := range in.Resources {
			in.Resources[j].MIMEType = cmp.Or(r.MIMEType, "application/octet-stream") // optional before CAP 1.2
		}
	}
	root := plain.Tree()
	root.Space = Namespace
	return root
}

// Tree returns the alert's elements in the variant's namespace and CAP's order, unchecked. [ReadTree] reverses it.
func (a *Alert) Tree() *xmltree.Element {
	e := &xmltree.Element{Space: VariantNamespace, Name: "alert"}
	implied := a.Sender == "" // the variant in its shortest form is a public Alert
	e.Put("identifier", a.Identifier)
	e.PutIf("sender", a.Sender)
	e.PutIf("sent", FormatTime(a.Sent))
	e.Put("status", string(a.Status))
	if !implied || a.MsgType != MsgAlert {
		e.PutIf("msgType", string(a.MsgType))
	}
	e.PutIf("source", a.Source)
	if !implied || a.Scope != Public {
		e.PutIf("scope", string(a.Scope))
	}
	e.PutIf("restriction", a.Restriction)
	e.PutIf("addresses", a.Addresses)
	e.Put("code", a.Codes...)
	e.PutIf("note", a.Note)
	references := make([]string, len(a.References))
	for i, r := range a.References {
		references[i] = r.String()
	}
	e.PutIf("references", strings.Join(references, " "))
	e.PutIf("incidents", a.Incidents)
	for i := range a.Infos {
		a.Infos[i].fill(e.Add("info"))
	}
	return e
}

func (in *Info) fill(e *xmltree.Element) {
	e.PutIf("language", in.Language)
	e.Put("category", texts(in.Categories)...)
	e.PutIf("event", in.Event)
	e.Put("responseType", texts(in.ResponseTypes)...)
	e.PutIf("urgency", string(in.Urgency))
	e.PutIf("severity", string(in.Severity))
	e.PutIf("certainty", string(in.Certainty))
	e.PutIf("audience", in.Audience)
	in.EventCodes.AddTo(e, "eventCode")
	e.PutIf("effective", FormatTime(in.Effective))
	e.PutIf("onset", FormatTime(in.Onset))
	e.PutIf("expires", FormatTime(in.Expires))
	e.PutIf("senderName", in.SenderName)
	e.PutIf("headline", in.Headline)
	e.PutIf("description", in.Description)
	e.PutIf("instruction", in.Instruction)
	e.PutIf("web", in.Web)
	e.PutIf("contact", in.Contact)
	in.Parameters.AddTo(e, "parameter")
	for _, r := range in.Resources {
		r.fill(e.Add("resource"))
	}
	for _, area := range in.Areas {
		area.fill(e.Add("area"))
	}
	putNumber(e, "affectedarea", in.AffectedArea)
	if in.Spreadable != nil {
		e.Put("spreadable", yesNo(*in.Spreadable))
	}
	if in.Location != nil {
		location := e.Add("location")
		putNumber(location, "lat", &in.Location.Lat)
		putNumber(location, "lon", &in.Location.Lon)
	}
}

func (r *Resource) fill(e *xmltree.Element) {
	e.Put("resourceDesc", r.Description)
	e.PutIf("mimeType", r.MIMEType)
	if r.Size != 0 {
		e.Put("size", strconv.FormatInt(r.Size, 10))
	}
	e.PutIf("uri", r.URI)
	e.PutIf("derefUri", r.DerefURI)
	e.PutIf("digest", r.Digest)
}

func (a *Area) fill(e *xmltree.Element) {
	polygons, circles := a.Shapes()
	e.Put("areaDesc", a.Description)
	e.Put("polygon", polygons...)
	e.Put("circle", circles...)
	a.Geocodes.AddTo(e, "geocode")
	putNumber(e, "altitude", a.Altitude)
	putNumber(e, "ceiling", a.Ceiling)
}

// AddTo gives parent a child of that name for each pair.
func (p Pairs) AddTo(parent *xmltree.Element, name string) {
	for _, pair := range p {
		e := parent.Add(name)
		e.Put("valueName", pair.Name)
		e.Put("value", pair.Value)
	}
}

func putNumber(e *xmltree.Element, name string, n *float64) {
	if n != nil {
		e.Put(name, formatNumber(*n))
	}
}

func yesNo(yes bool) string {
	if yes {
		return "Yes"
	}
	return "No"
}

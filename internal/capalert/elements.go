package capalert

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/geo"
)

func (r *reader) alert(e *xmltree.Element) {
	b := r.block(e, "identifier", "sender", "sent", "status", "msgType", "password", "source", "scope",
		"restriction", "addresses", "code", "note", "references", "incidents", "info")
	r.Alert = Alert{
		Identifier:  b.text("identifier"),
		Sender:      b.text("sender"),
		Sent:        b.time("sent"),
		Status:      vital(b, "status", statuses),
		MsgType:     vital(b, "msgType", msgTypes),
		Source:      b.text("source"),
		Scope:       vital(b, "scope", scopes),
		Restriction: b.text("restriction"),
		Addresses:   b.text("addresses"),
		Note:        b.text("note"),
		Incidents:   b.text("incidents"),
	}
	a := &r.Alert
	if r.Version == Variant || r.Version == JSON {
		a.MsgType = cmp.Or(a.MsgType, MsgAlert)
	}
	if r.Version == Variant && a.Sender == "" {
		a.Scope = cmp.Or(a.Scope, Public)
	}
	filledIn := r.own && r.Version == JSON // by whoever sends it
	for _, field := range []Pair{{"identifier", a.Identifier}, {"status", string(a.Status)}, {"msgType", string(a.MsgType)}} {
		if field.Value == "" && (field.Name != "identifier" || !filledIn) {
			r.fail(e, "<alert> has no <%s>", field.Name)
		}
	}
	if a.Sender == "" && !filledIn {
		b.missing("sender")
	}
	if a.Sent.IsZero() && !filledIn {
		b.missing("sent")
	}
	if a.Scope == "" {
		b.missing("scope")
	}
	for _, code := range b.all("code") {
		a.Codes = append(a.Codes, code.Text)
	}
	a.References = r.references(b)
	for _, info := range b.all("info") {
		a.Infos = append(a.Infos, r.info(info))
	}
}

func (r *reader) references(b block) (refs []Reference) {
	for _, e := range b.all("references") {
		for text := range strings.FieldsSeq(e.Text) {
			if len(refs) == maxReferences {
				r.fail(e, "there are more than %d references", maxReferences)
				return nil
			}
			ref := parseReference(text, r.Version)
			if ref.Sender == "" || ref.Identifier == "" || ref.Sent.IsZero() {
				r.doubt(e, "it was kept as far as it goes", "the reference %.200q is not sender,identifier,sent", text)
			}
			refs = append(refs, ref)
		}
	}
	if kind := r.Alert.MsgType; len(refs) == 0 && (kind == MsgUpdate || kind == MsgCancel) {
		r.doubt(b.element, "it applies to no earlier alert", "this %s has no <references>", kind)
	}
	return refs
}

func (r *reader) info(e *xmltree.Element) Info {
	b := r.block(e, "language", "category", "event", "responseType", "urgency", "severity", "certainty", "audience",
		"eventCode", "effective", "onset", "expires", "senderName", "headline", "description", "instruction", "web",
		"contact", "parameter", "resource", "area", "affectedarea", "spreadable", "location")
	const veryLikely = "Very Likely" // CAP 1.0's, which later versions say to read as Likely
	in := Info{
		Language:      strings.ReplaceAll(b.text("language"), "_", "-"),
		Categories:    codes(b, "category", categories),
		Event:         b.required("event"),
		ResponseTypes: codes(b, "responseType", responseTypes),
		Urgency:       grade(b, "urgency", urgencies),
		Severity:      grade(b, "severity", severities),
		Certainty:     grade(b, "certainty", append(slices.Clip(certainties), veryLikely)),
		Audience:      b.text("audience"),
		EventCodes:    b.pairs("eventCode"),
		Effective:     b.time("effective"),
		Onset:         b.time("onset"),
		Expires:       b.time("expires"),
		SenderName:    b.text("senderName"),
		Headline:      b.text("headline"),
		Description:   b.prose("description"),
		Instruction:   b.prose("instruction"),
		Web:           b.text("web"),
		Contact:       b.text("contact"),
		Parameters:    b.pairs("parameter"),
	}
	if in.Certainty == veryLikely {
		in.Certainty = Likely
	}
	if len(in.Categories) == 0 {
		in.Categories = []Category{"Other"}
		r.doubt(e, "it was read as Other", "<info> has no <category>")
	}
	if r.Alert.expiresTooSoon(&in) {
		r.doubt(b.all("expires")[0], "it was kept", "<expires> is not after <sent>, which is %s", FormatTime(r.Alert.Sent))
	}
	for _, resource := range b.all("resource") {
		in.Resources = append(in.Resources, r.resource(resource))
	}
	for _, area := range b.all("area") {
		in.Areas = append(in.Areas, r.area(area))
	}
	r.variant(b, &in)
	return in
}

func (r *reader) variant(b block, in *Info) {
	if e := b.one("spreadable"); e != nil {
		switch strings.ToLower(e.Text) {
		case "yes", "true", "1":
			in.Spreadable = new(true)
		case "no", "false", "0":
			in.Spreadable = new(false)
		default:
			r.doubt(e, leftOut, "<spreadable> is %.40q, which is not Yes or No", e.Text)
		}
	}
	if e := b.one("location"); e != nil {
		in.Location = r.location(e)
	}
	if in.AffectedArea = b.number("affectedarea"); in.AffectedArea == nil {
		return
	}
	e := b.all("affectedarea")[0]
	if err := (geo.Circle{Radius: *in.AffectedArea}).Check(); err != nil {
		in.AffectedArea = nil
		r.doubt(e, leftOut, "<affectedarea> %v", err)
	} else if in.Location == nil {
		r.doubt(e, "it marks no area", "<affectedarea> needs a <location>")
	}
}

func (r *reader) location(e *xmltree.Element) *geo.Point {
	b := r.block(e, "lat", "lon")
	lat, lon := b.number("lat"), b.number("lon")
	if lat == nil || lon == nil {
		r.doubt(e, leftOut, "<location> needs a <lat> and a <lon>")
		return nil
	}
	p := geo.Point{Lat: *lat, Lon: *lon}
	if err := p.Check(); err != nil {
		r.doubt(e, leftOut, "<location> %v", err)
		return nil
	}
	return &p
}

func (r *reader) resource(e *xmltree.Element) Resource {
	b := r.block(e, "resourceDesc", "mimeType", "size", "uri", "derefUri", "digest")
	resource := Resource{
		Description: b.required("resourceDesc"),
		MIMEType:    b.text("mimeType"),
		URI:         b.text("uri"),
		DerefURI:    b.text("derefUri"),
		Digest:      b.text("digest"),
	}
	if size := b.one("size"); size != nil {
		if n, err := strconv.ParseInt(size.Text, 10, 64); err == nil && n >= 0 {
			resource.Size = n
		} else {
			r.doubt(size, leftOut, "<size> is %.40q, which is not a number of bytes", size.Text)
		}
	}
	return resource
}

func (r *reader) area(e *xmltree.Element) Area {
	b := r.block(e, "areaDesc", "polygon", "circle", "geocode", "altitude", "ceiling")
	area := Area{
		Description: b.required("areaDesc"),
		Geocodes:    b.pairs("geocode"),
		Altitude:    b.number("altitude"),
		Ceiling:     b.number("ceiling"),
	}
	for _, polygon := range b.children["polygon"] {
		if g := r.polygon(polygon); g != nil {
			area.Polygons = append(area.Polygons, g)
		} else if polygon.Text != "" || len(polygon.Children) > 0 {
			area.Partial = true
		}
	}
	for _, circle := range b.children["circle"] {
		if len(circle.Children) > 0 {
			r.doubt(circle, leftOut, "the circle must be like 38.88,-77.17 0.5, with its radius in kilometres")
			area.Partial = true
		}
	}
	for _, circle := range b.all("circle") {
		if c, err := parseCircle(circle.Text); err != nil {
			r.doubt(circle, leftOut, "the circle %v", err)
			area.Partial = true
		} else {
			area.Circles = append(area.Circles, c)
		}
	}
	return area
}

// polygon keeps a faulty shape that still has an inside, since to drop it would leave those people unwarned.
func (r *reader) polygon(e *xmltree.Element) geo.Polygon {
	if len(e.Children) > 0 {
		r.doubt(e, leftOut, "the polygon must be points like 38.88,-77.17, with spaces between them")
		return nil
	}
	if e.Text == "" {
		r.warn(e, "the polygon is empty")
		return nil
	}
	g, err := parsePolygon(e.Text)
	if err == nil {
		err = g.Check()
	}
	if errors.Is(err, geo.ErrOpen) {
		r.doubt(e, "it was closed", "the polygon %v", err)
		g = append(g, g[0])
		err = g.Check()
	}
	switch {
	case errors.Is(err, geo.ErrCrossing), errors.Is(err, geo.ErrIntricate):
		r.doubt(e, "all that it encloses counts as inside", "the polygon %v", err)
	case err != nil:
		r.doubt(e, leftOut, "the polygon %v", err)
		return nil
	}
	return g
}

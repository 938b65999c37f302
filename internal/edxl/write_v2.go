package edxl

import "strconv"

const defaults = space2 + ":Defaults:"

func (w writer) treeV2() (*element, error) {
	root := &element{Space: space2, Name: "EDXLDistribution"}
	if w.version == V2CS02 {
		root.Name = "edxlDistribution"
	}
	root.With("xmlns:xlink", spaceXLink).With("xlink:type", "extended")
	expires := w.Expires
	if expires.IsZero() {
		expires = w.Sent.Add(lifetime)
	}
	w.put(root, "distributionID", w.ID)
	w.put(root, "senderID", w.Sender)
	w.put(root, "dateTimeSent", formatTime(w.Sent))
	w.put(root, "dateTimeExpires", formatTime(expires))
	w.choice(root, "distributionStatus", "StatusKindDefault", defaults+"StatusKind", string(w.Status))
	w.choice(root, "distributionKind", "DistributionKindDefault", defaults+"DistributionType", string(w.Kind))
	w.descriptor(w.add(root, "descriptor").With("xlink:type", "resource"))
	if len(w.Contents) > 0 {
		if err := w.contents(w.add(root, "content").With("xlink:type", "resource")); err != nil {
			return nil, err
		}
	}
	for _, role := range w.Recipients {
		if role.described() {
			w.add(root, "other").Children = []*element{role.element(spaceOwn)}
		}
	}
	return root, nil
}

// choice writes one value of a list, which CS01 names and CS02 does not.
func (w writer) choice(parent *element, name, inner, list, value string) {
	if w.version == V2CS02 {
		parent.Put(name, value)
	} else {
		w.list(w.add(parent, name), inner, list, value)
	}
}

func (w writer) descriptor(e *element) {
	switch w.Confidentiality {
	case Public:
		w.choice(e, "combinedConfidentiality", "ConfidentialityDefault", defaults+"ConfidentialityType", "Unclassified")
	case Confidential:
		if w.version == V2 {
			w.choice(e, "combinedConfidentiality", "ConfidentialityValueList", spaceOwn+":confidentiality", "Confidential")
			break
		}
		fallthrough // CS02 has no word between the two
	default:
		w.choice(e, "combinedConfidentiality", "ConfidentialityDefault", defaults+"ConfidentialityType", "Classified")
	}
	w.roleNames(e)
	w.keywords(e)
	w.list(e, "keyword", listReferences, w.references()...)
	w.addresses(e)
	for i, a := range w.Areas {
		w.area(e, a, "area"+strconv.Itoa(i))
	}
	for _, c := range w.Contents {
		w.put(e, "incidentID", c.IncidentID)
	}
	for _, c := range w.Contents {
		w.put(e, "incidentDescription", c.Incident)
	}
}

func (w writer) area(parent *element, a Area, id string) {
	if len(a.Names)+len(a.PostalCodes)+len(a.Circles)+len(a.Polygons) == 0 {
		return
	}
	kind := "DistributionTargetArea"
	if a.Source {
		kind = "SourceTargetArea"
	}
	group := w.add(parent, "targetAreas")
	w.choice(group, "areaKind", "AreaKindDefault", defaults+"AreaKindType", kind)
	w.put(group, "areaGrouping", "Union")
	shape := func(name string) *element {
		location := w.add(group, "targetArea").Add("EDXLGeoLocation")
		e := location.Add(name)
		location.Space, e.Space = spaceGSF, spaceGML
		return e
	}
	for _, c := range a.Circles {
		e := shape("CircleByCenterPoint").With("numArc", "1")
		e.Put("pos", formatPoints(" ", c.Center))
		e.Add("radius").With("uom", "km").Text = formatNumber(c.Radius / 1000)
	}
	for i, p := range a.Polygons {
		e := shape("Polygon").With("xmlns:gml", spaceGML).With("gml:id", id+"-"+strconv.Itoa(i))
		ring := e.Add("exterior").Add("LinearRing")
		for _, corner := range p {
			ring.Put("pos", formatPoints(" ", corner))
		}
	}
	w.geocode(group, spaceOwn+":places", a.Names)
	w.geocode(group, listPostalCodes, a.PostalCodes)
}

func (w writer) geocode(group *element, list string, items []string) {
	if len(items) > 0 {
		location := w.add(w.add(group, "targetArea"), "geoPoliticalLocation")
		w.list(location, "GeoCode", list, items...)
		location.Children[0].Space = spaceTypes
	}
}

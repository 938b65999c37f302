package roads

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/tocsin/tocsin/internal/geo"
)

// longestElement limits the bytes of one node, way or relation. The largest real ones have two million.
const longestElement = 32 << 20

// xmlReader reads OSM XML an element at a time.
type xmlReader struct {
	*extract
	*xml.Decoder
	allowance *io.LimitedReader

	// These are the children of the element that is being read.
	tags    tags
	refs    []int64
	members []member
}

func (e *extract) readXML(r io.Reader) error {
	allowance := &io.LimitedReader{R: r, N: longestElement}
	in := bufio.NewReader(allowance)
	x := xmlReader{extract: e, Decoder: xml.NewDecoder(in), allowance: allowance}
	x.CharsetReader = decodeCharset
	err := x.document()
	line, _ := x.InputPos()
	syntax, malformed := errors.AsType[*xml.SyntaxError](err)
	switch {
	case err == nil || errors.Is(err, errNotAMap):
		return err
	case allowance.N <= 0:
		return fmt.Errorf("line %d: an element is larger than %d MiB", line, longestElement>>20)
	case errors.Is(err, io.EOF) || malformed && endsEarly(syntax, in):
		return fmt.Errorf("%w: it ends on line %d, before </osm>; fetch it again", errTruncated, line)
	case malformed:
		return fmt.Errorf("line %d: the map is not well-formed XML: %s", line, syntax.Msg)
	}
	return fmt.Errorf("line %d: %w", line, err)
}

// endsEarly reports whether a syntax error comes of the end of the file, which may fall within a character.
func endsEarly(syntax *xml.SyntaxError, rest *bufio.Reader) bool {
	_, err := rest.Peek(1)
	return strings.HasPrefix(syntax.Msg, "unexpected EOF") || strings.Contains(syntax.Msg, "UTF-8") && err != nil
}

func decodeCharset(label string, r io.Reader) (io.Reader, error) {
	if strings.HasPrefix(strings.ToLower(label), "utf-16") {
		return r, nil // its byte order mark has seen to that
	}
	encoding, err := htmlindex.Get(label)
	if err != nil {
		return nil, err
	}
	return encoding.NewDecoder().Reader(r), nil
}

func (x *xmlReader) document() error {
	root, _, err := x.child()
	if err != nil {
		return err
	}
	if root.Name.Local != "osm" {
		return fmt.Errorf("%w; it begins with <%s> instead of <osm>", errNotAMap, root.Name.Local)
	}
	x.generated = attribute(root, "generator") == townGenerator
	for {
		x.allowance.N = longestElement
		element, ok, err := x.child()
		if err != nil {
			return err
		}
		if !ok {
			return x.end()
		}
		if err := x.element(element); err != nil {
			return err
		}
	}
}

// end reads what follows the root, so that a compressed file's checksum is checked.
func (x *xmlReader) end() error {
	_, _, err := x.child()
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case err == nil:
		return errors.New("there is more after </osm>; join maps with a tool such as osmium merge")
	}
	return err
}

// child returns the next element within the current one, or false at its end.
func (x *xmlReader) child() (xml.StartElement, bool, error) {
	for {
		token, err := x.Token()
		if start, ok := token.(xml.StartElement); ok {
			return start, true, nil
		}
		if _, ends := token.(xml.EndElement); ends || err != nil {
			return xml.StartElement{}, false, err
		}
	}
}

func (x *xmlReader) element(e xml.StartElement) error {
	kind := e.Name.Local
	if kind == "remark" {
		return x.remark(e)
	}
	// An editor keeps what has been deleted in its files.
	if kind != "node" && kind != "way" && kind != "relation" || attribute(e, "action") == "delete" || attribute(e, "visible") == "false" {
		return x.Skip()
	}
	id, err := integer(e, "id")
	if err = cmp.Or(err, x.children()); err != nil {
		return err
	}
	switch kind {
	case "way":
		return x.addWay(id, x.refs, x.tags)
	case "relation":
		x.addRelation(x.members, x.tags)
		return nil
	}
	lat, errLat := strconv.ParseFloat(attribute(e, "lat"), 64)
	lon, errLon := strconv.ParseFloat(attribute(e, "lon"), 64)
	if errLat != nil || errLon != nil {
		return fmt.Errorf("node %d has lat=%q and lon=%q; they must be decimal degrees", id, attribute(e, "lat"), attribute(e, "lon"))
	}
	return x.addNode(id, geo.Point{Lat: lat, Lon: lon}, x.tags)
}

// remark reads the note with which Overpass ends a well-formed file when it has given up partway.
func (x *xmlReader) remark(e xml.StartElement) error {
	var text string
	if err := x.DecodeElement(&text, &e); err != nil || !strings.Contains(text, "runtime error") {
		return err
	}
	return fmt.Errorf("%w: its source says %.200q", errTruncated, strings.TrimSpace(text))
}

func (x *xmlReader) children() error {
	x.tags, x.refs, x.members = x.tags[:0], x.refs[:0], x.members[:0]
	for {
		e, ok, err := x.child()
		if !ok {
			return err
		}
		var ref int64
		switch e.Name.Local {
		case "tag":
			x.tags = append(x.tags, tag{attribute(e, "k"), attribute(e, "v")})
		case "nd":
			ref, err = integer(e, "ref")
			x.refs = append(x.refs, ref)
		case "member":
			ref, err = integer(e, "ref")
			x.members = append(x.members, member{ref, attribute(e, "type") == "way", attribute(e, "role")})
		}
		if err = cmp.Or(err, x.Skip()); err != nil {
			return err
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

func integer(e xml.StartElement, name string) (int64, error) {
	n, err := strconv.ParseInt(attribute(e, name), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("<%s> has %s=%q; it must be a whole number", e.Name.Local, name, attribute(e, name))
	}
	return n, nil
}

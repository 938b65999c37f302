// Package capfeed reads the feeds in which authorities list their CAP alerts, and writes our own.
package capfeed

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/ident"
)

// The limits on one feed.
const (
	MaxSize    = capalert.MaxSize
	maxEntries = 5000
)

// Entry is one alert of a feed: the alert itself, or else a link to it. One with neither is unusable.
type Entry struct {
	// Key is the same for as long as the entry says the same.
	Key   string
	Title string
	Alert *capalert.Document
	Link  string // as it is written, so perhaps relative
}

// Read reads Atom, RSS, the US weather service's GeoJSON, or any XML that holds CAP alerts.
func Read(data []byte) (entries []Entry, err error) {
	if capalert.IsJSON(data) {
		entries, err = readGeoJSON(data)
	} else {
		entries, err = readXML(data)
	}
	if len(entries) > maxEntries {
		return nil, fmt.Errorf("it has more than %d entries", maxEntries)
	}
	return entries, err
}

func readXML(data []byte) (entries []Entry, _ error) {
	root, _, err := xmltree.Parse(data)
	if err != nil {
		return nil, err
	}
	if !slices.Contains([]string{"feed", "rss", "RDF"}, root.Name) {
		if entries = embedded(root); len(entries) == 0 && root.Name != "alerts" {
			return nil, errors.New("this is not a feed of alerts: it starts with <" + fmt.Sprintf("%.40s", root.Name) + ">")
		}
		return entries, nil
	}
	for _, e := range find(root, "entry", "item") {
		if within := embedded(e); len(within) > 0 {
			entries = append(entries, within...)
			continue
		}
		link := linkOf(e)
		version := []string{link, text(e, "id"), text(e, "guid"), text(e, "updated"), text(e, "pubDate"), text(e, "date"), text(e, "title")}
		entries = append(entries, Entry{Key: key(version...), Title: text(e, "title"), Link: link})
	}
	return entries, nil
}

func key(parts ...string) string { return ident.Derive("", parts...)[1:17] }

func entryOf(d capalert.Document) Entry {
	a := d.Alert
	return Entry{Key: key(a.Sender, a.Identifier, capalert.FormatTime(a.Sent)), Title: a.Identifier, Alert: &d}
}

// embedded returns the alerts within an element, whether they are markup or escaped text.
func embedded(e *xmltree.Element) (entries []Entry) {
	for _, root := range find(e, "alert") {
		entries = append(entries, entryOf(capalert.ReadTree(root)))
	}
	for _, content := range find(e, "content") {
		if len(content.Children) > 0 || !strings.HasPrefix(content.Text, "<") {
			continue
		}
		if root, _, err := xmltree.Parse([]byte(content.Text)); err == nil && root.Name == "alert" {
			entries = append(entries, entryOf(capalert.ReadTree(root)))
		}
	}
	return entries
}

// find returns the outermost elements that have one of the names.
func find(e *xmltree.Element, names ...string) (found []*xmltree.Element) {
	if slices.Contains(names, e.Name) {
		return []*xmltree.Element{e}
	}
	for _, child := range e.Children {
		found = append(found, find(child, names...)...)
	}
	return found
}

func text(e *xmltree.Element, name string) string {
	if i := slices.IndexFunc(e.Children, func(child *xmltree.Element) bool { return child.Name == name }); i >= 0 {
		return xmltree.Fold(e.Children[i].Text)
	}
	return ""
}

// linkOf returns the link that is likeliest to lead to CAP. Many entries have one to a web page too.
func linkOf(entry *xmltree.Element) (link string) {
	best := 0
	for _, e := range entry.Children {
		if !slices.Contains([]string{"link", "enclosure", "content"}, e.Name) {
			continue
		}
		address := e.Attr("href") + e.Attr("url") + e.Attr("src")
		if address == "" && e.Name == "link" {
			address = e.Text
		}
		rank := 1
		switch kind, relation := strings.ToLower(e.Attr("type")), e.Attr("rel"); {
		case strings.Contains(kind, "cap+xml"), strings.Contains(kind, "common-alerting-protocol"):
			rank = 4
		case kind != "" && (!strings.Contains(kind, "xml") || strings.Contains(kind, "html")):
		case relation == "" || relation == "alternate":
			rank = 3
		default:
			rank = 2
		}
		if address = strings.TrimSpace(address); address != "" && rank > best {
			link, best = address, rank
		}
	}
	return link
}

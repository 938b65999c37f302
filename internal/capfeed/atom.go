package capfeed

import (
	"cmp"
	"time"

	"github.com/tocsin/tocsin/internal/capalert/xmltree"
)

// MediaType is that of a CAP document.
const MediaType = "application/cap+xml"

// Item is one alert in a feed that we publish.
type Item struct {
	// URL is that of its CAP document.
	URL, Title, Summary string
	Updated             time.Time
}

// Atom returns the feed at an address, whose entries link to their alerts. It says the same for as long as its items do.
func Atom(address, author string, items []Item) []byte {
	stamp := func(t time.Time) string { return t.UTC().Format(time.RFC3339) }
	updated := time.Unix(0, 0)
	for _, item := range items {
		if item.Updated.After(updated) {
			updated = item.Updated
		}
	}
	feed := &xmltree.Element{Space: "http://www.w3.org/2005/Atom", Name: "feed"}
	feed.Put("id", address)
	feed.Put("title", "Alerts from "+author)
	feed.Put("updated", stamp(updated))
	feed.Add("author").Put("name", author)
	feed.Add("link").With("href", address).With("rel", "self")
	for _, item := range items {
		entry := feed.Add("entry")
		entry.Put("id", item.URL)
		entry.Put("title", item.Title)
		entry.Put("updated", stamp(item.Updated))
		entry.Put("summary", cmp.Or(item.Summary, item.Title))
		entry.Add("link").With("href", item.URL).With("rel", "alternate").With("type", MediaType)
	}
	return feed.Document()
}

package org

import (
	"cmp"
	"net/url"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/page"
)

const usualPoll = time.Minute

// AlertFeed is a list of alerts that somebody else publishes, and that Tocsin polls.
type AlertFeed struct {
	ID    string `json:"id"`
	Name  string `json:"name,omitempty"`
	URL   string `json:"url"`
	Every string `json:"every,omitempty"`
	// Addresses name who gets each of its alerts, wherever they are.
	Addresses []string `json:"addresses,omitempty"`
	// Hosts are those beside the feed's own that its entries may link to.
	Hosts Hosts `json:"hosts,omitempty"`
}

// Ref implements [Thing].
func (f AlertFeed) Ref() Ref { return Ref{KindFeed, f.ID} }

// Alone implements [Thing].
func (f AlertFeed) Alone() Document { return Document{Feeds: []AlertFeed{f}} }

// Title returns the feed's name, or its id if it has none.
func (f AlertFeed) Title() string { return cmp.Or(f.Name, f.ID) }

// Interval returns the time between polls.
func (f AlertFeed) Interval() time.Duration {
	every, _ := time.ParseDuration(f.Every) // it was checked, so only an empty one fails
	return cmp.Or(every, usualPoll)
}

// Follow returns where a link in the feed leads, and whether the server may go there.
func (f AlertFeed) Follow(link string) (string, bool) {
	base, err := url.Parse(f.URL)
	if err != nil {
		return "", false
	}
	to, err := base.Parse(link)
	if err != nil {
		return "", false
	}
	own := strings.EqualFold(to.Hostname(), base.Hostname()) && to.Port() == base.Port()
	return to.String(), isWebURL(to.String()) && (own || f.Hosts.Admit(to.String()))
}

// Feed looks up a feed.
func (d *Directory) Feed(id string) (AlertFeed, bool) {
	f, ok := d.feeds[id]
	return f, ok
}

// Feeds returns all feeds, ordered by id.
func (d *Directory) Feeds() []AlertFeed { return byID(d.feeds) }

func (c *checker) feed(f AlertFeed) {
	if !isWebURL(f.URL) {
		c.fail("url", "%q is not a URL like https://alerts.example.org/cap.atom", page.Redact(f.URL))
	}
	c.duration("every", f.Every, MaxWait)
	// Only a warning, so that a feed never keeps somebody from being deactivated.
	for _, problem := range c.Address(f.Addresses).Unknown {
		c.warn("addresses", "%s", problem)
	}
}

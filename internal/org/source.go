package org

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/page"
)

// Target is whom an event or a call is for, and how urgently.
type Target struct {
	Role     string `json:"role,omitempty"`
	Team     string `json:"team,omitempty"`
	Priority int    `json:"priority,omitempty"`
}

// Has reports whether a target is a role or a team that exists.
func (d *Directory) Has(t Target) bool {
	_, role := d.Role(t.Role)
	_, team := d.Team(t.Team)
	return role || team
}

// Needs returns the seats that a target calls for.
func (d *Directory) Needs(t Target) []Need {
	team, _ := d.Team(t.Team)
	if t.Role == "" {
		return team.Seats
	}
	return append([]Need{{Role: t.Role}}, team.Seats...)
}

// Source is another system that sends events.
type Source struct {
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
	// Key is what it proves itself with over HTTP. It is never shown again, so an edit that leaves it out keeps it.
	Key string `json:"key,omitempty"`
	// Senders are the mail addresses, @domains and phone numbers that it sends from.
	Senders []string `json:"senders,omitempty"`
	// Target is for the events that no route matches.
	Target
	Routes      []Route `json:"routes,omitempty"`
	Sensitivity string  `json:"sensitivity,omitempty"`
	// Heartbeat is how long it may be quiet.
	Heartbeat string `json:"heartbeat,omitempty"`
	// Hazards lets it report hazards, and submit drafts of the advice policy.
	Hazards bool `json:"hazards,omitempty"`
	// HazardsURL is where it lists its hazards, if it does not push them, and HazardsEvery is how often that is read.
	HazardsURL   string `json:"hazards_url,omitempty"`
	HazardsEvery string `json:"hazards_every,omitempty"`
}

// HazardFeed returns the list of hazards that it is polled for, under an id that no alert feed can have.
func (s Source) HazardFeed() AlertFeed {
	return AlertFeed{ID: "hazards/" + s.ID, Name: s.Title(), URL: s.HazardsURL, Every: s.HazardsEvery}
}

// Route is for the events that have all of some labels.
type Route struct {
	Match map[string]string `json:"match"`
	Target
}

// Number is one that can be dialled.
type Number struct {
	ID     string `json:"id"`
	Called string `json:"called"`
	// Calling, if it is given, makes the entry one for those callers only.
	Calling []string `json:"calling,omitempty"`
	Target
	Summary string `json:"summary,omitempty"`
	Place   string `json:"place,omitempty"`
	// Answers makes it the number that responders dial to accept.
	Answers bool `json:"answers,omitempty"`
}

// Subscriber is another system that is told of every change of state.
type Subscriber struct {
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
	URL  string `json:"url"`
	// About limits it to some of escalation, timeout, task, alert and alarm.
	About     []string `json:"about,omitempty"`
	Clearance string   `json:"clearance,omitempty"`
	Format    string   `json:"format,omitempty"`
}

// Ref implements [Thing].
func (s Source) Ref() Ref { return Ref{KindSource, s.ID} }

// Ref implements [Thing].
func (n Number) Ref() Ref { return Ref{KindNumber, n.ID} }

// Ref implements [Thing].
func (s Subscriber) Ref() Ref { return Ref{KindSubscriber, s.ID} }

// Alone implements [Thing].
func (s Source) Alone() Document { return Document{Sources: []Source{s}} }

// Alone implements [Thing].
func (n Number) Alone() Document { return Document{Numbers: []Number{n}} }

// Alone implements [Thing].
func (s Subscriber) Alone() Document { return Document{Subscribers: []Subscriber{s}} }

// Title returns the source's name, or its id if it has none.
func (s Source) Title() string { return cmp.Or(s.Name, s.ID) }

// Title returns the subscriber's name, or its id if it has none.
func (s Subscriber) Title() string { return cmp.Or(s.Name, s.ID) }

// Source looks up a source, without its key.
func (d *Directory) Source(id string) (Source, bool) {
	s, ok := d.sources[id]
	s.ID = id
	return s, ok
}

// Sources returns all sources, ordered by id.
func (d *Directory) Sources() []Source { return byID(d.sources) }

// Subscribers returns all subscribers, ordered by id.
func (d *Directory) Subscribers() []Subscriber { return byID(d.subscribers) }

func sameSecret(a, b string) bool {
	x, y := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(x[:], y[:]) == 1 && a != ""
}

// SourceWithKey returns the one that a key belongs to.
func (d *Directory) SourceWithKey(key string) (Source, bool) {
	for _, s := range d.sources {
		if sameSecret(d.secrets[s.Ref()], key) {
			return s, true
		}
	}
	return Source{}, false
}

// Sends reports whether a mail address or a phone number is one of the source's.
func (s Source) Sends(from string) bool {
	return slices.ContainsFunc(s.Senders, func(sender string) bool {
		domain := strings.HasPrefix(sender, "@") && strings.HasSuffix(strings.ToLower(from), strings.ToLower(sender))
		return domain || sameAddress(sender, from)
	})
}

func sameAddress(a, b string) bool { return strings.EqualFold(a, b) || SameNumber(a, b) }

func (n Number) names(caller string) bool {
	return slices.ContainsFunc(n.Calling, func(c string) bool { return sameAddress(c, caller) })
}

// Dialled returns the entry for a call. One that names the caller comes before one that is for anybody.
func (d *Directory) Dialled(called, calling string) (found Number, ok bool) {
	for _, n := range byID(d.numbers) {
		switch {
		case !sameAddress(n.Called, called):
		case n.names(calling):
			return n, true
		case len(n.Calling) == 0 && !ok:
			found, ok = n, true
		}
	}
	return found, ok
}

func (c *checker) target(field string, t Target) {
	c.refers(field+"role", KindRole, t.Role)
	c.refers(field+"team", KindTeam, t.Team)
	if t.Role != "" && t.Team != "" {
		c.fail(field+"team", "give a role or a team, and not both")
	}
}

func (c *checker) source(s Source) {
	c.target("", s.Target)
	c.duration("heartbeat", s.Heartbeat, MaxDelay)
	for i, r := range s.Routes {
		c.target(fmt.Sprintf("routes/%d/", i), r.Target)
	}
	if c.duration("hazards_every", s.HazardsEvery, MaxWait); s.HazardsURL != "" && !isWebURL(s.HazardsURL) {
		c.fail("hazards_url", "%q is not a URL like https://roads.example.org/closures.json", page.Redact(s.HazardsURL))
	}
	key := c.secrets[s.Ref()]
	if key == "" && len(s.Senders) == 0 && s.HazardsURL == "" {
		c.warn("", "source %s has no key and no senders, so nothing of its can be taken", s.ID)
	}
	for _, other := range c.sources {
		if other.ID < s.ID && key != "" && c.secrets[other.Ref()] == key {
			c.fail("key", "the source %s has the same key", other.ID)
		}
	}
}

func (c *checker) number(n Number) {
	if c.target("", n.Target); (n.Role+n.Team != "") == n.Answers {
		c.fail("role", "a number calls a role or a team, or else takes answers")
	}
	for _, other := range c.numbers {
		if other.ID < n.ID && sameAddress(other.Called, n.Called) && (slices.ContainsFunc(n.Calling, other.names) || len(n.Calling)+len(other.Calling) == 0) {
			c.fail("called", "%s is taken by the number %s, for the same callers", n.Called, other.ID)
		}
	}
}

func (c *checker) subscriber(s Subscriber) {
	if !isWebURL(s.URL) {
		c.fail("url", "%q is not a URL like https://dispatch.example.org/tocsin", page.Redact(s.URL))
	}
}

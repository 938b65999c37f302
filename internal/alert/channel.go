package alert

import (
	"cmp"
	"slices"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
)

// The channels that reach a person over a contact of theirs.
const (
	Webhook contract.Channel = "webhook"
	Push    contract.Channel = "push"
	Call    contract.Channel = "call"
	// Text is a text message, a mail, a pager or a page over the mesh.
	Text contract.Channel = "text"
)

// The channels that address nobody.
const (
	// Receiver is every phone app, which works out by itself whether the alert concerns it.
	Receiver      contract.Channel = "receiver"
	PublicFeed    contract.Channel = "public_feed"
	CellBroadcast contract.Channel = "cell_broadcast"
	// Mesh is every radio of the emergency-response mesh.
	Mesh contract.Channel = "mesh"
)

// Enlisting sends nothing. It is worked like a channel, so that the first of a large audience need not wait for the last to be listed.
const Enlisting contract.Channel = "enlisting"

// Direct lists the channels that reach a person.
var Direct = []contract.Channel{Webhook, Push, Call, Text}

var channels = map[string]contract.Channel{"http": Webhook, "https": Webhook, "push": Push, "sip": Call, "tel": Call, "sms": Text, "mailto": Text, "pager": Text, "ern": Text}

// ChannelOf returns the channel of a contact, or "" if alerts cannot reach it.
func ChannelOf(contact string) contract.Channel { return channels[page.Scheme(contact)] }

// Uses reports whether the alert goes out on a channel.
func (a *Alert) Uses(c contract.Channel) bool { return slices.Contains(a.Terms.Channels, c) }

// admits is what no policy can overrule: only our own real, public alerts reach the public.
func (a *Alert) admits(c contract.Channel) bool {
	public := a.Origin == Own && !a.Drill() && a.CAP.Scope == capalert.Public
	switch c {
	case PublicFeed:
		return public || a.Origin == Own && !a.Drill() && a.Cancels() // which goes there only if its alert did
	case CellBroadcast:
		return public && !a.Cancels()
	case Mesh: // which also passes on an authority's, since it serves those who can hear no other way
		return !a.Drill() && (a.CAP.Scope == capalert.Public || a.Cancels())
	case Receiver:
		return len(a.Segments) > 0 && !a.Terms.Audience.restricted() // every phone gets them
	}
	return true
}

// Routes returns the contacts that the alert may reach a person at: by its order of channels, and then by theirs.
func (a *Alert) Routes(p org.Person) []string {
	preference := func(contact string) int { return slices.Index(a.Terms.Channels, ChannelOf(contact)) }
	routes := slices.DeleteFunc(slices.Clone(p.Contacts), func(contact string) bool { return preference(contact) < 0 })
	slices.SortStableFunc(routes, func(x, y string) int { return cmp.Compare(preference(x), preference(y)) })
	return routes
}

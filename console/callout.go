package console

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/service"
)

var manners = options("", "Climb the ladder", string(org.AllAtOnce), "Ring everybody at once", string(org.InListOrder), "Offer it in list order")

func ofWhom(to *map[string]int) *field {
	return pairs("of_whom", "Of whom", to, strconv.Itoa, func(typed string) int {
		n, _ := strconv.Atoi(typed) // the service refuses 0, and says what it must be
		return n
	}).example("driver = 2")
}

// teamKeys is the board's row of buttons, one for each team.
type teamKeys struct {
	Form  *form
	Teams []org.Team
}

// teamKeys returns nil if the visitor may call out no team.
func (v *visit) teamKeys(ctx context.Context) (keys *teamKeys, _ error) {
	teams, err := v.service.Teams(ctx, v.Token, v.names)
	if len(teams) > 0 {
		keys = &teamKeys{v.newForm("Call out"), teams}
	}
	return keys, err
}

// callOutTeam goes back to the board, whose buttons then have a new key: a double click is one call-out, and the next is another.
func callOutTeam(ctx context.Context, v *visit) error {
	request, key := service.Request{Team: v.param("team"), Emergency: escalation.Emergency{Place: v.param("place")}}, v.param("key")
	if key != "" {
		key = ident.Derive("team", key, request.Team, request.Emergency.Place)
	}
	e, repeated, err := v.service.Raise(ctx, v.Token, key, request)
	switch {
	case err != nil:
		return v.settle("/", "", err)
	case repeated:
		return v.done("/", fmt.Sprintf("Raised already, at %s: %s. Press again to call the team out anew.", e.RaisedAt.In(v.names.Zone("")).Format("15:04:05"), e.Summary))
	}
	return v.done("/", "Raised: "+e.Summary)
}

// comers are those who have said yes to one seat, the first to arrive first.
type comers struct {
	Title, Muster string
	Full          bool
	People        []comer
}

type comer struct {
	Name, Arrival string
	Capabilities  []string
}

// viewComers returns nothing if one person, whoever it is, will do: the ladder says it all.
func viewComers(n service.Names, e *escalation.Escalation) []comers {
	if first := e.Seats[0]; len(e.Seats) == 1 && first.Count == 1 && len(first.OfWhom) == 0 {
		return nil
	}
	return each(e.Seats, func(s escalation.Seat) comers {
		return comers{n.Role(s.Role), muster(s), s.Full(), each(slices.SortedStableFunc(slices.Values(s.Holders), byArrival), func(h escalation.Holder) comer {
			return comer{n.Party(h.Party), arrival(n, h), h.Capabilities}
		})}
	})
}

// byArrival puts those who have given no time last.
func byArrival(a, b escalation.Holder) int {
	if a.Arrives.IsZero() || b.Arrives.IsZero() {
		return b.Arrives.Compare(a.Arrives)
	}
	return cmp.Compare(a.Arrives.Unix(), b.Arrives.Unix())
}

func muster(s escalation.Seat) string {
	text := fmt.Sprintf("%d of %d coming", len(s.Holders), s.Count)
	if wants := s.Wants(); wants != "" {
		text += "; still needs " + wants
	}
	return text
}

func arrival(n service.Names, h escalation.Holder) string {
	at := h.Arrives.In(n.Zone("")).Format("15:04")
	switch {
	case h.Arrives.IsZero():
		return ""
	case h.Estimated:
		return "There at about " + at + ", by distance"
	}
	return "There at " + at
}

// keptList is a seat's list as it stood for one round.
type keptList struct {
	Title string
	escalation.List
}

func viewLists(n service.Names, e *escalation.Escalation) (lists []keptList) {
	for _, s := range e.Seats {
		for _, l := range s.Lists {
			lists = append(lists, keptList{n.Role(s.Role), l})
		}
	}
	return lists
}

package sample

import (
	"time"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/geo"
)

// Scene is the middle of an [Alert]'s area.
var Scene = geo.Point{Lat: 38.88, Lon: -77.17}

// Alert returns a real, restricted alert of a gas leak for the kilometre round the [Scene]. It must be acknowledged, and lasts an hour.
func Alert(identifier string, changes ...func(*capalert.Alert)) capalert.Alert {
	now := time.Now().UTC().Truncate(time.Second)
	a := capalert.Alert{
		Identifier: identifier, Sender: "desk@example.org", Sent: now, Status: capalert.Actual, MsgType: capalert.MsgAlert, Scope: capalert.Restricted, Restriction: "Staff",
		Infos: []capalert.Info{{
			Categories: []capalert.Category{"Infra"}, Event: "Gas Leak", Urgency: capalert.Immediate, Severity: capalert.Severe, Certainty: capalert.Observed,
			Headline: "Gas leak", Instruction: "Leave on foot", Expires: now.Add(time.Hour),
			Areas: []capalert.Area{{Description: "Elm Street", Circles: []geo.Circle{{Center: Scene, Radius: 1000}}}},
		}},
	}
	for _, change := range changes {
		change(&a)
	}
	return a
}

// Public is a change to an [Alert].
func Public(a *capalert.Alert) { a.Scope, a.Restriction = capalert.Public, "" }

// InSpanish is a change to an [Alert] that adds a translation.
func InSpanish(a *capalert.Alert) {
	in := a.Infos[0]
	in.Language, in.Headline, in.Instruction = "es-US", "Fuga de gas", "Salga a pie"
	a.Infos = append(a.Infos, in)
}

// With returns the change to an [Alert] that gives it a parameter.
func With(name, value string) func(*capalert.Alert) {
	return func(a *capalert.Alert) {
		a.Infos[0].Parameters = append(a.Infos[0].Parameters, capalert.Pair{Name: name, Value: value})
	}
}

// Following returns the change that makes an [Alert] an Update or a Cancel of others, sent a second after them.
func Following(kind capalert.MsgType, earlier ...capalert.Alert) func(*capalert.Alert) {
	return func(a *capalert.Alert) {
		for _, old := range earlier {
			a.References = append(a.References, capalert.Reference{Sender: old.Sender, Identifier: old.Identifier, Sent: old.Sent})
			a.Sent = old.Sent.Add(time.Second)
		}
		if a.MsgType, a.Infos[0].Headline = kind, "Gas leak, as of "+a.Identifier; kind == capalert.MsgCancel {
			a.Infos = nil
		}
	}
}

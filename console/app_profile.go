package console

import (
	"context"
	"encoding/json"
	"math"
	"strconv"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/service"
)

type profilePage struct {
	frame
	Form     *form
	Contacts []string
	// Push says whether this browser gets notifications, and PushKey is what it subscribes with.
	Push    bool
	PushKey string
	// Position is set while it is shared.
	Position *geo.Position
	Console  bool
}

func showProfile(ctx context.Context, v *visit) error {
	profile, err := v.service.Profile(ctx, v.Token, v.Person)
	if err != nil {
		return err
	}
	p := &profilePage{frame: appFrame(v.names.Person(v.Person), "/app/me"), Contacts: profile.Contacts, PushKey: v.service.PushKey}
	p.Form = v.newForm("Save", v.contacts(&profile.Contacts),
		v.capabilities(&profile.Capabilities)).guard(profile.Revision)
	var applied service.Applied
	if v.submit(p.Form, func() (err error) {
		applied, err = v.service.SaveProfile(ctx, v.Token, v.Person, profile)
		return err
	}) {
		return v.done("/app/me", "Saved.", applied.Warnings...)
	}
	p.status, p.Console = p.Form.status, !v.ownFrame("").App
	if p.Push, err = v.service.Subscribed(ctx, v.Visitor, v.names); err != nil {
		return err
	}
	position, shared, err := v.service.Position(ctx, v.Token, v.Person)
	if shared {
		p.Position = &position
	}
	if err != nil && fault.KindOf(err) != fault.Forbidden {
		return err
	}
	return v.show(ctx, "profile", p)
}

// outcome is the answer to a script. A refusal is no failure of the request, so it is not a status.
type outcome struct {
	Refusal string `json:"refusal,omitempty"`
}

func (v *visit) tellScript(err error) error {
	var o outcome
	if err != nil {
		o.Refusal = v.inWords(err)
	}
	v.w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(v.w).Encode(o) //nolint:errchkjson // it fails only if the browser has gone
	return nil
}

func subscribe(ctx context.Context, v *visit) error {
	s := service.Subscription{Endpoint: v.param("endpoint"), Key: v.param("key"), Auth: v.param("auth")}
	if v.param("action") == "off" {
		return v.tellScript(v.service.Unsubscribe(ctx, v.Visitor))
	}
	return v.tellScript(v.service.Subscribe(ctx, v.Visitor, s, v.param("action") == "on"))
}

func sharePosition(ctx context.Context, v *visit) error {
	// The service refuses what is not a number.
	number := func(name string) float64 {
		n, err := strconv.ParseFloat(v.param(name), 64)
		if err != nil {
			return math.NaN()
		}
		return n
	}
	length, _ := time.ParseDuration(v.param("for")) // without one, only a position that is shared moves
	seen := service.Sighting{Point: geo.Point{Lat: number("lat"), Lon: number("lon")}, Accuracy: number("accuracy"), For: length}
	return v.tellScript(failure(v.service.SharePosition(ctx, v.Token, v.Person, seen)))
}

package console

import (
	"context"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
)

const (
	appPath     = "/app/"
	summonsPath = "/app/summons"
)

func (c *console) appRoutes() {
	// Only somebody in the organisation is asked anything.
	personal := func(h handler) handler {
		return func(ctx context.Context, v *visit) error {
			if v.Person == "" {
				return fault.New(fault.NotFound, "the phone app is for people in the organisation, and your account is not linked to one. An administrator can link it under Access")
			}
			return h(ctx, v)
		}
	}
	c.get(appPath+"{$}", personal(showAgenda))
	c.get(summonsPath, personal(streamSummons))
	c.post("/app/answer/{id}", personal(answer))
	c.post("/app/held/{id}", personal(actOnHeld))
	c.post("/app/tasks/{id}", personal(workTask))
	c.post("/app/alerts/{id}", personal(acknowledgeAlert))
	c.mux.Handle("GET /app/codepages/{id}", c.serve(route{public: true}, serveCodepage))
	c.get(appMapPath, personal(showOwnMap))
	c.form(journeysPath, personal(chooseJourneys))
	c.get("/app/shifts", personal(showShifts))
	c.post("/app/feed", personal(func(ctx context.Context, v *visit) error {
		return v.showFeed(ctx, appFrame("", "/app/shifts"), v.self(), "/app/shifts")
	}))
	c.form("/app/timeout", personal(cannotMakeIt))
	c.form("/app/swap", personal(askToSwap))
	c.form("/app/timeouts/{id}", func(ctx context.Context, v *visit) error { return showTimeout(ctx, v, appFrame("", "/app/timeout")) })
	c.form("/app/me", personal(showProfile))
	c.post("/app/test", personal(func(ctx context.Context, v *visit) error { return v.testContact(ctx, v.self(), "/app/tests/") }))
	c.get("/app/tests/{id}", func(ctx context.Context, v *visit) error { return showContactTest(ctx, v, appFrame("", "/app/me")) })
	c.post("/app/push", personal(subscribe))
	c.post("/app/position", personal(sharePosition))
	c.post("/app/position/stop", personal(func(ctx context.Context, v *visit) error {
		return v.settle("/app/me", "Your position is deleted.", v.service.HidePosition(ctx, v.Token, v.Person))
	}))
}

func appFrame(title, section string) frame { return frame{Title: title, Section: section, App: true} }

func (v *visit) self() org.Ref { return org.Ref{Kind: org.KindPerson, ID: v.Person} }

package simbreadcrumb

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/connectors/tinyos"
	"github.com/tocsin/tocsin/internal/breadcrumb"
	"github.com/tocsin/tocsin/internal/breadcrumb/crumbsim"
	"github.com/tocsin/tocsin/internal/testrig"
)

type inbox chan tinyos.Message

func (inbox) Changed(error) {}

func (in inbox) Heard(m tinyos.Message) {
	select {
	case in <- m:
	default:
	}
}

func TestGatewayOverTCP(t *testing.T) {
	sim, err := Listen("127.0.0.1:0", crumbsim.Settings{Seed: 1, Responders: 2}, 30)
	testrig.Must(t, err)
	link, err := tinyos.Parse(sim.Link())
	testrig.Must(t, err)
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	heard := make(inbox, 1024)
	running.Go(func() { testrig.Equal(t, "the run", sim.Run(t.Context()), nil) })
	running.Go(func() { link.Run(t.Context(), heard) })

	var gateway breadcrumb.Gateway
	await := func(what string, wanted func(breadcrumb.Event) bool) {
		for start := time.Now(); time.Since(start) < testrig.Patience; {
			m := testrig.Receive(t, what, heard)
			if slices.ContainsFunc(gateway.Hear(time.Now(), breadcrumb.Packet{Type: m.Type, Data: m.Data}), wanted) {
				return
			}
			packets, _ := gateway.Poll(time.Now())
			for _, p := range packets {
				testrig.Must(t, link.Send(tinyos.Message{Type: p.Type, Data: p.Data}))
			}
		}
		t.Fatalf("gave up waiting for %s", what)
	}
	testrig.Must(t, gateway.Send(1, "a", "Report the conditions where you are"))
	await("the answer", func(e breadcrumb.Event) bool {
		text, _ := e.(breadcrumb.Text)
		return text.Body == "Copy: Report the conditions where you are"
	})
	testrig.Must(t, sim.Cue(crumbsim.Cue{Responder: 2, Act: crumbsim.StopMoving}))
	await("no movement", func(e breadcrumb.Event) bool {
		v, _ := e.(breadcrumb.Vitals)
		return v.Responder == 2 && v.Still > 5*time.Second
	})
	testrig.Must(t, gateway.Evacuate(1, "b"))
	await("the confirmation", func(e breadcrumb.Event) bool {
		return e == breadcrumb.Delivery{Responder: 1, ID: "b", State: breadcrumb.Confirmed}
	})
}

func TestRefusals(t *testing.T) {
	_, err := Listen("127.0.0.1:0", crumbsim.Settings{Responders: 1}, 0)
	testrig.Fails(t, err, "from 0.5 to 100")
	_, err = Listen("127.0.0.1:0", crumbsim.Settings{}, 1)
	testrig.Fails(t, err, "from 1 to 6")
}

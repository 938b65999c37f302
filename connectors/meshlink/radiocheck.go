package meshlink

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/connectors/xbee"
)

// A radio is silent when it has let this many questions pass, each for this long.
const questions, answerTime = 3, 2 * time.Second

var (
	apiMode     = xbee.Command{'A', 'P'}
	apiOptions  = xbee.Command{'A', 'O'}
	maxPayload  = xbee.Command{'N', 'P'}
	association = xbee.Command{'A', 'I'}
)

// check finds the settings with which a radio would seem to work and yet lose frames. It changes none.
func (r *radio) check(ctx context.Context) error {
	r.suspect = false
	mode, err := r.ask(ctx, apiMode, int(r.link.mode))
	if err != nil {
		return err
	}
	if mode != int(r.link.mode) {
		return fmt.Errorf("the radio has AP=%d; the link must have escaped=true for AP=2, and escaped=false for AP=1", mode)
	}
	options, err := r.ask(ctx, apiOptions, 0)
	if err != nil {
		return err
	}
	if options != 0 {
		return fmt.Errorf("the radio has AO=%X; set it to 0", options)
	}
	payload, err := r.ask(ctx, maxPayload, r.link.mtu)
	if err != nil {
		return err
	}
	if payload < r.link.mtu {
		return fmt.Errorf("the radio takes frames of at most %d bytes; give the link mtu=%[1]d", payload)
	}
	return r.checkJoined(ctx)
}

func (r *radio) checkJoined(ctx context.Context) error {
	state, err := r.ask(ctx, association, 0)
	if err == nil && state != 0 {
		return errors.New("the radio has not joined a network")
	}
	return err
}

// ask reads a setting. Firmware that lacks it is taken to have the usual value.
func (r *radio) ask(ctx context.Context, setting xbee.Command, usual int) (int, error) {
	for range questions {
		question := xbee.ATCommand{ID: r.nextID(), Command: setting}
		answer, err := exchange(ctx, r, question, answerTime, func(a xbee.ATResponse) bool { return a.ID == question.ID && a.Command == setting })
		switch {
		case errors.Is(err, errSilent):
			continue
		case err != nil:
			return 0, err
		case answer.Status != xbee.OK:
			return usual, nil
		}
		value := 0
		for _, b := range answer.Value {
			value = value<<8 | int(b)
		}
		return value, nil
	}
	return 0, errSilent
}

package sip

import (
	"context"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/tocsin/tocsin/internal/page"
)

// transactionLimit is SIP's own limit on waiting for a response.
const transactionLimit = 32 * time.Second

// letGo hangs up in the background, with no reply to give.
func (c *call) letGo() { go c.hangUp(page.Reply{}) }

// hangUp ends the call in whatever state it is, after the parting words if anybody is there.
func (c *call) hangUp(parting page.Reply) {
	defer c.release()
	defer c.close()
	defer c.endpoint.survive("hanging up")
	defer c.abandon()

	if !c.stopRinging() || !c.connected {
		return
	}
	if c.failure == nil && c.parting != nil {
		c.line.play(c.over, c.prompt(c.over, c.parting...).audio)
	}
	if c.failure == nil && parting.Text != "" {
		c.sayGoodbye(parting)
	}
	if isClosed(c.hungUp) {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), transactionLimit)
	defer cancel()
	if _, err := c.dialog.Do(ctx, c.inDialog(sip.BYE)); err != nil {
		c.endpoint.log.Debug("BYE was not answered", "attempt", c.message.ID, "error", err)
	}
}

// stopRinging cancels the INVITE if it is still open, and reports whether it came to an end.
func (c *call) stopRinging() bool {
	ctx, cancel := context.WithTimeout(context.Background(), transactionLimit)
	defer cancel()
	select { // a CANCEL may not be sent before the phone has responded
	case <-c.alive:
	case <-c.final:
	case <-ctx.Done():
	}
	if isClosed(c.alive) && !isClosed(c.final) {
		go func() {
			if _, err := c.route.client.Do(ctx, c.cancel); err != nil && ctx.Err() == nil {
				c.endpoint.log.Debug("CANCEL was not answered", "attempt", c.message.ID, "error", err)
			}
		}()
	}
	select {
	case <-c.final:
		return true
	case <-ctx.Done():
		return false
	}
}

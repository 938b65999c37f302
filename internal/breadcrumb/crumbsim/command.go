package crumbsim

import (
	"time"

	"github.com/tocsin/tocsin/internal/breadcrumb"
)

// command joins a world to a real gateway, and stores every text at once.
type command struct {
	*World
	gateway *breadcrumb.Gateway
	on      func(breadcrumb.Event)
}

func newCommand(s Settings, on func(breadcrumb.Event)) (*command, error) {
	w, err := New(s)
	return &command{w, &breadcrumb.Gateway{}, on}, err
}

func (c *command) time() time.Time { return time.Unix(0, 0).Add(c.now) }

// await runs until a condition holds, and reports whether it did within the limit.
func (c *command) await(limit time.Duration, done func() bool) bool {
	for end := c.now + limit; !done(); c.step() {
		if c.now >= end {
			return false
		}
	}
	return true
}

func (c *command) run(d time.Duration) { c.await(d, func() bool { return false }) }

func (c *command) step() {
	for _, p := range c.RunUntil(c.now + tick) {
		for _, e := range c.gateway.Hear(c.time(), p) {
			c.on(e)
			if text, ok := e.(breadcrumb.Text); ok {
				c.gateway.Stored(text)
			}
		}
	}
	packets, events := c.gateway.Poll(c.time())
	for _, p := range packets {
		c.FromHost(p)
	}
	for _, e := range events {
		c.on(e)
	}
}

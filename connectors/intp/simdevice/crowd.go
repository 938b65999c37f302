package simdevice

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tocsin/tocsin/connectors/intp"
)

// arrivalGap brings devices in at a thousand a second, as a hold-off would.
const arrivalGap = time.Millisecond

// Crowd is one device, or many that are alike. The id and key of each of many are derived from the model's.
type Crowd struct {
	Model intp.Device
	Count int
	// Measure, if it is set, is how often each sends a wandering ME1.
	Measure time.Duration
	// Tell, if it is set, is told in words what happens to each.
	Tell func(id, news string)

	devices                      []*Device
	online, acknowledged, obeyed atomic.Int64
	failure                      atomic.Pointer[error]
}

// Tally is how a crowd has fared.
type Tally struct {
	Connected    int `json:"connected"`
	Acknowledged int `json:"acknowledged"`
	Obeyed       int `json:"obeyed"`
}

// Tally returns it so far.
func (c *Crowd) Tally() Tally {
	return Tally{int(c.online.Load()), int(c.acknowledged.Load()), int(c.obeyed.Load())}
}

// Failure returns why a connection last ended or could not be made, if one has.
func (c *Crowd) Failure() error {
	if err := c.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Member returns one of them, counting from 0.
func (c *Crowd) Member(i int) intp.Device {
	d := c.Model
	if c.Count > 1 {
		d.ID = fmt.Sprintf("%s_%05d", d.ID, i+1)
		mac := hmac.New(sha256.New, d.Key[:])
		mac.Write([]byte(d.ID))
		d.Key = intp.Key(mac.Sum(nil))
	}
	return d
}

func (c *Crowd) tell(id, format string, args ...any) {
	if c.Tell != nil {
		c.Tell(id, fmt.Sprintf(format, args...))
	}
}

// Start keeps the devices connected until stop is called.
func (c *Crowd) Start(ctx context.Context) (stop func(), _ error) {
	for i := range c.Count {
		d, err := c.newMember(c.Member(i))
		if err != nil {
			return nil, err
		}
		c.devices = append(c.devices, d)
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	for i, d := range c.devices {
		running.Go(func() {
			if pause(ctx, time.Duration(i)*arrivalGap) {
				d.Run(ctx)
			}
		})
		if c.Measure > 0 {
			running.Go(func() { wander(ctx, d, c.Measure) })
		}
	}
	return func() { cancel(); running.Wait() }, nil
}

func (c *Crowd) newMember(config intp.Device) (*Device, error) {
	connected := false
	config.Notify = func(server string, err error) {
		if err == nil {
			c.online.Add(1)
			c.tell(config.ID, "is connected to %s", server)
		} else {
			c.failure.Store(&err)
			c.tell(config.ID, "is not connected to %s: %v", server, err)
		}
		if connected {
			c.online.Add(-1)
		}
		connected = err == nil
	}
	return New(config, func(command string) {
		c.obeyed.Add(1)
		c.tell(config.ID, "obeys %s", command)
	})
}

// Device returns one that has been started.
func (c *Crowd) Device(i int) *Device { return c.devices[i] }

// Report has every device send some texts. It returns when all are acknowledged, or one is given up.
func (c *Crowd) Report(ctx context.Context, texts ...string) error {
	var results []<-chan error
	for _, d := range c.devices {
		for _, text := range texts {
			results = append(results, d.Report(text))
		}
	}
	for i, result := range results {
		id, text := c.Member(i/len(texts)).ID, texts[i%len(texts)]
		select {
		case <-ctx.Done():
			return fmt.Errorf("%s from %s is not acknowledged", text, id)
		case err := <-result:
			if err != nil {
				return fmt.Errorf("%s from %s is not acknowledged: %w", text, id, err)
			}
		}
		c.acknowledged.Add(1)
		c.tell(id, "has had %s acknowledged", text)
	}
	return nil
}

//nolint:gosec // nothing is secret
func wander(ctx context.Context, d *Device, every time.Duration) {
	const usual = 20
	value := float64(usual)
	for wait := rand.N(every); pause(ctx, wait); wait = every {
		value += (usual-value)/50 + rand.NormFloat64()/5
		d.Send(fmt.Sprintf("ME1=%.1f", value))
	}
}

// pause reports whether it lasted to its end.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

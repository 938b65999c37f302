package crumbsim

import (
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/tocsin/tocsin/internal/breadcrumb"
)

const (
	textEvery = 5 * time.Second
	walkLimit = 10 * time.Minute
	// settling lets power control finish and every relay report it.
	settling = 60 * time.Second
	// burstLength is the round trips that are timed in one walk, burstWindow at a time.
	burstLength, burstWindow = 50, 4
)

// trial is a walk in which responders echo numbered texts, with a record of what came through.
type trial struct {
	*command
	err               error
	sent              int
	read, echoed      map[string]int // times, by text
	delivered, stored map[string]bool
	vitals            int
	heardAt           map[breadcrumb.NodeID]time.Duration
	longestGap        time.Duration
}

func newTrial(s Settings) (t *trial, err error) {
	t = &trial{read: map[string]int{}, echoed: map[string]int{}, delivered: map[string]bool{}, stored: map[string]bool{}, heardAt: map[breadcrumb.NodeID]time.Duration{}}
	if t.command, err = newCommand(s, t.record); err != nil {
		return nil, err
	}
	for _, p := range t.walkers {
		p.reaction, p.answer = 0, func(text string) string {
			t.read[text]++
			return text
		}
	}
	return t, nil
}

func (t *trial) record(e breadcrumb.Event) {
	switch e := e.(type) {
	case breadcrumb.Vitals:
		t.vitals++
		t.longestGap, t.heardAt[e.Responder] = max(t.longestGap, t.now-t.heardAt[e.Responder]), t.now
	case breadcrumb.Delivery:
		if e.State == breadcrumb.Delivered {
			t.delivered[e.ID] = true
		}
	case breadcrumb.Text:
		if !t.stored[e.Key] {
			t.stored[e.Key] = true
			t.echoed[e.Body]++
		}
	}
}

// send counts a text that is refused for a backlog as one that never came back.
func (t *trial) send(to breadcrumb.NodeID) {
	t.sent++
	id := strconv.Itoa(t.sent)
	if err := t.gateway.Send(to, id, id); !errors.Is(err, breadcrumb.ErrBacklog) {
		t.err = errors.Join(t.err, err)
	}
}

// walkIn texts the responders in turn until all have reached their rooms, and lets the network settle.
func (t *trial) walkIn() {
	for t.now < walkLimit && slices.ContainsFunc(t.walkers, func(p *walker) bool { return !p.arrived }) {
		t.send(breadcrumb.NodeID(1 + t.sent%len(t.walkers)))
		t.run(textEvery)
	}
	t.run(settling)
	for _, p := range t.walkers {
		t.longestGap = max(t.longestGap, t.now-t.heardAt[p.radio.id])
	}
}

// lost counts the texts that were acknowledged, in either direction, and yet are not at their destination.
func (t *trial) lost() (n int) {
	for id := range t.delivered {
		if t.read[id] == 0 {
			n++
		}
	}
	unacknowledged := 0
	for _, p := range t.walkers {
		unacknowledged += len(p.answers) + p.mote.Unsent()
	}
	return n + max(0, len(t.read)-unacknowledged-len(t.echoed))
}

// doubled counts the texts that were shown or stored twice.
func (t *trial) doubled() (n int) {
	for text, times := range t.read {
		if times > 1 || t.echoed[text] > 1 {
			n++
		}
	}
	return n
}

// links returns the strengths between the relays of the first responder's chain, as the gateway knows them.
func (t *trial) links() (dBm []int) {
	chain, _ := t.gateway.Chain(t.time(), 1)
	for _, hop := range chain[min(1, len(chain)):] {
		dBm = append(dBm, hop.RSSI)
	}
	return dBm
}

// haltAt stops the first responder once they are so many hops out, and reports whether they then stay so.
func (t *trial) haltAt(hops int) bool {
	p := t.walkers[0]
	there := func() bool {
		chain, whole := t.gateway.Chain(t.time(), 1)
		return whole && len(chain) == hops && p.placing == nil
	}
	for t.await(walkLimit, func() bool { return there() || p.arrived }) && !p.arrived {
		p.resting = true
		if t.run(10 * time.Second); there() {
			return true
		}
		p.resting = false
		t.run(time.Second)
	}
	return false
}

// timeRoundTrips returns the time that a number of them take, with so many under way at once.
func (t *trial) timeRoundTrips(count, window int) time.Duration {
	start, goal := t.now, t.sent+count
	t.await(walkLimit, func() bool {
		for t.sent < goal && t.sent-len(t.echoed) < window {
			t.send(1)
		}
		return len(t.echoed) == goal
	})
	return t.now - start
}

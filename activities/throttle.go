package activities

import (
	"math"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/tocsin/tocsin/activities/contract"
)

// Limit is how hard one node's alerts may work a channel, all together. Escalations do not count against it.
type Limit struct {
	PerSecond float64
	// Batch is how many messages may be on their way and not yet on record, and so how many a crash may repeat.
	Batch int
}

// Throttles holds each direct channel to its [Limit].
type Throttles map[contract.Channel]*throttle

type throttle struct {
	batch int
	rate  *rate.Limiter
	lanes atomic.Int64
}

// NewThrottles returns throttles that have not been used.
func NewThrottles(limits map[contract.Channel]Limit) Throttles {
	all := Throttles{}
	for channel, limit := range limits {
		// The burst covers the time that a lane spends on its records.
		all[channel] = &throttle{batch: limit.Batch, rate: rate.NewLimiter(rate.Limit(limit.PerSecond), int(math.Ceil(limit.PerSecond/5)))}
	}
	return all
}

// share is one lane's part of a throttle. Lanes share equally, so a large alert cannot keep a small one waiting.
type share struct{ *throttle }

func (t Throttles) join(channel contract.Channel) share {
	t[channel].lanes.Add(1)
	return share{t[channel]}
}

func (s share) leave() { s.lanes.Add(-1) }

// window is how many messages the lane may have unrecorded.
func (s share) window() int { return max(1, s.batch/int(s.lanes.Load())) }

// room returns how many more messages the lane may start now.
func (s share) room(sending int) int {
	return max(0, min(s.window()-sending, int(math.Ceil(math.Floor(s.rate.Tokens())/float64(s.lanes.Load())))))
}

func (s share) spend(n int) { s.rate.ReserveN(time.Now(), n) }

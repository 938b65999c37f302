package token

import (
	"sync"

	"golang.org/x/time/rate"
)

// The limits on one caller. They stop a sender in a loop, not a busy dispatch centre.
const (
	requestsPerSecond = 1000
	requestBurst      = 5000
)

// Rates limits the requests of each token or account. The zero value is ready to use.
type Rates struct {
	mu   sync.Mutex
	byID map[string]*rate.Limiter
}

// Allow counts a request, and reports whether it is within the limit.
func (r *Rates) Allow(id string) bool { return r.allow(id, requestsPerSecond, requestBurst) }

// Refusals limits how many of each caller's are put on record, so that no token can fill the log. The zero value is ready to use.
type Refusals struct{ rates Rates }

// Allow counts a refusal, and reports whether it is within the limit.
func (r *Refusals) Allow(id string) bool { return r.rates.allow(id, 1, 1000) }

func (r *Rates) allow(id string, perSecond rate.Limit, burst int) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.byID == nil {
		r.byID = map[string]*rate.Limiter{}
	}
	if r.byID[id] == nil {
		r.byID[id] = rate.NewLimiter(perSecond, burst)
	}
	return r.byID[id].Allow()
}

package activities

import (
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// headroom is how much garbage a large alert may make between collections, which on a small heap would take an eighth of its time.
const headroom = 256 << 20

var roomy sync.Mutex

// makeHeadroom puts off garbage collection until restore is called, unless that is so already or GOGC allows as much.
func makeHeadroom() (restore func()) {
	if !roomy.TryLock() {
		return func() {}
	}
	now := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/gogc:percent"}}
	metrics.Read(now)
	wanted := min(100*headroom/max(1, now[0].Value.Uint64()), 400)
	if wanted <= now[1].Value.Uint64() {
		return roomy.Unlock
	}
	usual := debug.SetGCPercent(int(wanted))
	return func() {
		debug.SetGCPercent(usual)
		roomy.Unlock()
	}
}

package app

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

func TestArchivingStandsAsideForPagesButNotForEver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var orders atomic.Int64
		var pagesMeanwhile int64
		var outcome string
		leads := true
		a := archiving{leads: func() bool { return leads }, orders: orders.Load, finished: time.Now(), archive: func(ctx context.Context, _ string) (int, error) {
			orders.Add(pagesMeanwhile)
			select {
			case <-ctx.Done():
				outcome = "cut short"
			case <-time.After(time.Minute):
				outcome = "finished"
			}
			return 0, ctx.Err()
		}}
		turn := func(before, meanwhile int64) string {
			orders.Add(before)
			outcome, pagesMeanwhile = "not begun", meanwhile
			testrig.Must(t, a.turn(t.Context()))
			return outcome
		}
		testrig.Equal(t, "when it is quiet", turn(busyOrders, busyOrders), "finished")
		testrig.Equal(t, "after a burst", turn(busyOrders+1, 0), "not begun")
		testrig.Equal(t, "in a burst", turn(0, busyOrders+1), "cut short")
		time.Sleep(archiveAtLeast)
		testrig.Equal(t, "when it is overdue", turn(100, 100), "finished")
		leads = false
		time.Sleep(archiveAtLeast)
		testrig.Equal(t, "on a follower", turn(0, 0), "not begun")
		leads = true
		testrig.Equal(t, "as it takes over", turn(100, 0), "not begun")
	})
}

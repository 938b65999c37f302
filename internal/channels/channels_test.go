package channels_test

import (
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/channels"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func TestOnlyLastingTroubleIsAnAlarm(t *testing.T) {
	began := time.Now()
	trunk := page.Health{Name: "The trunk", Trouble: "no answer", Since: began}
	board := &channels.Board{Store: sample.Store(t)}
	board.Include(func() []page.Health { return []page.Health{trunk} })
	alarmsAfter := func(d time.Duration) int {
		testrig.Must(t, board.Tend(t.Context(), began.Add(d)))
		alarms, err := board.Store.Alarms(t.Context(), 10)
		testrig.Must(t, err)
		return len(alarms)
	}
	testrig.Equal(t, "alarms", []int{alarmsAfter(time.Second), alarmsAfter(2 * time.Minute), alarmsAfter(time.Hour)}, []int{0, 1, 1})
	trunk.Trouble = ""
	testrig.Equal(t, "alarms once it works", alarmsAfter(time.Hour), 0)
}

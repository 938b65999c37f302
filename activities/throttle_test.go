package activities

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestEachChannelKeepsToItsOwnLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		throttles := NewThrottles(map[contract.Channel]Limit{"webhook": {1000, 500}, "call": {0.5, 20}})
		large, small, calls := throttles.join("webhook"), throttles.join("webhook"), throttles.join("call")
		sent := make([]int, 3)
		for range time.Minute / gatherFor {
			for i, s := range []share{large, small, calls} {
				room := s.room(0)
				s.spend(room)
				sent[i] += room
			}
			time.Sleep(gatherFor)
		}
		if both := sent[0] + sent[1]; both < 59_000 || both > 60_200 || sent[1] < both/4 || sent[2] != 30 {
			t.Errorf("in a minute they sent %v", sent)
		}
		time.Sleep(time.Hour)
		testrig.Equal(t, "room beside 240 on their way", large.room(240), 10)
		small.leave()
		testrig.Equal(t, "room alone, after a rest", large.room(0), 200)
	})
}

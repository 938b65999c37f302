package activities

import (
	"context"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

func TestCallsTakeTurnsAndAnEmergencyCutsIn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var l Lines
		var events []string
		ring := func(ctx context.Context, contact string, u urgency) {
			go func() {
				turn, release, _, err := l.await(ctx, contact, u)
				if err != nil {
					return
				}
				defer release()
				select {
				case <-turn.Done():
					events = append(events, fmt.Sprint(u, " is cut"))
				case <-time.After(time.Minute):
					if contact == "sip:bo" {
						events = append(events, fmt.Sprint(u))
					}
				}
			}()
			synctest.Wait()
		}
		ring(t.Context(), "sip:bo", routine)
		ring(t.Context(), "sip:chen", 1)
		ring(t.Context(), "sip:bo", routine)
		withdrawn, withdraw := context.WithCancel(t.Context())
		for _, u := range []urgency{4, 3, 1} {
			ring(t.Context(), "sip:bo", u)
		}
		ring(withdrawn, "sip:bo", 2)
		withdraw()
		time.Sleep(time.Hour)
		synctest.Wait()
		testrig.Equal(t, "calls", events, []string{"100 is cut", "4", "1", "3", "100"})
		testrig.Equal(t, "lines in use", len(l.calls), 0)
	})
}

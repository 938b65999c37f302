package alert

import (
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/org"
)

// Poll is what is known of a feed from polling it.
type Poll struct {
	At time.Time `json:"at,omitzero"`
	// GoodAt is when all of it was last read. Failure says why the latest poll did not.
	GoodAt  time.Time `json:"good_at,omitzero"`
	Failure string    `json:"failure,omitempty"`
	Entries int       `json:"entries"`
	// ETag and Modified make the next request conditional.
	ETag     string `json:"etag,omitempty"`
	Modified string `json:"modified,omitempty"`
	// Seen holds a digest of each entry in the feed that has been dealt with.
	Seen []string `json:"seen,omitempty"`
}

// FeedFailure is the alarm for a feed that cannot be read, or else for some of its entries. Each rings once, however long it lasts.
func FeedFailure(f org.AlertFeed, whole bool, why string) alarm.Cause {
	what := map[bool]string{true: "The alert feed", false: "Part of the alert feed"}[whole]
	return alarm.Cause{
		Key: feedKey(f.ID, whole), Once: true, Priority: 3, Detail: why,
		Summary: fmt.Sprintf("%s %s cannot be read, so warnings may be missed.", what, f.Title()),
	}
}

// FeedMended ends a [FeedFailure].
func FeedMended(id string, whole bool, reason string) alarm.Clearance {
	return alarm.Clearance{Key: feedKey(id, whole), Reason: reason}
}

func feedKey(id string, whole bool) string { return fmt.Sprint("feed/", id, "/", whole) }

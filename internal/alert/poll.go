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

// FeedFailure is the alarm for a feed that cannot be read, in whole or in part. It rings once, however long that lasts.
func FeedFailure(f org.AlertFeed, why string) alarm.Cause {
	return alarm.Cause{
		Key: "feed/" + f.ID, Once: true, Priority: 3, Detail: why,
		Summary: fmt.Sprintf("The alert feed %s cannot be read, so warnings may be missed.", f.Title()),
	}
}

// FeedMended ends a [FeedFailure].
func FeedMended(id, reason string) alarm.Clearance {
	return alarm.Clearance{Key: "feed/" + id, Reason: reason}
}

package ern

import (
	"errors"
	"fmt"
	"time"
	"unicode/utf8"
)

// The limits of what can be sent. Sizes are in bytes.
const (
	// MaxNote is for the text of a call for help, or of a response to one.
	MaxNote = 200
	// MaxText is for a text, a caption or a page's question.
	MaxText = 2000
	// MaxMedia is for an image or a voice clip.
	MaxMedia = 60_000
	// MaxAlert is for an alert, as encoded.
	MaxAlert = 8000
	// MaxLifetime is for anything that waits or stands.
	MaxLifetime = 7 * 24 * time.Hour
)

// The sizes of a node's tables.
const (
	maxNeighbours   = 128
	maxPeers        = 2048 // routes, certificates, quotas, sessions and calls, each
	maxSeen         = 8192 // packets, and letters taken, each
	maxOpinions     = 512  // on one disaster
	maxLetters      = 1024
	maxLetterBytes  = 4 << 20
	maxHeld         = 64
	maxAlerts       = 32
	maxResponses    = 16
	maxReservations = 64
	maxSpurts       = 16
)

const (
	// skew is how far apart clocks may be, and so also how long most packets live.
	skew       = 5 * time.Minute
	maxBackoff = 2 * time.Minute
	// floodEvery is how often a call or a search is flooded in spite of a route, which may be a lie.
	floodEvery = 4
)

// Why a node refuses what it is asked. The errors returned wrap these.
var (
	ErrInvalid = errors.New("the mesh cannot carry this")
	ErrRole    = errors.New("this node's roles do not allow it")
	ErrClosed  = errors.New("the mesh's rules do not allow it at present")
	ErrBusy    = errors.New("too much is waiting to be sent")
)

// unless returns an ErrInvalid that says what would be right, unless all is well.
func unless(ok bool, format string, args ...any) error {
	if ok {
		return nil
	}
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

func checkText(text string, limit int) error {
	return unless(len(text) <= limit && utf8.ValidString(text), "the text must be up to %d bytes of UTF-8", limit)
}

func checkLifetime(d time.Duration) error {
	return unless(d >= time.Second && d <= MaxLifetime, "the lifetime must be from a second to 7 days")
}

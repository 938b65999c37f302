package intake

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Reply is a text message that answers one of ours.
type Reply struct {
	Accept bool
	// Code names what it answers, and is empty if its sender left that out.
	Code string
	// Arrival is how soon they will be there, if they said.
	Arrival time.Duration
}

// A reply is these words and no others, so that "no problem, on my way" is never taken for a no.
var replyForm = regexp.MustCompile(`^(?:(\d{5}) )?(yes|y|ok|accept|no|n|decline)(?: ?(\d{5}))?(?: (?:eta |in )?(\d{1,3}) ?(?:m|min|mins|minutes)?)?$`)

// ParseReply reads a text like "YES 48213", "no" or "Yes 48213 15 min".
func ParseReply(text string) (r Reply, ok bool) {
	fields := strings.FieldsFunc(strings.ToLower(text), func(c rune) bool { return strings.ContainsRune(" \u00a0\t\r\n.,!:#\"", c) })
	m := replyForm.FindStringSubmatch(strings.Join(fields, " "))
	if m == nil || m[1] != "" && m[3] != "" || m[2] == "ok" && m[1]+m[3] == "" { // people say OK to anything
		return r, false
	}
	minutes, _ := strconv.Atoi(m[4]) // 0 if there are none
	return Reply{Accept: !strings.ContainsAny(m[2][:1], "nd"), Code: m[1] + m[3], Arrival: time.Duration(minutes) * time.Minute}, true
}

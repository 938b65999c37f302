package org

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/teambition/rrule-go"

	"github.com/tocsin/tocsin/internal/clock"
)

// recurrence is an RRULE over wall-clock times. It remembers the starts that it
// has worked out, so that an old rule costs no more to ask than a new one.
type recurrence struct {
	mu     sync.Mutex
	next   rrule.Next // nil once the rule has ended
	starts []int64    // in seconds; only ever appended to
}

const maxInterval = 10_000

func parseRecurrence(text string, wallStart time.Time, zone *time.Location) (*recurrence, error) {
	text = strings.TrimPrefix(strings.ToUpper(text), "RRULE:")
	option, err := rrule.StrToROption(text)
	if err != nil {
		return nil, err
	}
	if err := checkRule(option); err != nil {
		return nil, err
	}
	if option.Count < 1 && strings.Contains(text, "COUNT=") || option.Interval > maxInterval || option.Interval < 1 && strings.Contains(text, "INTERVAL=") {
		return nil, fmt.Errorf("COUNT must be at least 1, and INTERVAL from 1 to %d", maxInterval)
	}
	for part := range strings.SplitSeq(text, ";") {
		until, ok := strings.CutPrefix(part, "UNTIL=")
		switch {
		case ok && strings.HasSuffix(until, "Z"):
			option.Until = clock.Wall(option.Until, zone)
		case ok && !strings.Contains(until, "T"): // a date includes its whole day
			option.Until = option.Until.Add(24*time.Hour - time.Second)
		}
	}
	option.Dtstart = wallStart
	rule, err := rrule.NewRRule(*option)
	if err != nil {
		return nil, err
	}
	return &recurrence{next: rule.Iterator()}, nil
}

// checkRule refuses what no roster needs, and what would crash or hang the library.
func checkRule(r *rrule.ROption) error {
	if r.Freq > rrule.HOURLY || len(r.Byminute) > 1 || len(r.Bysecond) > 1 || !r.Dtstart.IsZero() {
		return errors.New("FREQ must be HOURLY or longer, BYMINUTE and BYSECOND take one value, and DTSTART cannot be used")
	}
	if r.Freq == rrule.HOURLY && len(r.Byhour)+len(r.Bysetpos) > 0 {
		return errors.New("BYHOUR and BYSETPOS need a FREQ of DAILY or longer")
	}
	withinMonth := r.Freq == rrule.MONTHLY || len(r.Bymonth) > 0
	for _, day := range r.Byweekday {
		if n := day.N(); withinMonth && (n > 5 || n < -5) {
			return fmt.Errorf("a month has no %s", day)
		}
	}
	return nil
}

// between returns the starts from one wall-clock time up to another, and how many came before them.
func (r *recurrence) between(from, to time.Time) (starts []int64, earlier int) {
	all := r.through(to)
	earlier, _ = slices.BinarySearch(all, from.Unix())
	end, _ := slices.BinarySearch(all, to.Unix())
	return all[earlier:max(earlier, end)], earlier
}

// through returns every start before a wall-clock time, and at least one more if there is one.
func (r *recurrence) through(wall time.Time) []int64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	for r.next != nil && (len(r.starts) == 0 || r.starts[len(r.starts)-1] < wall.Unix()) {
		if start, ok := r.advance(); ok {
			r.starts = append(r.starts, start.Unix())
		} else {
			r.next = nil
		}
	}
	return r.starts
}

func (r *recurrence) advance() (start time.Time, ok bool) {
	defer func() { _ = recover() }() // a rule that crashes the library ends there; it must not stop a page
	return r.next()
}

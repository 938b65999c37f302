package org

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Weekly is a time on some days of each week, and how long it lasts.
type Weekly struct {
	days          [7]bool
	start, length time.Duration
	// first keeps it to the first of those days in each month.
	first bool
}

var (
	weeklyForm = regexp.MustCompile(`^(first )?([a-z, -]+?) (\d{1,2}):([0-5]\d)(?: ?- ?(\d{1,2}):([0-5]\d))?$`)
	dayNames   = []string{"sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"}
	dayGroups  = strings.NewReplacer("weekdays", "mon-fri", "weekends", "sat-sun", "daily", "mon-sun")
)

// ParseWeekly reads a time like "first mon 10:00" or, with an end, hours like "mon-fri 07:00-22:00". Those may run past midnight.
func ParseWeekly(text string, withEnd bool) (w Weekly, _ error) {
	example := map[bool]string{true: "mon-fri 07:00-22:00 or weekends 09:00-18:00", false: "mon 10:00 or first wed 14:30"}[withEnd]
	wrong := fmt.Errorf("%q is not like %s", text, example)
	m := weeklyForm.FindStringSubmatch(strings.Join(strings.Fields(strings.ToLower(strings.ReplaceAll(text, "–", "-"))), " "))
	if m == nil || (m[5] != "") != withEnd {
		return w, wrong
	}
	for part := range strings.SplitSeq(dayGroups.Replace(m[2]), ",") {
		from, to, ranged := strings.Cut(part, "-")
		if !ranged {
			to = from
		}
		first, last := weekday(from), weekday(to)
		if first < 0 || last < 0 {
			return w, wrong
		}
		for i := range (last-first+7)%7 + 1 {
			w.days[(first+i)%7] = true
		}
	}
	const day = 24 * time.Hour
	end := timeOfDay(m[5], m[6])
	if w.first, w.start = m[1] != "", timeOfDay(m[3], m[4]); w.start >= day || end > day {
		return w, wrong
	}
	w.length = (end-w.start+day-1)%day + 1
	return w, nil
}

func weekday(name string) int {
	name = strings.TrimSpace(name)
	return slices.IndexFunc(dayNames, func(day string) bool { return len(name) >= 3 && strings.HasPrefix(day, name) })
}

func timeOfDay(hour, minute string) time.Duration {
	h, _ := strconv.Atoi(hour) // they are digits, or absent
	m, _ := strconv.Atoi(minute)
	return time.Duration(60*h+m) * time.Minute
}

// Latest returns its latest start, on now's clock, if that was today or yesterday.
func (w Weekly) Latest(now time.Time) (time.Time, bool) {
	for back := range 2 {
		start := time.Date(now.Year(), now.Month(), now.Day()-back, 0, int(w.start.Minutes()), 0, 0, now.Location())
		if w.days[start.Weekday()] && (!w.first || start.Day() <= 7) && !start.After(now) {
			return start, true
		}
	}
	return time.Time{}, false
}

// Contains reports whether a time, on its own clock, is within the hours.
func (w Weekly) Contains(t time.Time) bool {
	start, ok := w.Latest(t)
	return ok && t.Before(time.Date(start.Year(), start.Month(), start.Day(), 0, int((w.start+w.length).Minutes()), 0, 0, t.Location()))
}

// Responds reports whether a time is within a role's response window. One that gives no hours always responds.
func (d *Directory) Responds(r Role, t time.Time) bool {
	return len(r.Hours) == 0 || slices.ContainsFunc(r.Hours, func(hours string) bool {
		w, err := ParseWeekly(hours, true)
		return err == nil && w.Contains(t.In(d.ZoneOf(r.ID)))
	})
}

package edxl

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

func first[T any](items []T) (item T) {
	if len(items) > 0 {
		return items[0]
	}
	return item
}

// distinct drops empty texts and repeats.
func distinct(items []string) (kept []string) {
	seen := map[string]bool{"": true}
	for _, item := range items {
		if !seen[item] {
			seen[item], kept = true, append(kept, item)
		}
	}
	return kept
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// clip cuts a text to a number of bytes, and shows that it did.
func clip(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	end := limit - len("…")
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end] + "…"
}

// formatTime gives UTC as an offset, since 2.0 does not allow Z.
func formatTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	if _, offset := t.Zone(); offset%60 != 0 || max(offset, -offset) > 14*60*60 {
		t = t.UTC()
	}
	return t.Format("2006-01-02T15:04:05-07:00")
}

// parseTime reads ISO 8601. A time with no zone is taken to be in UTC.
func parseTime(text string) (t time.Time, zoned bool) {
	text = strings.ReplaceAll(strings.Replace(strings.ToUpper(text), " ", "T", 1), " ", "")
	for _, clock := range []string{"15:04:05", "15:04"} {
		for _, zone := range []string{"Z07:00", "Z0700", "Z07", "UTC", ""} {
			if t, err := time.ParseInLocation("2006-01-02T"+clock+zone, text, time.UTC); err == nil {
				return t, zone != ""
			}
		}
	}
	return time.Time{}, false
}

var (
	spanPart  = regexp.MustCompile(`^(\d{1,9}(?:\.\d+)?) ?(?:(d)(?:ays?)?|(h)(?:ours?|rs?)?|(m)(?:inutes?|ins?)?|(s)(?:econds?|ecs?)?)[ ,.]*(?:and )?`)
	spanUnits = map[string]time.Duration{"d": 24 * time.Hour, "h": time.Hour, "m": time.Minute, "s": time.Second}
)

// parseSpan reads "10 sec", "1 hour 30 minutes" or "PT10M". A bare number could be either, and is not read.
func parseSpan(text string) (span time.Duration, ok bool) {
	for text = strings.TrimPrefix(strings.ToLower(text), "pt"); text != ""; ok = true {
		m := spanPart.FindStringSubmatch(text)
		if m == nil {
			return 0, false
		}
		n, _ := strconv.ParseFloat(m[1], 64)
		total := float64(span) + n*float64(spanUnits[strings.Join(m[2:], "")])
		if total > float64(366*24*time.Hour) {
			return 0, false
		}
		span, text = time.Duration(total), text[len(m[0]):]
	}
	return span, ok
}

func formatSpan(d time.Duration) string {
	switch {
	case d <= 0:
		return ""
	case d%time.Minute == 0:
		return fmt.Sprintf("%d min", d/time.Minute)
	}
	return fmt.Sprintf("%d sec", (d+time.Second-1)/time.Second)
}

// parseReference reads "id,sender,time". The id may have commas of its own.
func parseReference(text string) Reference {
	parts := strings.Split(text, ",")
	n := len(parts)
	if n < 3 {
		return Reference{ID: text}
	}
	sent, _ := parseTime(strings.TrimSpace(parts[n-1]))
	return Reference{strings.TrimSpace(strings.Join(parts[:n-2], ",")), strings.TrimSpace(parts[n-2]), sent}
}

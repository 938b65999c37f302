package reception

import (
	"context"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	// retryAfter is how long an emergency that nobody took absorbs its repeats, before they ring its ladder again.
	retryAfter = 5 * time.Minute
	// maxSpoken is the longest summary that a call reads out whole. It also bounds the corrections of one emergency.
	maxSpoken = 500
	andMore   = " There is more on its page."
)

var figures = regexp.MustCompile(`\d+([.,]\d+)?`)

// merger is what an event would make of its group's emergency.
type merger struct {
	open *escalation.Escalation
	to   escalation.Emergency
	// known means that the problem is part of it already, and news that the event says something that it does not.
	known, news bool
	// untold means that the summary has no room for the news.
	untold bool
}

// merge puts news in the summary, because that is all that a phone or a pager carries. A known problem's figures may change without being news.
func merge(open *escalation.Escalation, event escalation.Emergency, known bool) merger {
	m := merger{open: open, to: open.Emergency, known: known}
	m.to.Priority = min(open.Priority, event.Priority)
	says := func(text string) bool {
		have, want := open.Summary+" "+open.Place, strings.TrimRight(text, ".!?")
		if known {
			have, want = figures.ReplaceAllString(have, "0"), figures.ReplaceAllString(want, "0")
		}
		return regexp.MustCompile(`(^|\W)` + regexp.QuoteMeta(want) + `($|\W)`).MatchString(have)
	}
	if m.news = !says(event.Summary) || event.Place != "" && !says(event.Place); !m.news {
		return m
	}
	first, second := open.Emergency, event
	if known || event.Priority < open.Priority {
		first, second = second, first
	}
	if second.Place == first.Place {
		second.Place = ""
	}
	also := map[bool]string{true: "Before: ", false: "Also: "}[known]
	summary := words.Sentences(first.Summary, also+strings.TrimRight(second.Summary, "."), second.Place)
	if m.untold = utf8.RuneCountInString(summary) > maxSpoken; !m.untold {
		m.to.Summary, m.to.Place = summary, first.Place
	} else if !strings.HasSuffix(open.Summary, andMore) && utf8.RuneCountInString(open.Summary) <= maxSpoken {
		m.to.Summary = words.Sentence(open.Summary) + andMore
	}
	return m
}

// joins reports whether the event is part of the emergency. One that nobody took, that somebody
// forgot to resolve, or whose holder could not be told, must not swallow anything new.
func (m merger) joins(j judgement, sinceLast time.Duration, now time.Time) bool {
	switch e := m.open; {
	case j.Join == 0 || e.State.Closed() || m.untold && m.to.Priority < e.Priority:
		return false
	case e.State == escalation.Accepted:
		return !m.untold && (m.known && j.event.Lasting || sinceLast < j.Join)
	case e.State == escalation.Exhausted:
		return m.known && !m.news && j.event.Channel != intake.Call && now.Sub(e.RaisedAt) < retryAfter
	}
	return true
}

func (t *turn) join(ctx context.Context, j judgement, g *intake.Group, m merger) error {
	id, now, said := m.open.ID, t.tx.Now(), words.Sentences(j.event.Summary, j.event.Place)
	switch {
	case !m.known:
		t.note(id, "escalation.signalled", evidence{Event: &j.event}, "%s another problem: %s", t.reporter(j.event), said)
	case m.news && (!m.untold || t.fresh(id, said)):
		t.note(id, "escalation.signalled", evidence{Event: &j.event}, "%s a change: %s", t.reporter(j.event), said)
	default:
		if g.Repeats++; g.Repeats == 1 || now.Sub(g.Noted) >= noteEvery {
			g.Noted = now
			t.note(id, "escalation.signalled", evidence{Event: &j.event}, "%s again, which makes %s: %s", t.reporter(j.event), words.Count(g.Repeats, "repeat"), said)
		}
	}
	if m.to.Priority == m.open.Priority && m.to.Summary == m.open.Summary {
		return nil
	}
	_, err := t.tx.Change(ctx, id, t.actor(), func(c *escalation.Change) error { return c.Correct(m.to) })
	return err
}

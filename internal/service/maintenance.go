package service

import (
	"cmp"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/maintenance"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/token"
	"github.com/tocsin/tocsin/internal/words"
)

// Maintenance asks for a window. It ends at End, or For so long after its start.
type Maintenance struct{ Start, End, For, Reason string }

// plan adds the window to those of a kind of thing, and returns its record.
func (m Maintenance) plan(p *maintenance.Plan, kind org.Kind, caller token.Token, dir *org.Directory, now time.Time) (audit.Entry, error) {
	start, errStart := readTime("start", m.Start, now, dir.Zone)
	length, errFor := time.ParseDuration(cmp.Or(m.For, "0s"))
	end, err := readTime("end", m.End, start.Add(length), dir.Zone)
	if errFor != nil || (m.End == "") == (m.For == "") {
		err = fault.Field("for", "say how long it lasts in hours or minutes, like 48h, or else when it ends")
	}
	w := maintenance.Window{Start: start.UTC(), End: end.UTC(), Reason: m.Reason, By: caller.Actor()}
	if err = cmp.Or(errStart, err); err == nil {
		err = p.Add(w, now)
	}
	text := fmt.Sprintf("Maintenance, %s: %s", org.Period{Start: start, End: end}.Words(dir.Zone), words.Sentence(m.Reason))
	return audit.Entry{Kind: string(kind) + ".maintained", Text: text, Data: w}, err
}

func cutShort(p *maintenance.Plan, kind org.Kind, now time.Time) (audit.Entry, error) {
	switch ended, dropped := p.CutShort(now); {
	case ended > 0:
		return audit.Entry{Kind: string(kind) + ".maintenance_ended", Text: "Maintenance was ended early."}, nil
	case dropped > 0:
		return audit.Entry{Kind: string(kind) + ".maintenance_ended", Text: "The planned maintenance was called off."}, nil
	}
	return audit.Entry{}, fault.New(fault.Conflict, "the %s has no maintenance, now or planned", kind)
}

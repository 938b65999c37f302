package alert

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/capalert"
)

// blocks returns the info blocks. A message without any gets one, of its note.
func (d *Document) blocks() []capalert.Info {
	if len(d.CAP.Infos) > 0 {
		return d.CAP.Infos
	}
	return []capalert.Info{{Event: string(d.CAP.MsgType), Description: d.CAP.Note}}
}

// Block returns one of the blocks, by the number that a [Match] has.
func (d *Document) Block(i int) *capalert.Info {
	blocks := d.blocks()
	return &blocks[min(i, len(blocks)-1)]
}

// Lead returns the block that stands for the whole alert: the gravest, in English if it can be.
func (d *Document) Lead() *capalert.Info {
	return d.Block(d.choose("", time.Time{}, func(int) bool { return true }))
}

// Title returns the alert in a few words.
func (d *Document) Title() string { return headline(d.Lead()) }

// Drawn reports whether any block has a shape to be inside.
func (d *Document) Drawn() bool {
	return slices.ContainsFunc(d.CAP.Infos, func(in capalert.Info) bool {
		return slices.ContainsFunc(in.AllAreas(), func(a capalert.Area) bool { a.Partial = false; return a.Drawn() })
	})
}

// Located reports whether any block says where it applies, by a shape or by a geocode.
func (d *Document) Located() bool {
	return d.Drawn() || slices.ContainsFunc(d.CAP.Infos, func(in capalert.Info) bool {
		return slices.ContainsFunc(in.Areas, func(a capalert.Area) bool { return len(a.Geocodes) > 0 })
	})
}

// choose returns the best of the eligible blocks. What it says comes before its language, which falls back on English and then on the first.
func (d *Document) choose(language string, now time.Time, eligible func(int) bool) int {
	primary, _, _ := strings.Cut(strings.ToLower(language), "-")
	blocks := d.blocks()
	best, bestRank := 0, []int{-1}
	for i := range blocks {
		in := &blocks[i]
		rank := [...]int{
			count(in.Expires.IsZero() || now.Before(in.Expires)), in.Severity.Gravity(),
			count(strings.EqualFold(cmp.Or(in.Language, "en-US"), language)), count(in.PrimaryLanguage() == primary), count(in.PrimaryLanguage() == "en"),
		}
		if eligible(i) && slices.Compare(rank[:], bestRank) > 0 {
			best, bestRank = i, slices.Clone(rank[:])
		}
	}
	return best
}

func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

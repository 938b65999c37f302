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
			count(inForce(in, now)), in.Severity.Gravity(),
			count(strings.EqualFold(cmp.Or(in.Language, "en-US"), language)), count(in.PrimaryLanguage() == primary), count(in.PrimaryLanguage() == "en"),
		}
		if eligible(i) && slices.Compare(rank[:], bestRank) > 0 {
			best, bestRank = i, slices.Clone(rank[:])
		}
	}
	return best
}

func inForce(in *capalert.Info, now time.Time) bool {
	return in.Expires.IsZero() || now.Before(in.Expires)
}

// maxAlso is how many blocks one message carries after its first.
const maxAlso = 5

// beside returns the eligible blocks that add to one, gravest first. A block in another language is taken for a translation if one of the same gravity is there.
func (d *Document) beside(lead int, now time.Time, eligible func(int) bool) []int {
	blocks, told := d.blocks(), []int{lead}
	for _, foreign := range []bool{false, true} {
		for i := range blocks {
			in := &blocks[i]
			translated := func(j int) bool { return blocks[j].Severity == in.Severity && blocks[j].Language != in.Language }
			if foreign == (in.Language != blocks[lead].Language) && eligible(i) && inForce(in, now) && d.adds(i, told) && !slices.ContainsFunc(told, translated) {
				told = append(told, i)
			}
		}
	}
	if len(told) == 1 {
		return nil
	}
	slices.SortStableFunc(told[1:], func(i, j int) int { return blocks[j].Severity.Gravity() - blocks[i].Severity.Gravity() })
	return told[1:min(len(told), 1+maxAlso)]
}

// adds reports whether a block says what none of some others does.
func (d *Document) adds(block int, told []int) bool {
	in := d.Block(block)
	return !slices.ContainsFunc(told, func(i int) bool {
		other := d.Block(i)
		return other.Event == in.Event && other.Headline == in.Headline && other.Instruction == in.Instruction && other.Severity == in.Severity
	})
}

func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

package overtime

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/sheet"
	"github.com/tocsin/tocsin/internal/words"
)

// columns are where a table has what. Any that it lacks is -1.
type columns struct {
	person int
	hours  map[Kind]int
}

func columnsOf(cells []string) columns {
	find := func(names ...string) int {
		for _, name := range names {
			if i := slices.IndexFunc(cells, func(cell string) bool {
				return slices.Contains(strings.FieldsFunc(words.Fold(cell), func(r rune) bool { return r < 'a' || r > 'z' }), name)
			}); i >= 0 {
				return i
			}
		}
		return -1
	}
	c := columns{find("id", "person", "name", "employee"), map[Kind]int{}}
	for _, k := range Kinds {
		if i := find(string(k)); i >= 0 {
			c.hours[k] = i
		}
	}
	return c
}

// Import returns the corrections that bring the ledger to the sums in a table. A blank cell leaves its sum as it is.
func Import(name string, content []byte, dir *org.Directory, ledger map[string]Balance) (corrections []Entry, _ error) {
	t, err := sheet.Read(content, sheet.Options{Fit: func(cells []string) int {
		if c := columnsOf(cells); c.person >= 0 {
			return len(c.hours)
		}
		return 0
	}})
	if errors.Is(err, sheet.ErrNoHeader) {
		err = errors.New("no row names the columns person, and any of offered, refused and worked")
	}
	if err != nil {
		return nil, fault.New(fault.Invalid, "%s: %v", name, err)
	}
	var wrong fault.Problems
	c, seen, people := columnsOf(t.Header.Cells), map[string]int{}, index(dir)
	for _, row := range t.Rows {
		at, who := fmt.Sprintf("%s:%d", name, row.Line), people[words.Fold(row.Cell(c.person))]
		wrong.Unless(!t.Overflows(row), at, "it has more cells than the header; put a value that has a separator in quotes")
		if wrong.Unless(len(who) == 1, at, "%.100q is not the id or the name of exactly one person", row.Cell(c.person)); len(who) != 1 {
			continue
		}
		wrong.Unless(seen[who[0]] == 0, at, "%s is on line %d already", who[0], seen[who[0]])
		seen[who[0]] = row.Line
		for _, k := range Kinds {
			if column, given := c.hours[k]; given && row.Cell(column) != "" {
				hours, ok := readHours(row.Cell(column))
				wrong.Unless(ok, at, "%s is %.40q; it must be hours, like 12.5 or 12:30", k, row.Cell(column))
				if by := Round(hours - *new(ledger[who[0]]).Of(k)); by != 0 {
					corrections = append(corrections, Entry{Person: who[0], Kind: k, Hours: by, Reason: "Imported from " + name})
				}
			}
		}
	}
	return corrections, wrong.Err()
}

// index returns who has each id, or else each name.
func index(dir *org.Directory) map[string][]string {
	people := map[string][]string{}
	for p := range dir.Everybody() {
		people[words.Fold(p.Name)] = append(people[words.Fold(p.Name)], p.ID)
	}
	for p := range dir.Everybody() {
		people[words.Fold(p.ID)] = []string{p.ID}
	}
	delete(people, "")
	return people
}

func readHours(cell string) (float64, bool) {
	whole, minutes, clock := strings.Cut(cell, ":")
	hours, ok := sheet.Number(whole)
	if clock {
		m, err := strconv.ParseUint(strings.TrimSuffix(minutes, ":00"), 10, 8)
		hours, ok = hours+float64(m)/60, ok && err == nil && m < 60
	}
	// Three digits after a comma may be thousands.
	_, decimals, _ := strings.Cut(cell, ",")
	return hours, ok && hours >= 0 && hours <= maxHours && len(decimals) != 3
}

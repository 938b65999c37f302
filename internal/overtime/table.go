package overtime

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/sheet"
	"github.com/tocsin/tocsin/internal/words"
)

// columns are where a table has what.
type columns struct {
	// person has the columns that may say whose row it is, the surest first.
	person []int
	hours  map[Kind][]int
}

func columnsOf(cells []string) columns {
	find := func(names ...string) (found []int) {
		for _, name := range names {
			for i, cell := range cells {
				if slices.Contains(strings.FieldsFunc(words.Fold(cell), func(r rune) bool { return r < 'a' || r > 'z' }), name) {
					found = append(found, i)
				}
			}
		}
		return found
	}
	c := columns{find("id", "person", "employee", "name"), map[Kind][]int{}}
	for _, k := range Kinds {
		if found := find(string(k)); found != nil {
			c.hours[k] = found
		}
	}
	return c
}

// personOf goes by the first of the columns that tells, since an id may be the payroll's own.
func (c columns) personOf(row sheet.Row, people map[string][]string) (id string, _ error) {
	var tried []string
	for _, column := range c.person {
		if who := people[key(row.Cell(column))]; len(who) == 1 {
			return who[0], nil
		}
		tried = org.AppendNew(tried, fmt.Sprintf("%.100q", row.Cell(column)))
	}
	return "", fmt.Errorf("%s is not the id or the name of exactly one person", strings.Join(tried, " or "))
}

// Import returns the corrections that bring the ledger to the sums in a table. A blank cell leaves its sum as it is.
func Import(name string, content []byte, dir *org.Directory, ledger map[string]Balance) (corrections []Entry, _ error) {
	t, err := sheet.Read(content, sheet.Options{Fit: func(cells []string) int {
		if c := columnsOf(cells); len(c.person) > 0 {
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
	c := columnsOf(t.Header.Cells)
	for _, k := range Kinds {
		if len(c.hours[k]) > 1 {
			return nil, fault.New(fault.Invalid, "%s:%d: more than one column is of hours %s; keep one", name, t.Header.Line, k)
		}
	}
	var wrong fault.Problems
	seen, people := map[string]int{}, index(dir)
	for i, row := range t.Rows {
		at := fmt.Sprintf("%s:%d", name, row.Line)
		wrong.Unless(!t.Overflows(row), at, "it has more cells than the header; put a value that has a separator in quotes")
		who, err := c.personOf(row, people)
		if err != nil && i == len(t.Rows)-1 && slices.Contains([]string{"total", "totals"}, key(row.Cell(0))) {
			break
		}
		if wrong.Unless(err == nil, at, "%v", err); err != nil {
			continue
		}
		wrong.Unless(seen[who] == 0, at, "%s is on line %d already", who, seen[who])
		seen[who] = row.Line
		for _, k := range Kinds {
			if len(c.hours[k]) == 0 || row.Cell(c.hours[k][0]) == "" {
				continue
			}
			cell := row.Cell(c.hours[k][0])
			hours, ok := readHours(cell)
			wrong.Unless(ok, at, "%s is %.40q; it must be hours like 1234.25 or 12:30, with no separator of thousands", k, cell)
			if by := Round(hours - *new(ledger[who]).Of(k)); by != 0 {
				corrections = append(corrections, Entry{Person: who, Kind: k, Hours: by, Reason: fmt.Sprintf("Imported from %.200s", name)})
			}
		}
	}
	if len(wrong) > 0 {
		return nil, wrong.Err()
	}
	return corrections, nil
}

func key(name string) string { return words.Fold(strings.ReplaceAll(name, "’", "'")) }

// index returns who has each id, or else each name.
func index(dir *org.Directory) map[string][]string {
	people := map[string][]string{}
	for p := range dir.Everybody() {
		people[key(p.Name)] = append(people[key(p.Name)], p.ID)
	}
	for p := range dir.Everybody() {
		people[key(p.ID)] = []string{p.ID}
	}
	delete(people, "")
	return people
}

var (
	onTheClock = regexp.MustCompile(`^(\d+):([0-5]\d)(:00)?$`)
	// thousands matches 1,234 and 1.234, each of which means two things.
	thousands = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
	// grouped matches 1,234.5 and its like, which mean one.
	grouped = regexp.MustCompile(`^(\d{1,3})(?:[, ](\d{3}\.\d+)|[. ](\d{3},\d+))$`)
)

func readHours(cell string) (float64, bool) {
	hours, ok := sheet.Number(grouped.ReplaceAllString(cell, "$1$2$3"))
	if parts := onTheClock.FindStringSubmatch(cell); parts != nil {
		minutes, _ := sheet.Number(parts[2])
		hours, ok = sheet.Number(parts[1])
		hours += minutes / 60
	}
	return hours, ok && hours >= 0 && hours <= maxHours && !thousands.MatchString(cell)
}

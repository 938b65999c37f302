package entry

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tocsin/tocsin/internal/breadcrumb"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/sheet"
)

const maxTags = 2000

// Tag is an RFID tag on a wall.
type Tag struct {
	ID   string  `json:"id"`
	Name string  `json:"name,omitempty"`
	X    float64 `json:"x" doc:"In percent of the plan's width, from its left."`
	Y    float64 `json:"y" doc:"In percent of its height, from its top."`
}

// tagColumns goes by a heading's first word, so that "Tag ID" and "X (%)" will do. It returns nil unless all are there.
func tagColumns(header []string) (columns []int) {
	for _, name := range []string{"tag", "name", "x", "y"} {
		i := slices.IndexFunc(header, func(cell string) bool { return strings.EqualFold(cell, name) })
		if i < 0 {
			i = slices.IndexFunc(header, func(cell string) bool {
				words := strings.FieldsFunc(cell, func(r rune) bool { return !unicode.IsLetter(r) })
				return len(words) > 0 && strings.EqualFold(words[0], name)
			})
		}
		if i < 0 {
			return nil
		}
		columns = append(columns, i)
	}
	return columns
}

func readTags(content []byte, wrong *fault.Problems) (tags []Tag) {
	table, err := sheet.Read(content, sheet.Options{Fit: func(cells []string) int { return len(tagColumns(cells)) }})
	switch {
	case errors.Is(err, sheet.ErrNoHeader), len(content) == 0:
		wrong.Unless(false, "tags", "must be a table with the columns tag, name, x and y")
		return nil
	case err != nil:
		wrong.Unless(false, "tags", "%v", err)
		return nil
	case len(table.Rows) == 0 || len(table.Rows) > maxTags:
		wrong.Unless(false, "tags", "must have from 1 to %d tags", maxTags)
		return nil
	}
	columns, lines := tagColumns(table.Header.Cells), map[string]int{}
	for _, row := range table.Rows {
		check := func(ok bool, format string, args ...any) {
			wrong.Unless(ok, "tags", "line %d: "+format, append([]any{row.Line}, args...)...)
		}
		// A spreadsheet makes a number like 1E+15 of some ids, and that must not pass for another tag.
		id, err := strconv.ParseUint(strings.NewReplacer("0x", "", ":", "", " ", "", "-", "").Replace(strings.ToLower(row.Cell(columns[0]))), 16, 64)
		x, okX := percentage(row.Cell(columns[2]))
		y, okY := percentage(row.Cell(columns[3]))
		t := Tag{breadcrumb.Tag(id).String(), strings.Join(strings.Fields(row.Cell(columns[1])), " "), x, y}
		check(!table.Overflows(row), "it has more cells than the header")
		check(err == nil, "the tag %.40q is not up to 16 hexadecimal digits", row.Cell(columns[0]))
		check(err != nil || lines[t.ID] == 0, "the tag %s is also on line %d", t.ID, lines[t.ID])
		check(t.Name != "" && utf8.RuneCountInString(t.Name) <= maxName, "the name must have from 1 to %d characters", maxName)
		check(okX && okY, "x and y must be percentages of the plan's width and height, from 0 to 100")
		tags, lines[t.ID] = append(tags, t), row.Line
	}
	return tags
}

func percentage(cell string) (float64, bool) {
	n, err := strconv.ParseFloat(strings.NewReplacer("%", "", " ", "", ",", ".").Replace(cell), 64)
	return n, err == nil && n >= 0 && n <= 100
}

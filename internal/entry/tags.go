package entry

import (
	"errors"
	"strconv"
	"strings"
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

var tagColumns = sheet.Headings{"tag", "name", "x", "y"}

func readTags(content []byte, wrong *fault.Problems) (tags []Tag) {
	table, err := sheet.Read(content, sheet.Options{Fit: tagColumns.Fit})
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
	columns, lines := tagColumns.Find(table.Header.Cells), map[string]int{}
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

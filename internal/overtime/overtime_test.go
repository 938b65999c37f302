package overtime_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/overtime"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func describe(lines []overtime.Entry) string {
	var all []string
	for _, e := range lines {
		all = append(all, fmt.Sprintf("%s %s %+g", e.Person, e.Kind, e.Hours))
	}
	return strings.Join(all, ", ")
}

func TestDifference(t *testing.T) {
	offered, refused, worked := overtime.Entry{Person: "bo", Kind: overtime.Offered, Hours: 4}, overtime.Entry{Person: "bo", Kind: overtime.Refused, Hours: 4},
		overtime.Entry{Person: "bo", Kind: overtime.Worked, Hours: 4}
	got := overtime.Difference([]overtime.Entry{offered, refused}, []overtime.Entry{offered, offered, worked})
	testrig.Equal(t, "lines", describe(got), "bo refused -4, bo offered +4, bo worked +4")
}

func read(t *testing.T, table string) (string, error) {
	t.Helper()
	doc := sample.Organisation()
	doc.People[0].Name, doc.People[2].Name, doc.People[3].Name = "Amara Okafor", "Sam Lee", "Sam Lee"
	doc.People[6].Name = "Kim O'Neil"
	lines, err := overtime.Import("hours.csv", []byte(table), sample.Directory(t, doc), map[string]overtime.Balance{"bo": {Refused: 3, Worked: 10}})
	return describe(lines), err
}

func TestImport(t *testing.T) {
	for table, want := range map[string]string{
		"person,refused,worked\nbo,,8\namara,0,12:30\n":                  "bo worked -2, amara worked +12.5",
		"Hours to June\n\nName;Hours worked\r\nAMARA OKAFOR;7,25\r\n":    "amara worked +7.25",
		"Employee ID,Name,Offered\n1041,Amara Okafor,1234.5\n":           "amara offered +1234.5",
		"name;offered;worked\nKim O’Neil;1.100,25;1,100.25\nTotal;1;1\n": "kim offered +1100.25, kim worked +1100.25",
		"id,refused,worked\nbo,3,10\n":                                   "",
	} {
		got, err := read(t, table)
		testrig.Must(t, err)
		testrig.Equal(t, table, got, want)
	}
}

func TestImportRefusesWhatItCannotBeSureOf(t *testing.T) {
	for table, want := range map[string]string{
		"name,worked\nbo,1\nSam Lee,1\n":       `hours.csv:3: "Sam Lee" is not the id or the name of exactly one person`,
		"id,worked\nbo,1\nbo,2\n":              "on line 2 already",
		"id;worked\nbo;1.234\n":                "no separator of thousands",
		"id;worked\nbo;1,234\n":                "no separator of thousands",
		"id,worked\nbo,7,5\n":                  "more cells than the header",
		"id,worked\nbo,-0:30\n":                "must be hours",
		"id,worked 2025,worked 2026\nbo,1,2\n": "more than one column",
		"id,phone\nbo,1\n":                     "no row names the columns",
	} {
		got, err := read(t, table)
		testrig.Fails(t, err, want)
		testrig.Equal(t, "corrections", got, "")
	}
}

package console

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *console) organisationRoutes() {
	c.get("/people", listing(personEditor, "People", "Add the people who can be called, or import them from a spreadsheet.", []string{"Department", "Contacts", "Capabilities"},
		func(v *visit, p org.Person) []string {
			return []string{v.names.Department(p.Department), cmp.Or(strings.Join(policy.Redacted(p.Contacts), "\n"), "None: cannot be reached"), some(p.Capabilities, 4)}
		}))
	c.get("/roles", listing(roleEditor, "Roles", "A role is what a dispatcher asks for, such as gas technician or cardiologist.", []string{"Department", "Members", "Tasks"},
		func(v *visit, r org.Role) []string {
			return []string{v.names.Department(r.Department), some(each(r.Members, v.names.Person), 3), some(r.Tasks, 3)}
		}))
	c.get("/departments", listing(departmentEditor, "Departments", "A department’s chair and deputy are rung when nobody on a ladder accepts.", []string{"Chair", "Deputy"},
		func(v *visit, d org.Department) []string {
			return []string{v.names.Person(d.Chair), v.names.Person(d.Deputy)}
		}))
	personEditor.routes(c, "/people")
	c.form("/people/{id}/deactivate", deactivatePerson)
	c.post("/shifts/{id}/skip", skipOccurrence)
	roleEditor.routes(c, "/roles")
	departmentEditor.routes(c, "/departments")
	shiftEditor.routes(c, "/shifts")
	overrideEditor.routes(c, "/overrides")
	c.channelEditorRoutes()
	c.form("/settings", settingsEditor.serve)
	c.get("/set-up", showSetUp)
	c.post("/contact-tests", func(ctx context.Context, v *visit) error {
		return v.testContact(ctx, org.Ref{Kind: org.Kind(v.param("kind")), ID: v.param("of")}, "/contact-tests/")
	})
	c.get("/contact-tests/{id}", func(ctx context.Context, v *visit) error { return showContactTest(ctx, v, frame{Section: "/people"}) })
}

type listPage struct {
	frame
	Kind         org.Kind
	Empty, Query string
	Columns      []string
	Rows         []listRow
	Next         string
	Edits        bool
}

type listRow struct {
	ID, Name string
	Active   bool
	Cells    []string
}

// listing returns the page that lists a kind of thing, by name and with the deactivated last.
func listing[T org.Thing](e editor[T], title, empty string, columns []string, cells func(*visit, T) []string) handler {
	return func(ctx context.Context, v *visit) error {
		all, err := v.service.Things(ctx, v.Token, e.kind)
		if err != nil {
			return err
		}
		p := &listPage{frame: frame{Title: title, Section: e.section}, Kind: e.kind, Empty: empty, Query: v.param("q"), Columns: columns}
		wanted := words.Fold(p.Query)
		for _, r := range all {
			thing, err := decode[T](r)
			if err != nil {
				return err
			}
			row := listRow{r.ID, e.title(v, thing), r.Active, cells(v, thing)}
			if wanted == "" || strings.Contains(words.Fold(row.ID+" "+row.Name+" "+strings.Join(row.Cells, " ")), wanted) {
				p.Rows = append(p.Rows, row)
			}
		}
		order := func(r listRow) int { return map[bool]int{false: 1}[r.Active] }
		slices.SortStableFunc(p.Rows, func(a, b listRow) int { return cmp.Compare(a.Name, b.Name) })
		slices.SortStableFunc(p.Rows, func(a, b listRow) int { return order(a) - order(b) })
		skipped, _ := strconv.Atoi(v.param("after")) // from the start, unless it is a number
		if p.Rows = p.Rows[min(max(skipped, 0), len(p.Rows)):]; len(p.Rows) > pageSize {
			p.Rows, p.Next = p.Rows[:pageSize], v.nextPage(strconv.Itoa(skipped+pageSize))
		}
		if p.Edits, err = v.service.MayEdit(ctx, v.Token, v.names, e.kind); err != nil {
			return err
		}
		return v.show(ctx, "list", p)
	}
}

package console

import (
	"cmp"
	"context"
	"encoding/base64"
	"fmt"
	"slices"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/importer"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/overtime"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/sheet"
)

const overtimePath = "/overtime"

func (c *console) overtimeRoutes() {
	c.form(overtimePath, showOvertime)
	c.get(overtimePath+"/people/{id}", showOvertimeEntries)
	c.formAs(route{maxBody: 3 * importer.MaxSize, timeout: slowTimeout}, overtimePath+"/import", importOvertime)
}

type overtimePage struct {
	frame
	Role  string
	Roles []option
	Rows  []service.Hours
	// Form is nil for somebody who may not correct the ledger.
	Form *form
}

func (v *visit) correctionForm(e *overtime.Entry) *form {
	hours := bind("hours", "Hours", &e.Hours, "", func(typed string) (float64, error) {
		if n, ok := sheet.Number(typed); ok {
			return n, nil
		}
		return 0, fmt.Errorf("%q is not a number of hours", typed)
	})
	return v.newForm("Enter the correction", v.person("person", "Person", &e.Person).required(),
		choice("kind", "Column", &e.Kind, options("worked", "Worked", "refused", "Refused", "offered", "Offered")).half(),
		hours.hint("A minus sign takes them off.").required().half(), text("reason", "Reason", &e.Reason).required())
}

func showOvertime(ctx context.Context, v *visit) error {
	e := overtime.Entry{Kind: overtime.Worked}
	f := v.correctionForm(&e)
	if v.submit(f, func() error { _, _, err := v.service.CorrectOvertime(ctx, v.Token, f.key(), e); return err }) {
		return v.done(v.r.URL.RequestURI(), "The correction is entered.")
	}
	p := &overtimePage{frame: frame{Title: "Overtime", Section: overtimePath, status: f.status}, Role: v.param("role"), Roles: v.named(org.KindRole, "Everybody with any hours")}
	for part := (service.Page{Limit: pageSize}); ; {
		list, err := v.service.Overtime(ctx, v.Token, p.Role, part)
		if err != nil {
			return err
		}
		if p.Rows, part.After = append(p.Rows, list.Items...), list.Next; list.Next == "" {
			break
		}
	}
	slices.SortStableFunc(p.Rows, func(a, b service.Hours) int { return cmp.Compare(a.Worked+a.Refused, b.Worked+b.Refused) })
	corrects, err := v.may(ctx, policy.CorrectOvertime)
	if err != nil {
		return err
	}
	if corrects || f.Refused() {
		p.Form = f
		v.suggest(&p.frame, f)
	}
	return v.show(ctx, "overtime", p)
}

type overtimeEntriesPage struct {
	frame
	Entries []overtime.Entry
	Next    string
}

func showOvertimeEntries(ctx context.Context, v *visit) error {
	list, err := v.service.OvertimeEntries(ctx, v.Token, v.id(), v.paging())
	if err != nil {
		return err
	}
	return v.show(ctx, "overtime-entries", &overtimeEntriesPage{frame{Title: "Overtime of " + v.names.Person(v.id()), Section: overtimePath}, list.Items, v.nextPage(list.Next)})
}

type overtimeImportPage struct {
	frame
	Form *form
	// Signature is empty until the file has been read.
	Signature   string
	Corrections []overtime.Entry
}

func importOvertime(ctx context.Context, v *visit) error {
	if err := v.service.Authorise(ctx, v.Token, policy.CorrectOvertime); err != nil {
		return err
	}
	file := text("file", "File", new(string)).as("file").hint("CSV, TSV or XLSX, as it was saved.")
	p := &overtimeImportPage{frame: frame{Title: "Import overtime", Section: overtimePath}, Form: v.newForm("Preview", file)}
	confirmed := v.r.PostFormValue("confirm")
	read := v.submit(p.Form, func() error {
		f, err := v.upload()
		if err != nil {
			return err
		}
		p.Form.Hidden["name"], p.Form.Hidden["content"] = f.Name, base64.RawURLEncoding.EncodeToString(f.Content)
		file.Note = "Using " + f.Name + ". Choose another to replace it."
		if p.Corrections, err = v.service.ImportOvertime(ctx, v.Token, f, true); err != nil {
			return err
		}
		p.Signature = ident.Derive("lines", each(p.Corrections, func(e overtime.Entry) string { return fmt.Sprint(e.Person, " ", e.Kind, " ", e.Hours) })...)
		switch confirmed {
		case "":
			return nil
		case p.Signature:
			return failure(v.service.ImportOvertime(ctx, v.Token, f, false))
		}
		return fault.New(fault.Conflict, "this would now do something other than what was previewed, so nothing was imported. Look the new preview over")
	})
	if read && confirmed != "" {
		return v.done(overtimePath, "Entered "+count(len(p.Corrections), "correction")+".")
	}
	p.Form.Problems, p.status = each(p.Form.Problems, func(problem string) string { return byLine(problem, p.Form.Hidden["name"]) }), p.Form.status
	return v.show(ctx, "overtime-import", p)
}

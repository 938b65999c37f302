package console

import (
	"cmp"
	"context"
	"strings"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/words"
)

const directoryPath = "/directory"

func (c *console) directoryRoutes() {
	c.get(directoryPath, showDirectory)
	c.form(directoryPath+"/{id}/raise", raiseForListing)
}

type directoryPage struct {
	frame
	Form *form
	// Asked is the enquiry as it was understood, if there is one.
	Asked             string
	Offered, Excluded []listingRow
}

type listingRow struct {
	service.Listing
	Why, Soon string
	// Raise is the address of the form that calls it, for a visitor who may.
	Raise string
}

func showDirectory(ctx context.Context, v *visit) error {
	if err := v.service.Authorise(ctx, v.Token, policy.PreviewEscalation); err != nil {
		return err
	}
	q, at := policy.Enquiry{Task: v.param("task"), PostalCode: v.param("postal_code"), Sensitivity: v.param("sensitivity")}, v.param("at")
	f := v.newForm("", text("task", "What is to be done?", &q.Task).required().example("gas valve technician in 22222"), text("postal_code", "Postal code", &q.PostalCode),
		defaulted("sensitivity", "Sensitivity", &q.Sensitivity, sensitivities), moment("at", "At", &at, v.names.Zone("")))
	p := &directoryPage{frame: frame{Title: "Directory", Section: directoryPath}, Form: f}
	if q.Task == "" {
		return v.show(ctx, "directory", p)
	}
	found, err := v.service.LookUp(ctx, v.Token, q, at)
	if fault.KindOf(err) == fault.Invalid {
		f.refuse(v.explain(err))
		p.status = f.status
		return v.show(ctx, "directory", p)
	}
	raises, errRight := v.may(ctx, policy.RaiseEscalation)
	if err = cmp.Or(err, errRight); err != nil {
		return err
	}
	view := func(l service.Listing) listingRow {
		row := listingRow{Listing: l, Why: sentence(words.List(l.Reasons)), Soon: words.Span(l.Delay)}
		if raises {
			row.Raise = href(directoryPath+"/"+l.ID+"/raise", "postal_code", found.PostalCode, "sensitivity", found.Sensitivity)
		}
		return row
	}
	p.Asked = strings.TrimSuffix(stamp(found.At)+", in "+found.PostalCode, ", in ")
	p.Offered, p.Excluded = each(found.Offered, view), each(found.Excluded, view)
	return v.show(ctx, "directory", p)
}

func raiseForListing(ctx context.Context, v *visit) error {
	if err := v.service.Authorise(ctx, v.Token, policy.RaiseEscalation); err != nil {
		return err
	}
	query := v.r.URL.Query()
	e := escalation.Emergency{Priority: 3, PostalCode: query.Get("postal_code"), Sensitivity: query.Get("sensitivity")}
	summary := text("summary", "What has happened?", &e.Summary).required()
	summary.Focus = true
	f := v.newForm("Raise", summary, defaulted("sensitivity", "Sensitivity", &e.Sensitivity, sensitivities))
	f.add(reportFields(&e)...)
	f.add(check("drill", "This is a drill", &e.Drill))
	if f.Cancel = directoryPath; v.submit(f, func() error {
		_, _, err := v.service.Raise(ctx, v.Token, f.key(), service.Request{Emergency: e, Seats: escalation.SeatsFor(org.Need{Role: v.id()})})
		return err
	}) {
		return v.done("/", "Raised: "+e.Summary)
	}
	return v.showForm(ctx, frame{Title: "Call " + v.names.Role(v.id()), Section: directoryPath}, "", f)
}

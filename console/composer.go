package console

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
)

type composerPage struct {
	frame
	Form      *form
	Templates []filter
	Map       *atlas
	// Forecast is nil while Problems say why there can be none.
	Forecast *forecast
	Problems []string
}

// compose sends only when the Send button is pressed. Any other post, such as by the Enter key, previews.
func compose(ctx context.Context, v *visit) error {
	if err := v.service.Authorise(ctx, v.Token, policy.SendAlert); err != nil {
		return err
	}
	p := &composerPage{frame: frame{Title: "New alert", Section: alertsPath}}
	c, err := v.startComposition(ctx, p)
	if err != nil {
		return err
	}
	f := v.newForm("Send", c.fields(v)...)
	p.Form = f
	var sent *alert.Alert
	sending := v.r.PostFormValue("action") == "send"
	understood := !v.posted() || v.submit(f, func() (err error) {
		if sending {
			sent, err = c.send(ctx, v, f.key())
		}
		return err
	})
	if sent != nil && sent.State == alert.AwaitingApproval {
		return v.done(alertsPath+"/"+sent.ID, "Saved. It goes out once somebody else approves it.")
	} else if sent != nil {
		return v.done(alertsPath+"/"+sent.ID, "Sent.")
	}
	if err := p.preview(ctx, v, c, understood); err != nil {
		return err
	}
	p.status = f.status
	return v.showPreviewed(ctx, "composer", p)
}

// startComposition returns what the form starts with: a template, or an earlier alert.
func (v *visit) startComposition(ctx context.Context, p *composerPage) (*composition, error) {
	query := v.r.URL.Query()
	if id := cmp.Or(query.Get("update"), query.Get("like")); id != "" {
		a, err := v.service.Alert(ctx, v.Token, id)
		if err != nil {
			return nil, err
		}
		c := compositionOf(a)
		if query.Has("update") {
			p.Title, c.Updates = "Update an alert", a
		}
		return c, nil
	}
	chosen := alertTemplates[0]
	for _, t := range alertTemplates {
		if t.id == query.Get("template") {
			chosen = t
		}
	}
	for _, t := range alertTemplates {
		p.Templates = append(p.Templates, filter{t.name, href("/new/alert", "template", t.id), t.id == chosen.id})
	}
	return chosen.composition(), nil
}

func (p *composerPage) preview(ctx context.Context, v *visit, c *composition, understood bool) error {
	pins, err := v.service.Pins(ctx, v.Token, "")
	if err != nil {
		return err
	}
	spots, rings := spotsOf(pins), outlines(c.Shapes.circles, c.Shapes.polygons)
	view, chosen := parseViewport(v.param("view"))
	if !chosen {
		view = fit(rings, spots)
	}
	for _, corner := range slices.Concat(c.Shapes.polygons...) {
		spots = append(spots, spot{corner, "corner"})
	}
	p.Map = v.drawMap("The alert’s area, and where people are", view, rings, spots)
	if !understood {
		p.Problems = p.Form.faults()
		return nil
	}
	sub, err := c.submission()
	var previewed service.AlertPreview
	if err == nil {
		previewed, err = v.service.PreviewAlert(ctx, v.Token, sub)
	}
	if err == nil {
		p.Forecast = viewForecast(previewed)
	} else if fault.KindOf(err) != 0 {
		p.Problems, err = each(strings.Split(err.Error(), "\n"), func(line string) string { return sentence(strings.TrimSpace(line)) }), nil
	}
	return err
}

// composition is an alert as the composer's form has it.
type composition struct {
	Status capalert.Status
	Scope  capalert.Scope
	// Info has what the languages share, and the first language's words.
	capalert.Info
	Category capalert.Category
	// Second has only the words of a translation.
	Second             capalert.Info
	Place              string
	Shapes             shapes
	Geocodes           []string
	Addresses          []string
	Lasts, Acknowledge string
	// Updates is the alert that it is to replace, if any.
	Updates *alert.Alert
}

// compositionOf takes an alert's gravest block, its first translation, and all its shapes.
func compositionOf(a *alert.Alert) *composition {
	lead := a.Lead()
	c := &composition{Status: a.CAP.Status, Scope: a.CAP.Scope, Addresses: alert.Addresses(a.CAP.Addresses), Lasts: "1h", Acknowledge: lead.Parameters.Get("acknowledge")}
	c.Info = capalert.Info{
		Language: lead.Language, Event: lead.Event, Urgency: lead.Urgency, Severity: lead.Severity, Certainty: lead.Certainty,
		EventCodes: lead.EventCodes, Headline: lead.Headline, Description: lead.Description, Instruction: lead.Instruction,
	}
	// The texts for cell broadcast are left behind, since they would not follow an edit.
	c.Parameters = slices.DeleteFunc(slices.Clone(lead.Parameters), func(p capalert.Pair) bool { return p.Name != capalert.Handling && p.Name != "BLOCKCHANNEL" })
	c.Category = append(slices.Clip(lead.Categories), "Other")[0]
	if i := slices.IndexFunc(a.CAP.Infos, func(in capalert.Info) bool { return in.PrimaryLanguage() != lead.PrimaryLanguage() }); i >= 0 {
		c.Second = a.CAP.Infos[i]
	}
	c.Shapes.circles, c.Shapes.polygons = shapesOf(a.CAP.Infos)
	for _, area := range lead.AllAreas() {
		c.Place = cmp.Or(c.Place, area.Description)
		for _, code := range area.Geocodes {
			c.Geocodes = append(c.Geocodes, code.Name+"="+code.Value)
		}
	}
	return c
}

func optionsOf[T ~string](values []T) []option {
	return each(values, func(value T) option { return option{Value: string(value), Label: string(value)} })
}

func (c *composition) fields(v *visit) []*field {
	urgencies, severities, certainties, categories := capalert.Choices()
	scopes := []option{
		{string(capalert.Restricted), "Our people", "Those in the area, and those named"}, {string(capalert.Private), "Only those named", "Wherever they are"},
		{string(capalert.Public), "The public too", "Also on the public channels"},
	}
	prose := func(name, label string, to *string) *field { return text(name, label, to).as("textarea") }
	return []*field{
		choice("status", "This is", &c.Status, options("Actual", "Real", "Exercise", "An exercise", "Test", "A test")).as("radios").required(),
		text("headline", "Headline", &c.Headline), prose("instruction", "What to do", &c.Instruction), prose("description", "What is happening", &c.Description),
		choice("scope", "For", &c.Scope, scopes).as("radios").required().group("Whom it reaches"),
		text("place", "The area, in words", &c.Place).example("Elm Street and the school"),
		bind("shapes", "Its shapes", &c.Shapes, c.Shapes.String(), parseShapes).as("textarea").
			hint("Draw on the map, or type one to a line: a circle like 38.88,-77.17 500m, or a polygon’s corners."),
		checks("addresses", "Named", &c.Addresses, v.addresses()),
		duration("lasts", "Lasts", &c.Lasts).required(),
		choice("acknowledge", "Acknowledgement", &c.Acknowledge, options("", "As the policy decides", "yes", "Needed", "no", "Not needed")).half(),
		text("event", "Event", &c.Event).example("Gas Leak").half().group("Its kind"), choice("category", "Category", &c.Category, optionsOf(categories)).half(),
		choice("severity", "Severity", &c.Severity, optionsOf(severities)).half(), choice("urgency", "Urgency", &c.Urgency, optionsOf(urgencies)).half(),
		choice("certainty", "Certainty", &c.Certainty, optionsOf(certainties)).half(), text("language", "Language", &c.Language).example("en-US").complete("off").half(),
		rows("geocodes", "Geocodes", &c.Geocodes).example("SAME=051059").complete("off"),
		text("second-language", "Language of the translation", &c.Second.Language).example("es-US").complete("off").half().group("A translation").
			hint("Keep it in step with the words above. Without a headline it is left out."),
		text("second-headline", "Translated headline", &c.Second.Headline), prose("second-instruction", "What to do, translated", &c.Second.Instruction),
		prose("second-description", "What is happening, translated", &c.Second.Description),
	}
}

func (c *composition) send(ctx context.Context, v *visit, key string) (*alert.Alert, error) {
	switch drawn := len(c.Shapes.circles)+len(c.Shapes.polygons)+len(c.Geocodes) > 0; {
	case c.Headline == "":
		return nil, fault.Field("headline", "say in a few words what is happening")
	case !drawn && len(c.Addresses) == 0 && c.Updates == nil:
		return nil, fault.Field("shapes", "draw an area, or name whom it is for")
	}
	sub, err := c.submission()
	if err != nil {
		return nil, err
	}
	a, _, err := v.service.SendAlert(ctx, v.Token, key, sub)
	return a, err
}

// submission is the same whenever the form is, so one that is sent twice makes one alert.
func (c *composition) submission() (sub service.Submission, err error) {
	if sub.Lasts, err = parseLifetime(c.Lasts); err != nil {
		return sub, err
	}
	m := capalert.Alert{Status: c.Status, MsgType: capalert.MsgAlert, Scope: c.Scope, Addresses: strings.Join(c.Addresses, " ")}
	switch old := c.Updates; {
	case c.Scope == capalert.Private && len(c.Addresses) == 0:
		return sub, fault.Field("addresses", "name whom it is for")
	case old == nil:
	case old.Drill() == (c.Status == capalert.Actual):
		return sub, fault.Field("status", "a drill and a real alert cannot replace each other; write a new alert")
	default:
		m.MsgType, m.References = capalert.MsgUpdate, []capalert.Reference{old.Reference()}
	}
	in := c.Info
	in.Event, in.Categories = cmp.Or(in.Event, in.Headline, "Alert"), []capalert.Category{c.Category}
	if c.Acknowledge != "" {
		in.Parameters = append(slices.Clip(in.Parameters), capalert.Pair{Name: "acknowledge", Value: c.Acknowledge})
	}
	if in.Areas, err = c.areas(); err != nil {
		return sub, err
	}
	if m.Infos = []capalert.Info{in}; c.Second.Headline != "" {
		if c.Second.Language == "" {
			return sub, fault.Field("second-language", "say which language the translation is in, like es-US")
		}
		in.Language, in.Headline, in.Instruction, in.Description = c.Second.Language, c.Second.Headline, c.Second.Instruction, c.Second.Description
		m.Infos = append(m.Infos, in)
	}
	sub.Content, err = json.Marshal(m)
	return sub, err
}

func (c *composition) areas() ([]capalert.Area, error) {
	area := capalert.Area{Description: cmp.Or(c.Place, c.Shapes.whereabouts()), Circles: c.Shapes.circles}
	for _, g := range c.Shapes.polygons {
		if g[0] != g[len(g)-1] {
			g = append(slices.Clip(g), g[0])
		}
		if err := g.Check(); err != nil {
			return nil, fault.Field("shapes", "the polygon %v", err)
		}
		area.Polygons = append(area.Polygons, g)
	}
	for _, code := range c.Geocodes {
		name, value, named := strings.Cut(code, "=")
		if !named {
			name, value = "SAME", code
		}
		area.Geocodes = append(area.Geocodes, capalert.Pair{Name: strings.TrimSpace(name), Value: strings.TrimSpace(value)})
	}
	if c.Place == "" && len(area.Circles)+len(area.Polygons)+len(area.Geocodes) == 0 {
		return nil, nil
	}
	return []capalert.Area{area}, nil
}

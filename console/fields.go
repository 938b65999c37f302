package console

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/importer"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/orgfile"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
)

// bind returns a text field that shows a value, and sets to what parse makes of it. An empty field is the zero value.
func bind[T any](name, label string, to *T, shown string, parse func(string) (T, error)) *field {
	f := &field{Name: name, Label: label, Control: "text"}
	f.read([]string{shown})
	f.set = func(values []string) (err error) {
		if *to = *new(T); len(values) > 0 {
			*to, err = parse(values[0])
		}
		return err
	}
	return f
}

func text[T ~string](name, label string, to *T) *field {
	return bind(name, label, to, string(*to), func(s string) (T, error) { return T(s), nil })
}

func password(name, label, purpose string, to *string) *field {
	return text(name, label, to).as("password").complete(purpose).required()
}

// choice keeps a stored value that is not among the options on offer.
func choice[T ~string](name, label string, to *T, all []option) *field {
	f := text(name, label, to).as("select")
	if f.Options = all; *to != "" && f.Custom() {
		f.Options = append(slices.Clip(all), option{Value: string(*to), Label: string(*to)})
	}
	return f
}

func check(name, label string, to *bool) *field {
	return bind(name, label, to, map[bool]string{true: "yes"}[*to], func(string) (bool, error) { return true, nil }).as("checkbox")
}

func whole(name, label string, to *int) *field {
	return bind(name, label, to, strings.TrimPrefix(strconv.Itoa(*to), "0"), parseWhole).half()
}

func parseWhole(s string) (int, error) {
	n, err := strconv.Atoi(s)
	if err != nil {
		return 0, fmt.Errorf("%q is not a whole number", s)
	}
	return n, nil
}

func hours(name, label string, to *float64) *field { return quantity(name, label, to, "hours", 24) }

func speed(to *float64) *field {
	return quantity("speed_mps", "Speed, in metres a second", to, "metres a second", 400).example("10")
}

func quantity(name, label string, to *float64, unit string, most float64) *field {
	shown := ""
	if *to != 0 {
		shown = strconv.FormatFloat(*to, 'f', -1, 64)
	}
	return bind(name, label, to, shown, func(s string) (float64, error) {
		n, err := strconv.ParseFloat(strings.Replace(s, ",", ".", 1), 64)
		if err != nil || !(n > 0 && n <= most) {
			return 0, fmt.Errorf("give a number of %s, up to %v", unit, most)
		}
		return n, nil
	}).half()
}

// duration lets people write "1h 30m" or "10 min".
func duration(name, label string, to *string) *field {
	units := strings.NewReplacer(" ", "", "seconds", "s", "second", "s", "sec", "s", "minutes", "m", "minute", "m", "min", "m", "hours", "h", "hour", "h")
	return bind(name, label, to, *to, func(s string) (string, error) { return units.Replace(strings.ToLower(s)), nil }).half()
}

// moment shows a time of the organisation file on a zone's clock.
func moment(name, label string, to *string, zone *time.Location) *field {
	f := text(name, label+" ("+zone.String()+")", to).as("datetime-local").half()
	if t, ok := org.ParseTime(*to, zone); ok {
		f.Values = []string{t.Format(localLayout)}
	}
	return f
}

func point(label string, to **geo.Point) *field {
	shown := ""
	if p := *to; p != nil {
		shown = fmt.Sprintf("%v, %v", p.Lat, p.Lon)
	}
	return bind("location", label, to, shown, func(s string) (*geo.Point, error) {
		p, ok := geo.ParsePoint(s)
		if !ok {
			return nil, errors.New("give the latitude and the longitude in degrees, like 38.88, -77.17")
		}
		return &p, nil
	}).example("38.88, -77.17").half()
}

// list returns a field with a row for each value. parse, if there is one, returns what is stored for a row.
func list(name, label string, to *[]string, shown []string, parse func(string) (string, error)) *field {
	f := &field{Name: name, Label: label, Control: "rows"}
	f.read(shown)
	f.set = func(values []string) error {
		*to = slices.Clone(values)
		for i := range values {
			var err error
			if parse == nil {
				break
			}
			if (*to)[i], err = parse(values[i]); err != nil {
				f.mark(i, err.Error())
			}
		}
		return nil
	}
	return f
}

func rows(name, label string, to *[]string) *field { return list(name, label, to, *to, nil) }

func checks(name, label string, to *[]string, all []option) *field {
	f := rows(name, label, to).as("checks")
	for _, value := range *to { // or saving would drop it unseen
		if !slices.ContainsFunc(all, func(o option) bool { return o.Value == value }) {
			all = append(slices.Clip(all), option{Value: value, Label: value})
		}
	}
	f.Options = all
	// A browser sends them in the order of the options.
	position := func(value string) int { return slices.IndexFunc(all, func(o option) bool { return o.Value == value }) }
	slices.SortStableFunc(f.Values, func(a, b string) int { return position(a) - position(b) })
	return f
}

// contacts takes a phone number as people write it for a tel: contact.
func (v *visit) contacts(to *[]string) *field {
	f := list("contacts", "Contacts, in the order they are tried", to, *to, func(s string) (string, error) {
		if contact, ok := importer.PhoneContact(s, v.names.PhoneRegion()); ok {
			return contact, nil
		}
		return s, nil
	})
	f.hint("Such as sip:amara@pbx.example.org, the https:// address of a webhook, or a phone number.")
	if !v.service.Reaches("tel:") {
		f.Hint += " This server cannot ring a plain number, which is only for calling by hand."
	}
	return f.complete("off")
}

func (v *visit) capabilities(to *[]string) *field {
	f := rows("capabilities", "Capabilities", to).hint("Tasks are offered by these.")
	if known := v.names.Capabilities(); len(known) > 0 {
		f.Hint += " Those in use are " + some(known, 20) + "."
	}
	return f
}

// pairs has a row like "name = value" for each entry of a map.
func pairs[V any](name, label string, to *map[string]V, show func(V) string, parse func(string) V) *field {
	var shown []string
	for _, key := range slices.Sorted(maps.Keys(*to)) {
		shown = append(shown, key+" = "+show((*to)[key]))
	}
	f := rows(name, label, &shown).example("name = value")
	f.set = func(values []string) error {
		*to = nil
		if len(values) > 0 {
			*to = map[string]V{}
		}
		for i, value := range values {
			key, rest, ok := strings.Cut(value, "=")
			if _, twice := (*to)[strings.TrimSpace(key)]; !ok || twice || strings.TrimSpace(key) == "" {
				f.mark(i, fmt.Sprintf("%q is not like name = value, with a name of its own", value))
			}
			(*to)[strings.TrimSpace(key)] = parse(strings.TrimSpace(rest))
		}
		return nil
	}
	return f
}

// entries has a row for each entry of a list within a thing, written as in the organisation file.
func entries[T any](things, name, label string, to *[]T) *field {
	f := rows(name, label, new(each(*to, orgfile.Row[T]))).complete("off")
	f.set = func(values []string) error {
		*to = make([]T, len(values))
		for i, value := range values {
			var err error
			if (*to)[i], err = orgfile.ParseRow[T](things, name, value); err != nil {
				f.mark(i, err.Error())
			}
		}
		return nil
	}
	return f
}

// unshown is for a secret, which the service never gives back. It is no password field, since a refused form would then lose it unnoticed.
func unshown(name, label, what string, to *string) *field {
	return text(name, label, to).complete("off").hint(what + " Once saved it is never shown. Leave this empty to keep it, or type none to remove it.")
}

// named returns the roles or the departments as options, after one for none unless its label is empty.
func (v *visit) named(kind org.Kind, none string) (all []option) {
	if none != "" {
		all = options("", none)
	}
	for _, n := range v.names.All(kind) {
		all = append(all, option{Value: n.ID, Label: n.Name})
	}
	return all
}

// permitted is [visit.named] for only those in which the visitor may take an action.
func (v *visit) permitted(ctx context.Context, kind org.Kind, action policy.Action) ([]option, error) {
	permitted, err := v.service.Permitted(ctx, v.Token, v.names, kind, action)
	return append(options("", "Choose…"), each(permitted, func(n service.Named) option { return option{Value: n.ID, Label: n.Name} })...), err
}

var commonZones = []string{
	"UTC", "America/Anchorage", "America/Chicago", "America/Denver", "America/Halifax", "America/Los_Angeles", "America/Mexico_City",
	"America/New_York", "America/Phoenix", "America/Sao_Paulo", "America/Toronto", "Africa/Johannesburg", "Africa/Lagos", "Africa/Nairobi",
	"Asia/Dubai", "Asia/Kolkata", "Asia/Shanghai", "Asia/Singapore", "Asia/Tokyo", "Australia/Perth", "Australia/Sydney", "Europe/Athens",
	"Europe/Berlin", "Europe/Dublin", "Europe/London", "Europe/Madrid", "Europe/Paris", "Pacific/Auckland", "Pacific/Honolulu",
}

func zone(to *string, unset string) *field {
	f := bind("timezone", "Time zone", to, *to, func(name string) (string, error) {
		if i := slices.IndexFunc(commonZones, func(z string) bool { return strings.EqualFold(z, strings.ReplaceAll(name, " ", "_")) }); i >= 0 {
			return commonZones[i], nil
		}
		if !strings.Contains(name, "/") { // EST is a zone, but one without daylight saving
			return "", fmt.Errorf("%q is not a time zone of a place, like America/New_York", name)
		}
		return name, nil
	}).example(unset).half()
	f.Options = each(commonZones, func(name string) option { return option{Value: name} })
	return f
}

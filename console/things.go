package console

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/importer"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
)

// Between them, the editors have a field for everything that the organisation file can say.

var settingsEditor = editor[org.Settings]{
	kind: org.KindSettings, section: "/settings",
	title: func(*visit, org.Settings) string { return "Settings" },
	fields: func(v *visit, s *org.Settings) []*field {
		return []*field{
			zone(&s.Timezone, "UTC").hint("Shifts are written, and times are shown, on this clock."),
			bind("phone_region", "Country of phone numbers", &s.PhoneRegion, s.PhoneRegion, parseRegion).example("US").hint("Two letters. For numbers without a country code.").half(),
			choice("fallback_role", "Fallback role", &s.FallbackRole, v.named(org.KindRole, "None")).
				hint("Rung when Tocsin itself needs a person: nobody accepted, a shift is uncovered, or a policy is broken."),
		}
	},
}

func parseRegion(typed string) (string, error) {
	if code := strings.ToUpper(typed); importer.KnownRegion(code) {
		return code, nil
	}
	return "", fmt.Errorf("%q is not a country's code, such as US, GB or DE", typed)
}

var departmentEditor = editor[org.Department]{
	kind: org.KindDepartment, section: "/departments",
	id:    func(d *org.Department) *string { return &d.ID },
	title: func(_ *visit, d org.Department) string { return cmp.Or(d.Name, d.ID) },
	fields: func(v *visit, d *org.Department) []*field {
		return []*field{
			name(&d.Name, d.ID), v.person("chair", "Chair", &d.Chair).hint("Rung when nobody on a ladder accepts."),
			v.person("deputy", "Deputy", &d.Deputy).hint("Rung after the chair."),
		}
	},
}

// name is needed of a new thing, whose id is made from it.
func name(to *string, id string) *field {
	f := text("name", "Name", to)
	f.Required = id == ""
	return f
}

var (
	leaderships = options("employee", "", "department chair", "", "deputy", "", "vice president", "", "president", "")
	weekdays    = options("monday", "Mon", "tuesday", "Tue", "wednesday", "Wed", "thursday", "Thu", "friday", "Fri", "saturday", "Sat", "sunday", "Sun")
)

var personEditor = editor[org.Person]{
	kind: org.KindPerson, section: "/people",
	id:    func(p *org.Person) *string { return &p.ID },
	title: func(_ *visit, p org.Person) string { return cmp.Or(p.Name, p.ID) },
	fields: func(v *visit, p *org.Person) []*field {
		leadership := text("leadership", "Leadership", &p.Leadership).example(org.Employee).half()
		leadership.Options = leaderships
		return []*field{
			name(&p.Name, p.ID).half(), choice("department", "Department", &p.Department, v.named(org.KindDepartment, "None")).half(),
			v.contacts(&p.Contacts), leadership,
			defaulted("clearance", "Clearance", &p.Clearance, sensitivities),
			unshown("pin", "PIN", "4 to 12 digits, keyed in to hear what is not public.", &p.PIN), v.capabilities(&p.Capabilities),
			hours("limits/max_hours", "Most hours in any 24", &p.Limits.MaxHours).group("Limits on standing in"),
			duration("limits/min_rest", "Least rest between shifts", &p.Limits.MinRest).example("11h"),
			checks("limits/days_off", "Days off", &p.Limits.DaysOff, weekdays), check("limits/no_nights", "No nights", &p.Limits.NoNights),
			point("Usual position", &p.Location).group("For tasks, alerts and policies"), speed(&p.Speed),
			text("language", "Language", &p.Language).example("es").complete("off").half(),
			rows("groups", "Groups", &p.Groups).complete("off").hint("Names that an alert can be addressed to, such as fire-wardens."),
			rows("geocodes", "Geocodes", &p.Geocodes).complete("off").hint("Their county or zone, such as 051059 or VAZ053, for alerts that draw no area."),
			pairs("attributes", "Attributes", &p.Attributes, showAttribute, parseAttribute).hint("Numbers, true, false and JSON are read as such."),
		}
	},
	beside: func(_ context.Context, _ *visit, p org.Person, page *editorPage) error {
		page.Contacts = policy.Redacted(p.Contacts)
		if page.Remove = ""; !page.ReadOnly {
			page.Links = []menuLink{
				{Name: "Invite to the phone app", Path: href("/new/account", "person", p.ID)}, {Name: "Deactivate…", Path: "/people/" + p.ID + "/deactivate"},
			}
		}
		return nil
	},
}

// defaulted is a choice whose first option is what holds when none is stored.
func defaulted(name, label string, to *string, all []option) *field {
	f := choice(name, label, to, all).half()
	f.Values = []string{cmp.Or(*to, all[0].Value)}
	return f
}

// showAttribute leaves the quotes off a string, unless it would then be read as something else.
func showAttribute(value json.RawMessage) string {
	var s string
	if json.Unmarshal(value, &s) == nil && s != "" && !json.Valid([]byte(s)) && s == strings.Join(strings.Fields(s), " ") {
		return s
	}
	return string(value)
}

func parseAttribute(typed string) json.RawMessage {
	if json.Valid([]byte(typed)) {
		return json.RawMessage(typed)
	}
	quoted, _ := json.Marshal(typed) //nolint:errchkjson // a string always encodes
	return quoted
}

var roleEditor = editor[org.Role]{
	kind: org.KindRole, section: "/roles",
	id:    func(r *org.Role) *string { return &r.ID },
	title: func(_ *visit, r org.Role) string { return r.Title() },
	fields: func(v *visit, r *org.Role) []*field {
		backups := ""
		if r.Backups != nil {
			backups = strconv.Itoa(*r.Backups)
		}
		complaint := v.contacts(&r.Complaint).hint("Rung when none of its contacts accepts.")
		complaint.Name, complaint.Label = "complaint_contacts", "Complaint contacts"
		return []*field{
			name(&r.Name, r.ID).half(), choice("department", "Department", &r.Department, v.named(org.KindDepartment, "None")).half(),
			v.persons("members", "Members", &r.Members).hint("They may be asked to stand in, and are rung in this order when no shift is on."),
			rows("tasks", "Tasks", &r.Tasks).hint("A dispatcher’s words are matched against these."), rows("postal_codes", "Postal codes", &r.PostalCodes),
			duration("ring_time", "Wait for each contact", &r.RingTime).example("20s").group("Calling"), whole("rounds", "Rounds", &r.Rounds).example("3"),
			duration("check_in", "Check in with the holder every", &r.CheckIn).example("Never"),
			text("drill", "Hold a drill", &r.Drill).example("Never").hint("Like mon 10:00, or first wed 14:30."),
			duration("offer_time", "Wait for each stand-in", &r.OfferTime).example("10m"),
			v.contacts(&r.Contacts).hint("The role’s own, such as a desk phone. They ring with the first handler."),
			complaint, defaulted("clearance", "Clearance of whoever answers these contacts", &r.Clearance, sensitivities),
			rows("hours", "Responds only during", &r.Hours).group("In the directory").example("mon-fri 07:00-22:00").hint("Leave it empty for any hour."),
			duration("delay", "Expected delay", &r.Delay).example("10m"), check("outside", "It is an outside organisation", &r.Outside),
			zone(&r.Timezone, v.names.Zone("").String()).group("Roster"), hours("max_hours", "Most hours in any 24", &r.MaxHours).example("12"),
			bind("backups", "Backups wanted", &r.Backups, backups, func(s string) (*int, error) {
				n, err := parseWhole(s)
				return &n, err
			}).example("3").half(),
			text("calendar", "Calendar to take the shifts from", &r.Calendar).complete("off").example("https://"),
			check("allow_gaps", "The role need not be scheduled at all times", &r.AllowGaps),
		}
	},
	beside: func(_ context.Context, _ *visit, r org.Role, page *editorPage) error {
		page.Contacts, page.Links = policy.Redacted(r.Contacts), []menuLink{{Name: "Open its roster", Path: rosterPath(r.ID)}}
		return nil
	},
}

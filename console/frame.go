package console

import (
	"cmp"
	"context"
	"html/template"
	"slices"
	"sync"
	"time"

	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
)

// frame is what surrounds every page. A handler sets the first fields, and [visit.dress] the rest.
type frame struct {
	Title string
	// Section is the path of the menu entry that the page is under.
	Section string
	// App gives the page the phone app's frame.
	App bool
	// Live is the address of the page's stream of updates, if it has one.
	Live   string
	status int

	Names          service.Names
	User           string // empty for somebody who is not signed in
	CSRF           string
	Theme, Edition string
	Zone           string
	Now            time.Time
	Menu, Tabs     []menuLink
	Notice         notice
	// Summons is what is being asked of the visitor, on any of the app's pages.
	Summons summons
	// People is the list that fields which name a person suggest from, if the page has any.
	People template.HTML
}

func (f *frame) surround() *frame { return f }

// Summoned reports whether the page is one of the phone app's that must show a question although it is about something else.
func (f *frame) Summoned() bool { return f.App && f.Section != appPath }

// At returns a time on the organisation's clock.
func (f *frame) At(t time.Time) string { return stamp(t.In(f.Names.Zone(""))) }

// During returns a period on a role's clock.
func (f *frame) During(p org.Period, role string) string { return period(p.In(f.Names.Zone(role))) }

// menuLink is a link of a menu.
type menuLink struct {
	Name, Path string
	Icon       string
	Current    bool
	// right is what the visitor must have to be offered it, if anything.
	right policy.Action
}

// sections holds the console's menu: each a name and its tabs.
var sections = []struct {
	name string
	tabs []menuLink
}{
	{"Board", []menuLink{{Path: "/"}}},
	{"Escalations", []menuLink{{Path: "/escalations", right: policy.ReadEscalation}}},
	{"Directory", []menuLink{{Path: directoryPath, right: policy.PreviewEscalation}}},
	{"Alerts", []menuLink{
		{Name: "Alerts", Path: alertsPath, right: policy.ListAlerts},
		{Name: "Feeds", Path: feedsPath, right: policy.ListAlerts},
	}},
	{"Hazards", []menuLink{
		{Name: "Hazards", Path: hazardsPath, right: policy.ReadHazard},
		{Name: "Route", Path: routePath, right: policy.AskAdvice},
	}},
	{"Command", []menuLink{
		{Name: "Incident command", Path: commandPath, right: policy.ReadEntry},
		{Name: "Entries", Path: entriesPath, right: policy.ReadEntry},
		{Name: "Floor plans", Path: floorPlansPath, right: policy.ReadEntry},
	}},
	{"Tasks", []menuLink{
		{Name: "Tasks", Path: tasksPath, right: policy.ReadTask},
		{Name: "Plan", Path: planPath, right: policy.ReadTask},
		{Name: "Capabilities", Path: capabilitiesPath, right: policy.ListCapabilities},
	}},
	{"Connections", []menuLink{
		{Name: "Channels", Path: connectionsPath, right: policy.ReadHealth},
		{Name: "Subscribers", Path: subscribersPath, right: policy.ReadHealth},
		{Name: "Devices", Path: devicesPath, right: policy.ListDevices},
		{Name: "Mesh", Path: meshPath, right: policy.ReadMesh},
		{Name: "Mesh nodes", Path: nodesPath, right: policy.ReadMesh},
	}},
	{"Rosters", []menuLink{
		{Name: "Calendars", Path: "/rosters", right: policy.ReadRoster},
		{Name: "Coverage", Path: "/coverage", right: policy.ReadRoster},
		{Name: "Import", Path: "/import", right: policy.ApplyOrganisation},
		{Name: "On-call sheet", Path: "/call-sheet", right: policy.ReadContacts},
		{Name: "Drills", Path: drillsPath, right: policy.ReadDrills},
		{Name: "Overtime", Path: overtimePath, right: policy.ReadOvertime},
		{Name: "Delegations", Path: "/delegations", right: policy.ReadRoster},
		{Name: "Storm periods", Path: "/storms", right: policy.ReadRoster},
	}},
	{"Timeouts", []menuLink{{Path: "/timeouts", right: policy.ListTimeouts}}},
	{"Organisation", []menuLink{
		{Name: "People", Path: "/people", right: policy.ReadOrganisation},
		{Name: "Roles", Path: "/roles", right: policy.ReadOrganisation},
		{Name: "Departments", Path: "/departments", right: policy.ReadOrganisation},
		{Name: "Teams", Path: "/organisation/teams", right: policy.ReadOrganisation},
		{Name: "Numbers", Path: "/organisation/numbers", right: policy.ReadOrganisation},
		{Name: "Sources", Path: "/organisation/sources", right: policy.ReadOrganisation},
		{Name: "Subscribers", Path: "/organisation/subscribers", right: policy.ReadOrganisation},
		{Name: "Settings", Path: "/settings", right: policy.ManageAccounts},
		{Name: "Set-up", Path: "/set-up", right: policy.ManageAccounts},
	}},
	{"Access", []menuLink{
		{Name: "Accounts", Path: "/accounts", right: policy.ListAccounts},
		{Name: "API tokens", Path: "/tokens", right: policy.ListTokens},
	}},
	{"Policies", []menuLink{
		{Name: "Rules", Path: policiesPath, right: policy.ReadPolicy},
		{Name: "Waits and limits", Path: policySettingsPath, right: policy.ChangeSettings},
	}},
	{"Reports", []menuLink{{Path: "/reports", right: policy.ReadReports}}},
	{"Audit", []menuLink{
		{Name: "Search", Path: auditPath, right: policy.ReadAudit},
		{Name: "Who was on call", Path: "/audit/on-call", right: policy.ReadAudit},
		{Name: "Keeping the log", Path: custodyPath, right: policy.ReadAudit},
	}},
}

var appMenu = []menuLink{
	{Name: "Now", Path: appPath, Icon: "bell"},
	{Name: "Map", Path: appMapPath, Icon: "map"},
	{Name: "Shifts", Path: "/app/shifts", Icon: "calendar"},
	{Name: "Can’t make it", Path: "/app/timeout", Icon: "off"},
	{Name: "Me", Path: "/app/me", Icon: "person"},
}

var menuRights = sync.OnceValue(func() (rights []policy.Action) {
	for _, s := range sections {
		for _, tab := range s.tabs {
			if tab.right != "" && !slices.Contains(rights, tab.right) {
				rights = append(rights, tab.right)
			}
		}
	}
	return rights
})

func (v *visit) dress(ctx context.Context, f *frame) error {
	f.Names, f.Edition = v.names, v.version()
	if left := v.takeNotice(); left.Text != "" {
		f.Notice = left
	}
	if theme := v.cookie(themeCookie); theme == "light" || theme == "dark" {
		f.Theme = theme
	}
	if v.Account == "" {
		f.App = false
		return nil
	}
	f.User, f.CSRF = v.names.Actor(v.Actor()), v.csrf()
	f.Zone, f.Now = v.names.Zone("").String(), time.Now().In(v.names.Zone(""))
	if f.App = f.App && v.Person != ""; f.App {
		for _, e := range appMenu {
			e.Current = e.Path == f.Section
			f.Menu = append(f.Menu, e)
		}
		f.Live = cmp.Or(f.Live, summonsPath)
		var err error
		f.Summons, err = v.summons(ctx)
		return err
	}
	may, err := v.service.Rights(ctx, v.Token, v.names, menuRights()...)
	for _, s := range sections {
		tabs := slices.DeleteFunc(slices.Clone(s.tabs), func(e menuLink) bool { return e.right != "" && !may[e.right] })
		if len(tabs) == 0 {
			continue
		}
		current := slices.IndexFunc(tabs, func(e menuLink) bool { return e.Path == f.Section })
		f.Menu = append(f.Menu, menuLink{Name: s.name, Path: tabs[0].Path, Current: current >= 0})
		if current >= 0 && len(tabs) > 1 {
			tabs[current].Current, f.Tabs = true, tabs
		}
	}
	if v.Person != "" {
		f.Menu = append(f.Menu, menuLink{Name: "My app", Path: appPath})
	}
	return err
}

// version changes when an open page must be loaded again: with the scripts, or with who is signed in.
func (v *visit) version() string { return ident.Derive("v", v.assets.version, v.ID) }

// may reports whether the visitor has a right over nothing in particular.
func (v *visit) may(ctx context.Context, action policy.Action) (bool, error) {
	rights, err := v.service.Rights(ctx, v.Token, v.names, action)
	return rights[action], err
}

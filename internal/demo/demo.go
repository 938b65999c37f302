// Package demo sets the stage for tocsin demo: a real server in a temporary
// folder, a sample organisation, and a simulated phone for each of its people.
package demo

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"log/slog"
	"net"
	"os"
	"slices"
	"strings"
	"text/template"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/connectors/intp/simdevice"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/orgfile"
	"github.com/tocsin/tocsin/internal/roads"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/simbreadcrumb"
	"github.com/tocsin/tocsin/internal/simdrive"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/terminal"
	"github.com/tocsin/tocsin/internal/token"
)

//go:embed organisation.yaml.tmpl
var organisation string

// Scene is one story that the demo plays: an escalation, a timeout, an alert, some tasks, a drive, a device's alarm, a call over the mesh or an entry.
type Scene struct {
	Introduction string
	Escalation   *api.Request
	Timeout      *api.TimeoutRequest
	Alert        *Alert
	Tasks        []api.TaskRequest
	Drive        *simdrive.Settings
	Entry        *entry.Request
	// Panic is what is typed at the stage's mesh node.
	Panic string
	// Report is what the stage's device sends.
	Report string
}

// Alert is a public alert, and somebody who comes into its area once the others have it.
type Alert struct {
	capalert.Alert
	Newcomer string
	Arrival  api.Sighting
}

func evacuation(now time.Time) *Alert {
	leak := geo.Point{Lat: 38.8823, Lon: -77.1711}
	english := capalert.Info{
		Categories: []capalert.Category{"Infra"}, Event: "Gas Leak", Urgency: capalert.Immediate, Severity: capalert.Severe, Certainty: capalert.Observed,
		Headline: "Gas leak", Instruction: "Leave the area on foot now.", Expires: now.Add(time.Hour),
		Areas: []capalert.Area{{Description: "Elm Street", Circles: []geo.Circle{{Center: leak, Radius: 400}}}},
	}
	spanish := english
	spanish.Language, spanish.Headline, spanish.Instruction = "es-US", "Fuga de gas", "Salga de la zona a pie ahora."
	return &Alert{
		Alert:    capalert.Alert{Status: capalert.Actual, Scope: capalert.Public, Infos: []capalert.Info{english, spanish}},
		Newcomer: "jon", Arrival: api.Sighting{Location: leak.Toward(200, 3000), Heading: new(20.0), Speed: 12, For: "1h"},
	}
}

// Scenes returns the stories, in the order they are played.
func Scenes(now time.Time) []Scene {
	zone, _ := org.LoadZone("America/New_York") // the sample organisation's, which is built in
	tomorrow := now.In(zone).AddDate(0, 0, 1).Format(time.DateOnly)
	return []Scene{{
		Introduction: "A caller smells gas. The dispatcher asks for a gas technician, not for a name.",
		Escalation:   &api.Request{Role: "gas-technician", Summary: "Gas leak", Place: "12 Elm Street", Priority: 1},
	}, {
		Introduction: "A cardiac nurse falls ill the day before her shift. Tocsin looks for a stand-in.",
		Timeout:      &api.TimeoutRequest{Person: "kim", Span: api.Span{Start: tomorrow + "T07:00", End: tomorrow + "T19:00"}, Reason: "Sick"},
	}, {
		Introduction: "The gas spreads. Everybody within 400 metres must leave, and somebody is driving towards it.",
		Alert:        evacuation(now),
	}, {
		Introduction: "The street must be made safe. Tocsin promises a task only if it can be kept.",
		Tasks:        repairs(now),
	}, {
		Introduction: "A tornado crosses the town. Eight trips are made twice, by a driver who follows Tocsin's advice and by one who has none.",
		Drive:        &simdrive.Settings{Trips: 8, Seed: 1, Speedup: 100},
	}, {
		Introduction: "Somebody presses the button at the fire station. Tocsin rings the brigade and opens the door.",
		Report:       "IN1=ON",
	}, {
		Introduction: "The phones are down in Mill Lane. A call for help hops through a thermostat and a meter, and this is what the caller sees.",
		Panic:        "panic flood Two of us are upstairs",
	}, {
		Introduction: "Otto goes into the Old Mill, dropping radio relays as he climbs. Upstairs he stops moving, and the rescue team is rung.",
		Entry:        &entry.Request{Mote: 1, Person: "otto", Building: building, Rescue: org.Target{Role: "firefighter"}},
	}}
}

// repairs are two tasks that one welder cannot both do, between which the second finds another for the first, and one too many.
func repairs(now time.Time) []api.TaskRequest {
	repair := func(summary, requires string, lat, lon float64) api.TaskRequest {
		window := api.Span{Start: now.Add(20 * time.Minute).Format(time.RFC3339), End: now.Add(90 * time.Minute).Format(time.RFC3339)}
		return api.TaskRequest{Summary: summary, Requires: []string{requires}, Location: &geo.Point{Lat: lat, Lon: lon}, Start: window.Start, End: window.End, Duration: "45m"}
	}
	return []api.TaskRequest{
		repair("Check the meters in Elm Street", "gas", 38.8826, -77.1706), repair("Weld the main", "welding", 38.8823, -77.1711), repair("Weld a valve in Oak Avenue", "welding", 38.8761, -77.1820),
	}
}

// manners are how people treat their phones, by the names that the sample organisation uses.
var manners = map[string]simphone.Manner{
	"busy":      {Refuse: 486},
	"voicemail": {PickUp: true, Ring: 2 * time.Second},
	"accepts":   {PickUp: true, Ring: 1500 * time.Millisecond, Listen: 4 * time.Second, Keys: "1"},
	"declines":  {PickUp: true, Ring: time.Second, Listen: 3 * time.Second, Keys: "2"},
	"away":      {},
}

// Stage is a running demo.
type Stage struct {
	Client client.Client // with an admin's token
	// Colleague has another, to approve with.
	Colleague client.Client
	Data      string
	Warnings  []service.Warning
	// Console and App are links that sign in: as an administrator, and as one of the gas technicians.
	Console, App string
	// Station is the device at the fire station.
	Station simdevice.Crowd
	// Victim is a mesh node three hops from the gateway.
	Victim      *terminal.Terminal
	VictimHears <-chan terminal.News
	// Building has one responder, who walks in when EnterBuilding is called.
	Building      *simbreadcrumb.Simulator
	EnterBuilding func()

	stops []func() error
}

// Start sets the stage. An empty listen means the usual address, or any if that is taken. With no map it generates a town.
func Start(ctx context.Context, listen string, m *roads.Map, log *slog.Logger) (*Stage, error) {
	if m == nil {
		m = roads.Town(geo.Point{Lat: 38.8823, Lon: -77.1711}, 24, 1)
	}
	s := &Stage{}
	if err := s.start(ctx, listen, m, log); err != nil {
		return nil, errors.Join(err, s.Stop())
	}
	return s, nil
}

func (s *Stage) start(ctx context.Context, listen string, m *roads.Map, log *slog.Logger) (err error) {
	if s.Data, err = os.MkdirTemp("", "tocsin-demo-"); err != nil {
		return err
	}
	s.stops = append(s.stops, func() error { return os.RemoveAll(s.Data) })
	s.Station = simdevice.Crowd{Count: 1, Measure: 5 * time.Second, Model: intp.Device{Identity: intp.Identity{ID: "F1AE57_01"}, Key: intp.Key(intp.NewIV())}}
	file, err := s.plugInPhones()
	if err != nil {
		return err
	}
	if s.Client.Token, err = adminToken(ctx, app.Folder(s.Data)); err != nil {
		return err
	}
	if s.Colleague.Token, err = adminToken(ctx, app.Folder(s.Data)); err != nil {
		return err
	}
	links, err := lineOfLinks()
	if err != nil {
		return err
	}
	base, err := s.openBuilding(ctx)
	if err != nil {
		return err
	}
	config := app.Defaults()
	config.Mesh.Links, config.BaseStations = links[:1], []string{base}
	config.Data, config.Devices.IntP, config.Map = s.Data, "127.0.0.1:0", m
	if listen != "" {
		config.Listen = listen
	} else if l, err := net.Listen("tcp", config.Listen); err != nil || l.Close() != nil {
		config.Listen = "127.0.0.1:0"
	}
	server, err := app.Start(ctx, config, log)
	if err != nil {
		return err
	}
	s.stops = append(s.stops, server.Stop)
	s.Client.URL, s.Colleague.URL, s.Warnings = server.URL, server.URL, server.Warnings
	_, err = client.Post[api.Applied](ctx, s.Client, "/organisation/apply", api.Application{Files: []orgfile.File{{Name: "demo.yaml", Content: file}}})
	if err != nil {
		return err
	}
	s.Station.Model.Servers = []string{server.IntP}
	unplug, err := s.Station.Start(ctx)
	if err != nil {
		return err
	}
	s.stops = append(s.stops, func() error { unplug(); return nil })
	if err := cmp.Or(s.switchOnRadios(ctx, links[1:]), s.uploadPlans(ctx)); err != nil {
		return err
	}
	if s.Console, err = server.Service.EntryURL(ctx, "demo", account.Access{Roles: []string{"admin"}}); err != nil {
		return err
	}
	s.App, err = server.Service.EntryURL(ctx, "bo", account.Access{Roles: []string{"responder"}, Person: "bo"})
	return err
}

// plugInPhones starts a phone for each contact in the sample organisation, and returns its file.
func (s *Stage) plugInPhones() (string, error) {
	phone := func(person, manner string) (string, error) {
		p, err := simphone.Start(manners[manner])
		if err != nil {
			return "", err
		}
		s.stops = append(s.stops, p.Close)
		return p.URI(person), nil
	}
	t, err := template.New("organisation").Funcs(template.FuncMap{"phone": phone}).Parse(organisation)
	if err != nil {
		return "", err
	}
	var file strings.Builder
	err = t.Execute(&file, s.Station.Model)
	return file.String(), err
}

func adminToken(ctx context.Context, folder app.Folder) (secret string, err error) {
	db, err := folder.OpenStore(ctx)
	if err != nil {
		return "", err
	}
	err = db.Write(ctx, func(tx *store.Tx) (err error) {
		_, secret, err = tx.IssueToken(ctx, token.Grant{Name: "demo", Roles: []string{"admin"}}, "demo")
		return err
	})
	return secret, errors.Join(err, db.Close())
}

// Stop ends the demo and removes its data.
func (s *Stage) Stop() (err error) {
	for _, stop := range slices.Backward(s.stops) {
		err = errors.Join(err, stop())
	}
	return err
}

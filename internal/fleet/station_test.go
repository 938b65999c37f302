package fleet

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/orgfile"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

const (
	firstKey = "000102030405060708090A0B0C0D0E0F"
	box      = "BOX"
)

// station is a fleet on a real store and port, which the test tends by hand.
type station struct {
	*Fleet
	t *testing.T
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// newStation has the device BOX, with the given keys of YAML, and takes the text of replacement policies.
func newStation(t *testing.T, entry string, policies ...string) station {
	t.Helper()
	t.Parallel()
	folder := t.TempDir()
	for i, text := range policies {
		testrig.Must(t, os.WriteFile(filepath.Join(folder, fmt.Sprint(i, ".rego")), []byte(text), 0o600))
	}
	db, host := sample.Store(t), must(policy.Load(t.Context(), folder))
	alerts := &dissemination.Disseminator{Store: db, Policies: host, Sender: "tocsin@example.org", Log: slog.New(slog.DiscardHandler)}
	s := station{must(New(t.Context(), Settings{IntP: "127.0.0.1:0", Heartbeat: 5 * time.Second}, db, host, alerts)), t}
	s.organise(fmt.Sprintf("{id: BOX, key: %s, location: {lat: %v, lon: %v}, %s}", firstKey, sample.Scene.Lat, sample.Scene.Lon, entry))
	s.run(must(s.Listen(t.Context()))[0])
	return s
}

func (s station) run(work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(s.t.Context())
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	stop = func() { cancel(); running.Wait() }
	s.t.Cleanup(stop)
	return stop
}

func (s station) organise(devices ...string) {
	doc := sample.Organisation()
	doc.Devices = must(orgfile.Parse([]orgfile.File{{Content: "devices: [" + strings.Join(devices, ",") + "]"}})).Document.Devices
	for i, metres := range []float64{300, 100, 900} { // amara, bo and chen
		doc.People[i].Location, doc.People[i].Capabilities = new(sample.Scene.Toward(0, metres)), []string{"First-aid"}
	}
	sample.Apply(s.t, s.store, doc)
}

func (s station) dir() *org.Directory { return must(s.store.Directory(s.t.Context())) }

// says has BOX send new messages.
func (s station) says(texts ...string) {
	s.t.Helper()
	for _, text := range texts {
		testrig.Must(s.t, intpHandler{s.Fleet}.Receive(s.t.Context(), box, text, fmt.Sprint(intp.NewIV())))
	}
}

// plug connects BOX, and returns the commands that it is given. It refuses those for OUT9.
func (s station) plug(key string) (commands chan string, unplug func()) {
	commands = make(chan string, 100)
	stop := s.run(must(intp.NewClient(intp.Device{Identity: intp.Identity{ID: box}, Key: must(intp.ParseKey(key)), Servers: []string{s.IntP}, Obey: func(text string) error {
		if strings.HasPrefix(text, "OUT9") {
			return os.ErrInvalid
		}
		commands <- text
		return nil
	}})).Run)
	testrig.Eventually(s.t, "it is connected", func() bool { return s.Link(box).Connected })
	return commands, func() {
		stop()
		testrig.Eventually(s.t, "it is gone", func() bool { return !s.Link(box).Connected })
	}
}

func (s station) write(change func(*store.Tx) error) {
	s.t.Helper()
	testrig.Must(s.t, s.store.Write(s.t.Context(), change))
}

func (s station) change(change func(*device.State) error) {
	s.write(func(tx *store.Tx) error { return tx.ChangeDevice(s.t.Context(), box, change) })
}

// age makes all that BOX has reported older.
func (s station) age(by time.Duration) {
	s.change(func(state *device.State) error {
		for _, p := range state.Points {
			for _, t := range []*time.Time{&p.Spell.Since, &p.Spell.Due, &p.Incident.Began, &p.Incident.Last, &p.Incident.Noted} {
				if !t.IsZero() {
					*t = t.Add(-by)
				}
			}
		}
		return nil
	})
	testrig.Must(s.t, s.Tend(s.t.Context()))
}

// emergencies returns those that devices have raised, oldest first.
func (s station) emergencies() (all []*escalation.Escalation) {
	for _, id := range slices.Backward(must(s.store.EscalationIDs(s.t.Context(), nil, "", 1000))) {
		if e := must(s.store.Escalation(s.t.Context(), id)); e.Alarm == "" {
			all = append(all, e)
		}
	}
	return all
}

func (s station) expectEmergencies(n int) {
	s.t.Helper()
	testrig.Equal(s.t, "emergencies", len(s.emergencies()), n)
}

func (s station) expectAlarms(summaries ...string) {
	s.t.Helper()
	alarms := must(s.store.Alarms(s.t.Context(), 100))
	testrig.Equal(s.t, fmt.Sprint("how many of ", alarms), len(alarms), len(summaries))
	testrig.Contains(s.t, fmt.Sprint(alarms), summaries...)
}

func (s station) records(kind string) []audit.Record {
	return must(s.store.SearchAudit(s.t.Context(), audit.Filter{Kinds: []string{kind}}, 1000))
}

func (s station) pending() (all []string) {
	for _, c := range must(s.store.PendingCommands(s.t.Context(), box)) {
		all = append(all, c.String())
	}
	return all
}

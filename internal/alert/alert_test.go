package alert_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func usualTerms() alert.Terms {
	return alert.Terms{
		Audience: alert.Audience{InArea: true, Heading: 15 * time.Minute}, Channels: alert.Direct,
		Acknowledge: true, RemindEvery: 5 * time.Minute, ApprovalTime: 5 * time.Minute, Lifetime: 24 * time.Hour,
	}
}

func active(terms alert.Terms, changes ...func(*capalert.Alert)) *alert.Alert {
	m := sample.Alert("leak", changes...)
	a := alert.New(m, alert.Own, alert.Sender{ID: "token:desk"}, m.Sent)
	a.Adopt(terms)
	a.State, a.ReleasedAt, a.Roll.At = alert.Active, m.Sent, m.Sent
	return a
}

func west(metres float64) *geo.Point { return new(sample.Scene.Toward(270, metres)) }

func county(a *capalert.Alert) {
	a.Infos[0].Areas[0].Geocodes = capalert.Pairs{{Name: "UGC", Value: "VAC059 VAC013"}}
}

func undrawn(a *capalert.Alert) { county(a); a.Infos[0].Areas[0].Circles = nil }

func same(code string) func(*capalert.Alert) {
	return func(a *capalert.Alert) { a.Infos[0].Areas[0].Geocodes = capalert.Pairs{{Name: "SAME", Value: code}} }
}

func TestWhoIsInTheArea(t *testing.T) {
	now, dir := time.Now(), sample.Directory(t, sample.Organisation())
	seen := func(metres float64, age time.Duration, course geo.Course) org.Positions {
		return org.Positions{"": {Point: *west(metres), At: now.Add(-age), Course: course}}
	}
	for name, c := range map[string]struct {
		person org.Person
		shared org.Positions
		area   func(*capalert.Alert)
		want   alert.Reason
	}{
		"usually there":                {org.Person{Location: west(990)}, nil, county, alert.Inside},
		"just outside":                 {org.Person{Location: west(1010)}, nil, county, ""},
		"nowhere known":                {org.Person{}, nil, county, ""},
		"has come":                     {org.Person{Location: west(9000)}, seen(0, 0, geo.Course{}), county, alert.Inside},
		"has left":                     {org.Person{Location: west(0)}, seen(9000, 0, geo.Course{}), county, ""},
		"left long ago, by their last": {org.Person{Location: west(0)}, seen(9000, 2*time.Hour, geo.Course{}), county, alert.Inside},
		"driving there":                {org.Person{}, seen(9000, 0, geo.Course{Heading: 90, Speed: 15}), county, alert.Approaching},
		"driving off":                  {org.Person{}, seen(9000, 0, geo.Course{Heading: 270, Speed: 15}), county, ""},
		"known only by county":         {org.Person{Geocodes: []string{"vac013"}}, nil, county, alert.Inside},
		"in the county, not the shape": {org.Person{Location: west(9000), Geocodes: []string{"VAC013"}}, nil, county, ""},
		"in a county with no shape":    {org.Person{Location: west(9000), Geocodes: []string{"VAC013"}}, nil, undrawn, alert.Inside},
		"in a state that is warned":    {org.Person{Geocodes: []string{"051059"}}, nil, same("051000"), alert.Inside},
		"in a county, part warned":     {org.Person{Geocodes: []string{"051059"}}, nil, same("351059"), alert.Inside},
		"in its other part":            {org.Person{Geocodes: []string{"151059"}}, nil, same("351059"), ""},
		"in another county":            {org.Person{Location: west(0), Geocodes: []string{"VAC001"}}, nil, undrawn, ""},
	} {
		m, ok := active(usualTerms(), c.area).Survey(dir, now).Match(c.person, c.shared, now)
		testrig.Equal(t, name, fmt.Sprint(m.Reason, ok), fmt.Sprint(c.want, c.want != ""))
	}
}

func TestWhoIsNamed(t *testing.T) {
	doc := sample.Organisation()
	doc.People[3].Department, doc.People[4].Groups, doc.People[5].Location, doc.People[1].Clearance = "gas", []string{"wardens"}, west(0), "secret"
	doc.Roles[0].Members = nil
	dir, now := sample.Directory(t, doc), time.Now()
	for want, audience := range map[string]alert.Audience{
		"dana":          {Named: dir.Address([]string{"department:gas"}).Named},
		"eli fay":       {Named: dir.Address([]string{"group:wardens"}).Named, InArea: true},
		"amara bo chen": {Named: dir.Address([]string{"role:gas"}).Named},
		"bo eli kim":    {Named: dir.Address([]string{"nurse", "eli"}).Named, Except: []string{"lev"}},
		"bo":            {Named: dir.Address([]string{"Everyone"}).Named, InArea: true, Clearance: "confidential"},
		"":              {},
	} {
		var got []string
		for _, m := range active(alert.Terms{Audience: audience}).Survey(dir, now).All(dir, nil, now) {
			got = append(got, m.Person)
		}
		slices.Sort(got)
		testrig.Equal(t, audience.Words(), strings.Join(got, " "), want)
	}
}

func TestEachIsToldTheGravestThatCoversThemInTheirLanguage(t *testing.T) {
	a := active(usualTerms(), sample.InSpanish, func(a *capalert.Alert) {
		core := a.Infos[0]
		core.Severity, core.Headline, core.Areas = capalert.Extreme, "Run", []capalert.Area{{Circles: []geo.Circle{{Center: sample.Scene, Radius: 100}}}}
		a.Infos = append(a.Infos, core)
	})
	survey := a.Survey(org.Empty(), time.Now())
	told := func(language string, metres float64) alert.Match {
		return survey.Place(org.Person{Language: language, Location: west(metres)}, nil, time.Now())
	}
	for want, m := range map[string]alert.Match{"Gas leak": told("", 500), "Fuga de gas": told("es-MX", 500), "Run": told("es", 50)} {
		testrig.Equal(t, "told", a.Block(m.Block).Headline, want)
	}
	testrig.Equal(t, "without their language", told("vi", 500).Block, 0)
	testrig.Equal(t, "told again going in, and coming out", []bool{a.News(told("es", 50), told("es", 500).Blocks()), a.News(told("en", 500), told("en", 50).Blocks())}, []bool{true, false})
}

func TestEveryBlockThatCoversSomebodyIsToldWhileItLasts(t *testing.T) {
	a := active(usualTerms(), sample.InSpanish, func(a *capalert.Alert) {
		flood := a.Infos[0]
		flood.Severity, flood.Headline, flood.Instruction, flood.Expires = capalert.Extreme, "Flood", "Climb", a.Sent.Add(time.Minute)
		fire := a.Infos[0]
		fire.Headline, fire.Instruction = "Fire", ""
		a.Infos = append(a.Infos, flood, fire, fire)
	})
	r := &alert.Recipient{Match: a.Survey(org.Empty(), a.ReleasedAt).Place(org.Person{Location: west(0)}, nil, a.ReleasedAt)}
	for after, want := range map[time.Duration]string{0: "Flood. Climb. Gas leak. Leave on foot. Fire. Elm Street.", time.Minute: "Gas leak. Leave on foot. Fire. Elm Street."} {
		testrig.Equal(t, "told", a.Message(a.Wording(r, "", a.ReleasedAt.Add(after)), nil).Text, want)
	}
}

func TestADrillIsNeverReal(t *testing.T) {
	terms := usualTerms()
	terms.Channels = []contract.Channel{alert.Webhook, alert.PublicFeed, alert.CellBroadcast}
	testrig.Equal(t, "a real one's channels", active(terms, sample.Public).Terms.Channels, terms.Channels)
	for status, want := range map[capalert.Status]string{
		"Test":     "Esto es una prueba. Recordatorio: Fuga de gas. Salga a pie. Elm Street. Esto es una prueba.",
		"Exercise": "Esto es un simulacro. Recordatorio: Fuga de gas. Salga a pie. Elm Street. Esto es un simulacro.",
	} {
		a := active(terms, sample.Public, sample.InSpanish, func(a *capalert.Alert) { a.Status = status })
		m := a.Message(alert.Wording{Topic: page.Reminder, Block: 1}, nil)
		testrig.Equal(t, "the message", fmt.Sprint(m.Drill, a.Terms.Channels, m.Text), "true [webhook]"+want)
	}
}

// rounds tries amara, who has a phone and a webhook, until nothing more is due or 16 minutes are up.
func rounds(t *testing.T, a *alert.Alert, outcomes map[contract.Channel]page.Outcome) (tries string, r *alert.Recipient) {
	t.Helper()
	dir := sample.Directory(t, sample.Organisation())
	amara, _ := dir.Person("amara")
	r = a.Begin(dir, "test", a.ReleasedAt).Enlist([]alert.Match{{Person: "amara", Reason: alert.Inside}}, nil)[0]
	for !r.Due.IsZero() && r.Due.Sub(a.ReleasedAt) < 16*time.Minute {
		tries += fmt.Sprint(r.Due.Sub(a.ReleasedAt), " ", r.Channel, ", ")
		d := alert.Delivery{Person: "amara", Contact: r.Contact(a.Routes(amara)), Outcome: outcomes[r.Channel], At: r.Due}
		a.Begin(dir, "test", r.Due).Record(r.Channel, []alert.Delivery{d}, map[string]*alert.Recipient{"amara": r})
	}
	return strings.TrimSuffix(tries, ", "), r
}

func TestRounds(t *testing.T) {
	for name, c := range map[string]struct {
		acknowledge   bool
		webhook, call page.Outcome
		tries         string
		tally         alert.Tally
	}{
		"told once":           {false, page.Sent, page.Sent, "0s webhook", alert.Tally{Targeted: 1, Delivered: 1}},
		"reminded every way":  {true, page.Pending, page.NoAnswer, "0s webhook, 5m0s call, 5m0s webhook, 10m0s call, 10m0s webhook, 15m0s call, 15m0s webhook", alert.Tally{Targeted: 1, Delivered: 1}},
		"a key ends it":       {true, page.Pending, page.Accepted, "0s webhook, 5m0s call", alert.Tally{Targeted: 1, Delivered: 1, Acknowledged: 1}},
		"on to the next":      {false, page.Unreachable, page.Sent, "0s webhook, 0s call", alert.Tally{Targeted: 1, Delivered: 1}},
		"voicemail is nobody": {false, page.Unreachable, page.Unconfirmed, "0s webhook, 0s call, 10s webhook, 10s call, 40s webhook, 40s call, 2m10s webhook, 2m10s call, 6m40s webhook, 6m40s call, 11m40s webhook, 11m40s call", alert.Tally{Targeted: 1, Unreached: 1}},
	} {
		terms := usualTerms()
		terms.Acknowledge = c.acknowledge
		a := active(terms)
		tries, r := rounds(t, a, map[contract.Channel]page.Outcome{alert.Webhook: c.webhook, alert.Call: c.call})
		testrig.Equal(t, name, tries, c.tries)
		testrig.Equal(t, name, a.Tally, c.tally)
		testrig.Equal(t, name+": more is due", !r.Due.IsZero(), c.acknowledge && c.tally.Acknowledged == 0)
	}
}

func TestWhatTimeBringsAbout(t *testing.T) {
	dir := sample.Directory(t, sample.Organisation())
	review := func(a *alert.Alert, after time.Duration) string {
		c := a.Begin(dir, "test", a.ReceivedAt.Add(after))
		o, said := c.Review(nil), ""
		for _, raised := range c.Finish().Alarms {
			said += ": " + raised.Summary
		}
		return fmt.Sprint(a.State, " ", o.Wait, " ", o.Over) + said
	}
	waiting := active(usualTerms())
	waiting.State, waiting.ReleasedAt = alert.AwaitingApproval, time.Time{}
	testrig.Equal(t, "at first", review(waiting, 0), "awaiting_approval 5m0s false")
	testrig.Contains(t, review(waiting, 5*time.Minute), "awaiting_approval 55m0s false", "nobody has approved it")
	testrig.Equal(t, "alarmed once", review(waiting, 6*time.Minute), "awaiting_approval 54m0s false")
	_, err := waiting.CheckApprover("token:other", waiting.Expires)
	testrig.Fails(t, err, "expired")
	testrig.Equal(t, "never approved", review(waiting, time.Hour), "expired 0s true")

	unheard := active(usualTerms())
	_, r := rounds(t, unheard, map[contract.Channel]page.Outcome{alert.Webhook: page.Unreachable, alert.Call: page.Busy})
	testrig.Contains(t, review(unheard, 20*time.Minute), "active 40m0s false", "reached none")
	testrig.Equal(t, "in the end", review(unheard, time.Hour), "expired 0s true")
	testrig.Fails(t, unheard.Begin(dir, "test", unheard.Expires).Acknowledge(r, "late"), "has expired")

	endless := active(usualTerms(), func(a *capalert.Alert) { a.Infos[0].Expires = time.Time{} })
	testrig.Equal(t, "without an expiry", review(endless, 0), "active 24h0m0s false")
}

package e2e_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"pgregory.net/rapid"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/e2e/browser"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/cmas"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
	"github.com/tocsin/tocsin/internal/testrig/pushservice"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func TestADispatcherDrawsAnAreaAndWatchesTheAlertArrive(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, org.Document{People: []org.Person{at(sample.Scene, "amara", inbox.URL("amara")), at(farEast, "bo", inbox.URL("bo"))}})
	b := signIn(t, site, browser.Desk, "desk", "--role", "dispatcher")
	b.Open(site.URL + "/new/alert")
	b.Press("Gas leak")
	// click presses the map some pixels from one of the two people.
	click := func(person int, x, y float64) {
		dot := browser.Eval[[]float64](b, fmt.Sprintf(`[...document.querySelectorAll("#map > svg .bystander")].map(e => e.getBoundingClientRect())
			.map(r => [r.x + r.width / 2, r.y + r.height / 2]).sort((p, q) => p[0] - q[0])[%d]`, person))
		b.Do(chromedp.MouseClickXY(dot[0]+x, dot[1]+y))
	}
	click(0, 10, 10)
	click(0, 50, 30)
	b.Expect("#preview", "In the area 1 To be told 1")
	b.Click("#tools button", "Polygon")
	click(1, -40, 30)
	click(1, 0, -50)
	click(1, 40, 30)
	b.Expect("#preview", "In the area 2 To be told 2", "Fuga de gas", "Phone call")
	b.Inspect("alert-drawn")
	b.Click("#tools button", "Undo")
	b.Expect("#preview", "polygon")
	click(1, -60, -50)
	b.Expect("#preview", "In the area 1 To be told 1")
	inbox.ExpectNoMore()

	b.Press("Send")
	hook := inbox.Expect("amara")
	b.Expect("#reach", "Delivered 1 Acknowledged 0")
	rig.Follow(t, hook.AcceptURL, 200)
	b.Expect("#recipient-amara", "Acknowledged")
	site.Move("bo", api.Sighting{Location: sample.Scene})
	b.Expect("#recipient-bo", "Delivered")
}

func place(b *browser.Browser, p geo.Point, c geo.Course) {
	browser.Call(b, emulation.SetGeolocationOverride, emulation.SetGeolocationOverrideParams{Latitude: &p.Lat, Longitude: &p.Lon, Accuracy: new(10.0), Heading: &c.Heading, Speed: &c.Speed})
}

// listener is Amara's phone, with its receiver on. The server does not know where she is.
func listener(t *testing.T, where geo.Point) (*rig.Site, *browser.Browser) {
	t.Helper()
	site := rig.Serve(t, org.Document{People: []org.Person{{ID: "amara", Language: "es"}}}, "--contact-hosts", "127.0.0.1")
	b := signIn(t, site, browser.Phone, "amara", "--role", "responder", "--person", "amara")
	permit(b, "geolocation")
	place(b, where, geo.Course{})
	b.Inject(listen)
	b.Open(site.URL + "/app/me")
	b.Press("Turn it on")
	b.Expect("#receiver", "Turn it off")
	return site, b
}

func TestAPhoneSoundsWhenItHeadsForAnAreaAndTellsNobody(t *testing.T) {
	t.Parallel()
	site, b := listener(t, farEast)
	b.Open(site.URL + "/app/")
	b.Click("h2, b", "Nothing") // a browser makes no sound before it has been touched
	id := site.SendAlert(sample.Alert("leak", sample.InSpanish)).ID
	b.Expect("#received-quietly", "An alert for somewhere else", "Fuga de gas")
	b.Inspect("phone-alert-elsewhere")
	b.Until(`!document.querySelector("[data-sounding]")`)

	b.Tolerate("net::ERR_")
	testrig.Equal(t, "shared", rig.Get[api.Sharing](site, "/people/amara/position", nil).Shared, false)
	b.Until(`window.sent = [], window.fetch = navigator.sendBeacon = XMLHttpRequest.prototype.open = (...args) => sent.push(JSON.stringify(args))`)
	place(b, farEast, geo.Course{Heading: 270, Speed: 15})
	b.Expect("#received", "You are heading for an alert’s area", "Salga a pie")
	b.Inspect("phone-alert-heading")
	place(b, sample.Scene, geo.Course{})
	b.Expect("#received", "You are in an alert’s area")
	for range 2 {
		browser.Eval[int](b, `tones.length = 0`)
		b.Until(`tones.length`)
	}
	b.Click("#received button", "Acknowledge")
	b.Until(`!document.querySelector("[data-sounding]")`)
	testrig.Equal(t, "requests", browser.Eval[[]string](b, `sent`), []string{})
	site.AwaitAlert(id, "active 0 0 0")

	b.Open(site.URL + "/app/")
	b.Expect("#received-quietly", "You are in an alert’s area")
	site.Run(0, "alerts", "cancel", id)
	b.Until(`!document.querySelector("[data-verdict]")`)
}

func TestAClosedAppReassemblesWhatIsPushedAndJudgesItWithoutTheServer(t *testing.T) {
	t.Parallel()
	site, b := listener(t, sample.Scene)
	push := pushservice.Start(t)
	subscribe(b, site, push)
	b.Until(`(await (await caches.open("receiver")).keys()).filter(r => /codepage|fix|languages/.test(r.url)).length === 3`)
	deliver := awaken(t, b, site)
	pushed := func(m capalert.Alert, pushes int) (all []pushservice.Message) {
		site.SendAlert(m)
		for range pushes {
			all = append(all, testrig.Receive(t, "a push", push.Messages))
		}
		return all
	}
	long := sample.Alert("long", sample.InSpanish, func(a *capalert.Alert) {
		for i := range 600 {
			a.Infos[0].Description += fmt.Sprintf("%x ", uint32(i)*2654435761)
		}
	})
	parts := pushed(long, 2)
	elsewhere := pushed(sample.Alert("far", func(a *capalert.Alert) { a.Infos[0].Areas[0].Circles[0].Center = farEast }), 1)
	over := pushed(sample.Alert("over", sample.Following(capalert.MsgCancel, long)), 1)

	b.Tolerate("net::ERR_")
	site.Server.Kill()
	for _, m := range slices.Concat(parts[1:], parts[1:], parts[:1], elsewhere, over) {
		deliver(m)
	}
	b.Until(`notified.length === 5`)
	testrig.Equal(t, "silent", browser.Eval[[]bool](b, `notified.map(n => n.silent)`), []bool{true, true, false, true, false})
	testrig.Equal(t, "shown", browser.Eval[[]string](b, `[notified[2].body, ...notified.slice(2).map(n => n.title)]`),
		[]string{"Fuga de gas. Salga a pie", "You are in an alert’s area", "An alert for somewhere else", "Alert cancelled"})
}

func leaves(e *xmltree.Element) (all []string) {
	for _, child := range e.Children {
		all = append(all, leaves(child)...)
	}
	if len(e.Children) == 0 {
		all = append(all, e.Name+"="+e.Text)
	}
	return slices.Sorted(slices.Values(all))
}

func TestThePhoneDecodesWhatTheServerDoes(t *testing.T) {
	t.Parallel()
	site := rig.Serve(t, org.Document{People: []org.Person{{ID: "amara"}}})
	b := signIn(t, site, browser.Phone, "amara", "--role", "responder", "--person", "amara")
	b.Until(`window.receiver = await import(new URL("receiver.js", document.querySelector("script[src$='app.js']").src))`)
	b.Until(`window.leaves = (e) => e.children.length ? e.children.flatMap(leaves) : [e.name + "=" + e.text]`)
	schema := alerttest.Edit(t, cmas.GeneralSchema, `"Tornado Warning"`, `"Chlorine Release"`)
	regional, err := cmas.NewCodepage([]byte(schema))
	testrig.Must(t, err)
	receive := func(segments []string) []string {
		list, err := json.Marshal(segments)
		testrig.Must(t, err)
		return slices.Sorted(slices.Values(browser.Eval[[]string](b, `(async () => leaves(await receiver.receive(`+string(list)+`)))().catch(e => [e.message])`)))
	}
	encode := func(a *capalert.Alert, page *cmas.Codepage) (segments, want []string) {
		message, err := cmas.Encode(a, cmas.Compact, page)
		if err == nil {
			segments, err = cmas.Split(message)
		}
		if err != nil { // it is too long to be pushed
			return nil, nil
		}
		decoded, err := cmas.Decode(message, page)
		testrig.Must(t, err)
		slices.Reverse(segments)
		return append(segments, segments[0]), leaves(decoded.Tree())
	}

	chlorine, want := encode(alerttest.Read(t, alerttest.Chlorine), regional)
	b.Tolerate("404")
	testrig.Equal(t, "before its codepage", receive(chlorine), []string{fmt.Sprintf("codepage %d is unknown here", regional.ID)})
	_, err = client.Post[api.CodepageRef](t.Context(), site.Client, "/codepages", client.File(schema))
	testrig.Must(t, err)
	testrig.Equal(t, "after", receive(chlorine), want)
	testrig.Equal(t, "with a gap", receive(slices.Delete(slices.Clone(chlorine), 1, 2)), []string{fmt.Sprintf("segment %d has not arrived", len(chlorine)-2)})

	alerts := []*capalert.Alert{alerttest.Read(t, alerttest.Gas)}
	for seed := range 100 {
		alerts = append(alerts, rapid.Custom(alerttest.Random).Example(seed))
	}
	files, _ := filepath.Glob(filepath.Join(os.Getenv("TOCSIN_CORPORA"), "cap", "*.xml")) // without the corpora there are none
	for _, file := range files {
		content, err := os.ReadFile(file)
		if d := capalert.Read(content); err == nil && len(d.Errors) == 0 {
			alerts = append(alerts, &d.Alert)
		}
	}
	compared := 0
	for _, a := range alerts {
		if segments, want := encode(a, cmas.General()); segments != nil {
			compared++
			testrig.Equal(t, a.Identifier, strings.Join(receive(segments), "\n"), strings.Join(want, "\n"))
		}
	}
	if compared < len(alerts)*9/10 {
		t.Errorf("only %d of %d could be compared", compared, len(alerts))
	}
}

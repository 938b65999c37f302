package e2e_test

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"syscall"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	cdppage "github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/serviceworker"
	"github.com/chromedp/chromedp/kb"
	"github.com/oauth2-proxy/mockoidc"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/browser"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/pushservice"
	"github.com/tocsin/tocsin/internal/testrig/webuser"
)

// listen has a page note the pitch of each tone that it plays, in tones.
const listen = `window.tones = [];
	const start = OscillatorNode.prototype.start;
	OscillatorNode.prototype.start = function (at) { tones.push(this.frequency.value); start.call(this, at) }`

const heardNew, heardExhausted, heardLost = `tones.includes(880)`, `tones.includes(988)`, `tones.includes(220)`

func TestADispatcherRaisesAnEscalationByKeyboardAndWatchesItMove(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	doc := rig.Ladder("1h", inbox.Contacts("amara", "bo", "chen"), "amara", "bo")
	doc.Roles = append(doc.Roles, org.Role{ID: "fitter", Name: "Gas fitter", Members: []string{"chen"}})
	site := rig.Serve(t, doc)
	b := signIn(t, site, browser.Desk, "desk", "--role", "dispatcher")
	b.Inject(listen)
	b.Open(site.URL)

	b.Type("Something is wrong\r")
	b.Expect("#raise", "Not sent", "hoose the role")
	b.Type(strings.Repeat("\b", 18) + "<b>Gas</b> leak")
	b.Expect("#matches", "Gas fitter Gas technician", "no one role")
	b.Type(kb.ArrowDown)
	b.Expect("#matches", "Who will be rung for Gas fitter", "chen")
	b.Type(kb.ArrowDown)
	b.Expect("#matches", "Who will be rung for Gas technician amara primary handler bo first backup")
	inbox.ExpectNoMore()
	b.Type(" at 12 Elm Street\r")

	first := inbox.Expect("amara")
	testrig.Equal(t, "summary", first.Summary, "<b>Gas</b> leak at 12 Elm Street")
	b.Expect(".card", "<b>Gas</b> leak", "Calling")
	b.Expect(`[data-state="pending"]`, "amara")
	b.Expect(`[data-state="next"]`, "bo")
	b.Until(heardNew)
	rig.Follow(t, first.DeclineURL, http.StatusOK)
	b.Expect(`[data-state="declined"]`, "amara")
	b.Expect(`[data-state="pending"]`, "bo")
	rig.Follow(t, inbox.Expect("bo").DeclineURL, http.StatusOK)
	b.Expect(".card", "Nobody accepted")
	b.Expect("#health", "Alarm")
	b.Until(heardExhausted)

	b.Press("Call somebody by hand")
	b.Click("summary", "Add a note")
	b.Fill("Note", "Half typed")
	site.Run(0, "escalations", "log-call", first.SubjectID, "--person", "chen", "--outcome", "accepted")
	b.Expect("#standing", "Accepted")
	b.Expect("summary", "Hand over")
	b.Type(" while it moved\t")
	b.Leave(func() { b.Type("\r") })
	b.Expect("#timeline", "Note: Half typed while it moved", "Chen was called by hand")

	site.Run(0, "escalations", "hand-over", first.SubjectID, "--person", "bo")
	testrig.Contains(t, inbox.Await("bo", "handed_over").Text, "taken this emergency over from chen")
	b.Click("summary", "Resolve")
	b.Press("Resolve")
	site.Await(first.SubjectID, escalation.Resolved)
}

func TestABoardThatIsCutOffSaysSoAndCatchesUp(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, rig.Ladder("1h", inbox.Contacts("amara"), "amara"))
	b := signIn(t, site, browser.Desk, "desk", "--role", "dispatcher")
	b.Tolerate("net::ERR_")
	b.Inject(listen)
	b.Open(site.URL)
	old := site.Escalate()
	b.Type("gas in a cellar")
	b.Expect("#matches", "amara")
	b.Expect(".card", "Gas leak")

	site.Server.Kill()
	b.Expect("#outage", "Connection lost", "manual procedure")
	b.Until(heardLost)
	b.Type("\r")
	b.Expect("#raise", "Not confirmed")
	b.Inspect("failing-board")

	// The world moves on at an address that the board does not know.
	address := site.URL
	site.URL = fmt.Sprintf("http://127.0.0.1:%d", testrig.FreePort(t))
	site.Start()
	site.Run(0, "escalations", "resolve", old)
	site.Request(api.Request{Role: "gas", Summary: "Missed meanwhile"})
	site.Server.Interrupt(t)
	browser.Eval[int](b, `tones.length = 0`)
	site.URL = address
	site.Start()
	b.Expect(".card", "Missed meanwhile")
	b.Until(`document.querySelector("#outage").hidden && document.querySelectorAll(".card").length === 1 && ` + heardNew)
	b.Type("\r")
	b.Expect(".card", "gas in a cellar")

	// A server that hangs closes no connection.
	testrig.Must(t, syscall.Kill(site.Server.PID(), syscall.SIGSTOP))
	b.Expect("#outage", "Connection lost")
	testrig.Must(t, syscall.Kill(site.Server.PID(), syscall.SIGCONT))
	b.Expect("#lamp", "Live")

	site.Run(0, "account", "sign-out", "desk")
	b.Expect("#outage", "You are signed out")
	browser.Eval[bool](b, `fetch("/sign-in", {method: "POST", body: new URLSearchParams({login: "desk", password: "`+webuser.Password+`"})}).then(r => r.ok)`)
	b.Expect("#lamp", "Live")
	b.Type("gas again")
	b.Expect("#matches", "amara")
	b.Type("\r")
	b.Expect(".card", "gas again")
}

// answer presses one of the two buttons, once they have settled.
func answer(b *browser.Browser, button string) {
	b.Until(`!document.body.classList.contains("settling") && document.querySelector(".answers")`)
	b.Press(button)
}

func TestAResponderAcceptsAtPhoneSize(t *testing.T) {
	t.Parallel()
	ringing := rig.Phone(t, simphone.Manner{})
	site := rig.Serve(t, rig.Ladder("1h", rig.Contacts{"amara": {ringing.URI("amara")}}, "amara"))
	b := signIn(t, site, browser.Phone, "amara", "--role", "responder", "--person", "amara")
	b.Expect("main", "Nothing is being asked of you", "You are on call")
	b.Until(`await navigator.serviceWorker.ready`)
	testrig.Equal(t, "why it cannot be installed", len(browser.Call(b, cdppage.GetInstallabilityErrors, cdp.Empty{}).InstallabilityErrors), 0)

	id := site.Request(api.Request{Role: "gas", Summary: "Gas leak", Place: "12 Elm Street", Location: &geo.Point{Lat: 38.9, Lon: -77}})
	b.Expect(".ask", "Emergency for Gas technician", "12 Elm Street")
	b.Until(`[...document.querySelectorAll(".answers button")].map(e => e.getBoundingClientRect()).every(r => r.height >= 64 && r.width >= 300 && r.bottom <= innerHeight)`)
	answer(b, "Accept")
	b.Expect("main", "You have accepted", "You have this")
	b.Inspect("phone-held")
	testrig.Equal(t, "attempts", rig.Outcomes(site.Await(id, escalation.Accepted).Attempts), "amara accepted")
	testrig.Contains(t, site.Story(id), "(in the app)")

	permit(b, "geolocation")
	browser.Call(b, emulation.SetGeolocationOverride, emulation.SetGeolocationOverrideParams{Latitude: new(38.91), Longitude: new(-77.0), Accuracy: new(10.0)})
	b.Open(site.URL + "/app/me")
	b.Press("1 hour")
	desk := webuser.Join(t, site.Invite("desk", "--role", "dispatcher"))
	desk.Get("/escalations/"+id).Expect(http.StatusOK, "1.1 km away")
	b.Press("Stop sharing")
	testrig.Equal(t, "shared", rig.Get[api.Sharing](site, "/people/amara/position", nil).Shared, false)

	b.Open(site.URL + "/app/")
	b.Press("Resolve")
	site.Await(id, escalation.Resolved)

	b.Tolerate("net::ERR_")
	site.Server.Kill()
	b.Expect("#outage", "Connection lost")
	b.Open(site.URL + "/app/")
	b.Expect("h1", "Tocsin cannot be reached")
}

func permit(b *browser.Browser, permission string) {
	browser.Call(b, cdpbrowser.SetPermission, cdpbrowser.SetPermissionParams{Permission: &cdpbrowser.PermissionDescriptor{Name: permission}, Setting: cdpbrowser.PermissionSettingGranted})
}

// subscribe turns notifications on. Chromium can subscribe only at its maker's push service, so a stand-in gives the subscription.
func subscribe(b *browser.Browser, site *rig.Site, push *pushservice.Service) {
	permit(b, "notifications")
	b.Inject(fmt.Sprintf(`const subscription = {toJSON: () => ({endpoint: %q, keys: {p256dh: %q, auth: %q}}), unsubscribe() {}};
		PushManager.prototype.subscribe = async ({applicationServerKey}) => (localStorage.key_ = applicationServerKey, subscription);
		PushManager.prototype.getSubscription = async () => localStorage.key_ ? subscription : null`, push.Endpoint, push.Key, push.Auth))
	b.Open(site.URL + "/app/me")
	b.Press("Turn them on")
	b.Expect("main", "Turn them off")
}

// awaken returns the way to hand the real service worker a message. What that shows is added to said, and its options to notified.
func awaken(t *testing.T, b *browser.Browser, site *rig.Site) (deliver func(pushservice.Message)) {
	t.Helper()
	registrations := browser.Events(b, serviceworker.WorkerRegistrationUpdated)
	browser.Call(b, serviceworker.Enable, cdp.Empty{})
	// Chromium forgets a notification if they are listed while it is being shown, so the worker says when that is over.
	b.Until(`window.said = [], window.notified = [], (window.channel = new BroadcastChannel("shown")).onmessage = (e) => (said.push(e.data.body), notified.push(e.data))`)
	var registration *serviceworker.Registration
	for e, err := range registrations {
		if testrig.Must(t, err); len(e.Registrations) > 0 {
			registration = e.Registrations[0]
			break
		}
	}
	browser.Call(b, serviceworker.StartWorker, serviceworker.StartWorkerParams{ScopeURL: registration.ScopeURL})
	b.InWorker(`{ const show = registration.showNotification.bind(registration), channel = new BroadcastChannel("shown");
		Boolean(registration.showNotification = (title, options) => show(title, options).then(() => channel.postMessage({title, ...options}))) }`)
	return func(m pushservice.Message) {
		browser.Call(b, serviceworker.DeliverPushMessage, serviceworker.DeliverPushMessageParams{Origin: site.URL, RegistrationID: registration.RegistrationID, Data: m.Data})
	}
}

func TestAPageArrivesAsANotification(t *testing.T) {
	t.Parallel()
	push, busy := pushservice.Start(t), rig.Phone(t, simphone.Manner{Refuse: 486})
	site := rig.Serve(t, rig.Ladder("1h", rig.Contacts{"amara": {busy.URI("amara")}}, "amara"), "--contact-hosts", "127.0.0.1")
	b := signIn(t, site, browser.Phone, "amara", "--role", "responder", "--person", "amara")
	subscribe(b, site, push)
	b.Expect("main", "push:amara")

	site.Server.Kill() // the key must outlast a restart
	b.Tolerate("net::ERR_")
	site.Start()
	id := site.Escalate()
	message := testrig.Receive(t, "the push message", push.Messages)
	testrig.Equal(t, "signed with", message.Signer, browser.Eval[string](b, `localStorage.key_`))
	awaken(t, b, site)(message)
	b.Until(`said.length && (window.shown = (await (await navigator.serviceWorker.ready).getNotifications())[0])`)
	testrig.Equal(t, "shown", browser.Eval[[]string](b, `[shown.body, ...shown.actions.map(a => a.title)]`), []string{"Emergency for Gas technician. Gas leak.", "Accept", "Decline"})
	b.InWorker(`registration.getNotifications().then(([notification]) => dispatchEvent(new NotificationEvent("notificationclick", {notification, action: "0"})))`)
	b.Until(`said.includes("You have accepted. Thank you.")`)
	testrig.Equal(t, "attempts", rig.Outcomes(site.Await(id, escalation.Accepted).Attempts), "amara busy, amara accepted")

	b.Press("Account and sign-out")
	b.Press("Sign out")
	testrig.Contains(t, site.Run(1, "contact", "test", "--person", "amara", "push:amara").Stdout, "failed (notifications are not turned on")
}

func TestASchedulerClosesAGap(t *testing.T) {
	t.Parallel()
	site := rig.Serve(t, town(t, rig.NewInbox(t)))
	b := signIn(t, site, browser.Desk, "rota", "--role", "scheduler")
	b.Open(site.URL + "/rosters/nurse?date=2031-03-01")
	b.Expect("main", "Sat 1 Mar 2031 19:00 – Sun 07:00 EST Nobody is on call")
	b.Leave(func() { b.Click(".gap", "19:00–24:00 Gap") })
	b.Fill("Ladder", "Lev Petrov")
	b.Fill("Ladder", "Noor Haddad")
	b.Click(".rows li:nth-child(2) button", "↑")
	b.Press("Save")
	b.Expect(`[data-date="2031-03-01"]`, "19:00–24:00 Noor Haddad then Lev Petrov")
	b.Until(`!document.querySelector(".gap")`)
	site.Run(0, "roster", "check", "--role", "nurse", "--from", "2031-02-24", "--to", "2031-03-03")

	b.Leave(func() { b.Click(`[data-date="2031-02-26"] a`, "07:00") })
	b.Press("Override only Wed 26 Feb 2031 07:00–19:00")
	b.Fill("Who goes on", "Lev Petrov")
	b.Press("Save")
	b.Expect(`[data-date="2031-02-26"]`, "Lev Petrov OVERRIDE")
}

func TestATimeoutIsAskedForAndCoveredFromTwoPhones(t *testing.T) {
	t.Parallel()
	doc := rig.Ladder("1h", rig.NewInbox(t).Contacts("amara", "bo"), "amara")
	doc.Roles[0].Members, doc.Shifts[0].Start, doc.Shifts[0].End = []string{"bo"}, rig.In(30*time.Hour), rig.In(38*time.Hour)
	site := rig.Serve(t, doc)
	amara := signIn(t, site, browser.Phone, "amara", "--role", "responder", "--person", "amara")
	bo := signIn(t, site, browser.Phone, "bo", "--role", "responder", "--person", "bo")

	amara.Leave(func() { amara.Click(".dock a", "Can’t make it") })
	amara.Click("[data-field=shift] label", "")
	amara.Click("label", "Family emergency")
	amara.Press("Find a stand-in")
	amara.Expect("main", "Searching", "bo Asked")

	bo.Expect(".ask", "Can you stand in?", "amara's place as Gas technician")
	testrig.Equal(t, "bo is told why", strings.Contains(bo.Text("main"), "Family"), false)
	bo.Inspect("phone-stand-in")
	answer(bo, "Yes, I can")
	bo.Expect("main", "You are booked", "standing in")
	amara.Expect("main", "Covered", "bo stands in")
	amara.Inspect("phone-covered")
	testrig.Equal(t, "the ladder", site.LadderIn(31*time.Hour), "bo")
}

func TestAResponderIsRefusedTheRosterEditor(t *testing.T) {
	t.Parallel()
	site := rig.Serve(t, rig.Ladder("1h", rig.NewInbox(t).Contacts("amara"), "amara"))
	b := signIn(t, site, browser.Phone, "amara", "--role", "responder", "--person", "amara")
	b.Open(site.URL + "/rosters/gas")
	b.Until(`document.querySelector(".block") && !document.querySelector('a.block, [href^="/new/"]')`)
	b.Tolerate("403")
	b.Open(site.URL + "/shifts/always")
	b.Expect("main", "That is not allowed")
	b.Inspect("failing-refused")
	testrig.Contains(t, site.Story("shift/always"), "access.denied: Refused organisation.apply", `"account":"amara"`)
}

func TestSigningInThroughAnOpenIDProvider(t *testing.T) {
	t.Parallel()
	provider, err := mockoidc.Run()
	testrig.Must(t, err)
	site := rig.Serve(t, rig.Ladder("1h", rig.NewInbox(t).Contacts("amara", "bo"), "amara"), "--oidc-issuer", provider.Issuer(), "--oidc-name", "St Mary’s",
		"--oidc-client-id", provider.ClientID, "--oidc-client-secret", provider.ClientSecret, "--oidc-scopes", "openid,profile,groups", "--oidc-groups", "desk=dispatcher,field=responder")
	b := browser.Start(t, browser.Desk)
	through := func(subject, name string, groups ...string) {
		provider.QueueUser(&mockoidc.MockUser{Subject: subject, PreferredUsername: name, Groups: groups})
		b.Open(site.URL + "/account")
		b.Press("Continue with St Mary’s")
	}
	through("1", "Amara", "desk", "field", "choir")
	b.Expect("main", "amara dispatcher, responder")
	b.Press("Sign out")
	b.Inspect("sign-in")

	through("1", "bo", "field")
	b.Expect("main", "amara responder")
	testrig.Equal(t, "the person, after a renaming", rig.Get[api.AccountDetail](site, "/accounts/amara", nil).Person, "amara")
	b.Press("Sign out")

	through("1", "amara", "choir")
	b.Expect("main", "None of the groups of amara gives access")
	testrig.Contains(t, site.Story("sign-in"), "session.refused")

	site.Invite("root", "--role", "admin")
	through("2", "root", "field")
	testrig.Equal(t, "a namesake has the administrator's account", strings.Contains(b.Text("main"), "admin"), false)
	b.Press("Sign out")
	testrig.Must(t, provider.Shutdown())
}

func TestHTTPS(t *testing.T) {
	t.Parallel()
	model := httptest.NewTLSServer(nil) // for its certificate, and a client that trusts it
	model.Close()
	key, err := x509.MarshalPKCS8PrivateKey(model.TLS.Certificates[0].PrivateKey)
	testrig.Must(t, err)
	site := rig.NewSite(t)
	address := strings.TrimPrefix(site.URL, "http://")
	server := testrig.Start(t, rig.Command(t, "serve", "--data", site.Data, "--listen", address,
		"--tls-cert", rig.WriteFile(t, "cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: model.Certificate().Raw}))),
		"--tls-key", rig.WriteFile(t, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))))
	testrig.Eventually(t, "it is ready", func() bool { return strings.Contains(server.Output(), "https://"+address+"/first-run/") })

	invitation := rig.Run(t, 0, rig.Command(t, "account", "invite", "root", "--role", "admin", "--data", site.Data, "--url", "https://"+address)).Stdout
	u := webuser.New(t, "https://"+address)
	u.Transport, u.CheckRedirect = model.Client().Transport, func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	joined := u.Get(strings.TrimSpace(invitation)).Submit("form", "password", webuser.Password, "again", webuser.Password)
	testrig.Contains(t, joined.Header.Get("Set-Cookie"), "__Host-", "; Secure", "; HttpOnly", "; SameSite=Lax")
	testrig.Contains(t, u.Get("/").Expect(http.StatusOK, "Nothing is open").Header.Get("Strict-Transport-Security"), "max-age=")
}

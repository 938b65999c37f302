package console_test

import (
	"bytes"
	"errors"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/webuser"
)

func (s *site) signIn(from, login, password string) (*webuser.User, *webuser.Page) {
	u := webuser.New(s.t, s.url)
	u.Header.Set("X-Forwarded-For", from)
	return u, u.Get("/sign-in?next=/account").Submit("form", "login", login, "password", password)
}

func signedIn(u *webuser.User) bool { return u.Get("/account").URL.Path == "/account" }

func TestWrongPasswordsAreThrottledAndRecorded(t *testing.T) {
	s := newSite(t)
	s.as("dispatcher")
	for _, login := range []string{"dispatcher", "my secret by mistake"} {
		for range 5 {
			_, p := s.signIn("203.0.113.9, 192.0.2.1", login, "not the password")
			if p.Expect(http.StatusUnprocessableEntity, "The user name or the password is wrong"); strings.Contains(p.HTML, "not the password") {
				t.Error("the password was sent back")
			}
		}
		_, p := s.signIn("203.0.113.10, 192.0.2.1", login, webuser.Password)
		p.Expect(http.StatusTooManyRequests, "try again in")
	}
	u, p := s.signIn("192.0.2.2", "Dispatcher ", webuser.Password)
	testrig.Equal(t, "from elsewhere", []any{p.URL.Path, signedIn(u)}, []any{"/account", true})
	log := s.log()
	testrig.Contains(t, log, "A wrong password was given for dispatcher, from 192.0.2.1.", "dispatcher signed in from 192.0.2.2.")
	testrig.Equal(t, "the unknown name is on record", strings.Contains(log, "my secret"), false)
}

func TestSigningInLeadsOnlyToThisServer(t *testing.T) {
	u := newSite(t).as("dispatcher")
	u.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	for _, next := range []string{"//other.test", "/\\other.test", "https://other.test", "/\t/other.test"} {
		testrig.Equal(t, next, u.Get("/sign-in?next="+url.QueryEscape(next)).Header.Get("Location"), "/")
	}
}

func code(t *testing.T, secret string, steps int) string {
	t.Helper()
	code, err := totp.GenerateCode(secret, time.Now().Add(time.Duration(steps)*30*time.Second))
	testrig.Must(t, err)
	return code
}

func TestASecondFactorThatPolicyRequires(t *testing.T) {
	manual, err := os.ReadFile("../docs/sign-in.md")
	testrig.Must(t, err)
	s := newSite(t, regexp.MustCompile("(?s)```rego\n(.*?)```").FindStringSubmatch(string(manual))[1])
	testrig.Equal(t, "a dispatcher goes straight in", signedIn(s.as("dispatcher")), true)
	admin := s.as("admin")
	setUp := admin.Get("/people").Expect(http.StatusOK, "requires one before you go on")
	secret := setUp.Text("secret")
	setUp = setUp.Submit("form", "code", code(t, secret, 5), "current", webuser.Password).Expect(http.StatusUnprocessableEntity, secret)
	used := code(t, secret, 0)
	setUp.Submit("form", "code", used, "current", webuser.Password).Expect(http.StatusOK, "also takes a code")

	u, p := s.signIn("192.0.2.1", "admin", webuser.Password)
	testrig.Equal(t, "signed in by the password alone", signedIn(u), false)
	p = p.Submit("form", "code", used).Expect(http.StatusUnprocessableEntity, "has been used")
	p.Submit("form", "code", code(t, secret, 1)).Expect(http.StatusOK, "Your account")

	a, err := s.Store.Account(t.Context(), store.ByLogin, "admin")
	testrig.Must(t, err)
	testrig.Equal(t, "the secret is stored in clear", bytes.Contains(a.Authenticator, []byte(secret)), false)
}

func TestAnInvitationAndTheFirstRunLinkWorkOnce(t *testing.T) {
	s := newSite(t)
	firstRun, err := s.FirstRunURL(t.Context())
	testrig.Must(t, err)
	first, second := webuser.New(t, s.url).Get(firstRun), webuser.New(t, s.url).Get(firstRun)
	first.Submit("form", "login", "root", "password", "short", "again", "short").Expect(http.StatusUnprocessableEntity, "12")
	first.Submit("form", "login", "root", "password", webuser.Password, "again", "other").Expect(http.StatusUnprocessableEntity, "differ")
	first.Submit("form", "login", "root", "password", webuser.Password, "again", webuser.Password).Expect(http.StatusOK, "Set-up")
	second.Submit("form", "login", "late", "password", webuser.Password, "again", webuser.Password).Expect(http.StatusGone)
	webuser.New(t, s.url).Get(strings.Replace(firstRun, "first-run", "enter", 1)).Expect(http.StatusOK, "not valid")

	invitation := s.invite("kim", account.Access{Roles: []string{"responder"}})
	webuser.Join(t, invitation).Get(invitation).Expect(http.StatusGone)
}

func TestWhatEndsASession(t *testing.T) {
	s := newSite(t)
	admin := s.as("admin")
	for name, end := range map[string]func(u *webuser.User){
		"out":      func(u *webuser.User) { _ = u.Press("/sign-out") },
		"revoked":  func(*webuser.User) { admin.Press("/accounts/revoked/sign-out").Expect(http.StatusOK) },
		"disabled": func(*webuser.User) { admin.Press("/accounts/disabled/disable").Expect(http.StatusOK) },
		"reset":    func(*webuser.User) { admin.Press("/accounts/reset/invite").Expect(http.StatusOK, "/invitation/") },
		"left": func(*webuser.User) {
			confirm(admin.Get("/people/left/deactivate"), admin).Expect(http.StatusOK, "Deactivated")
		},
		"changed": func(*webuser.User) {
			other, _ := s.signIn("", "changed", webuser.Password)
			other.Get("/account/password").Submit("form", "current", webuser.Password, "password", "a new set of words", "again", "a new set of words").Expect(http.StatusOK)
			testrig.Equal(t, "who changed it is signed in", signedIn(other), true)
		},
	} {
		_, err := s.Save(t.Context(), root, org.Person{ID: name}, 0)
		testrig.Must(t, err)
		u := s.responder(name)
		feed := u.Press("/app/feed").Text("secret")
		// A copy of the cookie must stop working too.
		copied, address := webuser.New(t, s.url), u.Get("/account").URL
		copied.Jar.SetCookies(address, u.Jar.Cookies(address))
		testrig.Equal(t, name+": before", signedIn(copied), true)
		end(u)
		testrig.Equal(t, name+": after", signedIn(copied), false)
		testrig.Equal(t, name+": the calendar address works", u.Get(feed).Status == http.StatusOK, name == "out" || name == "changed")
		again, _ := s.signIn("", name, webuser.Password)
		testrig.Equal(t, name+": the password works", signedIn(again), name == "out" || name == "revoked")
	}
}

func TestASessionExpiresAndItsOpenPageIsTold(t *testing.T) {
	s := newSite(t, `package tocsin.session
		decision := {"lifetime": "3s", "idle": "1h"}`)
	u, ended := s.as("dispatcher"), make(chan string, 1)
	u.Stream("/", func(e webuser.Event) {
		if e.Name == "end" {
			ended <- e.Data
		}
	})
	testrig.Equal(t, "why the stream ends", testrig.Receive(t, "the end", ended), "signed-out\n")
	testrig.Equal(t, "signed in", signedIn(u), false)
}

func TestTheLastAdministratorStays(t *testing.T) {
	s := newSite(t)
	admin, invitation := s.as("admin"), s.invite("second", account.Access{Roles: []string{"admin"}})
	admin.Press("/accounts/admin/disable").Expect(http.StatusOK, "only administrator")
	admin.Get("/accounts/admin").Submit("form", "roles", "auditor").Expect(http.StatusConflict, "only administrator")
	webuser.Join(t, invitation).Press("/accounts/admin/disable").Expect(http.StatusOK, "is disabled")
}

func TestALimitToADepartmentThatIsGoneStays(t *testing.T) {
	s := newSite(t)
	_, err := s.Save(t.Context(), root, org.Department{ID: "gone"}, 0)
	testrig.Must(t, err)
	s.invite("desk", account.Access{Roles: []string{"dispatcher"}, Departments: []string{"gone"}})
	testrig.Must(t, failed(s.Deactivate(t.Context(), root, org.Ref{Kind: org.KindDepartment, ID: "gone"}, 1)))
	s.as("admin").Get("/accounts/desk").Submit("form", "roles", "scheduler").Expect(http.StatusUnprocessableEntity, "has been deactivated")
}

func failed[T any](_ T, err error) error { return err }

func TestAPhoneWhoseSessionHasExpiredCanStillBeCutOff(t *testing.T) {
	s := newSite(t)
	u := s.responder("amara")
	a, err := s.Store.Account(t.Context(), store.ByLogin, "amara")
	testrig.Must(t, err)
	old, secret := a.Start(account.ByPassword, account.Client{Browser: "A lost phone"}, account.Terms{}, time.Now())
	testrig.Must(t, s.Store.Write(t.Context(), func(tx *store.Tx) error {
		device := account.Device{Person: "amara", Account: a.ID, Session: old.ID, Endpoint: "https://push.test/1"}
		return errors.Join(tx.AddSession(t.Context(), old, secret), tx.SaveBrowser(t.Context(), device), tx.ForgetLapsed(t.Context()))
	}))
	u.Get("/account").Expect(http.StatusOK, "A lost phone", "still gets notifications")
	u.Press("/account/sign-out", "session", old.ID)
	devices, err := s.Store.Browsers(t.Context(), "amara")
	testrig.Equal(t, "devices", []any{len(devices), err}, []any{0, nil})
}

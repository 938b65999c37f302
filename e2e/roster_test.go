package e2e_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestLeadersAreWarnedOfAGapOnceAndThenItIsAnAlarm(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	doc := crew(inbox, "1h")
	doc.Shifts[0].Kind, doc.Shifts[0].End = "standby", rig.In(48*time.Hour)
	site := rig.Serve(t, doc, "--roster-every", "1s")
	testrig.Contains(t, inbox.Await("chair", "roster_warning").Text, "Gas technician", "nobody is on call")
	testrig.Contains(t, site.Run(1, "roster", "check", "gas").Stdout, "gap", "the ladder has 2 of 3 backups")
	site.Run(0, "health")

	// The schedule is still there after a restart.
	site.Server.Kill()
	site.Start()
	doc.Shifts[0].End = rig.In(30 * time.Minute)
	site.Apply(doc)
	testrig.Contains(t, inbox.Await("manager", "escalation").Summary, "There is a gap in the roster")

	doc.Shifts[0].End, doc.Shifts[0].Ladder = "2120-01-01T00:00", []string{"amara", "bo", "chen", "fay"}
	site.Apply(doc)
	inbox.Await("manager", "all_clear")
	testrig.Contains(t, site.Run(0, "roster", "check", "gas").Stdout, "Nothing falls short")
	testrig.Equal(t, "warnings", strings.Count(site.Story("role/gas"), "roster.warned"), 1)
}

func allDay(uid, name string, day int) string {
	date := func(offset int) string { return time.Now().UTC().AddDate(0, 0, offset).Format("20060102") }
	return fmt.Sprintf("BEGIN:VEVENT\r\nUID:%s\r\nSUMMARY:%s\r\nDTSTART;VALUE=DATE:%s\r\nDTEND;VALUE=DATE:%s\r\nEND:VEVENT\r\n", uid, name, date(day), date(day+3))
}

func TestASubscribedCalendarIsTheRosterUntilItBreaks(t *testing.T) {
	t.Parallel()
	var content atomic.Value
	serve := func(events string) {
		content.Store("BEGIN:VCALENDAR\r\nVERSION:2.0\r\n" + events + "END:VCALENDAR\r\n")
	}
	serve(allDay("1", "AMARA", -1) + allDay("2", "Bo", 2))
	calendar := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, content.Load()) }))
	defer calendar.Close()
	inbox := rig.NewInbox(t)
	doc := crew(inbox, "1h")
	doc.Shifts, doc.Roles[0].Calendar, doc.Roles[0].AllowGaps = nil, calendar.URL+"/gas.ics?key=hush", true
	site := rig.Serve(t, doc, "--roster-every", "1s")
	ladders := func() string { return site.LadderIn(0) + "," + site.LadderIn(72*time.Hour) }
	testrig.Eventually(t, "the calendar is read", func() bool { return ladders() == "amara,bo" })
	testrig.Contains(t, site.Run(0, "roster", "sync", "gas").Stdout, "0 changed")

	content.Store("<!doctype html><html><body>Please sign in</body></html>")
	testrig.Contains(t, inbox.Await("manager", "escalation").Summary, "The calendar of Gas technician cannot be read")
	testrig.Equal(t, "the last good roster", ladders(), "amara,bo")
	if said := site.Run(1, "health").Stdout + site.Run(1, "roster", "sync", "gas").Stderr; containsAny(said, "hush") {
		t.Error("the calendar's key was shown:", said)
	}

	serve(allDay("1", "Chen", -1))
	inbox.Await("manager", "all_clear")
	testrig.Equal(t, "the new roster", ladders(), "chen,")
	testrig.Contains(t, site.Run(0, "apply", "--prune", rig.WriteFile(t, "org.yaml", site.Run(0, "export").Stdout)).Stdout, "0 changed")
}

func TestImportAndFeeds(t *testing.T) {
	t.Parallel()
	doc := rig.Ladder("1h", nil)
	doc.Timezone, doc.PhoneRegion, doc.Shifts = "America/Chicago", "US", nil
	site := rig.Serve(t, doc)
	people := rig.WriteFile(t, "staff.csv", "Staff list\r\n\r\nFull Name;MOBILE\r\nZo\xeb Lind;(703) 555-0101 x12\r\nBo Chen;703 555 0102\r\n")
	testrig.Contains(t, site.Run(0, "import", "people", people, "--dry-run", "--json").Stdout, `"items": [`, "Zoë Lind", "tel:+17035550101;ext=12")
	testrig.Contains(t, site.Run(0, "import", "people", people).Stdout, "2 changed")
	testrig.Contains(t, site.Run(0, "import", "people", people).Stdout, "0 changed")
	piped := site.Command("import", "people", "-")
	piped.Stdin = strings.NewReader("Full Name;MOBILE\nBo Chen;703 555 0103\n")
	testrig.Contains(t, rig.Run(t, 0, piped).Stdout, "1 changed")

	day := time.Now().AddDate(0, 2, 0)
	date := fmt.Sprintf("03/%02d/%d", day.Month(), day.Year())
	if day.Month() == time.March { // 03/03 reads the same both ways
		date = "04" + date[2:]
	}
	roster := func(rows string) string {
		return rig.WriteFile(t, "shifts.csv", "Date,Start,End,Primary,Backup\n"+rows)
	}
	night := roster(date + ",22:00,06:00,zoe lind,Bo Chen\n")
	testrig.Contains(t, site.Run(1, "import", "shifts", night, "--role", "gas").Stderr, "--dates day-first")
	load := func(status int, file string, more ...string) rig.Output {
		return site.Run(status, append([]string{"import", "shifts", file, "--role", "gas", "--dates", "day-first"}, more...)...)
	}
	testrig.Contains(t, load(1, roster(date+",22:00,06:00,Bo Chen\n"+date+",06:00,22:00,Nobody Known\n")).Stderr, "shifts.csv:3")
	testrig.Contains(t, load(0, night).Stdout, "1 changed")
	testrig.Contains(t, load(0, night).Stdout, "0 changed")
	testrig.Contains(t, load(0, roster(date+",21:00,06:00,zoe lind,Bo Chen\n"), "--replace").Stdout, "create", "deactivate")

	admin := site.Token
	site.Token = site.NewToken("--role", "responder", "--person", "bo-chen")
	own, roles := strings.TrimSpace(site.Run(0, "roster", "feed", "--person", "bo-chen").Stdout), strings.TrimSpace(site.Run(0, "roster", "feed", "--role", "gas").Stdout)
	_, feed, _ := rig.Request(http.MethodGet, own, "", "")
	testrig.Contains(t, feed, "SUMMARY:Backup 1: Gas technician")
	_, feed, _ = rig.Request(http.MethodGet, roles, "", "")
	site.Token = admin
	testrig.Contains(t, site.Run(0, "import", "shifts", rig.WriteFile(t, "gas.ics", feed), "--dry-run", "--json").Stdout, `"zoe-lind"`, `"bo-chen"`)

	tokens := rig.Get[api.List[api.Token]](site, "/tokens", nil).Items
	site.Run(0, "token", "revoke", tokens[len(tokens)-1].ID)
	status, _, _ := rig.Request(http.MethodGet, own, "", "")
	testrig.Equal(t, "a feed after its token is revoked", status, http.StatusGone)
}

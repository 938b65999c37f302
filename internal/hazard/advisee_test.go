package hazard_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
)

var (
	shelter  = hazard.Counsel{{ID: "shelter", Text: "Take shelter.", Tell: hazard.Urgently}}
	telework = hazard.Counsel{{ID: "telework", Text: "Work from home.", Tell: hazard.Gently}}
)

// follower is somebody near a tornado, and a clock.
type follower struct {
	hazard.Advisee
	t      *testing.T
	hazard *hazard.Hazard
	person org.Person
	now    time.Time
}

func follow(t *testing.T, contacts ...string) *follower {
	t.Helper()
	return &follower{t: t, hazard: must(t, nil, 0, tornado+`}`, hazard.Created), person: org.Person{Contacts: contacts}, now: noon}
}

func (f *follower) advise(c hazard.Counsel) {
	f.now = f.now.Add(time.Second)
	f.Advise(f.hazard, f.person, c, f.now)
}

// send returns the contact and the text of the message that is due, if one is, and gives it an outcome.
func (f *follower) send(outcome page.Outcome) string {
	if f.Due.IsZero() || f.Due.After(f.now) {
		return ""
	}
	m := f.Message(f.hazard, f.Contact(f.person), f.now)
	f.Claim()
	f.Record(hazard.Delivery{Edition: f.Edition, Advice: f.Owed.Key(), Outcome: outcome}, f.person, f.now)
	return m.Contact + " " + m.Text
}

func (f *follower) expect(c hazard.Counsel, want string) {
	f.t.Helper()
	f.advise(c)
	testrig.Equal(f.t, "message", f.send(page.Sent), want)
}

func TestPeopleAreToldOnlyWhenTheirAdviceChanges(t *testing.T) {
	f := follow(t, "sip:a@pbx.test", "sms:+17035550101")
	f.expect(telework, "sms:+17035550101 Tornado: Work from home.")
	f.expect(hazard.Counsel{{ID: "telework", Text: "In other words.", Tell: hazard.Gently}}, "")
	f.expect(nil, "")
	f.expect(telework, "")
	f.expect(shelter, "sip:a@pbx.test Tornado: Take shelter.")
	f.hazard.Revision++
	f.expect(shelter, "")
	f.now = f.now.Add(time.Minute)
	f.expect(nil, "sip:a@pbx.test Tornado: Your earlier advice no longer applies where you are. Stay alert.")
	f.expect(nil, "")
}

func TestExpiryIsNoAllClear(t *testing.T) {
	f := follow(t, "https://hooks.test")
	f.expect(telework, "https://hooks.test Tornado: Work from home.")
	f.now = f.hazard.Expires
	f.advise(nil)
	testrig.Contains(t, f.send(page.Sent), "not an all-clear")
}

func TestSomebodyAtTheEdgeIsNotToldAgainAndAgain(t *testing.T) {
	f := follow(t, "https://hooks.test")
	f.expect(telework, "https://hooks.test Tornado: Work from home.")
	f.expect(shelter, "https://hooks.test Tornado: Take shelter.")
	for range 5 {
		f.hazard.Revision++
		f.expect(telework, "")
		f.expect(shelter, "")
	}
	f.expect(telework, "")
	f.now = f.now.Add(2 * time.Minute)
	f.expect(telework, "https://hooks.test Tornado: Work from home.")
	f.expect(shelter, "https://hooks.test Tornado: Take shelter.")
}

func TestWhatMayHaveBeenHeardIsPutRight(t *testing.T) {
	f := follow(t, "https://hooks.test")
	f.advise(shelter)
	f.expect(nil, "") // nothing had gone out

	f.advise(shelter)
	f.Claim()
	stale := hazard.Delivery{Edition: f.Edition, Advice: "shelter", Outcome: page.Sent}
	f.hazard.Revision++
	f.advise(nil)
	f.Record(stale, f.person, f.now)
	testrig.Contains(t, f.send(page.Sent), "no longer applies")
}

func TestAdviceThatBecomesUrgentOrIsOfAnotherHazardIsNews(t *testing.T) {
	f := follow(t, "https://hooks.test")
	f.expect(hazard.Counsel{{ID: "shelter", Text: "Soon.", Tell: hazard.Gently}}, "https://hooks.test Tornado: Soon.")
	f.expect(shelter, "https://hooks.test Tornado: Take shelter.")
	f.hazard.Type = hazard.Fire
	f.expect(shelter, "https://hooks.test Fire: Take shelter.")
}

func TestANewContactReachesSomebodyWhoWasGivenUpOn(t *testing.T) {
	f := follow(t)
	f.expect(shelter, "")
	testrig.Equal(t, "a change with nothing new", f.Advise(f.hazard, f.person, shelter, f.now), false)
	f.person.Contacts = []string{"https://hooks.test"}
	f.expect(shelter, "https://hooks.test Tornado: Take shelter.")
}

func TestASlowerLookUndoesNothing(t *testing.T) {
	f := follow(t, "https://hooks.test")
	older := *f.hazard
	f.hazard.Revision++
	f.advise(shelter)
	testrig.Equal(t, "from an older revision", f.Advise(&older, f.person, telework, f.now.Add(time.Second)), false)
	testrig.Equal(t, "from an older position", f.Advise(f.hazard, f.person, telework, f.now.Add(-time.Second)), false)
}

func TestEveryContactIsTriedInRounds(t *testing.T) {
	f := follow(t, "https://hooks.test", "sip:a@pbx.test")
	f.advise(shelter)
	testrig.Contains(t, f.send(page.Unreachable), "https:")
	testrig.Equal(t, "missed after one contact", f.Missed(f.person), false)
	testrig.Contains(t, f.send(page.Unconfirmed), "sip:")
	testrig.Equal(t, "missed, and the next message", fmt.Sprint(f.Missed(f.person), f.send(page.Sent)), "true")
	for range 8 {
		f.now = f.now.Add(time.Minute)
		testrig.Contains(t, f.send(page.Unreachable), "Take shelter")
	}
	testrig.Equal(t, "status", f.Status, hazard.Unreached)

	f = follow(t, "sip:a@pbx.test")
	f.expect(telework, "")
	testrig.Equal(t, "gentle advice for somebody with only a phone", f.Status, hazard.Unsent)
}

func TestAppointments(t *testing.T) {
	event := func(id, start, end, rest string) string {
		return fmt.Sprintf("BEGIN:VEVENT\r\nUID:%s\r\nSUMMARY:%[1]s\r\nDTSTART%s\r\nDTEND%s\r\n%s\r\nEND:VEVENT\r\n", id, start, end, rest)
	}
	calendar := "BEGIN:VCALENDAR\r\nVERSION:2.0\r\n" +
		event("past", ":20260402T090000Z", ":20260402T130000Z", "GEO:1.5;2.5") +
		event("all day", ";VALUE=DATE:20260403", ";VALUE=DATE:20260404", "GEO:1.5;2.5") +
		event("online", ":20260402T121000Z", ":20260402T130000Z", "LOCATION:https://meet.example.org/x") +
		event("nowhere", ":20260402T121500Z", ":20260402T130000Z", "DESCRIPTION:x") +
		event("weekly", ";TZID=America/New_York:20260305T090000", ";TZID=America/New_York:20260305T100000", "RRULE:FREQ=WEEKLY\r\nLOCATION:12 Elm Street\\, Vienna") +
		event("placed", ":20260402T140000Z", ":20260402T150000Z", "LOCATION:12 Elm Street\\, Vienna\r\nGEO:38.5;-77.5") +
		event("apple", ":20260402T150000Z", ":20260402T160000Z", "X-APPLE-STRUCTURED-LOCATION;VALUE=URI:geo:38.25,-77.25") +
		event("lost", ":20260402T170000Z", ":20260402T180000Z", "LOCATION:Room 4") + "END:VCALENDAR\r\n"
	find := func(place string) (p geo.Point, found bool) { return vienna, place == "12 Elm Street, Vienna" }
	all, err := hazard.Appointments([]byte(calendar), time.UTC, find, noon)
	testrig.Must(t, err)
	var got string
	for _, a := range all {
		got += fmt.Sprintf("%s %s %v; ", a.Summary, a.Start.Format("15:04"), a.Location)
	}
	testrig.Equal(t, "appointments", got, "weekly 13:00 &{38.9 -77.26}; placed 14:00 &{38.5 -77.5}; apple 15:00 &{38.25 -77.25}; lost 17:00 <nil>; ")
	testrig.Equal(t, "the next at 13:30", (&hazard.Traveller{Appointments: all}).Next(noon.Add(90*time.Minute)).Summary, "placed")
	all[1].Location = nil
	testrig.Equal(t, "the next that can be found", (&hazard.Traveller{Appointments: all}).Next(noon.Add(90*time.Minute)).Summary, "apple")

	_, err = hazard.Appointments([]byte("<html>Sign in</html>"), time.UTC, find, noon)
	testrig.Fails(t, err, "not an iCalendar file")
}

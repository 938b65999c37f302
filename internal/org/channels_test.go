package org_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

const sourceKey = "0123456789abcdef"

func TestWhatIsWrongWithTeamsNumbersAndSources(t *testing.T) {
	dir := sample.Directory(t, sample.Organisation())
	team := func(seats ...org.Need) org.Document { return org.Team{ID: "t", Seats: seats}.Alone() }
	for want, doc := range map[string]org.Document{
		"did you mean nurse":    team(org.Need{Role: "nurce"}),
		`role "reserve"`:        team(org.Need{Role: "gas", Calling: org.Calling{Wider: []string{"reserve"}}}),
		"has a seat already":    team(org.Need{Role: "gas"}, org.Need{Role: "gas"}),
		"than its count":        team(org.Need{Role: "gas", Count: 2, Calling: org.Calling{OfWhom: map[string]int{"driver": 3}}}),
		"or else takes answers": org.Number{ID: "n", Called: "1"}.Alone(),
		"and not both":          org.Number{ID: "n", Called: "1", Target: org.Target{Role: "gas", Team: "t"}}.Alone(),
		"routes/0/team":         org.Source{ID: "s", Routes: []org.Route{{Target: org.Target{Team: "none"}}}}.Alone(),
		"has the same key":      {Sources: []org.Source{{ID: "a", Key: sourceKey}, {ID: "b", Key: sourceKey}}},
		"is not a URL":          org.Subscriber{ID: "s", URL: "ftp://files.test"}.Alone(),
		"hours/1":               org.Role{ID: "r", Hours: []string{"daily 00:00-24:00", "9 to 5"}}.Alone(),
		"not like mon 10:00":    org.Role{ID: "r", Drill: "mon 10:00-11:00"}.Alone(),
		"complaint_contacts/0":  org.Role{ID: "r", Complaint: []string{"push:amara"}}.Alone(),
		"2222 is taken by the number a": {Numbers: []org.Number{
			{ID: "a", Called: "2222", Target: org.Target{Role: "gas"}}, {ID: "b", Called: "2222", Target: org.Target{Role: "nurse"}},
		}},
	} {
		testrig.Contains(t, fmt.Sprint(diff(t, dir, org.Edit{Document: doc}).Errors), want)
	}
}

func TestWeeklyHours(t *testing.T) {
	zone, err := org.LoadZone("America/New_York")
	testrig.Must(t, err)
	for _, c := range []struct{ hours, within, outside string }{ // 2 March 2026 is a Monday, and the clocks change on the 8th
		{"weekdays 07:00-22:00", "02T07:00 06T21:59", "02T06:59 02T22:00 07T12:00"},
		{"Fri - Mon 22:00 – 6:00", "06T22:00 03T05:59 08T05:59", "06T05:00 03T22:00 08T06:00"},
		{"Saturday, wed 00:00-24:00", "07T00:00 07T23:59 04T12:00", "08T00:00 06T23:59"},
		{"daily 08:00-08:00", "02T07:59 02T08:00 08T07:59", ""},
		{"first mon 09:00-10:00", "02T09:30", "09T09:30"},
	} {
		w, err := org.ParseWeekly(c.hours, true)
		testrig.Must(t, err)
		for times, want := range map[string]bool{c.within: true, c.outside: false} {
			for text := range strings.FieldsSeq(times) {
				at, _ := time.ParseInLocation("2006-01-02T15:04", "2026-03-"+text, zone)
				testrig.Equal(t, c.hours+" at "+text, w.Contains(at), want)
			}
		}
	}
	for _, wrong := range []string{"", "mon", "mon 10:00", "mo 07:00-08:00", "mon 24:00-08:00", "mon 07:00-25:00", "mon, 07:00-08:00", "07:00-22:00"} {
		_, err := org.ParseWeekly(wrong, true)
		testrig.Fails(t, err, "is not like mon-fri 07:00-22:00")
	}
}

func TestWhoseNumberItIs(t *testing.T) {
	for pair, same := range map[[2]string]bool{
		{"+17035550101", "(703) 555-0101"}: true, {"+442079460000", "020 7946 0000"}: true, {"+442079460000", "00442079460000"}: true, {"2222", "2222"}: true,
		{"+17035550101", "5550101"}: false, {"+17035550101", "+447035550101"}: false, {"+7035550101", "+17035550101"}: false,
		{"0101", "101"}: false, {"", ""}: false, {"anonymous", "anonymous"}: false,
	} {
		testrig.Equal(t, fmt.Sprint(pair), []bool{org.SameNumber(pair[0], pair[1]), org.SameNumber(pair[1], pair[0])}, []bool{same, same})
	}
	doc := sample.Organisation()
	doc.People[0].Contacts, doc.People[1].Contacts = []string{"tel:+17035550101"}, []string{"sms:+17035550101"}
	doc.Numbers = []org.Number{
		{ID: "any", Called: "+17035550911", Target: org.Target{Role: "gas"}},
		{ID: "ward", Called: "+17035550911", Calling: []string{"4001"}, Target: org.Target{Role: "nurse"}},
	}
	dir := sample.Directory(t, doc)
	testrig.Equal(t, "owners", [][]string{dir.Owners("7035550101"), dir.Owners("sip:Chen@pbx.test"), dir.Owners("")}, [][]string{{"amara", "bo"}, {"chen"}, nil})
	for call, want := range map[[2]string]string{{"7035550911", "4001"}: "ward", {"7035550911", "4002"}: "any", {"911", "4001"}: ""} {
		n, _ := dir.Dialled(call[0], call[1])
		testrig.Equal(t, fmt.Sprint(call), n.ID, want)
	}
}

func TestASourceKnowsItsSenders(t *testing.T) {
	s := org.Source{Senders: []string{"@plant.test", "ups@power.test", "+17035550101"}}
	for from, want := range map[string]bool{"a@Plant.test": true, "UPS@power.test": true, "7035550101": true, "a@myplant.test": false, "b@power.test": false, "": false} {
		testrig.Equal(t, from, s.Sends(from), want)
	}
}

func TestSecretsAreKeptAndNeverShown(t *testing.T) {
	doc := sample.Organisation()
	doc.People[0].PIN, doc.Sources = "908172", []org.Source{{ID: "s", Key: sourceKey}}
	dir := sample.Directory(t, doc)
	shown, err := json.Marshal(dir.Document())
	testrig.Must(t, err)
	for _, ref := range []org.Ref{doc.People[0].Ref(), doc.Sources[0].Ref()} {
		shown = append(shown, dir.Revision(ref).WithoutKeys().Body...)
	}
	testrig.Equal(t, "shown", strings.Contains(string(shown), "908172") || strings.Contains(string(shown), sourceKey), false)
	testrig.Equal(t, "its own export", summary(diff(t, dir, org.Edit{Document: dir.Document(), Prune: true})), nil)

	edit := func(pin, key string) *org.Directory {
		return diff(t, dir, org.Edit{Document: org.Document{People: []org.Person{{ID: "amara", PIN: pin}}, Sources: []org.Source{{ID: "s", Name: "S", Key: key}}}}).Result
	}
	opens := func(d *org.Directory, key string) bool {
		_, ok := d.SourceWithKey(key)
		return ok
	}
	kept, removed := edit("", ""), edit("none", "none")
	testrig.Equal(t, "left out", []bool{kept.PIN("amara")("908172"), kept.PIN("amara")("90817"), opens(kept, sourceKey)}, []bool{true, false, true})
	testrig.Equal(t, "removed", []bool{removed.PIN("amara") != nil, opens(removed, sourceKey), opens(removed, ""), opens(removed, "none")}, make([]bool, 4))
	gone := diff(t, dir, org.Edit{Remove: []org.Ref{doc.Sources[0].Ref()}}).Result
	testrig.Equal(t, "deactivated, and as it was", []bool{opens(gone, sourceKey), opens(dir, sourceKey)}, []bool{false, true})
}

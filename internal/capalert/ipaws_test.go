package capalert_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func TestIPAWS(t *testing.T) {
	a := alerttest.Read(t, alerttest.Chlorine)
	testrig.Must(t, a.CheckIPAWS(a.Sent.Add(5*time.Minute)))
	testrig.Fails(t, a.CheckIPAWS(a.Sent.Add(6*time.Minute)), "sent: must be within 5 minutes")

	const circle = "<circle>38.87,-77.2 0.5</circle>"
	for _, c := range []struct{ old, replacement, want string }{
		{"IPAWSv1.0", "other", "codes: must include IPAWSv1.0"},
		{"Actual", "Test", "status: must be Actual"},
		{"-0041", "/0041", "identifier: must not hold"},
		{"eoc@riverton.example", "", "sender: is required"},
		{"en-US", "es-US", "infos: must include one in English"},
		{"es-US", "fr-CA", `infos[1].language: is "fr-CA"`},
		{"es-US</language>", "es-US</language><category>Fire</category>", "infos[1].categories: must be the same"},
		{"HMW", "hazmat", "event_codes: needs exactly one named SAME"},
		{expires, "", "expires: is required"},
		{expires, "2026-03-02T14:30:01-05:00", "at most 24 hours"},
		{"051013", "51013", "six digits"},
		{"CIV", "", "EAS-ORG"},
		{"Extreme", "Moderate", "infos[0]: must be Immediate or Expected"},
		{">Shelter<", ">AllClear<", "response_types"},
		{">CMAMtext<", ">text<", "CMAMtext: is required"},
		{">CMAMlongtext<", ">CMAMtext<", "CMAMtext: is given more than once"},
		{"windows now.", "windows now." + strings.Repeat("é", 22), "CMAMtext: has 91 characters; the limit is 90"},
		{"6:30 PM.", strings.Repeat("x", 219), "CMAMlongtext: has 361 characters"},
		{"6:30 PM", "[time]", "CMAMlongtext: must not hold"},
		{"Imminent Threat", "Urgent", `WEAHandling: is "Urgent"`},
		{"Imminent Threat", "Amber", "the event code must be one of CAE"},
		{circle, strings.Repeat(circle, 10), "has 11 shapes"},
		{circle, strings.Repeat(circle, 96), "and 101 points"},
	} {
		testrig.Fails(t, alerttest.Read(t, alerttest.Chlorine, c.old, c.replacement).CheckIPAWS(time.Time{}), c.want)
	}
}

func TestWirelessRulesDoNotBindABlockedChannelOrACancel(t *testing.T) {
	a := alerttest.Read(t, alerttest.Chlorine, "Extreme", "Minor", "WEAHandling", "BLOCKCHANNEL", "Imminent Threat", "CMAS")
	testrig.Must(t, a.CheckIPAWS(time.Time{}))
	a.MsgType, a.Infos, a.References = capalert.MsgCancel, nil, []capalert.Reference{{Sender: a.Sender, Identifier: "1", Sent: a.Sent}}
	testrig.Must(t, a.CheckIPAWS(time.Time{}))
}

func TestAlertsThatIPAWSAcceptedPass(t *testing.T) {
	for _, name := range []string{
		"cap/us-ipaws-wea-local-emergency-2019.xml", "cap/us-ipaws-admin-message-2019.xml", "cap/us-ipaws-cancel-no-info-2019.xml",
		"cap/us-ipaws-athoc-no-info-2016.xml", "cmac/cap-ipaws-wea-civil-emergency-2020.xml",
	} {
		if err := alerttest.Read(t, alerttest.CorpusFile(t, name)).CheckIPAWS(time.Time{}); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

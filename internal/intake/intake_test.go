package intake_test

import (
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestReplies(t *testing.T) {
	for text, want := range map[string]intake.Reply{
		"YES 48213": {Accept: true, Code: "48213"}, " yes48213.\n": {Accept: true, Code: "48213"}, "48213 no": {Code: "48213"}, "N": {}, "Decline": {},
		"Yes, 48213, 15 min": {Accept: true, Code: "48213", Arrival: 15 * time.Minute}, "yes ETA 5": {Accept: true, Arrival: 5 * time.Minute},
	} {
		got, ok := intake.ParseReply(text)
		testrig.Equal(t, text, []any{got, ok}, []any{want, true})
	}
	for _, text := range []string{"", "OK", "no problem, on my way", "yes but not before noon", "YES 4821", "YES 482131", "48213 yes 11111", "Reply YES 48213 or NO 48213"} {
		if r, ok := intake.ParseReply(text); ok {
			t.Errorf("%q was read as %+v", text, r)
		}
	}
}

func TestMessagesAreRepeatsOnlyIfTheySayTheSame(t *testing.T) {
	key := func(body string) string {
		return intake.FromMessage(intake.Mail, "bms@example.org", "", "Alarm", body).Key
	}
	testrig.Equal(t, "at another time", key("Bed 4 at 2027-01-01 10:00:01"), key("Bed 4 at 2027-01-01 10:00:31"))
	if key("Bed 4") == key("Bed 9") {
		t.Error("two beds are one problem")
	}
}

func TestWhatIsTooLongIsCutAndKept(t *testing.T) {
	e := intake.FromMessage(intake.SMS, "+1", "+2", "", strings.Repeat("é", 2000)+"\xff\x00 the end")
	testrig.Equal(t, "the summary's length", utf8.RuneCountInString(e.Summary), 1024)
	testrig.Contains(t, e.Details, "é\uFFFD the end")
}

func TestSendersAreReadAsTheyWrite(t *testing.T) {
	e, key, err := intake.FromPagerDuty([]byte("\xef\xbb\xbf" + `{"routing_key": "k", "event_action": "trigger", "dedup_key": 17, "client": "Nagios",
		"payload": {"summary": "Pump", "severity": "CRITICAL", "source": "plc", "custom_details": {"bar": 0.5, "place": "Hall 2", "tags": ["a", "b"], "none": null}}}`))
	testrig.Must(t, err)
	testrig.Equal(t, "the event", []string{key, e.Key, e.Severity, e.Place, e.Details}, []string{"k", "17", "critical", "Hall 2", "bar: 0.5\nplace: Hall 2\ntags: [\"a\",\"b\"]"})

	for body, says := range map[string]string{
		"": "not JSON", "[]": "the body cannot be a JSON array", "{}": "summary must say", `{"action": "resolve"}`: "key must name",
		`{"action": "close", "summary": "x"}`: "must be trigger", `{"summary": "x", "labels": 3}`: "cannot be a JSON number",
	} {
		_, err := intake.FromJSON([]byte(body))
		testrig.Fails(t, err, says)
	}
}

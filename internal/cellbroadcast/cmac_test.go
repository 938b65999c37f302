package cellbroadcast_test

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/cellbroadcast"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

var envelope = cellbroadcast.Envelope{Gateway: "https://gateway.example", Number: 0x10ab, Sent: time.Date(2026, 3, 1, 19, 30, 2, 0, time.UTC)}

func cmac(t *testing.T, envelope cellbroadcast.Envelope, oldNew ...string) (string, error) {
	t.Helper()
	file, err := cellbroadcast.CMAC(alerttest.Read(t, alerttest.Chlorine, oldNew...), envelope)
	return string(file), err
}

func TestCMAC(t *testing.T) {
	want, err := os.ReadFile("testdata/chlorine.cmac.xml")
	testrig.Must(t, err)
	got, err := cmac(t, envelope)
	testrig.Must(t, err)
	testrig.Equal(t, "message", got, string(want))

	got, err = cmac(t, envelope, "Imminent Threat", "Amber", "-77.2 0.5", "-77.2 wide")
	testrig.Must(t, err)
	testrig.Contains(t, got, "<CMAC_special_handling>Child Abduction<", "<CMAC_cmas_geocode>51013<")
	testrig.Equal(t, "has a part of the area's shapes", strings.Contains(got, "CMAC_polygon"), false)
}

func TestCMACCancel(t *testing.T) {
	cancel := []string{">Alert<", ">Cancel<", "</code>", "</code><references>eoc,B,2026-03-01T14:20:00-05:00 eoc,A,2026-03-01T14:00:00-05:00</references>"}
	_, err := cmac(t, envelope, cancel...)
	testrig.Fails(t, err, "needs the number of the message that it replaces")
	later := envelope
	later.Referenced = new(uint32(0x10aa))
	got, err := cmac(t, later, cancel...)
	testrig.Must(t, err)
	testrig.Contains(t, got, "<CMAC_referenced_message_number>000010AA<", "<CMAC_referenced_message_cap_identifier>B<", "<CMAC_message_type>Cancel<")
	testrig.Equal(t, "has an info block", strings.Contains(got, "CMAC_alert_info"), false)
}

func TestCMACRefusals(t *testing.T) {
	_, err := cmac(t, cellbroadcast.Envelope{Gateway: "gateway"})
	testrig.Fails(t, err, "must be a URI")
	for _, c := range []struct{ old, replacement, want string }{
		{"Actual", "Exercise", "its status is Exercise"},
		{"eoc@riverton.example", "", "sender: is required"},
		{"es-US", "fr-CA", "not block 2"},
		{"2026-03-01T18:30:00-05:00", "", "expires"},
		{"Observed", "Possible", "Observed or Likely"},
		{"area>", "other>", "needs an area"},
		{"</area>", "</area><area><areaDesc>Downwind</areaDesc></area>", `"Downwind" needs shapes`},
		{"051013", "51013", "six digits"},
		{"ventanas.", strings.Repeat("ventanas ", 5), "the limit is 90"},
	} {
		_, err := cmac(t, envelope, c.old, c.replacement)
		testrig.Fails(t, err, c.want)
	}
}

package cli

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func TestCmasEncodeAndDecode(t *testing.T) {
	for _, scheme := range []string{"wbxml", "mxml", "predefined", "compact"} {
		out, _ := runWithInput(t, exitOK, alerttest.Chlorine, "cmas", "encode", "-", "--scheme", scheme)
		segments := strings.Fields(out)
		slices.Reverse(segments)
		out, _ = runWithInput(t, exitOK, "\ufeff"+strings.Join(append(segments, segments[1]), "\r\n"), "cmas", "decode")
		testrig.Equal(t, scheme, out, alerttest.Chlorine)
		_, problems := runWithInput(t, exitFailure, strings.Join(segments[:len(segments)-1], "\n"), "cmas", "decode")
		testrig.Contains(t, problems, "segment 1 of")
	}
	runWithInput(t, exitUsage, alerttest.Chlorine, "cmas", "encode", "-", "--scheme", "prime")
}

func TestCmasRegionalCodepage(t *testing.T) {
	general, _ := runWithInput(t, exitOK, "", "cmas", "schema")
	schema := alerttest.File(t, []byte(alerttest.Edit(t, general, `"Hurricane"`, `"Lahar"`)))
	page, _ := runWithInput(t, exitOK, "", "cmas", "codepage", schema)
	testrig.Contains(t, page, `"Lahar"`, `"text_model"`)
	segments, _ := runWithInput(t, exitOK, alerttest.Gas, "cmas", "encode", "-", "--codepage", schema)
	_, problems := runWithInput(t, exitFailure, segments, "cmas", "decode")
	testrig.Contains(t, problems, "codepage "+regexp.MustCompile(`\d+`).FindString(page), "--codepage")
	out, _ := runWithInput(t, exitOK, segments, "cmas", "decode", "--codepage", schema)
	testrig.Equal(t, "alert", out, alerttest.Gas)
}

func TestCmasPages(t *testing.T) {
	out, _ := runWithInput(t, exitOK, alerttest.Chlorine, "cmas", "pages", "-", "--serial", "0x4010")
	headers := regexp.MustCompile(`(?m)[0-9a-f]{164}$`).ReplaceAllString(out, "")
	testrig.Equal(t, "headers", strings.Fields(headers), []string{"401011130112", "401011130122", "401011204812", "401011204822"})
	out, _ = runWithInput(t, exitOK, alerttest.Gas, "cmas", "pages", "-", "--short", "--json")
	testrig.Contains(t, out, `"message_id": 4375`, `"text": "A gas main has burst`, `"coordinates": "3028`)
}

func TestCmasCMAC(t *testing.T) {
	runWithInput(t, exitUsage, alerttest.Chlorine, "cmas", "cmac", "-")
	out, _ := runWithInput(t, exitOK, alerttest.Gas, "cmas", "cmac", "-", "--gateway", "urn:gateway", "--number", "255", "--sender", "gas", "--sent", "2026-03-01T20:00:00Z")
	testrig.Contains(t, out, "<CMAC_message_number>000000FF<", "<CMAC_circle>40.4406,-79.9959 0.4<")
}

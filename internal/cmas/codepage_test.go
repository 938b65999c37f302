package cmas_test

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/cmas"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func regional(t *testing.T, oldNew ...string) *cmas.Codepage {
	t.Helper()
	page, err := cmas.NewCodepage([]byte(alerttest.Edit(t, cmas.GeneralSchema, oldNew...)))
	testrig.Must(t, err)
	return page
}

func TestARegionalCodepage(t *testing.T) {
	const event = "Glacial Lake Outburst"
	a, page := alerttest.Read(t, alerttest.Gas, "Gas Leak", event), regional(t, `"Hurricane"`, `"`+event+`"`)
	outdated := regional(t, `"Hurricane"`, `"Lahar"`)
	for _, scheme := range cmas.Schemes() {
		message := roundTrip(t, a, scheme, page)
		if general := roundTrip(t, a, scheme, cmas.General()); scheme != cmas.WBXML && len(message) >= len(general) {
			t.Errorf("%s takes %d bytes, and with the general codepage %d", scheme, len(message), len(general))
		}
		_, err := cmas.Decode(message, outdated)
		testrig.Equal[error](t, "error", err, cmas.UnknownCodepageError{ID: page.ID})
		testrig.Fails(t, err, fmt.Sprint("codepage ", page.ID))
	}
	testrig.Equal(t, "id after a change of layout", regional(t, "\n", "\r\n\t", `"Hurricane"`, `"Lahar"`).ID, outdated.ID)
	testrig.Equal(t, "id of the general schema", regional(t).ID, 1)
}

func TestACodepageNeverDropsAnElement(t *testing.T) {
	a := alerttest.Read(t, alerttest.Gas)
	for want, page := range map[string]*cmas.Codepage{
		"no <spreadable> in <info>":          regional(t, `"spreadable" type`, `"other" type`),
		"does not allow <sender> 0 times":    regional(t, `"sender" type="string" minOccurs="0"`, `"sender" type="string"`),
		"<location> is not of the form that": regional(t, "cmas:location", "string"),
	} {
		_, err := cmas.Encode(a, cmas.Predefined, page)
		testrig.Fails(t, err, want)
	}
}

func TestSchemaRefusals(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{`<element name="alert"`, `<element name="warning"`, "not an XML schema that defines <alert>"},
		{"cmas:alert", "string", "<alert> has no elements"},
		{"cmas:status", "cmas:state", `line 17: the type "state" is not defined`},
		{`name="note"`, `ref="note"`, `the element "note" is not defined`},
		{`name="note"`, `name="code"`, "<code> twice"},
		{"cmas:location", "cmas:info", "a type contains itself"},
		{"sequence>", "choice>", "<choice> cannot be used"},
		{"</schema>", `<include schemaLocation="more.xsd"/></schema>`, "one file"},
		{`<enumeration value="No"/>`, strings.Repeat(`<enumeration value="No"/>`, 10_000), "more than 10000 values"},
	} {
		_, err := cmas.NewCodepage([]byte(alerttest.Edit(t, cmas.GeneralSchema, c.old, c.replacement)))
		testrig.Fails(t, err, c.want)
	}
}

func TestTheGeneralSchemaIsATrueSchema(t *testing.T) {
	out, _ := exec.Command(testrig.Program(t, "xmllint"), "--noout", "--nonet", "--schema", "general.xsd", alerttest.File(t, []byte(alerttest.Gas))).CombinedOutput()
	testrig.Contains(t, string(out), " validates\n")
}

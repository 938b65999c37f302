package cli

import (
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func TestEdxlCheck(t *testing.T) {
	check := func(file string, json bool) (string, error) {
		var out strings.Builder
		cmd := (&cli{stdout: &out, stderr: &out, json: json}).edxl()
		cmd.SilenceErrors, cmd.SilenceUsage = true, true
		cmd.SetArgs([]string{"check", file})
		err := cmd.ExecuteContext(t.Context())
		return out.String(), err
	}
	out, err := check("../edxl/testdata/flood.xml", false)
	testrig.Must(t, err)
	testrig.Contains(t, out, "Message    Request, Actual, public", "Role       Pump Crew", "Summary    Mill Street substation is flooding")

	request := "<EDXLDistribution><distributionType>Request</distributionType>\n<role><task>Weld in 22222</task></role></EDXLDistribution>"
	out, err = check(alerttest.File(t, []byte(request)), true)
	testrig.Must(t, err)
	testrig.Contains(t, out, `"directory_request"`, `"postal_code": "22222"`, ":1: there is no senderID", `"errors": []`)

	out, err = check(alerttest.File(t, []byte(alerttest.Edit(t, request, "</task>", "</tusk>"))), true)
	testrig.Fails(t, err, "line 2")
	testrig.Contains(t, out, "line 2")
}

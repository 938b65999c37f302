package edxl_test

import (
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/edxl"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

var (
	schemas = map[edxl.Version]string{
		edxl.V1:     "1.0/edxl-de-v1.0.xsd",
		edxl.V2:     "2.0-cs01/edxl-de-v2.0-wd09.xsd",
		edxl.V2CS02: "2.0-cs02-hubsante/EDXL-DE-envelope-only.xsd",
	}
	// extension matches <role> where 1.0 has it, which its schema does not allow.
	extension = regexp.MustCompile(`(?s)\n  <role>.*?</role>`)
)

func validateWithXmllint(t *testing.T, envelopes map[string]edxl.Envelope) {
	t.Helper()
	for version, schema := range schemas {
		args := []string{"--noout", "--nonet", "--schema", alerttest.Corpus(t, "edxl/xsd/"+schema)}
		for _, e := range envelopes {
			args = append(args, alerttest.File(t, extension.ReplaceAll(marshal(t, e, version), nil)))
		}
		cmd := exec.Command(testrig.Program(t, "xmllint"), args...)
		cmd.Env = append(cmd.Environ(), "XML_CATALOG_FILES="+alerttest.Corpus(t, "xsd/catalog.xml"))
		if out, _ := cmd.CombinedOutput(); strings.Count(string(out), " validates\n") != len(envelopes) {
			t.Errorf("xmllint, for %s: %s", version, out)
		}
	}
}

func TestWhatWeWriteIsValid(t *testing.T) {
	all := ours(t)
	all["long"] = edxl.NewReport(header, edxl.Update, "esc-1", edxl.Emergency{Summary: strings.Repeat("é", 1024)}, nil)
	all["odd"] = edxl.NewDirectoryReply(header, read(t, bare(`<keyword><valueListUrn>%% a#b#c</valueListUrn><value>x</value></keyword>
		<contentObject><xmlContent><embeddedXMLContent><a/><b xmlns=""/></embeddedXMLContent></xmlContent></contentObject><contentObject/>
		<contentObject><nonXMLContent><digest>abc</digest><uri>http://[</uri></nonXMLContent></contentObject>`)), nil)
	validateWithXmllint(t, all)
}

func TestCorpus(t *testing.T) {
	all := map[string]edxl.Envelope{}
	for _, row := range alerttest.Table(t, "edxl/index.tsv") {
		t.Run(row["file"], func(t *testing.T) {
			e := read(t, alerttest.CorpusFile(t, "edxl/"+row["file"]))
			alerts := 0
			for _, c := range e.Contents {
				alerts += len(c.Alerts)
			}
			testrig.Equal(t, "schema, contents and alerts",
				[]string{schemas[e.Version], strconv.Itoa(len(e.Contents)), strconv.Itoa(alerts)},
				[]string{row["schema"], row["content_objects"], row["cap_alerts"]})
			if row["distributionID"] == "" { // SOAP stands in for the envelope
				e.Sender, e.Sent = header.Sender, header.Sent
			} else {
				testrig.Equal(t, "id", e.ID, row["distributionID"])
			}
			for _, version := range versions {
				again := read(t, string(marshal(t, e, version)))
				testrig.Equal(t, "roles", again.Recipients, e.Recipients)
				testrig.Equal(t, "addresses", again.Addresses, e.Addresses)
				testrig.Equal(t, "summary", again.Emergency().Summary, e.Emergency().Summary)
			}
			all[row["file"]] = e
		})
	}
	validateWithXmllint(t, all)
}

func TestGasLeak(t *testing.T) {
	example := func(name string) string { return alerttest.CorpusFile(t, "../examples/gas-leak-"+name+".edxl.xml") }
	report := read(t, example("report"))
	testrig.Equal(t, "roles", report.Recipients, []edxl.Role{{Name: "Local Natural Gas Company"}, {Name: "Local Police"}, {Name: "Local Fire Rescue"}})
	testrig.Equal(t, "emergency", report.Emergency(), edxl.Emergency{
		Summary: "Gas Leak: Construction workers drilled an 8-inche hole into the gas line.",
		Details: "CAP report a gas leak in the region.", Place: "US-VA-PWC-Cabin Village", Caller: "ConstructionWorker",
	})
	if _, ok := report.DirectoryRequest(); ok {
		t.Error("the report was taken for a directory request")
	}

	reply := read(t, example("directory-reply"))
	testrig.Equal(t, "entries", reply.Recipients, []edxl.Role{{
		Name:  "Natural Gas Expert",
		Tasks: []string{"Natural Gas Inspection", "Natural Gas Management", "Natural Gas Impact Evaluation", "Natural Gas Assessment"},
		Delay: 10 * time.Second, TimeToFinish: 10 * time.Minute, DefaultContact: "(703) 111-1111",
		AlternateContacts: []string{"(703) 222-2222", "(703) 333-3333", "(703) 444-4444", "(703) 555-5555"},
		ComplaintContact:  "(703) 999-9999", Clearance: edxl.Secret,
	}})
	tags := func(document string) string {
		added := regexp.MustCompile(`<(combinedConfidentiality|name|distributionReference)>`)
		return fmt.Sprint(regexp.MustCompile(`<\w+`).FindAllString(added.ReplaceAllString(document, ""), -1))
	}
	written := marshal(t, edxl.NewDirectoryReply(header, report, reply.Recipients), edxl.V1)
	testrig.Equal(t, "the elements of our reply", tags(string(written)), tags(example("directory-reply")))

	_, err := edxl.Read([]byte(example("directory-reply.malformed")))
	testrig.Fails(t, err, "line 29", "complaintURN")
}

package capalert_test

import (
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func validateWithXmllint(t *testing.T, files ...[]byte) {
	t.Helper()
	args := []string{"--noout", "--nonet", "--schema", alerttest.Corpus(t, "xsd/CAP-v1.2.xsd")}
	for _, file := range files {
		args = append(args, alerttest.File(t, file))
	}
	out, _ := exec.Command(testrig.Program(t, "xmllint"), args...).CombinedOutput()
	if strings.Count(string(out), " validates\n") != len(files) {
		t.Errorf("xmllint: %s", out)
	}
}

// unwritable holds the corpus alerts that are read but are not fit to be sent as ours.
var unwritable = map[string]string{
	"edited-invalid.xml":                      "scope",
	"edited-ca-ec-profile-errors.xml":         "references",
	"kz-kazhydromet-icing-2025.xml":           "crosses",
	"us-nws-special-statement-2025.xml":       "crosses",
	"us-wcatwc-tsunami-cancellation-2013.xml": "expires",
	"us-wcatwc-tsunami-warning-esri.xml":      "expires",
	"us-wcatwc-tsunami-cancellation-esri.xml": "description: is required",
}

func TestCorpus(t *testing.T) {
	var written [][]byte
	for _, row := range alerttest.Table(t, "cap/index.tsv") {
		t.Run(row["file"], func(t *testing.T) {
			d := capalert.Read([]byte(alerttest.CorpusFile(t, "cap/"+row["file"])))
			testrig.Must(t, joined(d.Errors))
			a := &d.Alert
			testrig.Equal(t, "identifier, status, type and blocks",
				[]string{a.Identifier, string(a.Status), string(a.MsgType), strconv.Itoa(len(a.Infos))},
				[]string{row["identifier"], row["status"], row["msgType"], row["info_blocks"]})
			sent, err := time.Parse(time.RFC3339, strings.Replace(row["sent"], "-6:00", "-06:00", 1))
			testrig.Must(t, err)
			testrig.Equal(t, "sent", a.Sent.UTC(), sent.UTC())
			if row["xsd_valid"] == "no" && !d.Signed && len(d.Warnings) == 0 {
				t.Errorf("no warning, though xmllint says: %s", row["first_error"])
			}
			accountForPolygons(t, d, row["polygons"])

			file, err := a.Write()
			if why, refused := unwritable[row["file"]]; refused {
				testrig.Fails(t, err, why)
				return
			}
			testrig.Must(t, err)
			written = append(written, file)
			again, err := alerttest.Read(t, string(file)).Write()
			testrig.Must(t, err)
			testrig.Equal(t, "written again", string(again), string(file))
		})
	}
	t.Logf("%d alerts were written", len(written))
	validateWithXmllint(t, written...)
}

// accountForPolygons checks that each polygon of the file is either sound and kept, or warned of.
func accountForPolygons(t *testing.T, d capalert.Document, inFile string) {
	t.Helper()
	count := 0
	for _, in := range d.Alert.Infos {
		for _, area := range in.Areas {
			for _, g := range area.Polygons {
				if g.Check() == nil {
					count++
				}
			}
		}
	}
	for _, w := range d.Warnings {
		if strings.HasPrefix(w.Message, "the polygon") && !strings.HasSuffix(w.Message, "it was closed") {
			count++
		}
	}
	if want, _ := strconv.Atoi(inFile); count < want {
		t.Errorf("%d of %d polygons are accounted for", count, want)
	}
}

func TestWhateverIsWrittenIsValid(t *testing.T) {
	alerttest.Corpus(t, "xsd/CAP-v1.2.xsd")
	var written [][]byte
	uri := rapid.StringMatching(`(https://|urn:|//)?[a1é:/?#@%\[\] {|.]{0,8}`)
	for seed := range 300 {
		a := rapid.Custom(alerttest.Random).Example(seed)
		for i := range a.Infos {
			a.Infos[i].Web = uri.Example(seed)
		}
		if file, err := a.Write(); err == nil {
			written = append(written, file)
		}
	}
	testrig.Equal(t, "many were written", len(written) > 100, true)
	validateWithXmllint(t, written...)
}

func TestTheTornadoAlert(t *testing.T) {
	d := capalert.ReadOwn([]byte(alerttest.Tornado(t)))
	testrig.Must(t, joined(d.Errors))
	testrig.Fails(t, joined(d.Warnings), "no <sender>", "no <sent>", "should be written 2010-10-02T17:00:00-05:00")
	d.Alert.Sender, d.Alert.Sent = "eoc", d.Alert.Infos[0].Expires.Add(-time.Hour)
	file, err := d.Alert.Write()
	testrig.Must(t, err)
	testrig.Contains(t, string(file), "<circle>38.882334,-77.171091 1<")
	validateWithXmllint(t, file)
}

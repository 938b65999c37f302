package edxl_test

import (
	_ "embed"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/edxl"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

//go:embed testdata/flood.xml
var flood string

func read(t *testing.T, document string, oldNew ...string) edxl.Envelope {
	t.Helper()
	e, err := edxl.Read([]byte(alerttest.Edit(t, document, oldNew...)))
	testrig.Must(t, err)
	return e
}

func bare(parts string) string {
	return `<EDXLDistribution xmlns="urn:oasis:names:tc:emergency:EDXL:DE:1.0"><distributionType>Request</distributionType>` + parts + `</EDXLDistribution>`
}

func recipients(names ...string) string {
	return "<recipientRole><value>" + strings.Join(names, "</value><value>") + "</value></recipientRole>"
}

func TestEmergencyIsTheSameHoweverItIsSpelled(t *testing.T) {
	_, body, _ := strings.Cut(flood, "?>")
	prefixed := strings.ReplaceAll(regexp.MustCompile(`<(/?)`).ReplaceAllString(body, "<${1}x:"), "xmlns=", "xmlns:x=")
	sender := "<senderID>dispatch@riverton.example</senderID>"
	for name, document := range map[string]string{
		"plain":     flood,
		"prefixed":  prefixed,
		"in SOAP":   `<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope"><s:Body><post>` + body + `</post></s:Body></s:Envelope>`,
		"reordered": alerttest.Edit(t, flood, sender, "", "</contentObject>", "</contentObject>"+sender),
		"shouted":   alerttest.Edit(t, flood, "recipientRole", "RECIPIENTROLE", ">Request<", "> REQUEST\n<"),
		"Latin-1":   alerttest.Edit(t, flood, "UTF-8", "ISO-8859-1", "É", "\xc9"),
	} {
		t.Run(name, func(t *testing.T) {
			e := read(t, document)
			testrig.Equal(t, "warnings", fmt.Sprint(e.Warnings), "[]")
			testrig.Equal(t, "header", fmt.Sprintf("%s %s %s %s", e.Reference(), e.Status, e.Kind, e.Confidentiality),
				"riverton-77,dispatch@riverton.example,2026-03-01T14:30:00-05:00 Actual Request public")
			testrig.Equal(t, "roles", e.Recipients, []edxl.Role{{Name: "Pump Crew"}, {Name: "Électricien"}})
			testrig.Equal(t, "emergency", e.Emergency(), edxl.Emergency{
				Summary: "Mill Street substation is flooding", Details: "Water in the substation\nKeep out of the water.",
				Place: "12 Mill Street", PostalCode: "22046", Location: &geo.Point{Lat: 38.88, Lon: -77.17},
				Caller: "Night watch", Callback: "+1 703 555 0100",
			})
			testrig.Equal(t, "the alert, standing alone", alerttest.Read(t, string(e.Contents[0].XML[0])).Identifier, "flood-1")
		})
	}
}

func TestRefusals(t *testing.T) {
	var many []string
	for i := range 101 {
		many = append(many, fmt.Sprint("role ", i))
	}
	for want, document := range map[string]string{
		"line 4: this is not well-formed": alerttest.Edit(t, flood, "</senderID>", "</sender>"),
		"empty":                           "",
		"a DTD is not allowed":            "<!DOCTYPE x>" + bare(""),
		"line 1: this is <alert>":         "<alert><content/></alert>",
		"line 2: a second envelope":       "<all>" + bare("") + "\n" + bare("") + "</all>",
		"more than 100 recipient roles":   bare(recipients(many...)),
		"longer than 1023":                bare("<senderID>" + strings.Repeat("x", 1024) + "</senderID>"),
		"larger than 8 MiB":               strings.Repeat(" ", edxl.MaxSize+1),
	} {
		_, err := edxl.Read([]byte(document))
		testrig.Fails(t, err, want)
		testrig.Equal(t, want, fault.KindOf(err), fault.Invalid)
	}
}

func TestWhatIsMissingIsAssumedAloud(t *testing.T) {
	e := read(t, "<EDXLDistribution><recipientRoles/></EDXLDistribution>")
	testrig.Equal(t, "assumed", fmt.Sprintf("%s %s %s", e.Status, e.Kind, e.Emergency().Summary), "Actual Report EDXL Report from an unnamed sender")
	testrig.Contains(t, fmt.Sprint(e.Warnings), "no distributionID", "no senderID", "no dateTimeSent", "no distributionStatus", "namespace", "<recipientRoles>")
	if e.ID == read(t, bare("")).ID {
		t.Error("two envelopes were given one id")
	}
	e = read(t, flood, "<distributionStatus>Actual</distributionStatus>", "", ">Actual<", ">Exercise<", ">Request<", "><", ">Alert<", ">Cancel<")
	testrig.Equal(t, "taken from the alert", fmt.Sprintf("%s %s", e.Status, e.Kind), "Exercise Cancel")
	testrig.Contains(t, fmt.Sprint(read(t, flood, "<status>Actual", "<status>Test").Warnings), "its alert is Test")
	testrig.Contains(t, fmt.Sprint(read(t, flood, "14:30:00-05:00", "14:30").Warnings), "line 5: dateTimeSent has no time zone")
	testrig.Equal(t, "warnings", len(read(t, bare(strings.Repeat("<odd/>", 500))).Warnings), 51)
}

func TestConfidentiality(t *testing.T) {
	for marking, want := range map[string]edxl.Level{
		"UNCLASSIFIED AND NOT SENSITIVE": edxl.Public, "public": edxl.Public, "Non-sensitive": edxl.Public,
		"UNCLASSIFIED//FOUO": edxl.Confidential, "Sensitive but unclassified": edxl.Confidential, "Restricted": edxl.Confidential,
		"Classified": edxl.Secret, "TOP SECRET": edxl.Secret, "not public": edxl.Secret, "Unclassified NOFORN": edxl.Secret, "機密": edxl.Secret, "?": edxl.Secret,
	} {
		testrig.Equal(t, marking, read(t, flood, "Unclassified", marking).Confidentiality, want)
	}
	testrig.Contains(t, fmt.Sprint(read(t, flood, "Unclassified", "Amber").Warnings), `line 8: the confidentiality "Amber" is not known`)
	testrig.Equal(t, "a content's own", read(t, flood, "<xmlContent>", "<confidentiality>Secret</confidentiality><xmlContent>").Confidentiality, edxl.Secret)
}

func TestRolesAreJoinedToTheirDescriptions(t *testing.T) {
	role := func(task string) string { return "<role><tasks><task>" + task + "</task></tasks></role>" }
	for parts, want := range map[string]string{
		recipients("A", "B") + role("x") + role("y"):              "A[x] B[y]",
		recipients("A") + recipients("B") + role("x") + role("y"): "A[x] B[y]",
		recipients("A") + role("x") + recipients("B"):             "A[x] B[]",
		"<role>A</role>":                 "A[]",
		role("x") + recipients("A"):      "A[x]",
		recipients("A", "B") + role("x"): "A[] B[] [x]",
		recipients("A", "B") + "<role><name>B</name><task>x</task></role>":             "A[] B[x]",
		"<recipientRole><value>A</value>" + role("x") + "</recipientRole>":             "A[x]",
		recipients("A", "a") + "<recipientRole>B</recipientRole>":                      "A[] B[]",
		"<contentObject><consumerRole><value>A</value></consumerRole></contentObject>": "A[]",
	} {
		var got []string
		for _, r := range read(t, bare(parts)).Recipients {
			got = append(got, fmt.Sprintf("%s%v", r.Name, r.Tasks))
		}
		testrig.Equal(t, parts, strings.Join(got, " "), want)
	}
	for written, want := range map[string]time.Duration{
		"20 seconds": 20 * time.Second, "1 hr 30 min": 90 * time.Minute, "PT10M": 10 * time.Minute, "10": 0, "5 ms": 0, "999999999 days": 0,
	} {
		e := read(t, bare(role("Weld<currentResponseDelay>"+written+"</currentResponseDelay>")))
		testrig.Equal(t, written, e.Recipients, []edxl.Role{{Tasks: []string{"Weld"}, Delay: want}})
	}
}

func TestDirectoryRequest(t *testing.T) {
	const tasks = "<role><tasks><task>Repair valves</task></tasks><postalCode>22222</postalCode></role>"
	for parts, want := range map[string]string{
		tasks:                                    "Repair valves|22222|true",
		recipients("Directory Service") + tasks:  "Repair valves|22222|true",
		recipients("Gas Company") + tasks:        "Repair valves|22222|false",
		recipients("Directory", "Police"):        "||false",
		"<keyword><value>Fire</value></keyword>": "||false",
		"<keyword><valueListUrn>urn:x:tasklist</valueListUrn><value>Weld</value></keyword><targetArea><postalCode>K1A 0B1</postalCode></targetArea>": "Weld|K1A 0B1|true",
		recipients("directory") + "<contentObject><contentDescription>gas technician in zip code 22222</contentDescription></contentObject>":         "gas technician|22222|true",
	} {
		q, ok := read(t, bare(parts)).DirectoryRequest()
		testrig.Equal(t, parts, fmt.Sprintf("%s|%s|%t", q.Task(), q.PostalCode, ok), want)
	}
	if _, ok := read(t, bare(tasks), "Request", "Report").DirectoryRequest(); ok {
		t.Error("a report was taken for a directory request")
	}
}

func TestAreas(t *testing.T) {
	const circle = "<circle>38.88,-77.17 0.5</circle>"
	e := read(t, flood, circle, "<polygon>10,179 10,-177 12,-177 12,179</polygon>")
	testrig.Equal(t, "across the antimeridian", e.Emergency().Location, &geo.Point{Lat: 11, Lon: -179})
	for _, bad := range []string{"<circle>98,7 1</circle>", "<circle>NaN,7 1</circle>", "<circle>8,7</circle>", "<polygon>1,2 3,4</polygon>", "<polygon>1</polygon>"} {
		e := read(t, flood, circle, bad)
		testrig.Equal(t, bad, e.Emergency().Location, nil)
		testrig.Contains(t, fmt.Sprint(e.Warnings), "line 19: this <")
	}
}

func TestEmergencyFitsAnEscalation(t *testing.T) {
	long := strings.Repeat("é", 20_000)
	em := read(t, flood, "Mill Street", long, "Night watch", long).Emergency()
	if len(em.Summary) > 1024 || len(em.Details) > 16_000 || len(em.Place) > 256 || len(em.Caller) > 256 {
		t.Errorf("the lengths are %d, %d, %d and %d", len(em.Summary), len(em.Details), len(em.Place), len(em.Caller))
	}
}

func TestEmbeddedXMLStandsAlone(t *testing.T) {
	embed := func(space, inner string) edxl.Envelope {
		return read(t, bare(`<contentObject xmlns:p="`+space+`"><xmlContent><embeddedXMLContent><p:a p:k="v" xml:lang="fr">`+inner+`</p:a></embeddedXMLContent></xmlContent></contentObject>`))
	}
	testrig.Equal(t, "XML", string(embed("urn:p", `<b xmlns="">do <i>not</i> enter</b>`).Contents[0].XML[0]),
		`<a xmlns="urn:p" xmlns:n0="urn:p" n0:k="v" xml:lang="fr"><b xmlns="">do  not enter</b></a>`)
	testrig.Contains(t, fmt.Sprint(embed(strings.Repeat("u", 100_000), strings.Repeat(`<b p:k=""/>`, 1000)).Warnings), "too large")
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(flood))
	for _, version := range versions {
		for _, e := range ours(f) {
			f.Add(marshal(f, e, version))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		e, err := edxl.Read(data)
		if err != nil {
			testrig.Equal(t, "kind of error", fault.KindOf(err), fault.Invalid)
			return
		}
		if e.Emergency().Summary == "" {
			t.Error("there is no summary")
		}
		e.DirectoryRequest()
		// Whatever is read can be acknowledged.
		again := read(t, string(marshal(t, edxl.NewAck(header, e, nil), e.Version)))
		testrig.Equal(t, "status", again.Status, e.Status)
		if reply, err := edxl.NewDirectoryReply(header, e, nil).Marshal(e.Version); err != nil {
			testrig.Equal(t, "kind of error", fault.KindOf(err), fault.Invalid)
		} else if _, err := edxl.Read(reply); err != nil && !strings.Contains(err.Error(), "nested") {
			t.Error(err)
		}
	})
}

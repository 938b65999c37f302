package edxl_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/edxl"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
)

const markup = `<b>&amp; "it" ]]> </value><value>x é`

var (
	versions  = []edxl.Version{edxl.V1, edxl.V2, edxl.V2CS02}
	header    = edxl.Header{ID: "ours-1", Sender: "tocsin@riverton.example", Sent: time.Date(2026, 3, 1, 19, 31, 0, 0, time.UTC)}
	emergency = edxl.Emergency{
		Summary: markup, Details: "One\n\n" + markup, Place: markup, PostalCode: "22222",
		Location: &geo.Point{Lat: 38.5, Lon: -0.00001}, Caller: markup, Callback: "tel:+17035550100", State: "resolved",
	}
	entries = []edxl.Role{
		{
			Name: "Gas technician", ID: "gas-1", Tasks: []string{"Repair valves", markup}, PostalCodes: []string{"22222", "22221"},
			ResponseWindow: "24 hrs/day", Delay: 20 * time.Second, TimeToFinish: time.Hour, DefaultContact: "tel:+17035550101",
			AlternateContacts: []string{"tel:+17035550102", "sip:gas@example.org"}, ComplaintContact: "tel:+17035550109", Clearance: edxl.Secret,
		},
		{Name: markup},
		{Name: "Gas technician", ID: "gas-2", Delay: 10 * time.Minute},
	}
)

func marshal(tb testing.TB, e edxl.Envelope, version edxl.Version) []byte {
	tb.Helper()
	data, err := e.Marshal(version)
	testrig.Must(tb, err)
	return data
}

func ours(tb testing.TB) map[string]edxl.Envelope {
	tb.Helper()
	received, err := edxl.Read([]byte(flood))
	testrig.Must(tb, err)
	confidential := header
	confidential.Confidentiality = edxl.Confidential
	return map[string]edxl.Envelope{
		"report": edxl.NewReport(header, edxl.Report, "esc-1", emergency, []string{"Police", markup}),
		"cancel": edxl.NewReport(confidential, edxl.Cancel, "esc-1", edxl.Emergency{Summary: "a\x00b\xff"}, nil, received.Reference()),
		"ack":    edxl.NewAck(header, received, []string{"esc-1", "esc-2"}),
		"reply":  edxl.NewDirectoryReply(header, received, entries),
		"nobody": edxl.NewDirectoryReply(header, received, nil),
	}
}

func TestRoundTrips(t *testing.T) {
	for _, version := range versions {
		t.Run(string(version), func(t *testing.T) {
			back := map[string]edxl.Envelope{}
			for name, e := range ours(t) {
				got := read(t, string(marshal(t, e, version)))
				testrig.Equal(t, name, fmt.Sprint(got.Version, got.Reference(), got.Status, got.Kind, got.References, got.Warnings),
					fmt.Sprint(version, e.Reference(), e.Status, e.Kind, e.References, e.Warnings))
				testrig.Equal(t, name+"'s roles", got.Recipients, e.Recipients)
				back[name] = got
			}
			testrig.Equal(t, "emergency", back["report"].Emergency(), emergency)
			testrig.Equal(t, "incident", back["report"].Contents[0].IncidentID, "esc-1")
			testrig.Equal(t, "escalations", back["ack"].Contents[0].Escalations, []string{"esc-1", "esc-2"})
			testrig.Equal(t, "what XML cannot hold", back["cancel"].Emergency().Summary, "a\uFFFDb\uFFFD")
			testrig.Equal(t, "the request's emergency", back["reply"].Emergency(), read(t, flood).Emergency())
			want := edxl.Confidential
			if version == edxl.V2CS02 {
				want = edxl.Secret
			}
			testrig.Equal(t, "confidentiality", back["cancel"].Confidentiality, want)
		})
	}
}

func TestAnAnswerKeepsStatusAndSecrecy(t *testing.T) {
	ack := edxl.NewAck(header, read(t, flood, "Actual", "Exercise", "Unclassified", "Secret"), nil)
	testrig.Equal(t, "answer", fmt.Sprintf("%s %s", ack.Status, ack.Confidentiality), "Exercise secret")
}

func TestMarshalRefuses(t *testing.T) {
	_, err := edxl.Envelope{}.Marshal(edxl.V1)
	testrig.Fails(t, err, "id:", "sender:", "sent:", "status:", "kind:", "confidentiality:")
	_, err = ours(t)["ack"].Marshal("3")
	testrig.Fails(t, err, "must be 1.0, 2.0 or 2.0-cs02")
}

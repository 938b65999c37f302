package rig

import (
	"fmt"
	"testing"

	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/connectors/intp/simdevice"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
)

// Crowd returns devices that are not yet started, and adds them to an organisation. Each one's IN1 calls the role "gas".
func Crowd(tb testing.TB, doc *org.Document, count, version int) *simdevice.Crowd {
	tb.Helper()
	crowd := &simdevice.Crowd{Count: count, Model: intp.Device{
		Identity: intp.Identity{ID: "BOX"}, Key: intp.Key(intp.NewIV()), Version: version, Servers: []string{fmt.Sprint("127.0.0.1:", testrig.FreePort(tb))},
	}}
	for i := range count {
		d := crowd.Member(i)
		doc.Devices = append(doc.Devices, org.Device{ID: d.ID, Key: fmt.Sprintf("%X", d.Key), Inputs: map[string]org.Trigger{"IN1": {Role: "gas", Summary: "Gas leak"}}})
	}
	return crowd
}

// Plug starts a crowd until the test ends, and waits for all of it to connect.
func Plug(tb testing.TB, crowd *simdevice.Crowd) (unplug func()) {
	tb.Helper()
	unplug, err := crowd.Start(tb.Context())
	testrig.Must(tb, err)
	tb.Cleanup(unplug)
	testrig.Eventually(tb, "every device is connected", func() bool { return crowd.Tally().Connected == crowd.Count })
	return unplug
}

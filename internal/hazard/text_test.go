package hazard_test

import (
	"encoding/base64"
	"encoding/hex"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/testrig"
)

func fromHex(t testing.TB, fields ...string) string {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(strings.Join(fields, ""), " ", ""))
	testrig.Must(t, err)
	return base64.StdEncoding.EncodeToString(b)
}

// The fields of the example in docs/hazards.md, worked out by hand.
const (
	id, et, lt, ln = "4944 00000007", "4554 00000001", "4c54 0000000002519120", "4c4e fffffffffb651b20"
	rd, dr, sp, ap = "5244 00000c80", "4452 2d", "5350 000004b0", "4150 08 6164766963654033"
)

func TestTheLayoutOfATextMessage(t *testing.T) {
	u := hazard.Update{Number: 7, Type: hazard.Tornado, Location: vienna, Radius: 3200, Heading: 90, Speed: 12, Policy: "advice@3"}
	text, err := u.Encode()
	testrig.Must(t, err)
	testrig.Equal(t, "text", text, fromHex(t, id, et, lt, ln, rd, dr, sp, ap))
	got, err := hazard.Decode(" " + strings.TrimRight(fromHex(t, ap, sp, dr, rd, ln, lt, et, id), "=") + "\r\n")
	testrig.Must(t, err)
	testrig.Equal(t, "in another order", got, u)

	u.Policy = strings.Repeat("x", 71)
	_, err = u.Encode()
	testrig.Fails(t, err, "1 bytes too long")
}

func TestBadTextMessages(t *testing.T) {
	for text, want := range map[string]string{
		"not base64!":                           "not Base64",
		"":                                      "has no ID",
		fromHex(t, id, et, lt, ln):              "has no RD",
		fromHex(t, id, et, lt, ln, "5244 0000"): "cut short in RD",
		fromHex(t, id, et, lt, ln, rd, "4150 20 61"):        "cut short in AP",
		fromHex(t, id, et, lt, ln, rd, rd):                  "RD twice",
		fromHex(t, id, et, lt, ln, rd, "5858 00"):           `unknown field "XX"`,
		fromHex(t, id, et, lt, ln, "5244 ffffffff"):         "negative radius",
		fromHex(t, id, et, "4c54 000000000fffffff", ln, rd): "not on the Earth",
	} {
		_, err := hazard.Decode(text)
		testrig.Fails(t, err, want)
	}
}

func TestEveryUpdateFitsAndComesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		u := hazard.Update{
			Number: rapid.Int32().Draw(t, "number"), Type: rapid.SampledFrom(hazard.Types).Draw(t, "type"), Radius: rapid.Int32Min(0).Draw(t, "radius"),
			Location: geo.Point{Lat: rapid.Float64Range(-90, 90).Draw(t, "lat"), Lon: rapid.Float64Range(-180, 180).Draw(t, "lon")},
			Heading:  rapid.Float64Range(0, 360).Draw(t, "heading"), Speed: rapid.Float64Range(0, 150).Draw(t, "speed"), Policy: rapid.StringN(0, 70, 70).Draw(t, "policy"),
		}
		text, err := u.Encode()
		if err != nil || len(text) > 160 {
			t.Fatalf("%d characters, %v", len(text), err)
		}
		got, err := hazard.Decode(text)
		if err != nil || got.Location.Distance(u.Location) > 0.1 || math.Abs(math.Remainder(got.Heading-u.Heading, 360)) > 1 || math.Abs(got.Speed-u.Speed) > 0.0051 {
			t.Fatalf("got %+v, %v", got, err)
		}
		if got.Location, got.Heading, got.Speed = u.Location, u.Heading, u.Speed; got != u {
			t.Fatalf("got %+v", got)
		}
	})
}

func FuzzDecode(f *testing.F) {
	f.Add(fromHex(f, id, et, lt, ln, rd, dr, sp, ap))
	f.Fuzz(func(t *testing.T, text string) {
		if u, err := hazard.Decode(text); err == nil && (!u.Location.Valid() || u.Radius < 0) {
			t.Errorf("took %+v", u)
		}
	})
}

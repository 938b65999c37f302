package orgfile_test

import (
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/orgfile"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestRows(t *testing.T) {
	route := org.Route{Match: map[string]string{"code": "007", "up": "no", "a: b": "{c}"}, Target: org.Target{Role: "gas", Priority: 1}}
	for _, text := range []string{orgfile.Row(route), `{match: {code: 007, up: no, "a: b": "{c}"}, role: gas, priority: 1}`} {
		read, err := orgfile.ParseRow[org.Route]("sources", "routes", text)
		testrig.Must(t, err)
		testrig.Equal(t, text, read, route)
	}
	for text, want := range map[string]string{"count: 2": "missing 'role'", "role: gas, cuont: 2": "cuont", "role: gas, count: two": "whole number", "role: [": ""} {
		_, err := orgfile.ParseRow[org.Need]("teams", "seats", text)
		testrig.Fails(t, err, want)
	}
}

func TestASecretIsTextAndIsNotRepeatedInAnError(t *testing.T) {
	parsed, err := orgfile.Parse([]orgfile.File{{Name: "f", Content: "people: [{id: a, pin: 0123}]\nnumbers: [{id: n, called: +17035550911, calling: [0401]}]"}})
	testrig.Must(t, err)
	testrig.Equal(t, "read", []string{parsed.Document.People[0].PIN, parsed.Document.Numbers[0].Called, parsed.Document.Numbers[0].Calling[0]}, []string{"0123", "+17035550911", "0401"})
	_, err = orgfile.Parse([]orgfile.File{{Name: "f", Content: "people: [{id: a, pin: hush}]\nsources: [{id: s, key: hush}]"}})
	testrig.Fails(t, err, "f:1", "4 to 12 digits", "f:2", "16 to 200 characters")
	testrig.Equal(t, "repeated", strings.Contains(err.Error(), "hush"), false)
}

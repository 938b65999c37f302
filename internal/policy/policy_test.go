package policy

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/schemas"
)

func load(t *testing.T, files map[string]string) *Host {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		testrig.Must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		testrig.Must(t, os.WriteFile(path, []byte(text), 0o600))
	}
	h, err := Load(t.Context(), dir)
	testrig.Must(t, err)
	return h
}

func permits(t *testing.T, h *Host, role string, action Action) bool {
	t.Helper()
	v, _, err := h.Access(t.Context(), AccessInput{Actor: Actor{Roles: []string{role}}, Action: action})
	testrig.Must(t, err)
	return v.Allow
}

func TestReplacedAccessPolicyWithALibrary(t *testing.T) {
	h := load(t, map[string]string{
		"access/access.rego":      "\ufeffpackage tocsin.access\r\ndecision := {\"allow\": data.lib.trusted in input.actor.roles}\r\n",
		"access/access_test.rego": "tests are not loaded",
		".git/old.rego":           "nor are hidden files",
		"lib.rego":                "package lib\ntrusted := \"author\"\n",
	})
	testrig.Equal(t, "author", permits(t, h, "author", ReadAudit), true)
	testrig.Equal(t, "admin", permits(t, h, "admin", ReadAudit), false)
}

func TestBrokenAccessPolicyFailsClosedExceptForPaging(t *testing.T) {
	for name, text := range map[string]string{
		"unreadable": "pakage access",
		"off schema": "package tocsin.access\ndecision := {\"allow\": \"yes\"}",
		"error in a deny rule": `package tocsin.access
			deny if to_number(input.action) > 0
			decision := {"allow": false} if deny else := {"allow": true}`,
	} {
		h := load(t, map[string]string{"access.rego": text})
		testrig.Equal(t, name, []bool{
			permits(t, h, "dispatcher", RaiseEscalation), permits(t, h, "dispatcher", AcceptEscalation),
			permits(t, h, "auditor", RaiseEscalation), permits(t, h, "admin", CreateToken), permits(t, h, "admin", CancelEscalation),
		}, []bool{true, true, false, false, false})
	}
}

func TestOneBrokenPolicyLeavesTheOther(t *testing.T) {
	h := load(t, map[string]string{"escalation/rules.rego": "((", "a.rego": "package tocsin.access\ndecision := {\"allow\": true}"})
	testrig.Fails(t, h.Current().Broken(EscalationPoint), "escalation/rules.rego:1")
	testrig.Must(t, h.Current().Broken(AccessPoint))
	testrig.Equal(t, "the access policy is in force", strings.HasPrefix(h.Versions()[AccessPoint], "custom_"), true)
}

func TestAFileThatReplacesNothingIsReported(t *testing.T) {
	h := load(t, map[string]string{"ladder.rego": "package escalation\ndecision := {}"})
	testrig.Fails(t, h.Current().Broken(strayFiles), "ladder.rego:1: it replaces no policy")
	_, err := Load(t.Context(), filepath.Join(t.TempDir(), "missing"))
	testrig.Fails(t, err, "missing")
}

func TestAccessInputFitsItsSchema(t *testing.T) {
	schema, err := schemas.Compile("access/input")
	testrig.Must(t, err)
	for _, in := range []AccessInput{{}, {Actor: Actor{Person: "bo"}, Resource: Resource{ID: "x", Person: "bo", Sensitivity: "public", Drill: true}}} {
		encoded, err := json.Marshal(in)
		testrig.Must(t, err)
		var value any
		testrig.Must(t, json.Unmarshal(encoded, &value))
		testrig.Must(t, schema.Validate(value))
	}
}

func TestSessionInputFitsItsSchema(t *testing.T) {
	schema, err := schemas.Compile("session/input")
	testrig.Must(t, err)
	host, err := Load(t.Context(), "")
	testrig.Must(t, err)
	terms, decision, err := host.Session(t.Context(), &account.Account{Login: "bo", Access: account.Access{Roles: []string{"responder"}, Person: "bo"}}, account.ByPassword)
	testrig.Must(t, err)
	var input any
	testrig.Must(t, json.Unmarshal(decision.Input, &input))
	testrig.Must(t, schema.Validate(input))
	testrig.Equal(t, "terms", terms, account.Terms{Lifetime: 90 * 24 * time.Hour, Idle: 30 * 24 * time.Hour})
}

func TestInputsAreReadAsOPAReadsThem(t *testing.T) {
	for _, text := range []string{
		`{"a": [1, -2.50, 1e400, 9007199254740993, null, true, false, {}], "b\u00e9\n": "\ud83d\udd25 \" \\ \u0000 \u2028", "": [], "twice": 1, "twice": 2}`,
		strings.Repeat("[", 500) + strings.Repeat("]", 500),
	} {
		ours, err := parseInput([]byte(text))
		testrig.Must(t, err)
		theirs, err := ast.ValueFromReader(strings.NewReader(text))
		testrig.Must(t, err)
		testrig.Equal(t, "the value", ours.value.String(), theirs.String())
	}
}

func TestAQuickPolicyGetsASecondChance(t *testing.T) {
	host, err := Load(t.Context(), "")
	testrig.Must(t, err)
	in, err := newInput(map[string]any{"role": map[string]any{"id": "gas", "allow_gaps": false}})
	testrig.Must(t, err)
	for _, turn := range []struct {
		what          string
		stalls, tries int
		want          error
	}{{"a stall", 1, 2, nil}, {"turning slow", 9, 2, ErrTooSlow}, {"staying slow", 9, 1, ErrTooSlow}, {"mending", 0, 1, nil}, {"another stall", 1, 2, nil}} {
		tries := 0
		_, err := host.shipped[CoveragePoint].decidePatiently(t.Context(), in, func(outcome) error {
			if tries++; tries <= turn.stalls {
				return ErrTooSlow
			}
			return nil
		})
		if tries != turn.tries || !errors.Is(err, turn.want) {
			t.Errorf("%s: %d tries and %v; want %d and %v", turn.what, tries, err, turn.tries, turn.want)
		}
	}
}

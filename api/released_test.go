package api_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

var release = flag.String("release", "", "keep the OpenAPI document under this `name`")

// These are as much of OpenAPI as a program can come to depend on.
type (
	document struct {
		Paths      map[string]map[string]*operation
		Components struct{ Schemas map[string]*schema }
	}
	operation struct {
		OperationID string
		Parameters  []parameter
		RequestBody body
		Responses   map[string]body
		Security    []map[string][]string
	}
	parameter struct {
		Name, In string
		Required bool
		Schema   *schema
	}
	body struct {
		Required bool
		Content  map[string]struct{ Schema *schema }
	}
	schema struct {
		Ref                          string `json:"$ref"`
		Type                         any
		Format, Pattern              string
		Default                      any
		Enum                         []any
		Required                     []string
		Properties                   map[string]*schema
		Items                        *schema
		AdditionalProperties         json.RawMessage
		Maximum, MaxLength, MaxItems *float64
		Minimum, MinLength, MinItems *float64
	}
)

// comparison finds what would break a program that was written against an earlier document.
type comparison struct {
	was, is document
	seen    map[string]bool
	breaks  []string
}

func compare(was, is document) []string {
	c := &comparison{was: was, is: is, seen: map[string]bool{}}
	for path, methods := range was.Paths {
		for method, op := range methods {
			if now := is.Paths[path][method]; c.keep(now != nil, method+" "+path, "is gone") {
				c.operation(method+" "+path, op, now)
			}
		}
	}
	return slices.Sorted(slices.Values(c.breaks))
}

func (c *comparison) keep(kept bool, where, otherwise string) bool {
	if !kept {
		c.breaks = append(c.breaks, where+" "+otherwise)
	}
	return kept
}

func (c *comparison) operation(where string, was, is *operation) {
	c.keep(was.OperationID == is.OperationID, where, "has another id")
	c.keep(len(is.Security) <= len(was.Security), where, "needs a token")
	find := func(in *operation, p parameter) parameter {
		if i := slices.IndexFunc(in.Parameters, func(q parameter) bool { return q.Name == p.Name && q.In == p.In }); i >= 0 {
			return in.Parameters[i]
		}
		return parameter{}
	}
	for _, p := range was.Parameters {
		c.schema(where+" ?"+p.Name, p.Schema, find(is, p).Schema, true)
	}
	for _, p := range is.Parameters {
		c.keep(!p.Required || find(was, p).Required, where+" ?"+p.Name, "is required")
	}
	c.keep(was.RequestBody.Required || !is.RequestBody.Required, where, "requires a body")
	for kind, content := range was.RequestBody.Content {
		c.schema(where+" body", content.Schema, is.RequestBody.Content[kind].Schema, true)
	}
	for status, response := range was.Responses {
		_, still := is.Responses[status]
		c.keep(still, where+" "+status, "is gone")
		for kind, content := range response.Content {
			c.schema(where+" "+status, content.Schema, is.Responses[status].Content[kind].Schema, false)
		}
	}
}

func (d document) resolve(s *schema) *schema {
	if s.Ref != "" {
		return d.Components.Schemas[filepath.Base(s.Ref)]
	}
	return s
}

func within[T comparable](few, many []T) bool {
	return !slices.ContainsFunc(few, func(item T) bool { return !slices.Contains(many, item) })
}

func (s *schema) types() []string { return strings.Fields(strings.Trim(fmt.Sprint(s.Type), "[]")) }

// schema lets what is sent to us only widen, and what we send only narrow or gain fields and values.
func (c *comparison) schema(where string, was, is *schema, sent bool) {
	if was == nil || !c.keep(is != nil, where, "is gone") {
		return
	}
	if pair := fmt.Sprint(was.Ref, is.Ref, sent); was.Ref != "" {
		if c.seen[pair] {
			return
		}
		c.seen[pair] = true
	}
	was, is = c.was.resolve(was), c.is.resolve(is)
	c.keep(was.Format == is.Format, where, "has another format")
	c.keep(is.Enum == nil || was.Enum == nil && !sent || was.Enum != nil && within(was.Enum, is.Enum), where, "has lost a value")
	if sent {
		c.limits(where, was, is)
	} else {
		c.keep(within(is.types(), was.types()), where, "has another type")
		c.keep(within(was.Required, is.Required), where, "may lack a field")
	}
	for _, name := range slices.Sorted(maps.Keys(was.Properties)) {
		c.schema(where+"."+name, was.Properties[name], is.Properties[name], sent)
	}
	c.schema(where+"[]", was.Items, is.Items, sent)
	var values [2]*schema
	if json.Unmarshal(was.AdditionalProperties, &values[0]) == nil {
		_ = json.Unmarshal(is.AdditionalProperties, &values[1]) // it is gone if this is no schema
		c.schema(where+".*", values[0], values[1], sent)
	}
}

func (c *comparison) limits(where string, was, is *schema) {
	c.keep(is.Type == nil || within(was.types(), is.types()), where, "has another type")
	c.keep(within(is.Required, was.Required), where, "requires another field")
	c.keep(fmt.Sprint(was.Default) == fmt.Sprint(is.Default), where, "has another default")
	c.keep(is.Pattern == "" || is.Pattern == was.Pattern, where, "has another pattern")
	for _, most := range [][2]*float64{{was.Maximum, is.Maximum}, {was.MaxLength, is.MaxLength}, {was.MaxItems, is.MaxItems}} {
		c.keep(most[1] == nil || most[0] != nil && *most[1] >= *most[0], where, "has a lower limit")
	}
	for _, least := range [][2]*float64{{was.Minimum, is.Minimum}, {was.MinLength, is.MinLength}, {was.MinItems, is.MinItems}} {
		c.keep(least[1] == nil || least[0] != nil && *least[1] <= *least[0], where, "has a higher minimum")
	}
}

func TestNoReleasedRouteBreaks(t *testing.T) {
	t.Parallel()
	current := newDesk(t).bearer("").call("GET /openapi.json", "", 200)
	if *release != "" {
		var indented bytes.Buffer
		testrig.Must(t, json.Indent(&indented, []byte(current), "", " "))
		testrig.Must(t, os.WriteFile("testdata/openapi-"+*release+".json", indented.Bytes(), 0o644))
	}
	released, err := filepath.Glob("testdata/openapi-*.json")
	if err != nil || len(released) == 0 {
		t.Fatal("no released documents:", err)
	}
	for _, file := range released {
		text, err := os.ReadFile(file)
		testrig.Must(t, err)
		for _, broken := range compare(decode[document](t, string(text)), decode[document](t, current)) {
			t.Errorf("since %s: %s", file, broken)
		}
	}
}

func TestTheComparisonFindsEachKindOfBreak(t *testing.T) {
	t.Parallel()
	current := newDesk(t).bearer("").call("GET /openapi.json", "", 200)
	was := decode[document](t, current)
	list := func(d document) *operation { return d.Paths["/v1/escalations"]["get"] }
	for want, change := range map[string]func(document, map[string]*schema){
		"get /v1/escalations is gone": func(d document, _ map[string]*schema) { delete(d.Paths["/v1/escalations"], "get") },
		"?limit is gone":              func(d document, _ map[string]*schema) { list(d).Parameters = nil },
		"is required":                 func(d document, _ map[string]*schema) { list(d).Parameters[0].Required = true },
		"has a lower limit":           func(_ document, s map[string]*schema) { s["Request"].Properties["summary"].MaxLength = new(1.0) },
		"requires another field":      func(_ document, s map[string]*schema) { s["Request"].Required = append(s["Request"].Required, "place") },
		".state is gone":              func(_ document, s map[string]*schema) { delete(s["Escalation"].Properties, "state") },
		".id has another type":        func(_ document, s map[string]*schema) { s["Escalation"].Properties["id"].Type = "integer" },
		"has lost a value":            func(_ document, s map[string]*schema) { s["Escalation"].Properties["state"].Enum = []any{"calling"} },
		"may lack a field":            func(_ document, s map[string]*schema) { s["Escalation"].Required = nil },
		"":                            func(_ document, s map[string]*schema) { s["Request"].Properties["mood"] = &schema{Type: "string"} },
	} {
		is := decode[document](t, current)
		change(is, is.Components.Schemas)
		if found := strings.Join(compare(was, is), "\n"); !strings.Contains(found, want) || want == "" && found != "" {
			t.Errorf("want %q; got:\n%s", want, found)
		}
	}
}

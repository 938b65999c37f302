package org

import (
	"bytes"
	"encoding/json"
)

// A person's PIN and a source's key are stored with them, and the directory keeps them apart, so that no view of either can show one.

// HasKeys reports whether the revision must be stored sealed, and shown only [Revision.WithoutKeys].
func (r Revision) HasKeys() bool {
	return r.Kind == KindDevice || r.Kind == KindSource || r.Kind == KindPerson && bytes.Contains(r.Body, []byte(`"pin":`))
}

// WithoutKeys returns the revision as it may be shown.
func (r Revision) WithoutKeys() Revision {
	switch {
	case !r.HasKeys():
	case r.Kind == KindDevice:
		r.Body = rewritten(r.Body, func(d *Device) { *d = d.WithoutKeys() })
	case r.Kind == KindSource:
		r.Body = rewritten(r.Body, func(s *Source) { s.Key = "" })
	default:
		r.Body = rewritten(r.Body, func(p *Person) { p.PIN = "" })
	}
	return r
}

func rewritten[T Thing](body json.RawMessage, change func(*T)) json.RawMessage {
	var thing T
	if json.Unmarshal(body, &thing) != nil {
		return nil
	}
	change(&thing)
	body, _ = json.Marshal(thing) //nolint:errchkjson // it came from JSON
	return body
}

// setAside moves the secrets of some things that have just been decoded.
func setAside[T Thing](d *Directory, things map[string]T, changed []Revision, secret func(*T) *string) {
	d.secrets = clone(d.secrets)
	for _, r := range changed {
		delete(d.secrets, r.Ref)
		if thing, active := things[r.ID]; active && *secret(&thing) != "" {
			d.secrets[r.Ref], *secret(&thing) = *secret(&thing), ""
			things[r.ID] = thing
		}
	}
}

// withKeys returns a thing as it is stored, with the secrets that an edit of it leaves out.
func (d *Directory) withKeys(thing Thing) Thing {
	switch t := thing.(type) {
	case Device:
		return t.replacing(d.devices[t.ID])
	case Person:
		t.PIN = d.kept(t.Ref(), t.PIN)
		return t
	case Source:
		t.Key = d.kept(t.Ref(), t.Key)
		return t
	}
	return thing
}

// kept returns the secret that an edit leaves a thing with.
func (d *Directory) kept(ref Ref, given string) string {
	switch given {
	case "":
		return d.secrets[ref]
	case noKey:
		return ""
	}
	return given
}

// PIN returns the check of a person's PIN, or nil if they have none.
func (d *Directory) PIN(person string) func(digits string) bool {
	pin := d.secrets[Ref{KindPerson, person}]
	if pin == "" {
		return nil
	}
	return func(digits string) bool { return sameSecret(pin, digits) }
}

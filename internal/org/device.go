package org

import (
	"cmp"
	"encoding/hex"
	"iter"
	"maps"
	"strings"

	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/geo"
)

const (
	// Panel is the protocol of a device that sends Contact ID over SIA DC-09. Any other speaks IntP.
	Panel = "dc09"
	// Nearby is the address, in a [Trigger], of whoever is within its radius.
	Nearby = "nearby"
	// noKey takes a key or a PIN away, which leaving it out does not.
	noKey = "none"
)

// Device raises alarms by itself, and may switch things.
type Device struct {
	ID         string     `json:"id"`
	Name       string     `json:"name,omitempty"`
	Department string     `json:"department,omitempty"`
	Place      string     `json:"place,omitempty"`
	Location   *geo.Point `json:"location,omitempty"`
	Protocol   string     `json:"protocol,omitempty"`
	// Key is never shown again, so an edit that leaves it out keeps it. PreviousKey works until Key has been used.
	Key         string `json:"key,omitempty"`
	PreviousKey string `json:"previous_key,omitempty"`
	MinVersion  int    `json:"min_version,omitempty"`
	SilentAfter string `json:"silent_after,omitempty"`
	// SMS is the number that it reports from when it cannot connect.
	SMS string `json:"sms,omitempty"`

	Inputs       map[string]Trigger `json:"inputs,omitempty"`
	Measurements map[string]Trigger `json:"measurements,omitempty"`
	// Outputs says what each switches.
	Outputs map[string]string `json:"outputs,omitempty"`
}

// Trigger says what an input or a measurement means, and what the shipped policy does about it.
type Trigger struct {
	Summary  string `json:"summary,omitempty"`
	Priority int    `json:"priority,omitempty"`
	Role     string `json:"role,omitempty"`
	// Capability calls everybody who has it within Radius.
	Capability string  `json:"capability,omitempty"`
	Radius     float64 `json:"radius_m,omitempty"`
	Count      int     `json:"count,omitempty"`
	// Alert holds addresses, and Commands instructions that may follow another device's id.
	Alert    []string `json:"alert,omitempty"`
	Commands []string `json:"commands,omitempty"`
	// For is how long it must stay so.
	For   string   `json:"for,omitempty"`
	Unit  string   `json:"unit,omitempty"`
	Above *float64 `json:"above,omitempty"`
	Below *float64 `json:"below,omitempty"`
}

// Ref implements [Thing].
func (d Device) Ref() Ref { return Ref{KindDevice, d.ID} }

// Alone implements [Thing].
func (d Device) Alone() Document { return Document{Devices: []Device{d}} }

// Title returns the device's name, or its id if it has none.
func (d Device) Title() string { return cmp.Or(d.Name, d.ID) }

// Actor names the device in the audit log.
func (d Device) Actor() string { return "device:" + d.ID }

// IsPanel reports whether its protocol is [Panel].
func (d Device) IsPanel() bool { return d.Protocol == Panel }

// Trigger returns the entry that describes an event's point most exactly.
func (d Device) Trigger(e device.Event) (Trigger, bool) {
	entries := d.Inputs
	if e.Kind == device.Measurement {
		entries = d.Measurements
	}
	for _, name := range e.Names() {
		if t, ok := entries[name]; ok {
			return t, true
		}
	}
	return Trigger{}, false
}

// Label returns what an event's point is called, or "".
func (d Device) Label(e device.Event) string {
	t, _ := d.Trigger(e)
	return cmp.Or(d.Outputs[e.Point], t.Summary)
}

// Aim splits one of a trigger's commands into the device that it is for, and the instruction.
func (d Device) Aim(command string) (target, instruction string) {
	if target, instruction, other := strings.Cut(strings.TrimSpace(command), " "); other && !strings.Contains(target, "=") && !strings.HasPrefix(instruction, "=") {
		return target, strings.TrimSpace(instruction)
	}
	return d.ID, command
}

// Secret returns the bytes of a key, or nil if it has the wrong form. A panel's may be longer, or be text.
func (d Device) Secret(key string) []byte {
	fits := func(raw []byte) bool { return len(raw) == 16 || d.IsPanel() && (len(raw) == 24 || len(raw) == 32) }
	if raw, err := hex.DecodeString(key); err == nil && fits(raw) {
		return raw
	}
	if d.IsPanel() && fits([]byte(key)) {
		return []byte(key)
	}
	return nil
}

// WithoutKeys returns the device as it may be shown.
func (d Device) WithoutKeys() Device {
	d.Key, d.PreviousKey = "", ""
	return d
}

// replacing returns the device as it is stored in place of an old one, whose keys it may keep.
func (d Device) replacing(old Device) Device {
	switch {
	case strings.EqualFold(d.Key, noKey):
		d = d.WithoutKeys()
	case d.IsPanel() == old.IsPanel() && (d.Key == "" || d.Key == old.Key):
		d.Key, d.PreviousKey = old.Key, cmp.Or(d.PreviousKey, old.PreviousKey)
	}
	d.Inputs, d.Measurements, d.Outputs = respelt(d.Inputs), respelt(d.Measurements), respelt(d.Outputs)
	return d
}

// respelt leaves a name as it is if another has taken its spelling, so that it is refused and not lost.
func respelt[T any](points map[string]T) map[string]T {
	spelt := maps.Clone(points)
	for name, point := range points {
		proper, _ := device.ParsePoint(name)
		if _, taken := spelt[proper]; !taken {
			spelt[proper] = point
			delete(spelt, name)
		}
	}
	return spelt
}

// Device looks up a device, with its keys.
func (d *Directory) Device(id string) (Device, bool) {
	found, ok := d.devices[id]
	found.ID = id
	return found, ok
}

// Devices yields them in no order, with their keys.
func (d *Directory) Devices() iter.Seq[Device] { return maps.Values(d.devices) }

// DeviceCount returns how many there are.
func (d *Directory) DeviceCount() int { return len(d.devices) }

// DeviceName returns a device's name, or its id if it has none or is gone.
func (d *Directory) DeviceName(id string) string { return cmp.Or(d.devices[id].Name, id) }

package org

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/tocsin/tocsin/internal/device"
)

var accountNumber = regexp.MustCompile(`^[0-9A-F]{3,16}$`)

func (c *checker) device(d Device) {
	c.refers("department", KindDepartment, d.Department)
	c.duration("silent_after", d.SilentAfter, MaxDelay)
	c.deviceKeys(d)
	if d.IsPanel() && !accountNumber.MatchString(d.ID) {
		c.fail("id", "a panel's id is its account number, of 3 to 16 digits and capitals from A to F")
	}
	if d.IsPanel() && len(d.Measurements)+len(d.Outputs)+d.MinVersion > 0 {
		c.fail("protocol", "a panel has no measurements, outputs or min_version")
	}
	for _, name := range slices.Sorted(maps.Keys(d.Inputs)) {
		t, field := d.Inputs[name], "inputs/"+name
		if !d.IsPanel() {
			c.pointName(field, name, device.Input, "IN1")
		} else if !device.IsPanelName(name) {
			c.fail(field, "%q is not a Contact ID code like 110, a code and zone like 110-3, or a group like 11* or 1**", name)
		}
		if t.Above != nil || t.Below != nil {
			c.fail(field, "only a measurement has above and below")
		}
		c.trigger(d, field, t)
	}
	for _, name := range slices.Sorted(maps.Keys(d.Measurements)) {
		t, field := d.Measurements[name], "measurements/"+name
		c.pointName(field, name, device.Measurement, "ME1")
		acts := t.Role+t.Capability != "" || len(t.Alert)+len(t.Commands) > 0
		if limited := t.Above != nil || t.Below != nil; limited && !acts {
			c.warn(field, "%s has a limit, and names nobody to tell when it is passed", name)
		}
		if t.Above == nil && t.Below == nil && acts || t.Above != nil && t.Below != nil && *t.Below > *t.Above {
			c.fail(field, "give the limit in above or below; with both, what lies between them is normal")
		}
		c.trigger(d, field, t)
	}
	for _, name := range slices.Sorted(maps.Keys(d.Outputs)) {
		c.pointName("outputs/"+name, name, device.Output, "OUT1")
	}
}

// deviceKeys never repeats a key, which is a secret even if it is mistyped.
func (c *checker) deviceKeys(d Device) {
	form := "32 hex digits"
	if d.IsPanel() {
		form = "32, 48 or 64 hex digits, or 16 or 24 characters"
	}
	for _, key := range [][2]string{{"key", d.Key}, {"previous_key", d.PreviousKey}} {
		if key[1] != "" && d.Secret(key[1]) == nil {
			c.fail(key[0], "a key is %s, and this has %d characters", form, len(key[1]))
		}
	}
	if d.Key == "" && !d.IsPanel() {
		c.warn("", "device %s has no key, so it cannot connect; give it one, or run 'tocsin device rotate %[1]s'", d.ID)
	}
}

func (c *checker) pointName(field, name string, want device.Kind, example string) {
	switch proper, kind := device.ParsePoint(name); {
	case kind != want:
		c.fail(field, "%q is not a name like %s", name, example)
	case proper != name:
		c.fail(field, "%s is given twice", proper)
	}
}

func (c *checker) trigger(d Device, field string, t Trigger) {
	c.refers(field+"/role", KindRole, t.Role)
	c.duration(field+"/for", t.For, MaxDelay)
	if d.Location == nil && (t.Capability != "" || slices.Contains(t.Alert, Nearby)) {
		c.fail(field, "to find who is near, the device needs a location")
	}
	for i, command := range t.Commands {
		if _, err := c.Instruction(d.Aim(command)); err != nil && len(c.errors) < maxErrors {
			c.fail(fmt.Sprintf("%s/commands/%d", field, i), "%v", err)
		}
	}
	// These only warn, so that a device never keeps somebody from being deactivated.
	if t.Capability != "" && !c.once(t.Capability, func() bool { return len(c.Capable(t.Capability)) > 0 }) {
		c.warn(field+"/capability", "nobody has the capability %q", t.Capability)
	}
	for _, address := range t.Alert {
		if address != Nearby && !c.once("alert "+address, func() bool { return c.Address([]string{address}).Any() }) {
			c.warn(field+"/alert", "%q is not %s, or an address like department:gas, role:nurse or everyone", address, Nearby)
		}
	}
}

// once remembers an answer that thousands of devices may need.
func (c *checker) once(question string, answer func() bool) bool {
	if _, known := c.answers[question]; !known {
		c.answers[question] = answer()
	}
	return c.answers[question]
}

// Capable returns those who have a capability, in any letter case.
func (d *Directory) Capable(capability string) (people []Person) {
	for _, p := range d.people {
		if p.Has(capability) {
			people = append(people, p)
		}
	}
	return people
}

// Instruction reads a command, and checks that there is a device to take it.
func (d *Directory) Instruction(target, text string) (device.Instruction, error) {
	switch found, ok := d.devices[target]; {
	case !ok:
		return device.Instruction{}, errors.New(d.Missing(Ref{KindDevice, target}))
	case found.IsPanel():
		return device.Instruction{}, fmt.Errorf("%s is an alarm panel, which takes no commands", target)
	}
	return device.ParseInstruction(text)
}

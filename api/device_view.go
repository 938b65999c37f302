package api

import (
	"cmp"
	"time"

	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/maintenance"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/words"
)

// Device is a device or an alarm panel, as it stands.
type Device struct {
	ID          string          `json:"id"`
	State       device.Standing `json:"state" enum:"new,online,offline,silent" doc:"new has never been heard. offline has no connection, and is silent after silent_after."`
	Name        string          `json:"name"`
	Department  string          `json:"department,omitempty"`
	Place       string          `json:"place,omitempty"`
	Location    *geo.Point      `json:"location,omitempty"`
	Protocol    string          `json:"protocol" enum:"intp,dc09"`
	SilentAfter string          `json:"silent_after"`
	Rotating    bool            `json:"rotating" doc:"It has yet to use its latest key."`

	Heard     time.Time `json:"heard,omitzero"`
	From      string    `json:"from,omitempty"`
	Version   int       `json:"version,omitempty"`
	Firmware  string    `json:"firmware,omitempty"`
	RoundTrip float64   `json:"round_trip_ms,omitempty"`
	Refusal   string    `json:"refusal,omitempty" doc:"Why something in its name was turned away, at refused_at."`
	RefusedAt time.Time `json:"refused_at,omitzero"`

	Points      []DevicePoint        `json:"points" doc:"The latest of each input, output and measurement that it has reported."`
	Maintenance []maintenance.Window `json:"maintenance"`
}

// DevicePoint is an input, an output or a measurement.
type DevicePoint struct {
	device.Event
	Label      string    `json:"label,omitempty"`
	At         time.Time `json:"at"`
	Escalation string    `json:"escalation,omitempty" doc:"The last that it raised."`
}

// Enrolment is a device with its new key.
type Enrolment struct {
	Device
	Key      string   `json:"key,omitempty" doc:"Shown only once."`
	Warnings []string `json:"warnings"`
}

// Command is an instruction to a device, and its result.
type Command struct {
	ID         string         `json:"id"`
	State      device.Outcome `json:"state" enum:"pending,confirmed,failed,withdrawn"`
	Device     string         `json:"device"`
	Command    string         `json:"command"`
	Reason     string         `json:"reason,omitempty"`
	Escalation string         `json:"escalation,omitempty"`
	OrderedBy  string         `json:"ordered_by"`
	OrderedAt  time.Time      `json:"ordered_at"`
	Expires    time.Time      `json:"expires"`
	EndedAt    time.Time      `json:"ended_at,omitzero"`
}

func viewDevice(d service.Device) Device {
	l := d.Link
	return Device{
		ID: d.ID, State: d.Standing, Name: d.Title(), Department: d.Department, Place: d.Place, Location: d.Location, Protocol: cmp.Or(d.Protocol, "intp"),
		SilentAfter: words.Duration(d.Silence), Rotating: d.Rotating, Heard: l.Heard, From: l.From, Version: l.Version, Firmware: l.Firmware,
		RoundTrip: float64(l.RoundTrip.Microseconds()) / 1000, Refusal: l.Refusal, RefusedAt: l.RefusedAt, Maintenance: orEmpty(d.State.Maintenance),
		Points: each(d.State.Sorted(), func(p *device.Point) DevicePoint {
			return DevicePoint{p.Event, d.Label(p.Event), p.At, p.Incident.Escalation}
		}),
	}
}

func viewEnrolment(e service.Enrolment) Enrolment {
	return Enrolment{viewDevice(e.Device), e.Secret, each(e.Warnings, fault.Detail.String)}
}

func viewCommand(c device.Command) Command {
	return Command{c.ID, c.State, c.Device, c.String(), c.Reason, c.Escalation, c.By, c.OrderedAt, c.Expires, c.EndedAt}
}

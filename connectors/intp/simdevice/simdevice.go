// Package simdevice is a simulated IntP device, with inputs and outputs that it remembers.
package simdevice

import (
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/tocsin/tocsin/connectors/intp"
)

// Device is a client that obeys commands. It does nothing until it is run.
type Device struct {
	*intp.Client
	obeyed func(command string)

	mu     sync.Mutex
	points map[string]string
}

// New returns a device that calls obeyed with each command that it carries out.
func New(config intp.Device, obeyed func(command string)) (_ *Device, err error) {
	d := &Device{obeyed: obeyed, points: map[string]string{}}
	config.Obey = d.obey
	d.Client, err = intp.NewClient(config)
	return d, err
}

var switched = regexp.MustCompile(`^((?:IN|OUT)\d+)=(ON|OFF)$`)

// Report sends a text as [intp.Client.Send] does, and remembers how it leaves an input.
func (d *Device) Report(text string) <-chan error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if m := switched.FindStringSubmatch(text); m != nil {
		d.points[m[1]] = m[2]
	}
	return d.Send(text)
}

func (d *Device) obey(command string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch m := switched.FindStringSubmatch(command); {
	case m != nil && strings.HasPrefix(command, "OUT"):
		d.points[m[1]] = m[2]
	case command == "COMMAND=RESTART":
		clear(d.points)
	case command == "COMMAND=STATUS":
		for _, point := range slices.Sorted(maps.Keys(d.points)) {
			d.Send(point + "=" + d.points[point])
		}
	default:
		return errors.New("it is no command")
	}
	d.obeyed(command)
	return nil
}

package tinyos

import (
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/connectors/serialport"
)

// Parse returns the link that one line describes. Nothing is opened until [Link.Run].
//
//	sf://127.0.0.1:9002
//	serial:///dev/ttyUSB0?baud=57600
//	serial://COM3?tinyos=2&group=0x22
//
// Both kinds take group (default 0x7D) and silence (10s), the time without a
// message after which the link is down. A serial link also takes baud (57600)
// and tinyos (1), the mote's major version; a forwarder announces its own.
func Parse(description string) (*Link, error) {
	l := &Link{description: strings.TrimSpace(description), version: v1, group: defaultGroup, silence: 10 * time.Second, queue: make(chan Message, queueLength)}
	if err := l.parse(); err != nil {
		return nil, fmt.Errorf("the link %.200q: %w", description, err)
	}
	return l, nil
}

func (l *Link) parse() error {
	scheme, rest, _ := strings.Cut(l.description, "://")
	place, query, _ := strings.Cut(rest, "?")
	switch strings.ToLower(scheme) {
	case "sf":
		l.address = strings.TrimSuffix(place, "/")
		host, port, _ := net.SplitHostPort(l.address)
		if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 || host == "" {
			return errors.New("it needs a host and a port, like sf://127.0.0.1:9002")
		}
		return l.setOptions(query, "group", "silence")
	case "serial":
		l.port = serialport.Port{Path: place, Baud: 57600}
		if err := l.setOptions(query, "baud", "group", "silence", "tinyos"); err != nil {
			return err
		}
		return l.port.Check()
	}
	return errors.New("it must be like sf://127.0.0.1:9002 or serial:///dev/ttyUSB0?baud=57600")
}

func (l *Link) setOptions(query string, known ...string) error {
	options, err := url.ParseQuery(query)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(options)) {
		if !slices.Contains(known, name) {
			return fmt.Errorf("there is no option %.40q, only %s", name, strings.Join(known, ", "))
		}
		if want := l.set(name, strings.Join(options[name], ",")); want != "" {
			return fmt.Errorf("%s must be %s", name, want)
		}
	}
	return nil
}

// set returns what the value should have been, if it is wrong.
func (l *Link) set(name, value string) (want string) {
	n, err := strconv.ParseUint(value, 0, 24)
	switch name {
	case "baud":
		if l.port.Baud = int(n); err != nil {
			return "one number, like 57600"
		}
	case "group":
		if l.group = byte(n); err != nil || n > 0xFF {
			return "one number from 0 to 255"
		}
	case "tinyos":
		if l.version = version(n); l.version != v1 && l.version != v2 {
			return "1 or 2"
		}
	case "silence":
		if l.silence, err = time.ParseDuration(value); err != nil || l.silence <= 0 {
			return "one length of time, like 10s"
		}
	}
	return ""
}

// Package intp speaks IntP, the protocol of Dežman, Tomažič and Jakus for alarm devices, as a server and as a device.
// docs/intp.md describes the wire, including version 3, which is version 2 inside TLS.
package intp

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// kind is the first field of a line.
type kind string

const (
	hello      kind = "C0"
	challenge  kind = "C1"
	response   kind = "C2"
	verdict    kind = "C3"
	parameters kind = "PA"
	data       kind = "DA"
	ack        kind = "AY"
	nack       kind = "AN"
	heartbeat  kind = "HB"
	ping       kind = "P0"
	pong       kind = "P1"
)

// shapes says which fields each kind has.
var shapes = map[kind]struct{ numbered, body bool }{
	hello: {body: true}, challenge: {body: true}, response: {body: true}, verdict: {body: true}, parameters: {body: true},
	data: {true, true}, ack: {numbered: true}, nack: {numbered: true}, ping: {numbered: true}, pong: {numbered: true}, heartbeat: {},
}

const (
	// maxLine counts the CR LF.
	maxLine = 4096
	// numbers is how many sequence numbers there are.
	numbers = 10_000

	welcome = "OK"
	refusal = "ERR, wrong HASH"
)

var errMalformed = errors.New("a line is not IntP")

type message struct {
	kind   kind
	number int
	body   string
}

// parse reads a line without its ending.
func parse(line string) (m message, _ error) {
	head, rest, more := strings.Cut(line, "|")
	shape, known := shapes[kind(head)]
	if shape.numbered {
		var digits string
		digits, rest, more = strings.Cut(rest, "|")
		number, err := strconv.ParseUint(digits, 10, 16)
		m.number, known = int(number), err == nil && len(digits) == 4
	}
	if !known || more != shape.body {
		return message{}, errMalformed
	}
	m.kind, m.body = kind(head), rest
	return m, nil
}

func (m message) String() string {
	line := string(m.kind)
	if shapes[m.kind].numbered {
		line += fmt.Sprintf("|%04d", m.number)
	}
	if shapes[m.kind].body {
		line += "|" + m.body
	}
	return line
}

// Identity is what a device says of itself.
type Identity struct {
	ID string
	// Hardware is one character, and Firmware up to ten.
	Hardware, Firmware string
	Other              string
}

// The paper's figure joins the fields of a hello with hyphens, and its text with bars.
var hellos = []*regexp.Regexp{
	regexp.MustCompile(`^([!-{}~]{1,64})\|([!-{}~])\|[!-{}~]{1,5}\|([ -{}~]{1,10})(?:\|(.{0,255}))?$`),
	regexp.MustCompile(`^([!-{}~]{7,11}?)-([!-{}~])-[0-9.]{1,5}-([ -,.-{}~]{1,10})(?:-(.{0,255}))?$`),
}

func parseHello(body string) (Identity, bool) {
	for _, form := range hellos {
		if m := form.FindStringSubmatch(body); m != nil {
			return Identity{m[1], m[2], m[3], m[4]}, true
		}
	}
	return Identity{}, false
}

func (who Identity) hello(version int) string {
	return fmt.Sprintf("%s|%s|%d|%s|%s", who.ID, who.Hardware, version, who.Firmware, who.Other)
}

// The most that the timers can be. A device holds off for up to MaxHoldOff until it is told otherwise.
const (
	MaxHeartbeat = 120 * time.Second
	MaxHoldOff   = 30 * time.Second
)

// Timers are what a server tells its devices, in whole seconds.
type Timers struct {
	// Heartbeat is how long each side may be silent. Zero is for ever.
	Heartbeat time.Duration
	// HoldOff is the longest that a device waits before it connects again.
	HoldOff time.Duration
}

// HoldOffFor returns a hold-off that brings devices back at under a thousand a second, as far as the protocol allows.
func HoldOffFor(devices int) time.Duration {
	return min(MaxHoldOff, time.Duration(2+devices/1000)*time.Second)
}

func (t Timers) body() string {
	return fmt.Sprintf("THB=%d;TC=%d", t.Heartbeat/time.Second, t.HoldOff/time.Second)
}

// with passes over the parameters that are unknown or out of range.
func (t Timers) with(body string) Timers {
	for parameter := range strings.SplitSeq(body, ";") {
		name, value, _ := strings.Cut(parameter, "=")
		seconds, err := strconv.ParseUint(value, 10, 8)
		switch d := time.Duration(seconds) * time.Second; {
		case err != nil:
		case name == "THB" && d <= MaxHeartbeat:
			t.Heartbeat = d
		case name == "TC" && d <= MaxHoldOff:
			t.HoldOff = d
		}
	}
	return t
}

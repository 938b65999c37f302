// Package device holds what is known of alarm devices and panels: what they report,
// what they are told to do, and how they stand. It does no I/O.
//
// The JSON form of these types is stored, so fields are only ever added.
package device

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Kind is a sort of point on a device.
type Kind string

// The kinds.
const (
	Input       Kind = "input"
	Output      Kind = "output"
	Measurement Kind = "measurement"
)

// Event is one thing that a device reports.
type Event struct {
	Kind Kind `json:"kind" enum:"input,output,measurement"`
	// Point is like IN1, OUT1 or ME1. A panel's is its code and zone, like 110-3, or 110-3.2 beyond the first partition.
	Point string  `json:"point"`
	On    bool    `json:"on"`
	Value float64 `json:"value"`
	// The rest is Contact ID.
	Code      string `json:"code,omitempty"`
	Partition string `json:"partition,omitempty"`
	Zone      string `json:"zone,omitempty"`
}

var (
	pointForm = regexp.MustCompile(`^(IN|OUT|ME)0{0,2}(\d{1,3})$`)
	kinds     = map[string]Kind{"IN": Input, "OUT": Output, "ME": Measurement}
	decimal   = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)(E[+-]?\d+)?$`)
)

func tidy(text string) string { return strings.ToUpper(strings.TrimSpace(text)) }

// ParsePoint returns the one spelling of a name like in01, and its kind. Any other name has no kind.
func ParsePoint(name string) (string, Kind) {
	m := pointForm.FindStringSubmatch(tidy(name))
	if code, zone, zoned := strings.Cut(tidy(name), "-"); zoned && zone != "" {
		return code + "-" + unpadded(zone), ""
	}
	if m == nil {
		return tidy(name), ""
	}
	return m[1] + m[2], kinds[m[1]]
}

// Parse reads a text like IN1=ON or ME1=21.5.
func Parse(text string) (e Event, ok bool) {
	name, value, _ := strings.Cut(text, "=")
	e.Point, e.Kind = ParsePoint(name)
	if value = strings.Replace(tidy(value), ",", ".", 1); e.Kind != Measurement {
		e.On = value == on
		return e, e.Kind != "" && (e.On || value == off)
	}
	e.Value, _ = strconv.ParseFloat(value, 64)
	return e, decimal.MatchString(value) && math.Abs(e.Value) < maxValue
}

// maxValue leaves room to add readings up.
const maxValue = 1e100

const on, off = "ON", "OFF"

// FromPanel returns the event for a Contact ID report.
func FromPanel(code, partition, zone string, restore bool) Event {
	e := Event{Kind: Input, Point: code + "-" + unpadded(zone), On: !restore, Code: code, Partition: unpadded(partition), Zone: unpadded(zone)}
	if e.Partition != "0" && e.Partition != "1" {
		e.Point += "." + e.Partition
	}
	return e
}

func unpadded(digits string) string { return cmp.Or(strings.TrimLeft(digits, "0"), "0") }

// Names returns those under which the organisation file may describe the event's point, the most exact first.
func (e Event) Names() []string {
	if e.Code == "" {
		return []string{e.Point}
	}
	return []string{e.Point, e.Code + "-" + e.Zone, e.Code, e.Code[:2] + "*", e.Code[:1] + "**"}
}

// String returns the event in words.
func (e Event) String() string {
	switch {
	case e.Code != "":
		return e.panelWords()
	case e.Kind == Measurement:
		return fmt.Sprintf("%s is %s", e.Point, Figure(e.Value))
	case e.On:
		return e.Point + " is on"
	}
	return e.Point + " is off"
}

// Figure returns a reading as it is written.
func Figure(value float64) string { return strconv.FormatFloat(value, 'g', 10, 64) }

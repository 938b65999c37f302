package breadcrumb

import (
	"fmt"
	"time"
)

// Event is what a [Gateway] learns: [Vitals], a [Position], a [Text], a [Delivery] or [Links].
type Event interface{ event() }

// Vitals are a responder's vital signs, sent every two seconds.
type Vitals struct {
	Responder NodeID
	Celsius   float64 // around the responder
	Volts     float64
	Battery   int // percent, estimated from the voltage
	HeartRate int // a minute; 0 without a reading
	Moving    bool
	// Still is the time since the last movement, or since the mote restarted if that is less.
	Still        time.Duration
	Starts       uint16  // changes when the mote restarts
	Acceleration float64 // in g
	Lux          int
	RSSI         int  // the best relay's average, in dBm
	NeedsRelay   bool // the drop signal is on
}

// Tag is the 64-bit id of an RFID tag.
type Tag uint64

// String gives 16 hexadecimal digits in upper case, as readers print them.
func (t Tag) String() string { return fmt.Sprintf("%016X", uint64(t)) }

// Position is the last tag that a responder passed. A fresh gateway learns it again.
type Position struct {
	Responder NodeID
	Tag       Tag
	At        time.Time // when it was passed; late by the time on the way, and any that the mote was off
}

// Text is a whole text from a responder. It comes again, with the same Key,
// until [Gateway.Stored] has been called and the responder has heard so.
type Text struct {
	Responder NodeID
	Key       string // the same for a repeat, across any restart, and different for any other text
	Body      string

	key parcelKey
}

// DeliveryState is how far a text or an order has come.
type DeliveryState string

// The states, in order. Any but the last may be skipped.
const (
	Sent      DeliveryState = "sent"      // offered to the base station
	Delivered DeliveryState = "delivered" // stored on the responder's mote; the end, for a text
	Confirmed DeliveryState = "confirmed" // the wearer has confirmed an order to evacuate
)

// Delivery is a step forward of a text or an order.
type Delivery struct {
	Responder NodeID
	ID        string
	State     DeliveryState
}

// Neighbour is a relay that a node hears.
type Neighbour struct {
	Node NodeID `json:"node"`
	RSSI int    `json:"rssi"` // dBm
}

// Links are what one node hears. The base sends its own every two seconds.
type Links struct {
	Node       NodeID
	Via        NodeID // its next hop towards the base, or Everyone if it has none
	Power      Level
	Neighbours []Neighbour // at most six, Via first
}

func (Vitals) event()   {}
func (Position) event() {}
func (Text) event()     {}
func (Delivery) event() {}
func (Links) event()    {}

// Two alkaline cells, between new and too flat for the radio.
const fullMillivolts, flatMillivolts = 3000, 2200

func (v vitals) of(responder NodeID) Vitals {
	return Vitals{
		Responder: responder, Celsius: float64(v.Decidegrees) / 10, Volts: float64(v.Millivolts) / 1000,
		Battery:   min(max(100*(int(v.Millivolts)-flatMillivolts)/(fullMillivolts-flatMillivolts), 0), 100),
		HeartRate: int(v.HeartRate), Moving: v.Flags&flagMoving != 0, Still: time.Duration(v.Still) * time.Second, Starts: v.Stamp.Boot,
		Acceleration: float64(v.MilliG) / 1000, Lux: int(v.Lux), RSSI: int(v.RSSI), NeedsRelay: v.Flags&flagNeedsRelay != 0,
	}
}

package breadcrumb

import "time"

// Level is a transmit power, from 1 to 12.
type Level uint8

const (
	lowestLevel Level = 1
	// startLevel is what responders measure relays at. It leaves two steps in reserve.
	startLevel Level = 10
	fullLevel  Level = 12

	// responderNear is how long after a probe its sender counts as in range.
	responderNear = 3 * time.Second
)

var gains = [...]float64{1: -17.93, -13.89, -10.19, -9.46, -8.48, -6.73, -5.63, -4.72, -3.83, -2.79, -2.41, 0}

// Gain is the level's power in dB, relative to full power.
func (l Level) Gain() float64 { return gains[l] }

func (l Level) valid() bool { return l >= lowestLevel && l <= fullLevel }

// levelFor returns the lowest level at which a link is good, given its strength at full power.
func levelFor(strength float64) Level {
	l := lowestLevel
	for l < fullLevel && strength+l.Gain() < goodLink {
		l++
	}
	return l
}

// toward rises at once and falls by one step, since too little power costs more than too much.
func (l Level) toward(wanted Level) Level { return max(wanted, l-1) }

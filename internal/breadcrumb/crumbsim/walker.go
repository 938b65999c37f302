package crumbsim

import (
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/breadcrumb"
)

const (
	stride     = 100 * time.Millisecond
	senseEvery = 500 * time.Millisecond
	headway    = 12 * time.Second // between responders going in
	reaction   = 2 * time.Second  // to a text or an alarm

	relaysCarried = 24
	// A responder watches a relay's light for this long, and moves it at most so many times.
	placementLook = 1500 * time.Millisecond
	maxNudges     = 12
	searchRange   = 2.5 // metres, to and fro in the room
	ambient       = 24  // °C
)

// walker is a responder, with their mote.
type walker struct {
	world *World
	radio *radio
	mote  *breadcrumb.Responder
	flash breadcrumb.Flash

	way     path
	metres  float64 // along it
	speed   float64 // metres a second; negative on the way back
	setsOff time.Duration
	arrived bool
	leaving bool
	resting bool // but still answering

	carried   int
	placing   *placing
	droppedAt float64 // metres

	still, hot, flat bool
	celsius, pulse   float64

	answer    func(text string) string
	reaction  time.Duration
	answers   []answer
	alarmedAt time.Duration // or 0
}

// placing is a relay whose light is being watched.
type placing struct {
	radio  *radio
	relay  *breadcrumb.Relay
	nudges int
	until  time.Duration
}

type answer struct {
	at   time.Duration
	text string
}

// newWalker sends the first responder to the top floor, and the others to any.
func newWalker(w *World, place int) *walker {
	goal := room{floors - 1, w.rand.IntN(2 * roomsPerSide)}
	if place > 0 {
		goal.floor = w.rand.IntN(floors)
	}
	p := &walker{
		world: w, radio: &radio{id: breadcrumb.NodeID(place + 1), at: commandPost}, flash: breadcrumb.Flash{Boot: w.settings.Boot},
		way: pathTo(goal), speed: 0.9 + 0.5*w.rand.Float64(), setsOff: 2*time.Second + headway*time.Duration(place),
		carried: relaysCarried, droppedAt: -1, celsius: ambient, pulse: 90, answer: readBack, reaction: reaction,
	}
	p.switchOn()
	return p
}

func readBack(text string) string {
	text = "Copy: " + text
	return strings.ToValidUTF8(text[:min(len(text), breadcrumb.MaxText)], "")
}

func (p *walker) switchOn() {
	p.mote = breadcrumb.NewResponder(p.world.now, p.radio.id, &p.flash, p.world.settings.Options)
	p.radio.node = p.mote
}

func (p *walker) suffer(c Cue) {
	switch c.Act {
	case StopMoving:
		p.still = true
	case Overheat:
		p.hot = true
	case LowBattery:
		p.flat = true
	case LoseContact:
		p.radio.cut = true
	case Recover:
		p.still, p.hot, p.flat, p.radio.cut = false, false, false, false
	case Restart:
		p.switchOn()
	case Say:
		p.answers = append(p.answers, answer{text: c.Text})
	}
}

func (p *walker) live(now time.Duration) {
	if now%senseEvery == 0 {
		p.mote.Sense(now, p.sense(now))
	}
	p.converse(now)
	if p.still || p.resting || now%stride != 0 {
		return
	}
	p.heedAlarm(now)
	switch {
	case p.placing != nil:
		p.place(now)
	case now < p.setsOff, p.radio.cut && !p.leaving: // nobody goes further in without contact
	case p.mote.NeedsRelay() && p.mayDrop():
		r, relay := p.world.dropRelay(p.radio.at)
		p.placing, p.droppedAt = &placing{radio: r, relay: relay, until: now + placementLook}, p.metres
		p.carried--
	default:
		p.walk(now)
	}
}

// mayDrop is common sense: no relay beside the last one, and no stopping on the way out.
func (p *walker) mayDrop() bool {
	const apart = 3 // metres
	return p.carried > 0 && !p.leaving && (p.droppedAt < 0 || max(p.metres-p.droppedAt, p.droppedAt-p.metres) > apart)
}

// place pushes a relay aside while its light is red, and every third time carries it back a little.
func (p *walker) place(now time.Duration) {
	l := p.placing
	switch {
	case now < l.until:
		return
	case l.relay.Placement(now) != breadcrumb.PlacementBad || l.nudges == maxNudges:
		p.placing = nil
		return
	}
	if l.nudges++; l.nudges%3 == 0 {
		p.world.air.layDown(l.radio, p.way.at(p.metres-float64(l.nudges)*2/3))
	} else {
		l.radio.at.y += 0.1
	}
	l.until = now + placementLook
}

func (p *walker) walk(now time.Duration) {
	end := p.way.length()
	p.metres = min(max(p.metres+p.speed*stride.Seconds(), 0), end)
	if !p.leaving && (p.metres == end || p.speed < 0 && p.metres < end-searchRange) {
		p.arrived, p.speed = true, -p.speed
	}
	p.radio.at = p.way.at(p.metres)
	for _, tag := range p.world.tags {
		if tag.at.distance(p.radio.at) < tagRange {
			p.mote.Pass(now, tag.ID)
			return
		}
	}
}

func (p *walker) heedAlarm(now time.Duration) {
	switch {
	case !p.mote.Alarmed():
	case p.alarmedAt == 0:
		p.alarmedAt = now
	case now-p.alarmedAt >= reaction:
		p.mote.Confirm(now)
		p.alarmedAt, p.leaving, p.speed = 0, true, -1.5
	}
}

func (p *walker) converse(now time.Duration) {
	for _, text := range p.mote.Read() {
		p.answers = append(p.answers, answer{now + p.reaction, p.answer(text)})
	}
	for len(p.answers) > 0 && now >= p.answers[0].at && !p.still && p.mote.Say(p.answers[0].text) == nil {
		p.answers = p.answers[1:]
	}
}

func (p *walker) sense(now time.Duration) breadcrumb.Sensors {
	noise := p.world.rand.NormFloat64
	celsius, pulse, shake, volts := ambient+p.metres/10, 125.0, 0.25, 2.95-0.1*now.Hours()
	if p.still || p.resting {
		pulse, shake = 70, 0.002
	}
	if p.hot {
		celsius, pulse = 150, pulse+45
	}
	if p.flat {
		volts = 2.24
	}
	p.celsius += min(max(celsius-p.celsius, -2), 2)
	p.pulse += (pulse - p.pulse) / 20
	return breadcrumb.Sensors{
		Celsius: p.celsius + noise()/5, Volts: volts, Lux: 400 / (1 + p.metres/5),
		AccelX: shake * noise(), AccelY: 1 + shake*noise(), HeartRate: int(p.pulse + 2*noise()),
	}
}

package crumbsim

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/breadcrumb"
)

// Act is something that befalls a responder.
type Act string

// The acts. The first four last until Recover.
const (
	StopMoving  Act = "stop"         // and answers and confirms nothing
	Overheat    Act = "overheat"     // by 4 °C a second, to 150 °C
	LowBattery  Act = "low-battery"  // down to 5%
	LoseContact Act = "lose-contact" // the mote neither hears nor is heard, and its wearer goes no further in
	Recover     Act = "recover"
	Restart     Act = "restart" // the mote
	Say         Act = "say"     // the cue's text
)

var acts = []Act{StopMoving, Overheat, LowBattery, LoseContact, Recover, Restart, Say}

// Cue is one line of a script.
type Cue struct {
	At        time.Duration // simulated, from the start; a time that has passed means at once
	Responder breadcrumb.NodeID
	Act       Act
	Text      string
}

// ParseCue reads a cue like "90s:2:stop" or "1m:1:say:Fire in room 203".
func ParseCue(line string) (Cue, error) {
	if parts := strings.SplitN(line, ":", 4); len(parts) >= 3 {
		at, atErr := time.ParseDuration(parts[0])
		who, whoErr := strconv.ParseUint(parts[1], 10, 8)
		if atErr == nil && whoErr == nil {
			return Cue{at, breadcrumb.NodeID(who), Act(parts[2]), strings.Join(parts[3:], "")}, nil
		}
	}
	return Cue{}, fmt.Errorf("the cue %.80q must be TIME:RESPONDER:ACT, like 90s:2:stop", line)
}

// Check says why a cue does not fit a crew of some size, if it does not.
func (c Cue) Check(responders int) error {
	switch {
	case c.Responder < 1 || int(c.Responder) > responders:
		return fmt.Errorf("a cue names responder %d, but they run from 1 to %d", c.Responder, responders)
	case !slices.Contains(acts, c.Act):
		return fmt.Errorf("a cue's act is %.40q; it must be one of %v", c.Act, acts)
	case c.Act == Say:
		return breadcrumb.CheckText(c.Text)
	}
	return nil
}

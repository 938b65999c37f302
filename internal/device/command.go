package device

import (
	"fmt"
	"strings"
	"time"
)

// The commands that name no output.
const (
	Restart = "COMMAND=RESTART"
	// Status has a device report each of its inputs and outputs.
	Status = "COMMAND=STATUS"
)

// The bounds on a command's lifetime, and on a pulse.
const (
	UsualLifetime = time.Minute
	MaxLifetime   = 24 * time.Hour

	minPulse, maxPulse = 100 * time.Millisecond, time.Hour
)

// Instruction is something that a device can be told to do.
type Instruction struct {
	// Wire is the text that it is sent.
	Wire string `json:"wire"`
	// Pulse, if it is set, is how long after that the output is switched off again.
	Pulse time.Duration `json:"pulse,omitempty"`
}

// ParseInstruction reads OUT1=ON, OUT1=OFF, OUT1=PULSE:5s, COMMAND=RESTART or COMMAND=STATUS. The last two need no COMMAND=.
func ParseInstruction(text string) (Instruction, error) {
	if wire := "COMMAND=" + strings.TrimPrefix(tidy(text), "COMMAND="); wire == Restart || wire == Status {
		return Instruction{Wire: wire}, nil
	}
	name, length, pulsed := strings.Cut(tidy(text), "=PULSE:")
	if pulsed {
		name += "=" + on
	}
	e, ok := Parse(name)
	if !ok || e.Kind != Output {
		return Instruction{}, fmt.Errorf("%.60q is not a command like OUT1=ON, OUT1=OFF, OUT1=PULSE:5s, RESTART or STATUS", text)
	}
	i := Instruction{Wire: e.Point + "=" + off}
	if e.On {
		i.Wire = e.Point + "=" + on
	}
	if i.Pulse, _ = time.ParseDuration(strings.ToLower(length)); pulsed && (i.Pulse < minPulse || i.Pulse > maxPulse) {
		return i, fmt.Errorf("the pulse in %.60q must last from 100ms to 1h", text)
	}
	return i, nil
}

// Switches returns what the instruction does to an output, if it concerns one.
func (i Instruction) Switches() (Event, bool) { return Parse(i.Wire) }

func (i Instruction) String() string {
	if e, _ := i.Switches(); i.Pulse > 0 {
		return fmt.Sprintf("%s=PULSE:%v", e.Point, i.Pulse)
	}
	return i.Wire
}

// Outcome is where a command stands.
type Outcome string

// The outcomes.
const (
	Pending   Outcome = "pending"
	Confirmed Outcome = "confirmed"
	Failed    Outcome = "failed"
	// Withdrawn means that it lost its purpose before it was carried out.
	Withdrawn Outcome = "withdrawn"
)

// Command is an instruction on its way to a device.
type Command struct {
	ID     string `json:"id"`
	Device string `json:"device"`
	Instruction
	// Number orders a device's commands. With IV it makes every sending of this one the same bytes.
	Number int    `json:"number"`
	IV     []byte `json:"iv"`

	State  Outcome `json:"state"`
	Reason string  `json:"reason,omitempty"`
	// Tries counts the connections that it has been sent on.
	Tries int `json:"tries,omitempty"`

	By string `json:"by"`
	// Watched means that whoever ordered it sees its result, so a failure is no alarm.
	Watched bool `json:"watched,omitempty"`
	// Escalation is the one that it serves, if any.
	Escalation string `json:"escalation,omitempty"`
	// EndsPulse marks the second half of a pulse.
	EndsPulse bool `json:"ends_pulse,omitempty"`

	OrderedAt time.Time `json:"ordered_at"`
	NotBefore time.Time `json:"not_before,omitzero"`
	Expires   time.Time `json:"expires"`
	EndedAt   time.Time `json:"ended_at,omitzero"`
}

// Echoes reports whether the command would add nothing to the one before it, as when a contact bounces.
func (c Command) Echoes(last Command) bool {
	const bounce = 5 * time.Second
	return c.Instruction == last.Instruction && c.Escalation == last.Escalation && !last.EndsPulse && c.Expires.Sub(last.Expires) < bounce
}

// MayTry reports whether the command may be sent on one more connection.
// A device that has restarted would not know a second copy of that command from a new one.
func (c Command) MayTry() bool {
	const most = 5
	return c.Tries == 0 || c.Tries < most && c.Wire != Restart
}

// PulseEnd returns the command that ends a pulse which may have begun. However late, that is still wanted.
func (c Command) PulseEnd() (Command, bool) {
	e, _ := c.Switches()
	end := Command{
		Device: c.Device, Instruction: Instruction{Wire: e.Point + "=" + off}, By: c.By, Escalation: c.Escalation,
		EndsPulse: true, NotBefore: c.EndedAt.Add(c.Pulse), Expires: c.EndedAt.Add(c.Pulse + MaxLifetime),
	}
	return end, c.Pulse > 0 && c.Tries > 0
}

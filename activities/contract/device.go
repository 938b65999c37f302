package contract

import (
	"strconv"
	"time"

	"github.com/tocsin/tocsin/internal/ident"
)

// Commands names the queue of one device's commands.
type Commands struct {
	Device string `json:"device"`
}

// WorkflowID names the workflow that works through the queue.
func (c Commands) WorkflowID() string { return ident.Derive("commands", c.Device) }

// Backlog is what is left of a queue once one command has been seen to.
type Backlog struct {
	Empty bool `json:"empty,omitempty"`
	// Wait is how long there is nothing to do, unless the device connects or is given another command.
	Wait time.Duration `json:"wait,omitempty"`
}

// Command is something that a policy tells a device to do, like OUT1=ON.
type Command struct {
	Device   string        `json:"device"`
	Text     string        `json:"text"`
	Lifetime time.Duration `json:"lifetime"`
}

// StepCommands are those of one step of a round. Their lifetimes run from At.
type StepCommands struct {
	Climb
	Step     int       `json:"step"`
	Commands []Command `json:"commands"`
	At       time.Time `json:"at"`
}

// ID identifies one of them across retries.
func (s StepCommands) ID(index int) string {
	return ident.Derive("cmd", s.WorkflowID(), strconv.Itoa(s.Round), strconv.Itoa(s.Step), strconv.Itoa(index))
}

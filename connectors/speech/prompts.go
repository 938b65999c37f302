package speech

import (
	"embed"

	"github.com/emiago/diago/audio"
)

//go:generate go test -run TestPrompts -record

//go:embed prompts/*.ulaw
var recordings embed.FS

// Prompt is a sentence that is built into the program as audio.
type Prompt string

// The prompts.
const (
	Emergency   Prompt = "emergency"
	Keys        Prompt = "keys"
	Confirm     Prompt = "confirm"
	AllClear    Prompt = "all_clear"
	Drill       Prompt = "drill"
	Information Prompt = "information"
	Correction  Prompt = "correction"
	StandDown   Prompt = "stand_down"
	Accepted    Prompt = "accepted"
	Goodbye     Prompt = "goodbye"
	NotNeeded   Prompt = "not_needed"
	Unsure      Prompt = "unsure"
	CheckIn     Prompt = "check_in"
	CheckInKeys Prompt = "check_in_keys"
	Released    Prompt = "released"
	HandedOver  Prompt = "handed_over"
	Test        Prompt = "test"
	StandIn     Prompt = "stand_in"
	Roster      Prompt = "roster"
	Alert       Prompt = "alert"
	Task        Prompt = "task"
	TaskNews    Prompt = "task_news"
	AlertOver   Prompt = "alert_over"
)

var scripts = map[Prompt]string{
	Emergency:   "This is an emergency call. Contact dispatch for the details.",
	Keys:        "Press 1 to accept, or 2 to decline.",
	Confirm:     "Press any key to confirm.",
	AllClear:    "The alarm you were called about is over.",
	Drill:       "This is a drill.",
	Information: "For your information, there is an emergency. Dispatch has the details.",
	Correction:  "The details of your emergency have changed. Contact dispatch.",
	StandDown:   "Stand down. The emergency you were called about is cancelled.",
	Accepted:    "You have accepted. Contact dispatch for the details.",
	Goodbye:     "Thank you. Goodbye.",
	NotNeeded:   "You are not needed.",
	Unsure:      "Your answer could not be recorded yet. Contact dispatch.",
	CheckIn:     "This is a check-in on the emergency that you accepted.",
	CheckInKeys: "Press 1 if you still have it, or 2 to hand it back.",
	Released:    "Somebody else is being called for your emergency. Contact dispatch.",
	HandedOver:  "An emergency has been handed over to you or from you. Contact dispatch.",
	Test:        "This is a test call. There is no emergency.",
	StandIn:     "You are asked to stand in for a colleague. Dispatch has the times.",
	Roster:      "There is news about the roster. Dispatch has the details.",
	Alert:       "This is an emergency alert. Open the app, or contact dispatch, for the details.",
	Task:        "You are offered a task. Open the app, or contact dispatch, for the details.",
	TaskNews:    "There is news about a task. Open the app, or contact dispatch.",
	AlertOver:   "The alert that you were sent is cancelled.",
}

// Text returns what the prompt says.
func (p Prompt) Text() string { return scripts[p] }

// Audio returns the recording.
func (p Prompt) Audio() Audio {
	ulaw, err := recordings.ReadFile(p.file())
	if err != nil {
		return nil
	}
	pcm := make(Audio, 2*len(ulaw))
	if _, err := audio.DecodeUlawTo(pcm, ulaw); err != nil {
		return nil
	}
	return pcm
}

func (p Prompt) file() string { return "prompts/" + string(p) + ".ulaw" }

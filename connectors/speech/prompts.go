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

	Urgent         Prompt = "urgent"
	FromDispatch   Prompt = "from_dispatch"
	AnyKey         Prompt = "any_key"
	EnterPIN       Prompt = "enter_pin"
	WrongPIN       Prompt = "wrong_pin"
	Finding        Prompt = "finding"
	Found          Prompt = "found"
	NobodyFound    Prompt = "nobody_found"
	Failed         Prompt = "failed"
	NothingWaiting Prompt = "nothing_waiting"
	Connecting     Prompt = "connecting"
	ToCaller       Prompt = "to_caller"
	ConnectKeys    Prompt = "connect_keys"
	CallerGone     Prompt = "caller_gone"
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

	Urgent:         "This is an emergency call.",
	FromDispatch:   "This is a call from dispatch.",
	AnyKey:         "Press any key to hear the message.",
	EnterPIN:       "Enter your PIN, then press the pound key.",
	WrongPIN:       "That PIN is not right.",
	Finding:        "Help is being found. Please stay on the line.",
	Found:          "Somebody has accepted your call for help.",
	NobodyFound:    "Nobody could be found. Hang up and call your emergency number.",
	Failed:         "Your call could not be handled. Hang up and call your emergency number.",
	NothingWaiting: "Nothing is waiting for you.",
	Connecting:     "Connecting you now.",
	ToCaller:       "Connecting you to the caller.",
	ConnectKeys:    "Press 1 to speak to the caller, or 2 not to.",
	CallerGone:     "The caller has hung up.",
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

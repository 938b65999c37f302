package policy

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/schedule"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/words"
)

// TaskInput is the input of the task policy; see schemas/task/input.json.
type TaskInput struct {
	Task      TaskFacts       `json:"task"`
	Responder *ResponderFacts `json:"responder,omitempty"`
}

// TaskFacts describes a task.
type TaskFacts struct {
	Summary  string    `json:"summary"`
	Location geo.Point `json:"location"`
	org.Period
	Hours       float64      `json:"hours"`
	SpareTime   int          `json:"spare_seconds"`
	Requires    List[string] `json:"requires"`
	People      int          `json:"people"`
	Priority    int          `json:"priority"`
	Sensitivity string       `json:"sensitivity"`
	Department  string       `json:"department,omitempty"`
	Wait        bool         `json:"wait"`
	Drill       bool         `json:"drill"`
	Hazards     []string     `json:"hazards,omitempty"`
}

// ResponderFacts describes somebody who has the capabilities for a task.
type ResponderFacts struct {
	Profile
	Roles List[RosterRole] `json:"roles"`
	// Fits says in which kinds of time the task would fit.
	Fits     List[During] `json:"fits"`
	MaxHours float64      `json:"max_hours,omitempty"`
	Held     bool         `json:"held"`
}

// During is a kind of time in which somebody may do a task. None includes their timeouts.
type During string

// The kinds of time.
const (
	AnyTime     During = "any"
	OnDuty      During = "on_duty" // anywhere on a ladder
	WhenWorking During = "working" // as primary handler of a working shift
)

// TaskResult is the task policy's answer.
type TaskResult struct {
	Verdict
	During       During             `json:"during"`
	MaxHours     float64            `json:"max_hours"`
	OfferTime    string             `json:"offer_time"`
	Algorithm    schedule.Algorithm `json:"algorithm"`
	WorthMoving  string             `json:"worth_moving"`
	Haste        bool               `json:"haste"`
	Displaces    int                `json:"displaces"`
	Wait         bool               `json:"wait"`
	RemindBefore string             `json:"remind_before"`
	Margin       string             `json:"margin"`

	Terms    task.Terms    `json:"-"`
	Patience time.Duration `json:"-"`
}

func (r *TaskResult) parse() error {
	r.Terms = task.Terms{Algorithm: r.Algorithm, Haste: r.Haste, Displaces: r.Displaces, Wait: r.Wait}
	var errs [4]error
	r.Patience, errs[0] = duration("offer_time", r.OfferTime, org.MinWait, org.MaxDelay)
	r.Terms.WorthMoving, errs[1] = duration("worth_moving", r.WorthMoving, 0, org.MaxDelay)
	r.Terms.RemindBefore, errs[2] = duration("remind_before", r.RemindBefore, 0, org.MaxDelay)
	r.Terms.Margin, errs[3] = duration("margin", r.Margin, org.MinWait, org.MaxWait)
	return cmp.Or(errs[:]...)
}

func (r *TaskResult) gist() gist {
	g := r.Verdict.gist()
	if t := r.Terms; r.Allow {
		g.terms = fmt.Sprintf("during %s, for %v hours in 24, offered for %s; by %s, moving work to save %s; haste: %v; displacing from priority %d; waiting: %v; reminded %s before, with a margin of %s",
			r.During, r.MaxHours, words.Duration(r.Patience), t.Algorithm, words.Duration(t.WorthMoving), t.Haste, t.Displaces, t.Wait, words.Duration(t.RemindBefore), words.Duration(t.Margin))
	}
	return g
}

// Task asks how a task is planned or, with a responder, whether they may do it.
func (h *Host) Task(ctx context.Context, facts TaskInput, shippedOnly bool) (result TaskResult, d contract.Decision, err error) {
	d, err = decide(ctx, h, TaskPoint, facts, shippedOnly, func(r *TaskResult) error {
		result = *r
		return nil
	})
	return result, d, err
}

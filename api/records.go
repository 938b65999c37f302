package api

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
)

// Event is something that happened, in plain words.
type Event struct {
	Seq   int64     `json:"seq" doc:"Its place in the audit log."`
	Time  time.Time `json:"time"`
	Actor string    `json:"actor"`
	Kind  string    `json:"kind"`
	Text  string    `json:"text"`
}

// Record is an [Event] with its evidence.
type Record struct {
	Event
	Subject  string          `json:"subject"`
	Data     json.RawMessage `json:"data,omitempty" doc:"Its shape depends on kind."`
	Hash     string          `json:"hash"`
	ErasedBy int64           `json:"erased_by,omitempty" doc:"The record that removed or redacted its text and data."`
}

// Timeline is part of the story of an escalation, a timeout or an alert.
type Timeline struct {
	Items []Event `json:"items"`
	Next  string  `json:"next" doc:"Empty when the story has caught up. To follow it, pass the highest seq as after."`
	State string  `json:"state"`
}

func viewRecord(r audit.Record) Record {
	body := r.Content()
	return Record{Event{r.Seq, r.Time, r.Actor, r.Kind, body.Text}, r.Subject, body.Data, r.Hash, r.ErasedBy}
}

type timelineInput struct {
	ByID
	Paging
	Follow bool `query:"follow" doc:"If nothing has happened, wait up to 20 seconds for something to."`
}

const followFor = 20 * time.Second

func (a *server) recordRoutes() {
	register(a, route{method: http.MethodGet, path: "/escalations/{id}/timeline", id: "get-timeline", action: policy.ReadEscalation,
		summary: "Read or follow an escalation's story", timeout: followFor + requestTimeout}, timeline(a.service.Timeline))
	register(a, route{method: http.MethodGet, path: "/timeouts/{id}/timeline", id: "get-timeout-timeline", action: policy.InspectTimeout,
		summary: "Read or follow a timeout's story", timeout: followFor + requestTimeout}, timeline(a.service.TimeoutTimeline))
	register(a, route{method: http.MethodGet, path: "/alerts/{id}/timeline", id: "get-alert-timeline", action: policy.ReadAlert,
		summary: "Read or follow an alert's story", timeout: followFor + requestTimeout}, timeline(a.service.AlertTimeline))
	register(a, route{method: http.MethodGet, path: "/tasks/{id}/timeline", id: "get-task-timeline", action: policy.ReadTask,
		summary: "Read or follow a task's story", timeout: followFor + requestTimeout}, timeline(a.service.TaskTimeline))
	register(a, route{method: http.MethodGet, path: "/hazards/{id}/timeline", id: "get-hazard-timeline", action: policy.ReadHazard,
		summary: "Read or follow a hazard's story, if you may read everybody's position", timeout: followFor + requestTimeout}, timeline(a.service.HazardTimeline))
	register(a, route{method: http.MethodGet, path: "/entries/{id}/timeline", id: "get-entry-timeline", action: policy.ReadEntry,
		summary: "Read or follow an entry's story", timeout: followFor + requestTimeout}, timeline(a.service.EntryTimeline))
	register(a, route{method: http.MethodGet, path: "/devices/{id}/timeline", id: "get-device-timeline", action: policy.ReadDevice,
		summary: "Read or follow a device's story", timeout: followFor + requestTimeout}, timeline(a.service.DeviceTimeline))
}

type storyteller func(ctx context.Context, caller token.Token, id string, p service.Page, wait time.Duration) (service.Timeline, error)

func timeline(tell storyteller) func(context.Context, token.Token, *timelineInput) (*response[Timeline], error) {
	return func(ctx context.Context, caller token.Token, in *timelineInput) (*response[Timeline], error) {
		var wait time.Duration
		if in.Follow {
			wait = followFor
		}
		t, err := tell(ctx, caller, in.ID, in.page(), wait)
		events := each(t.Items, func(r audit.Record) Event { return viewRecord(r).Event })
		return respond(Timeline{events, t.Next, t.State}), err
	}
}

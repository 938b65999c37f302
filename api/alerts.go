package api

import (
	"context"
	"net/http"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/capfeed"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
)

// Message is the body of a request that holds a CAP message.
type Message struct {
	Relay   bool   `query:"relay" doc:"It is somebody else's: read it forgivingly, and never pass it to the public."`
	RawBody []byte `contentType:"application/xml"`
}

func (m Message) submission() service.Submission {
	return service.Submission{Content: m.RawBody, Relay: m.Relay}
}

type sendAlertInput struct {
	Idempotent
	Message
}

// Seen says who has seen an alert.
type Seen struct {
	Person string `json:"person,omitempty" maxLength:"200" doc:"By default the token's owner."`
}

type listAlertsInput struct {
	Paging
	State []string `query:"state" enum:"awaiting_approval,active,superseded,cancelled,expired" maxItems:"5" doc:"Comma-separated; all by default."`
}

type listRecipientsInput struct {
	ByID
	Paging
	Status string `query:"status" enum:"waiting,unreached,delivered,acknowledged"`
}

type document struct {
	Type string `header:"Content-Type"`
	Body []byte
}

func (a *server) alertRoutes() {
	const sendTimeout = 30 * time.Second // to upload the largest
	register(a, route{method: http.MethodPost, path: "/alerts", id: "send-alert", action: policy.SendAlert, status: http.StatusCreated,
		summary: "Send an alert, given as CAP or as JSON; the same sender and identifier again is a repeat", maxBody: capalert.MaxSize + 1, timeout: sendTimeout},
		func(ctx context.Context, caller token.Token, in *sendAlertInput) (*response[Alert], error) {
			sent, repeated, err := a.service.SendAlert(ctx, caller, in.Key, in.submission())
			if err != nil {
				return nil, err
			}
			return created(viewAlert(sent), repeated), nil
		})
	register(a, route{method: http.MethodPost, path: "/alerts/preview", id: "preview-alert", action: policy.SendAlert,
		summary: "Check an alert, and see whom it would reach and with what words", maxBody: capalert.MaxSize + 1, timeout: sendTimeout},
		func(ctx context.Context, caller token.Token, in *Message) (*response[AlertPreview], error) {
			p, err := a.service.PreviewAlert(ctx, caller, in.submission())
			if err != nil {
				return nil, err
			}
			return respond(viewAlertPreview(p)), nil
		})
	asJSON := a.huma.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[capalert.Alert](), true, "")
	for _, path := range []string{"/v1/alerts", "/v1/alerts/preview"} {
		a.huma.OpenAPI().Paths[path].Post.RequestBody.Content["application/json"] = &huma.MediaType{Schema: asJSON}
	}

	register(a, route{method: http.MethodPost, path: "/alerts/{id}/approve", id: "approve-alert", action: policy.ApproveAlert,
		summary: "Let an alert go out; 403 for its own sender"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Alert], error) {
			return respondAlert(a.service.ApproveAlert(ctx, caller, in.ID))
		})
	register(a, route{method: http.MethodPost, path: "/alerts/{id}/cancel", id: "cancel-alert", action: policy.CancelAlert,
		summary: "End an alert, and tell everybody who was sent it"},
		func(ctx context.Context, caller token.Token, in *actionInput[Closure]) (*response[Alert], error) {
			return respondAlert(a.service.CancelAlert(ctx, caller, in.ID, in.body().Reason))
		})
	register(a, route{method: http.MethodPost, path: "/alerts/{id}/acknowledge", id: "acknowledge-alert", action: policy.AcknowledgeAlert,
		summary: "Record that a recipient has seen an alert, which ends their reminders"},
		func(ctx context.Context, caller token.Token, in *actionInput[Seen]) (*response[Receipt], error) {
			seen, err := a.service.AcknowledgeAlert(ctx, caller, in.ID, in.body().Person)
			if err != nil {
				return nil, err
			}
			return respond(Receipt{seen.ID, seen.StateAt(time.Now())}), nil
		})
	a.alertReadingRoutes()
}

func (a *server) alertReadingRoutes() {
	register(a, route{method: http.MethodGet, path: "/alerts", id: "list-alerts", action: policy.ListAlerts, summary: "List alerts, newest first"},
		func(ctx context.Context, caller token.Token, in *listAlertsInput) (*response[List[Alert]], error) {
			list, err := a.service.ListAlerts(ctx, caller, each(in.State, func(s string) alert.State { return alert.State(s) }), in.page())
			return respond(listOf(list, viewAlert)), err
		})
	register(a, route{method: http.MethodGet, path: "/alerts/{id}", id: "get-alert", action: policy.ReadAlert, summary: "Read an alert"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Alert], error) {
			return respondAlert(a.service.Alert(ctx, caller, in.ID))
		})
	register(a, route{method: http.MethodGet, path: "/alerts/{id}/cap", id: "get-alert-cap", action: policy.ReadAlert, summary: "Read an alert's message, as XML"},
		func(ctx context.Context, caller token.Token, in *ByID) (*document, error) {
			found, err := a.service.Alert(ctx, caller, in.ID)
			if err != nil {
				return nil, err
			}
			return &document{capfeed.MediaType, found.XML()}, nil
		})
	register(a, route{method: http.MethodGet, path: "/alerts/{id}/recipients", id: "list-alert-recipients", action: policy.ReadAlert,
		summary: "List who was reached and who was not"},
		func(ctx context.Context, caller token.Token, in *listRecipientsInput) (*response[List[AlertRecipient]], error) {
			list, err := a.service.Recipients(ctx, caller, in.ID, alert.Status(in.Status), in.page())
			return respond(listOf(list, viewAlertRecipient)), err
		})
	register(a, route{method: http.MethodGet, path: "/alert-feeds", id: "list-alert-feeds", action: policy.ListAlerts,
		summary: "List the feeds that are polled for alerts, and how each stands"},
		func(ctx context.Context, caller token.Token, in *Paging) (*response[List[FeedStanding]], error) {
			feeds, err := a.service.AlertFeeds(ctx, caller, in.page())
			return respond(listOf(feeds, viewFeedStanding)), err
		})
}

func respondAlert(a *alert.Alert, err error) (*response[Alert], error) {
	if err != nil {
		return nil, err
	}
	return respond(viewAlert(a)), nil
}

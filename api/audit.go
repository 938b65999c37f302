package api

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/custody"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/report"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
)

// auditTimeout is for work that may read the whole log.
const auditTimeout = 4 * time.Minute

// AuditQuery is the query that chooses audit records.
type AuditQuery struct {
	Subject string `query:"subject" maxLength:"200" doc:"An id, or kind/id for a part of the organisation."`
	From    string `query:"from" maxLength:"40" doc:"A time or a date."`
	To      string `query:"to" maxLength:"40" doc:"A time, which is left out, or a date, which is taken in."`
	Person  string `query:"person" maxLength:"64"`
	Role    string `query:"role" maxLength:"64"`
	Kind    string `query:"kind" maxLength:"200" doc:"Such as attempt or escalation.accepted; several with commas."`
	Outcome string `query:"outcome" maxLength:"40" doc:"Such as no_answer, accepted, exhausted or denied."`
}

type auditInput struct {
	AuditQuery
	Paging
}

type exportInput struct {
	AuditQuery
	Format string `query:"format" enum:"csv,json" default:"csv"`
}

type download struct {
	ContentType string `header:"Content-Type"`
	Body        []byte
}

// Story is all that happened to an escalation, a timeout or an alert, and why.
type Story struct {
	Subject string       `json:"subject"`
	OnCall  []PastOnCall `json:"on_call" doc:"When an escalation was raised."`
	Items   []StoryLine  `json:"items"`
	Gaps    []string     `json:"gaps" doc:"What the story lacks, and why."`
}

// StoryLine is a record with the decisions in it, or a step of a workflow.
type StoryLine struct {
	Time      time.Time           `json:"time"`
	Text      string              `json:"text"`
	Record    *Record             `json:"record,omitempty"`
	Decisions []contract.Decision `json:"decisions,omitempty"`
	Workflow  string              `json:"workflow,omitempty"`
	Event     int64               `json:"event,omitempty" doc:"Its id in the workflow's history."`
}

func viewStoryLine(m service.Moment) StoryLine {
	if m.Record == nil {
		return StoryLine{Time: m.Time, Text: m.Step.Text, Workflow: m.Workflow, Event: m.Step.Event}
	}
	r := viewRecord(*m.Record)
	return StoryLine{Time: m.Time, Text: r.Text, Record: &r, Decisions: m.Decisions}
}

// PastOnCall is who answered for a role at a moment, by what was known then.
type PastOnCall struct {
	Role      string    `json:"role"`
	At        time.Time `json:"at"`
	Ladder    []string  `json:"ladder"`
	Complaint []string  `json:"complaint"`
	Edited    bool      `json:"edited" doc:"The roster now says something else of that moment."`
	LadderNow []string  `json:"ladder_now" doc:"For that moment, by the roster as it is now."`
}

func viewPastOnCall(p service.PastOnCall) PastOnCall {
	return PastOnCall{p.Role, p.At, p.Then.Ladder, p.Then.Complaint, p.Edited(), p.Now.Ladder}
}

type pastOnCallInput struct {
	At   string `query:"at" required:"true" maxLength:"40"`
	Role string `query:"role" maxLength:"64"`
}

type reportInput struct {
	From string `query:"from" maxLength:"40" doc:"A time or a date; 30 days before to by default."`
	To   string `query:"to" maxLength:"40" doc:"Now by default."`
}

func (a *server) auditRoutes() {
	register(a, route{method: http.MethodGet, path: "/audit", id: "list-audit", action: policy.ReadAudit,
		summary: "Search the audit log, oldest first", timeout: auditTimeout},
		func(ctx context.Context, caller token.Token, in *auditInput) (*response[List[Record]], error) {
			list, err := a.service.Audit(ctx, caller, service.Search(in.AuditQuery), false, in.page())
			return respond(listOf(list, viewRecord)), err
		})
	register(a, route{method: http.MethodGet, path: "/audit/export", id: "export-audit", action: policy.ExportAudit,
		summary: "Export all that a search finds, as CSV or JSON"}, a.exportAudit)
	register(a, route{method: http.MethodGet, path: "/audit/stories/{id}", id: "get-story", action: policy.ReadAudit,
		summary: "Read an escalation's or a timeout's records, decisions and workflow steps as one story", timeout: auditTimeout},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Story], error) {
			s, err := a.service.Story(ctx, caller, in.ID)
			return respond(Story{s.Subject, each(s.OnCall, viewPastOnCall), each(s.Moments, viewStoryLine), orEmpty(s.Gaps)}), err
		})
	register(a, route{method: http.MethodGet, path: "/audit/packs/{id}", id: "get-pack", action: policy.ExportAudit,
		summary: "Make the signed evidence pack of an escalation, a timeout or an alert, a ZIP file", timeout: auditTimeout},
		func(ctx context.Context, caller token.Token, in *ByID) (*download, error) {
			pack, err := a.service.Pack(ctx, caller, in.ID)
			return &download{"application/zip", pack}, err
		})
	register(a, route{method: http.MethodGet, path: "/audit/on-call", id: "get-past-on-call", action: policy.ReadAudit,
		summary: "Read who was on call at a moment, as it was known then", timeout: auditTimeout},
		func(ctx context.Context, caller token.Token, in *pastOnCallInput) (*response[List[PastOnCall]], error) {
			all, err := a.service.OnCallThen(ctx, caller, in.At, in.Role)
			return respond(List[PastOnCall]{Items: each(all, viewPastOnCall)}), err
		})
	register(a, route{method: http.MethodGet, path: "/reports", id: "get-report", action: policy.ReadReports,
		summary: "Read how quickly and how surely people were reached in a period", timeout: auditTimeout},
		func(ctx context.Context, caller token.Token, in *reportInput) (*response[report.Report], error) {
			r, err := a.service.Figures(ctx, caller, service.Window(*in))
			return respond(r), err
		})
	a.checkpointRoutes()
	a.holdRoutes()
}

func (a *server) exportAudit(ctx context.Context, caller token.Token, in *exportInput) (*huma.StreamResponse, error) {
	export, err := a.service.ExportAudit(ctx, caller, service.Search(in.AuditQuery))
	return &huma.StreamResponse{Body: func(ctx huma.Context) {
		ctx.SetHeader("Content-Type", audit.ExportTypes[in.Format])
		if export(ctx.Context(), in.Format, ctx.BodyWriter()) != nil {
			panic(http.ErrAbortHandler) // so that part of an export does not pass for all of it
		}
	}}, err
}

func (a *server) checkpointRoutes() {
	register(a, route{method: http.MethodPost, path: "/audit/verify", id: "verify-audit", action: policy.ReadAudit,
		summary: "Follow the whole chain, and hold it to the installation's checkpoints", timeout: auditTimeout},
		func(ctx context.Context, caller token.Token, _ *struct{}) (*response[custody.Verification], error) {
			v, err := a.service.VerifyAudit(ctx, caller)
			return respond(v), err
		})
	register(a, route{method: http.MethodPost, path: "/audit/checkpoints", id: "take-checkpoint", action: policy.ReadAudit,
		summary: "Sign the end of the log now", timeout: auditTimeout},
		func(ctx context.Context, caller token.Token, _ *struct{}) (*response[audit.Checkpoint], error) {
			c, err := a.service.Checkpoint(ctx, caller)
			return respond(c), err
		})
	register(a, route{method: http.MethodGet, path: "/audit/checkpoints", id: "list-checkpoints", action: policy.ReadAudit,
		summary: "List the signed checkpoints, oldest first"},
		func(ctx context.Context, caller token.Token, in *Paging) (*response[List[audit.Checkpoint]], error) {
			list, err := a.service.Checkpoints(ctx, caller, in.page())
			return respond(List[audit.Checkpoint]{orEmpty(list.Items), list.Next}), err
		})
}

package api

import (
	"context"
	"net/http"
	"time"

	"github.com/tocsin/tocsin/internal/importer"
	"github.com/tocsin/tocsin/internal/overtime"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
)

// OvertimeStanding is one person's sums in the ledger.
type OvertimeStanding service.Hours

// OvertimeEntry is one line of the ledger.
type OvertimeEntry overtime.Entry

// OvertimeCorrection adds a line to the ledger.
type OvertimeCorrection struct {
	Person string        `json:"person" maxLength:"200"`
	Kind   overtime.Kind `json:"kind" enum:"offered,refused,worked"`
	Hours  float64       `json:"hours" doc:"To add, or if negative to take off."`
	Reason string        `json:"reason"`
}

// OvertimeReceipt names the line that a correction added.
type OvertimeReceipt struct {
	ID    string `json:"id"`
	State string `json:"state" enum:"entered"`
}

// OvertimeImport is a table of people's sums.
type OvertimeImport struct {
	Name    string `json:"name" maxLength:"1000" doc:"For messages. The content decides the format."`
	Content []byte `json:"content" doc:"CSV, TSV or XLSX, in base64."`
	DryRun  bool   `json:"dry_run,omitempty"`
}

// OvertimeImported is what an [OvertimeImport] entered, or would enter.
type OvertimeImported struct {
	DryRun bool                 `json:"dry_run"`
	Items  []OvertimeCorrection `json:"items"`
}

type listOvertimeInput struct {
	Paging
	Role string `query:"role" maxLength:"200" doc:"Its members. By default everybody who has any hours."`
}

type overtimeEntriesInput struct {
	ByID
	Paging
}

func (a *server) overtimeRoutes() {
	register(a, route{method: http.MethodGet, path: "/overtime", id: "list-overtime", action: policy.ReadOvertime,
		summary: "List the hours that people were offered, refused and worked"},
		func(ctx context.Context, caller token.Token, in *listOvertimeInput) (*response[List[OvertimeStanding]], error) {
			list, err := a.service.Overtime(ctx, caller, in.Role, in.page())
			return respond(listOf(list, func(h service.Hours) OvertimeStanding { return OvertimeStanding(h) })), err
		})
	register(a, route{method: http.MethodGet, path: "/people/{id}/overtime", id: "list-overtime-entries", action: policy.ReadOvertime,
		summary: "List a person's lines in the overtime ledger, newest first"},
		func(ctx context.Context, caller token.Token, in *overtimeEntriesInput) (*response[List[OvertimeEntry]], error) {
			list, err := a.service.OvertimeEntries(ctx, caller, in.ID, in.page())
			return respond(listOf(list, func(e overtime.Entry) OvertimeEntry { return OvertimeEntry(e) })), err
		})
	register(a, route{method: http.MethodPost, path: "/overtime/corrections", id: "correct-overtime", action: policy.CorrectOvertime,
		summary: "Add hours to the overtime ledger, or take them off", status: http.StatusCreated},
		func(ctx context.Context, caller token.Token, in *createInput[OvertimeCorrection]) (*response[OvertimeReceipt], error) {
			b := in.Body
			id, repeated, err := a.service.CorrectOvertime(ctx, caller, in.Key, overtime.Entry{Person: b.Person, Kind: b.Kind, Hours: b.Hours, Reason: b.Reason})
			return created(OvertimeReceipt{id, "entered"}, repeated), err
		})
	register(a, route{method: http.MethodPost, path: "/import/overtime", id: "import-overtime", action: policy.CorrectOvertime,
		summary: "Bring the overtime ledger to the sums in a file, all or nothing", maxBody: 2 * importer.MaxSize, timeout: 2 * time.Minute}, a.importOvertime)
}

func (a *server) importOvertime(ctx context.Context, caller token.Token, in *struct{ Body OvertimeImport }) (*response[OvertimeImported], error) {
	b := in.Body
	lines, err := a.service.ImportOvertime(ctx, caller, importer.File{Name: b.Name, Content: b.Content}, b.DryRun)
	return respond(OvertimeImported{b.DryRun, each(lines, func(e overtime.Entry) OvertimeCorrection {
		return OvertimeCorrection{e.Person, e.Kind, e.Hours, e.Reason}
	})}), err
}

package api

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/tocsin/tocsin/internal/edxl"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

type envelopeInput struct {
	RawBody []byte `contentType:"application/xml"`
}

type exportEnvelopeInput struct {
	ByID
	Version edxl.Version `query:"version" enum:"1.0,2.0,2.0-cs02" default:"1.0"`
}

type envelopeOutput struct {
	Status      int
	ContentType string `header:"Content-Type"`
	Body        []byte
}

func respondEnvelope(status int, e edxl.Envelope, version edxl.Version) (*envelopeOutput, error) {
	body, err := e.Marshal(version)
	return &envelopeOutput{status, "application/xml", body}, err
}

func (a *server) edxlRoutes() {
	register(a, route{method: http.MethodPost, path: "/edxl", id: "send-edxl", action: policy.RaiseEscalation, maxBody: edxl.MaxSize, timeout: time.Minute,
		summary: "Act on an EDXL-DE envelope, and answer with one; 201 if it starts an escalation"},
		func(ctx context.Context, caller token.Token, in *envelopeInput) (*envelopeOutput, error) {
			answer, started, err := a.service.ReceiveEnvelope(ctx, caller, in.RawBody)
			if err != nil {
				return nil, err
			}
			return respondEnvelope(created(answer, !started).Status, answer, cmp.Or(answer.Version, edxl.V1))
		})
	register(a, route{method: http.MethodGet, path: "/escalations/{id}/edxl", id: "get-escalation-edxl", action: policy.ReadEscalation,
		summary: "Read an escalation as an EDXL-DE envelope"},
		func(ctx context.Context, caller token.Token, in *exportEnvelopeInput) (*envelopeOutput, error) {
			e, err := a.service.Envelope(ctx, caller, in.ID)
			if err != nil {
				return nil, err
			}
			return respondEnvelope(http.StatusOK, e, in.Version)
		})
}

package policy

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/words"
)

// MeshInput is the input of the mesh policy; see schemas/mesh/input.json. With neither part, it asks only for the rules.
type MeshInput struct {
	Call      *MeshCallFacts  `json:"call,omitempty"`
	Agreement *AgreementFacts `json:"agreement,omitempty"`
}

// MeshCallFacts describes a call for help, and the node that it is from.
type MeshCallFacts struct {
	Node  string       `json:"node"`
	Roles List[string] `json:"roles"`
	org.Target
	Disaster     string `json:"disaster,omitempty"`
	Lapsed       bool   `json:"lapsed"`
	Revoked      bool   `json:"revoked"`
	FallbackRole string `json:"fallback_role,omitempty"`
}

// AgreementFacts describes the nodes' agreement on a disaster.
type AgreementFacts struct {
	Disaster   string  `json:"disaster"`
	Confidence float64 `json:"confidence"`
	Gateway    bool    `json:"gateway"`
	Nodes      int     `json:"nodes"`
}

// MeshResult is the mesh policy's answer.
type MeshResult struct {
	Rules               ern.Rules `json:"rules"`
	CertificateLifetime string    `json:"certificate_lifetime"`
	// Escalate is nil if nobody is to be called, and Alert if none is to be drafted.
	Escalate *MeshCallOut `json:"escalate"`
	Alert    *MeshAlert   `json:"alert"`

	Lifetime time.Duration `json:"-"`
}

// MeshCallOut is whom a call for help is for.
type MeshCallOut struct {
	org.Target
	Summary string `json:"summary"`
}

// MeshAlert is the alert to draft.
type MeshAlert struct {
	Event       string  `json:"event"`
	Category    string  `json:"category"`
	Instruction string  `json:"instruction"`
	Margin      float64 `json:"margin_m"`
}

func (r *MeshResult) parse() (err error) {
	if r.Lifetime, err = duration("certificate_lifetime", r.CertificateLifetime, time.Minute, cert.MaxLifetime-time.Hour); err != nil {
		return err
	}
	return r.Rules.Check()
}

func (r *MeshResult) gist() gist {
	rules, _ := json.Marshal(r.Rules) //nolint:errchkjson // they have been checked
	g := gist{terms: fmt.Sprintf("rules %.14s, and certificates for %s", ident.Derive("set", string(rules)), words.Duration(r.Lifetime))}
	if r.Escalate != nil {
		g.order = fmt.Sprintf("calls %s%s at priority %d", r.Escalate.Role, r.Escalate.Team, r.Escalate.Priority)
	} else if r.Alert != nil {
		g.order = "drafts an alert"
	}
	return g
}

// Mesh asks for the mesh's rules, and what is done about a call or an agreement. use may refuse the answer.
func (h *Host) Mesh(ctx context.Context, facts MeshInput, use func(*MeshResult) error) (contract.Decision, error) {
	return decide(ctx, h, MeshPoint, facts, false, use)
}

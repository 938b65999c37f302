package service

import (
	"cmp"
	"context"
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/gateway"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
	"github.com/tocsin/tocsin/internal/words"
)

// Mesh is the mesh as the gateway sees it, and the calls for help that are not closed.
type Mesh struct {
	gateway.View
	Calls []MeshCall
}

// MeshCall is a call for help, and how its escalation stands.
type MeshCall struct {
	mesh.Call
	State escalation.State
	// Responses are those of the rescuers on the mesh, as far as the gateway has heard.
	Responses []ern.Response
}

// Mesh returns it, or [gateway.ErrNoLink].
func (s *Service) Mesh(ctx context.Context, caller token.Token) (m Mesh, err error) {
	if err = s.Authorise(ctx, caller, policy.ReadMesh); err == nil {
		m.View, err = s.Gateway.View(ctx)
	}
	if err != nil {
		return m, err
	}
	responses := map[ern.Ref][]ern.Response{}
	for _, c := range m.Snapshot.Calls {
		responses[c.Ref] = c.Responses
	}
	calls, err := s.Store.OpenMeshCalls(ctx)
	for _, c := range calls {
		if e, err := s.Store.Escalation(ctx, c.Escalation); err != nil {
			return m, err
		} else if !e.State.Closed() {
			m.Calls = append(m.Calls, MeshCall{c, e.State, responses[c.Ref]})
		}
	}
	return m, err
}

// The operator's words.
var meshWords = map[string]ern.Word{"open": ern.Declared, "close": ern.Denied, "release": ern.Released}

// GiveWord opens or closes the mesh for a disaster, whatever its nodes judge, or leaves that to them again.
func (s *Service) GiveWord(ctx context.Context, caller token.Token, disaster, word, lasts string) error {
	r, err := s.authorise(ctx, caller, policy.CommandMesh, policy.Resource{ID: mesh.Subject})
	if err != nil {
		return err
	}
	var d detect.Disaster
	var wrong fault.Problems
	errDisaster := d.UnmarshalText([]byte(disaster))
	wrong.Unless(d.Known(), "disaster", "%v", cmp.Or[any](errDisaster, "say which kind of disaster"))
	said, known := meshWords[word]
	wrong.Unless(known, "word", "must be open, close or release")
	lifetime := meshLifetime(lasts, &wrong)
	if err := cmp.Or(wrong.Err(), failureOf(s.Gateway.View(ctx))); err != nil {
		return err
	}
	text := fmt.Sprintf("The operator's word on %s is to %s the mesh, for %s.", d, word, words.Span(lifetime))
	if said == ern.Released {
		text = fmt.Sprintf("The operator's word on %s is taken back.", d)
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		err := r.record(ctx, tx)
		tx.Audit(audit.Entry{Actor: caller.Actor(), Kind: "mesh.declared", Subject: mesh.Subject, Text: text})
		return cmp.Or(err, tx.ChangeAccord(ctx, d.String(), func(a *mesh.Accord) error {
			a.Word, a.WordUntil = said, tx.Now().Add(lifetime)
			return nil
		}))
	})
	if err != nil {
		return err
	}
	return s.Gateway.SpreadWords(ctx)
}

func meshLifetime(text string, wrong *fault.Problems) time.Duration {
	lifetime, err := time.ParseDuration(cmp.Or(text, "6h"))
	wrong.Unless(err == nil && lifetime >= 2*time.Second && lifetime <= ern.MaxLifetime, "for", "must be a duration such as 6h, of at most a week")
	return lifetime
}

// TextNode has a text sent to a node. It waits for as long as it lasts: through a partition, a restart, and until the mesh carries texts.
func (s *Service) TextNode(ctx context.Context, caller token.Token, key, node, text, lasts string) (_ *mesh.Message, repeated bool, _ error) {
	once, errKey := idempotencyKey(caller, policy.CommandMesh, key, []string{node, text, lasts})
	r, err := s.authorise(ctx, caller, policy.CommandMesh, policy.Resource{ID: mesh.NodeSubject(node)})
	member, known, errMember := s.Store.MeshMember(ctx, node)
	var wrong fault.Problems
	wrong.Unless(known && !member.Revoked, "node", "%.80q is not enrolled, or is revoked", node)
	wrong.Unless(text != "" && len(text) <= ern.MaxText && utf8.ValidString(text), "text", "must be from 1 to %d bytes", ern.MaxText)
	lifetime := meshLifetime(lasts, &wrong)
	if err = cmp.Or(err, errKey, errMember, failureOf(s.Gateway.View(ctx)), wrong.Err()); err != nil {
		return nil, false, err
	}
	var id string
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		id, repeated, err = tx.Once(ctx, once, func() (string, error) {
			m := &mesh.Message{ID: ident.New("msh"), Node: node, State: mesh.Waiting, Text: text, At: tx.Now(), Expires: tx.Now().Add(lifetime)}
			err := r.record(ctx, tx)
			tx.Audit(audit.Entry{Actor: caller.Actor(), Kind: "mesh.sent", Subject: mesh.NodeSubject(node), Data: m.ID, Text: fmt.Sprintf("To the mesh node %s: %s", node, text)})
			return m.ID, cmp.Or(err, tx.SaveMeshMessage(ctx, m))
		})
		return err
	})
	if err != nil {
		return nil, false, err
	}
	m, err := s.Store.MeshMessage(ctx, id)
	return m, repeated, err
}

// MeshMessages lists what has been sent each way, newest first and without the attachments.
func (s *Service) MeshMessages(ctx context.Context, caller token.Token, p Page) (List[*mesh.Message], error) {
	ids, err := s.Store.MeshMessageIDs(ctx, nil, p.After, p.Limit+1)
	if err = cmp.Or(s.Authorise(ctx, caller, policy.ReadMesh), err); err != nil {
		return List[*mesh.Message]{}, err
	}
	return sift(ids, p.Limit, func(id string) (*mesh.Message, bool, error) {
		m, err := s.Store.MeshMessage(ctx, id)
		if err == nil {
			m.Data = nil
		}
		return m, true, err
	})
}

// MeshMessage returns one whole.
func (s *Service) MeshMessage(ctx context.Context, caller token.Token, id string) (*mesh.Message, error) {
	if err := s.Authorise(ctx, caller, policy.ReadMesh); err != nil {
		return nil, err
	}
	return s.Store.MeshMessage(ctx, id)
}

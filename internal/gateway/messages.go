package gateway

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/store"
)

// takeMessage keeps what a node has sent the dispatchers, and notes it on the escalation of its open call.
// Speech for a gateway always comes as a clip.
func (g *Gateway) takeMessage(ctx context.Context, r ern.Received) error {
	member, _, errMember := g.Store.MeshMember(ctx, r.From.Name)
	calls, errCalls := g.Store.OpenMeshCalls(ctx)
	if err := cmp.Or(errMember, errCalls); err != nil || r.Live || member.Revoked {
		return err
	}
	m := &mesh.Message{ID: ident.New("msh"), Node: r.From.Name, State: mesh.Received, Text: strings.ReplaceAll(r.Message.Text, "\x00", ""), Type: r.Message.Type, Data: r.Message.Data}
	entry := audit.Entry{Actor: mesh.NodeSubject(m.Node), Kind: "mesh.received", Subject: mesh.NodeSubject(m.Node), Text: fmt.Sprintf("The mesh node %s wrote: %s", m.Node, m.Text)}
	if m.Type != "" {
		entry.Text = strings.TrimSpace(fmt.Sprintf("The mesh node %s sent a file, which is on the mesh's page. %s", m.Node, m.Text))
	}
	if i := slices.IndexFunc(calls, func(c mesh.Call) bool { return c.Node == m.Node }); i >= 0 {
		entry.Kind, entry.Subject = "escalation.signalled", calls[i].Escalation
	}
	return g.Store.Write(ctx, func(tx *store.Tx) error {
		m.At = tx.Now()
		tx.Audit(entry)
		return tx.SaveMeshMessage(ctx, m)
	})
}

// sendMessages sends the dispatchers' texts, oldest first. One waits for as long as it lasts, also for the mesh to open.
func (g *Gateway) sendMessages(ctx context.Context) error {
	ids, err := g.Store.MeshMessageIDs(ctx, []mesh.Delivery{mesh.Waiting}, "", math.MaxInt32)
	for _, id := range slices.Backward(ids) {
		if err == nil {
			err = g.sendMessage(ctx, id)
		}
	}
	return err
}

func (g *Gateway) sendMessage(ctx context.Context, id string) error {
	m, err := g.Store.MeshMessage(ctx, id)
	if err != nil || m.State != mesh.Waiting {
		return err
	}
	end := func(state mesh.Delivery, text string) func(context.Context, *store.Tx) error {
		return func(ctx context.Context, tx *store.Tx) error {
			m.State = state
			tx.Audit(audit.Entry{Actor: audit.System, Kind: "mesh." + string(state), Subject: mesh.NodeSubject(m.Node), Data: m.ID, Text: fmt.Sprintf(text, m.Node)})
			return tx.SaveMeshMessage(ctx, m)
		}
	}
	if left := time.Until(m.Expires); left > time.Second {
		g.dispatch(id, id, func(n *ern.Node, now time.Time) (ern.Ref, error) {
			return n.SendOnce(now, m.Node, id, m.Text, left)
		}, end(mesh.Delivered, "A text has reached the mesh node %s."))
		return nil
	}
	g.abandon(id)
	return g.Store.Write(ctx, func(tx *store.Tx) error {
		return end(mesh.Undelivered, "A text did not reach the mesh node %s in time.")(ctx, tx)
	})
}

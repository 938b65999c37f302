package gateway

import (
	"context"
	"encoding/json"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/store"
)

func (g *Gateway) peer() (node.Node, bool) {
	return g.Cluster.Peer(func(n node.Node) bool { return n.Radio })
}

// Linked reports whether any server of the installation has a link to the mesh, running or not.
func (g *Gateway) Linked() bool {
	_, elsewhere := g.peer()
	return g.station != nil || elsewhere
}

// Elsewhere names the running server that has a link to the mesh, if this one has none.
func (g *Gateway) Elsewhere() string {
	if peer, _ := g.peer(); g.station == nil && peer.State == node.Up {
		return peer.Name
	}
	return ""
}

// Show stores this gateway's view, for the servers that have no link.
func (g *Gateway) Show(ctx context.Context) error {
	view, err := json.Marshal(g.ownView())
	if err != nil {
		return err
	}
	return g.Store.WriteInTurn(ctx, func(tx *store.Tx) error { return tx.ShowMesh(ctx, g.Cluster.Name(), view) })
}

// View returns the mesh as this server's gateway sees it, or else as another's last showed it.
func (g *Gateway) View(ctx context.Context) (view View, _ error) {
	if g.station != nil {
		return g.ownView(), nil
	}
	peer, found := g.peer()
	if !found {
		return view, ErrNoLink
	}
	shown, err := g.Store.ShownMesh(ctx, peer.Name)
	if err != nil {
		return view, err
	}
	if len(shown) == 0 {
		return view, fault.New(fault.Conflict, "the server that is on the mesh, %s, is not running", peer.Name)
	}
	err = json.Unmarshal(shown, &view)
	return view, err
}

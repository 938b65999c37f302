package app

import (
	"context"

	"github.com/tocsin/tocsin/connectors/meshlink"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/gateway"
)

// Mesh is the settings for the emergency-response mesh. With no links, the server can only enrol its nodes.
type Mesh struct {
	Name  string
	Links []string
}

func (m Mesh) check() error {
	for _, link := range m.Links {
		if _, err := meshlink.Parse(link); err != nil {
			return about("ern-link", err)
		}
	}
	return about("ern-name", cert.CheckName(m.Name))
}

// join makes the mesh one of the server's ways out.
func (m Mesh) join(ctx context.Context, g *gateway.Gateway, ways connectors) error {
	if len(m.Links) == 0 {
		return nil
	}
	g.Alerts.Meshed, ways.senders["ern"] = true, ways.board.Watch("Pages over the mesh", g)
	ways.board.Include(g.Health)
	return about("ern-link", g.Join(ctx, m.Links))
}

func (s *Server) runGateway(m Mesh, g *gateway.Gateway) {
	if g.Reception = s.Service.Reception; len(m.Links) > 0 {
		s.background(g.Run)
		s.every(lookEvery/2, "tend the mesh", g.Tend)
	}
}

package app

import (
	"context"
	"time"

	"github.com/tocsin/tocsin/activities"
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

// joinMesh makes the mesh one of the server's ways out, by its own links or by another node's.
func (s *Server) joinMesh(ctx context.Context, m Mesh, g *gateway.Gateway, ways connectors) error {
	if g.Alerts.Meshed = g.Linked; len(m.Links) == 0 {
		if !s.member.Alone() {
			ways.senders["ern"] = activities.RadioElsewhere{Node: g.Elsewhere, Courier: s.sendErrand}
		}
		return nil
	}
	ways.senders["ern"] = ways.board.Watch("Pages over the mesh", g)
	ways.board.Include(g.Health)
	return about("ern-link", g.Join(ctx, m.Links))
}

func (s *Server) runGateway(m Mesh, g *gateway.Gateway) {
	if g.Reception = s.Service.Reception; len(m.Links) == 0 {
		return
	}
	s.background(g.Run)
	s.every(lookEvery/2, "tend the mesh", g.Tend)
	if !s.member.Alone() {
		s.every(time.Second, "show the mesh to the other nodes", g.Show)
	}
}

package service

import (
	"context"
	"fmt"
	"strings"

	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

// Nodes returns the installation's servers, by name.
func (s *Service) Nodes(ctx context.Context, caller token.Token) ([]node.Node, error) {
	if err := s.Authorise(ctx, caller, policy.ReadHealth); err != nil {
		return nil, err
	}
	return s.Store.Nodes(ctx)
}

// nodeWarnings do not wait the minute that an alarm does.
func (s *Service) nodeWarnings() (warnings []Warning) {
	all := s.Cluster.Nodes()
	for _, n := range all {
		if n.Name == s.Cluster.Name() && n.Trouble(node.Temporal) != "" {
			warnings = append(warnings, Warning{"temporal_down", "Temporal cannot be reached, so requests are stored and nobody is paged. Use your manual procedure."})
		}
		if n.State == node.Down && !n.Missed {
			warnings = append(warnings, Warning{"node_down", fmt.Sprintf("The node %s is down.", n.Name)})
		}
	}
	if flags := node.Differences(all); len(flags) > 0 {
		warnings = append(warnings, Warning{"nodes_differ", fmt.Sprintf("The nodes differ in --%s. Give them all the same.", strings.Join(flags, ", --"))})
	}
	if s.backlog() >= busy {
		warnings = append(warnings, Warning{"overloaded", "Pages are queueing. The most urgent go first, and drills and reports are refused."})
	}
	return warnings
}

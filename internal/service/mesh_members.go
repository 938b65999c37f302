package service

import (
	"cmp"
	"context"
	"fmt"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// NodeRequest asks for a node to be let into the mesh.
type NodeRequest struct {
	Name  string   `json:"name" maxLength:"64" example:"elm-12"`
	Roles []string `json:"roles" maxItems:"10" doc:"Any of operator, fire, police, medical, official, sensor, meter, thermostat and resident."`
	org.Target
	Place    string     `json:"place,omitempty"`
	Location *geo.Point `json:"location,omitempty"`
	Replace  bool       `json:"replace,omitempty" doc:"Give a new key to a node of that name whose certificate has lapsed, or whose file is lost."`
}

func (n NodeRequest) member(dir *org.Directory, gateway string) (mesh.Member, error) {
	m := mesh.Member{Name: n.Name, Target: n.Target, Place: n.Place, Location: n.Location}
	var wrong fault.Problems
	err := cert.CheckName(n.Name)
	wrong.Unless(err == nil, "name", "%v", err)
	wrong.Unless(n.Name != gateway, "name", "that is this gateway's")
	for _, name := range n.Roles {
		role, err := cert.ParseRoles(name)
		wrong.Unless(err == nil, "roles", "%v", err)
		m.Roles |= role
	}
	wrong.Unless(len(n.Roles) > 0, "roles", "give it at least one")
	wrong.Unless(!m.Roles.Any(cert.Gateway), "roles", "only a server is a gateway, because callers stop once one says that it has their call")
	wrong.Unless(n.Role == "" || n.Team == "", "team", "give a role or a team, and not both")
	wrong.Unless(n.Role+n.Team == "" || dir.Has(n.Target), "role", "%.80q is not a role or a team", n.Role+n.Team)
	wrong.Unless(n.Priority >= 0 && n.Priority <= 5, "priority", "must be from 1 to 5")
	wrong.Unless(n.Location == nil || n.Location.Valid(), "location", "is not a position on the Earth")
	wrong.Length("place", n.Place, 256)
	return m, wrong.Err()
}

// EnrolNode returns a node's identity, with its private key, which is not kept and cannot be had again. A repeat has none.
func (s *Service) EnrolNode(ctx context.Context, caller token.Token, key string, n NodeRequest) (m mesh.Member, identity string, _ error) {
	once, errKey := idempotencyKey(caller, policy.EnrolNode, key, n)
	r, err := s.authorise(ctx, caller, policy.EnrolNode, policy.Resource{ID: mesh.NodeSubject(n.Name)})
	dir, errDir := s.Store.Directory(ctx)
	if err = cmp.Or(err, errKey, errDir); err == nil {
		m, err = n.member(dir, s.Gateway.Name)
	}
	if err != nil {
		return m, "", err
	}
	issued, err := s.Gateway.Issue(ctx, &m)
	if err != nil {
		return m, "", err
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		old, taken, err := tx.MeshMember(ctx, m.Name)
		if err != nil {
			return err
		}
		_, repeated, err := tx.Once(ctx, once, func() (string, error) {
			switch {
			case taken && old.Revoked && old.Expires.After(tx.Now()):
				return "", fault.New(fault.Conflict, "the revoked node %s could pass for the new one until its certificate expires; choose another name", m.Name)
			case taken && !n.Replace:
				return "", fault.New(fault.Conflict, "there is a node %s already; to give it a new key, replace it", m.Name)
			}
			err := r.record(ctx, tx)
			tx.Audit(audit.Entry{Actor: caller.Actor(), Kind: "mesh.enrolled", Subject: mesh.NodeSubject(m.Name), Data: m, Text: fmt.Sprintf("The node %s is enrolled as %v.", m.Name, m.Roles)})
			return m.Name, cmp.Or(err, tx.SaveMeshMember(ctx, m))
		})
		if repeated {
			m = old
		} else if err == nil {
			identity = string(issued.PEM())
		}
		return err
	})
	return m, identity, err
}

// RevokeNode stops a node's certificate from being renewed, and the gateway from dealing with it.
func (s *Service) RevokeNode(ctx context.Context, caller token.Token, name string) (m mesh.Member, _ error) {
	r, err := s.authorise(ctx, caller, policy.EnrolNode, policy.Resource{ID: mesh.NodeSubject(name)})
	if err != nil {
		return m, err
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		var known bool
		if m, known, err = tx.MeshMember(ctx, name); err == nil && !known {
			return fault.New(fault.NotFound, "there is no node %q", name)
		}
		if err != nil || m.Revoked {
			return err
		}
		m.Revoked, err = true, r.record(ctx, tx)
		tx.Audit(audit.Entry{Actor: caller.Actor(), Kind: "mesh.revoked", Subject: mesh.NodeSubject(name), Text: fmt.Sprintf("The node %s is revoked.", name)})
		return cmp.Or(err, tx.SaveMeshMember(ctx, m))
	})
	return m, err
}

// MeshMembers lists the nodes that have been enrolled, in order of their names.
func (s *Service) MeshMembers(ctx context.Context, caller token.Token, p Page) (List[mesh.Member], error) {
	if err := s.Authorise(ctx, caller, policy.ReadMesh); err != nil {
		return List[mesh.Member]{}, err
	}
	members, err := s.Store.MeshMembers(ctx, p.After, p.Limit+1)
	return paged(members, p.Limit, func(m mesh.Member) string { return m.Name }), err
}

package api

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/station"
	"github.com/tocsin/tocsin/internal/token"
)

// Mesh is the emergency-response mesh, as this gateway sees it.
type Mesh struct {
	Gateway    string           `json:"gateway"`
	Open       bool             `json:"open" doc:"There is an emergency of some kind, so every service is carried."`
	Agreements []ern.Agreement  `json:"agreements" nullable:"false"`
	Links      []station.Link   `json:"links" nullable:"false"`
	Routes     []ern.Route      `json:"routes" nullable:"false" doc:"To each node that has been heard within the hour."`
	Calls      []MeshCall       `json:"calls" nullable:"false"`
	Dropped    map[ern.Drop]int `json:"dropped" doc:"Frames and packets, by the reason, since the server started."`
}

// MeshCall is a call for help whose escalation is not closed.
type MeshCall struct {
	ern.Ref
	ern.Distress
	At         time.Time        `json:"at"`
	Over       bool             `json:"over" doc:"The caller has ended it."`
	Escalation string           `json:"escalation"`
	State      escalation.State `json:"state"`
	Told       string           `json:"told" doc:"The last answer that has reached the caller's node."`
	Responses  []ern.Response   `json:"responses" nullable:"false"`
}

// MeshNode is a node that has been enrolled.
type MeshNode struct {
	ID    string   `json:"id"`
	State string   `json:"state" enum:"active,expired,revoked"`
	Roles []string `json:"roles"`
	org.Target
	Place    string     `json:"place,omitempty"`
	Location *geo.Point `json:"location,omitempty"`
	Expires  time.Time  `json:"expires"`
	Identity string     `json:"identity,omitempty" doc:"The file for tocsin ern node, with its private key. It is shown only once."`
}

func viewMeshNode(m mesh.Member) MeshNode {
	return MeshNode{ID: m.Name, State: m.State(time.Now()), Roles: strings.Split(m.Roles.String(), ","), Target: m.Target, Place: m.Place, Location: m.Location, Expires: m.Expires}
}

// MeshOrder is the operator's word on a disaster.
type MeshOrder struct {
	Disaster string `json:"disaster" enum:"flood,fire,wind,earthquake,explosion,biological,radiation"`
	Word     string `json:"word" enum:"open,close,release" doc:"release leaves it to the nodes again."`
	For      string `json:"for,omitempty" maxLength:"20" doc:"6h by default."`
}

// MeshText is a text for a node.
type MeshText struct {
	Node string `json:"node" maxLength:"64"`
	Text string `json:"text"`
	For  string `json:"for,omitempty" maxLength:"20" doc:"How long it may wait. 6h by default."`
}

func (a *server) meshRoutes() {
	register(a, route{method: http.MethodGet, path: "/mesh", id: "get-mesh", action: policy.ReadMesh, summary: "Read the mesh's topology, agreement and open calls; 409 if the server has no link"},
		func(ctx context.Context, caller token.Token, _ *struct{}) (*response[Mesh], error) {
			m, err := a.service.Mesh(ctx, caller)
			return respond(Mesh{m.Name, m.Open, m.Agreements, m.Links, m.Routes, each(m.Calls, func(c service.MeshCall) MeshCall {
				return MeshCall{c.Ref, c.Distress, c.At, c.Over, c.Escalation, c.State, c.Told.Text, orEmpty(c.Responses)}
			}), m.Drops}), err
		})
	register(a, route{method: http.MethodPost, path: "/mesh/word", id: "give-word", action: policy.CommandMesh, summary: "Open or close the mesh for a disaster, whatever its nodes judge"},
		func(ctx context.Context, caller token.Token, in *struct{ Body MeshOrder }) (*response[MeshOrder], error) {
			return respond(in.Body), a.service.GiveWord(ctx, caller, in.Body.Disaster, in.Body.Word, in.Body.For)
		})
	register(a, route{method: http.MethodPost, path: "/mesh/nodes", id: "enrol-node", action: policy.EnrolNode, status: http.StatusCreated, summary: "Enrol a node, and get its identity"},
		func(ctx context.Context, caller token.Token, in *createInput[service.NodeRequest]) (*response[MeshNode], error) {
			m, identity, err := a.service.EnrolNode(ctx, caller, in.Key, in.Body)
			node := viewMeshNode(m)
			node.Identity = identity
			return created(node, identity == ""), err
		})
	register(a, route{method: http.MethodGet, path: "/mesh/nodes", id: "list-nodes", action: policy.ReadMesh, summary: "List the nodes that have been enrolled"},
		func(ctx context.Context, caller token.Token, in *Paging) (*response[List[MeshNode]], error) {
			list, err := a.service.MeshMembers(ctx, caller, in.page())
			return respond(listOf(list, viewMeshNode)), err
		})
	register(a, route{method: http.MethodPost, path: "/mesh/nodes/{id}/revoke", id: "revoke-node", action: policy.EnrolNode, summary: "Stop renewing a node's certificate, and dealing with it"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[MeshNode], error) {
			m, err := a.service.RevokeNode(ctx, caller, in.ID)
			return respond(viewMeshNode(m)), err
		})
	register(a, route{method: http.MethodPost, path: "/mesh/messages", id: "text-node", action: policy.CommandMesh, status: http.StatusCreated, summary: "Send a node a text"},
		func(ctx context.Context, caller token.Token, in *createInput[MeshText]) (*response[*mesh.Message], error) {
			m, repeated, err := a.service.TextNode(ctx, caller, in.Key, in.Body.Node, in.Body.Text, in.Body.For)
			return created(m, repeated), err
		})
	register(a, route{method: http.MethodGet, path: "/mesh/messages", id: "list-mesh-messages", action: policy.ReadMesh, summary: "List what has been sent each way, newest first"},
		func(ctx context.Context, caller token.Token, in *Paging) (*response[List[*mesh.Message]], error) {
			list, err := a.service.MeshMessages(ctx, caller, in.page())
			return respond(List[*mesh.Message]{orEmpty(list.Items), list.Next}), err
		})
	register(a, route{method: http.MethodGet, path: "/mesh/messages/{id}", id: "get-mesh-message", action: policy.ReadMesh, summary: "Read a message, with its attachment"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[*mesh.Message], error) {
			m, err := a.service.MeshMessage(ctx, caller, in.ID)
			return respond(m), err
		})
}

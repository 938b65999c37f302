package org

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/fault"
)

// Everyone is the address of the whole organisation.
const Everyone = "everyone"

// KindGroup is of the names in people's groups. A group is no thing of its own.
const KindGroup Kind = "group"

// Named are the parts of the organisation that something is addressed to.
type Named struct {
	Everyone    bool     `json:"everyone"`
	Departments []string `json:"departments"`
	Roles       []string `json:"roles"`
	Groups      []string `json:"groups"`
	People      []string `json:"people"`
}

// Any reports whether anything is named.
func (n Named) Any() bool {
	return n.Everyone || len(n.Departments)+len(n.Roles)+len(n.Groups)+len(n.People) > 0
}

// Addressed is a list of addresses as it was understood.
type Addressed struct {
	Named
	// Unknown says what is wrong with each address that names nothing.
	Unknown []string
	// Mistaken means that one of those has a kind, so it was surely meant for this organisation.
	Mistaken bool
}

// Groups returns the names of all groups, in order.
func (d *Directory) Groups() []string {
	groups := map[string]bool{}
	for _, p := range d.people {
		for _, name := range p.Groups {
			groups[name] = true
		}
	}
	return slices.Sorted(maps.Keys(groups))
}

// Address reads addresses like department:gas, role:nurse, group:wardens, person:amara
// and everyone. An id by itself names whatever has it. Its lists are never nil.
func (d *Directory) Address(addresses []string) Addressed {
	a := Addressed{Named: Named{Departments: []string{}, Roles: []string{}, Groups: []string{}, People: []string{}}}
	if len(addresses) == 0 {
		return a
	}
	lists := map[Kind]*[]string{KindDepartment: &a.Departments, KindRole: &a.Roles, KindGroup: &a.Groups, KindPerson: &a.People}
	groups := d.Groups()
	add := func(kind Kind, id string) bool {
		exists := d.Revision(Ref{kind, id}).Active || kind == KindGroup && slices.Contains(groups, id)
		if exists {
			*lists[kind] = AppendNew(*lists[kind], id)
		}
		return exists
	}
	for _, address := range addresses {
		prefix, id, _ := strings.Cut(address, ":")
		switch kind := Kind(strings.ToLower(prefix)); {
		case strings.EqualFold(address, Everyone):
			a.Everyone = true
		case lists[kind] == nil || id == "":
			if !slices.Contains([]bool{add(KindDepartment, address), add(KindRole, address), add(KindGroup, address), add(KindPerson, address)}, true) {
				a.Unknown = append(a.Unknown, fmt.Sprintf("%.100q is no department, role, group or person", address))
			}
		case add(kind, id), len(a.Unknown) >= maxErrors:
		case kind == KindGroup:
			a.Mistaken, a.Unknown = true, append(a.Unknown, fmt.Sprintf("nobody is in a group %.100q%s", id, fault.Suggest(id, groups)))
		default:
			a.Mistaken, a.Unknown = true, append(a.Unknown, d.Missing(Ref{kind, id}))
		}
	}
	return a
}

// Package node describes one server of an installation, as it tells the others of itself.
package node

import (
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/page"
)

// State says whether a node is taking work.
type State string

// The states.
const (
	Up State = "up"
	// Down is a node that fell silent without stopping cleanly.
	Down    State = "down"
	Stopped State = "stopped"
)

// Node is one server. Its JSON form is stored.
type Node struct {
	Name  string `json:"name"`
	State State  `json:"state"`
	// Leads means that it does the chores that only one node may.
	Leads   bool      `json:"leads,omitempty"`
	Started time.Time `json:"started"`
	Seen    time.Time `json:"seen"`
	// Run differs each time that it starts, and Beat each time that it reports.
	Run  string `json:"run"`
	Beat int64  `json:"beat"`
	// Missed is set once an alarm has said that it is down.
	Missed bool `json:"missed,omitempty"`
	Report
}

// Report is what a node says of its set-up and its work.
type Report struct {
	Version string `json:"version"`
	Host    string `json:"host"`
	// Listen is the address of its API.
	Listen string `json:"listen"`
	// Temporal is the address of the one that it uses, and Namespace the id of its namespace there.
	Temporal  string `json:"temporal"`
	Namespace string `json:"namespace"`
	Embedded  bool   `json:"embedded,omitempty"`
	// Radio means that it has a link to the mesh.
	Radio bool `json:"radio,omitempty"`
	// Schemes are the kinds of contact that it can reach.
	Schemes []string `json:"schemes,omitempty"`
	// Holds names what work must come to it for: the escalations whose callers are on its lines, and by [Line] the phones that it has a call with.
	Holds []string `json:"holds,omitempty"`
	// Keys are the ids in its key file.
	Keys       []string      `json:"keys,omitempty"`
	Connectors []page.Health `json:"connectors,omitempty"`
	// Settings holds a digest of each setting that all nodes must have alike, by its flag.
	Settings map[string]string `json:"settings,omitempty"`
}

// The parts of a node that it reports on as it does on connectors.
const (
	Temporal = "Temporal"
	Disk     = "The data folder's disk"
)

// Line names a phone in [Report.Holds], without spelling it out.
func Line(phone string) string { return ident.Derive("line", phone) }

// Fresh reports whether it has reported lately, by clocks that must agree. It is for those who cannot watch it over time.
func (n Node) Fresh(now time.Time) bool { return n.State == Up && now.Sub(n.Seen) < 15*time.Second }

// Troubles returns its connectors that are down, if it is up.
func (n Node) Troubles() []page.Health {
	return slices.DeleteFunc(slices.Clone(n.Connectors), func(h page.Health) bool { return h.Trouble == "" || n.State != Up })
}

// Trouble returns what is wrong with one of them, if anything is.
func (n Node) Trouble(name string) string {
	for _, h := range n.Troubles() {
		if h.Name == name {
			return h.Trouble
		}
	}
	return ""
}

// Differences returns the settings on which the nodes that are up disagree.
func Differences(all []Node) []string {
	first, differing := map[string]string{}, map[string]bool{}
	for _, n := range all {
		for flag, digest := range n.Settings {
			if known, seen := first[flag]; n.State == Up && !seen {
				first[flag] = digest
			} else if n.State == Up && known != digest {
				differing[flag] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(differing))
}

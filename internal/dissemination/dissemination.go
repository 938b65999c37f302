// Package dissemination takes alerts in, finds whom they are for, and keeps the
// feeds and the cell broadcast centre in step with them. Sending to people is an activity's work.
package dissemination

import (
	"log/slog"
	"slices"
	"sync"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/connectors/cbc"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
)

// Disseminator holds what that work needs.
type Disseminator struct {
	Store    *store.Store
	Policies *policy.Host
	// Sender is the CAP sender of our own alerts, unless they name one.
	Sender string
	// Centre is nil if there is no cell broadcast, and Signer if what is published is not signed.
	Centre *cbc.Centre
	Signer *capalert.Signer
	// Meshed, if it is set, reports whether any server is a gateway of the mesh.
	Meshed func() bool
	Log    *slog.Logger

	airing    sync.Mutex
	codepages codepages
}

// Channels returns those that this server has.
func (d *Disseminator) Channels() []contract.Channel {
	channels := append(slices.Clone(alert.Direct), alert.Receiver, alert.PublicFeed)
	if d.Centre != nil {
		channels = append(channels, alert.CellBroadcast)
	}
	if d.Meshed != nil && d.Meshed() {
		channels = append(channels, alert.Mesh)
	}
	return channels
}

package app

import (
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	serverSubject = "server"
	// aliveEvery bounds how exactly the record can say when a crash came.
	aliveEvery = 10 * time.Second
)

type startData struct {
	DownSince string            `json:"down_since,omitempty"`
	Crashed   bool              `json:"crashed"`
	Policies  map[string]string `json:"policies"`
}

// recordUptime puts the start, the time that the server was down, and later the
// stop on record.
func (s *Server) recordUptime(ctx context.Context, policies *policy.Host) error {
	downSince, err := s.store.Setting(ctx, store.LastAlive)
	if err != nil {
		return err
	}
	running, err := s.store.Setting(ctx, store.Running)
	if err != nil {
		return err
	}
	data, text := startData{downSince, running == "yes", policies.Versions()}, "The server started for the first time."
	switch {
	case data.Crashed:
		text = fmt.Sprintf("The server started. It had not stopped cleanly, and was last known to be up at %s.", downSince)
	case downSince != "":
		text = fmt.Sprintf("The server started. It had been stopped since %s.", downSince)
	}
	if err := s.markAlive(ctx, "yes", audit.Entry{Actor: audit.System, Kind: "server.started", Subject: serverSubject, Text: text, Data: data}); err != nil {
		return err
	}
	s.onStop(func() error {
		return s.markAlive(context.WithoutCancel(ctx), "", audit.Entry{Actor: audit.System, Kind: "server.stopped", Subject: serverSubject, Text: "The server stopped."})
	})
	s.every(aliveEvery, "write to the store", func(ctx context.Context) error { return s.markAlive(ctx, "yes") })
	return nil
}

func (s *Server) markAlive(ctx context.Context, running string, entries ...audit.Entry) error {
	return s.store.Write(ctx, func(tx *store.Tx) error {
		tx.Audit(entries...)
		if err := tx.ForgetLapsed(ctx); err != nil {
			return err
		}
		if err := tx.Set(ctx, store.Running, running); err != nil {
			return err
		}
		return tx.Set(ctx, store.LastAlive, tx.Now().Format(time.RFC3339))
	})
}

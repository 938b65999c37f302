package doctor

import (
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/disk"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	slowCommit = 100 * time.Millisecond
	maxSkew    = time.Second
	staleAfter = 48 * time.Hour
)

func (e *examination) database(ctx context.Context) {
	storage := e.config.Storage()
	if !storage.Exists() {
		e.find(Failed, "Give the server's --data, or its --config file.", "%s is not a Tocsin data folder.", storage.Folder)
		return
	}
	var err error
	if e.store, err = storage.OpenStore(ctx); err != nil {
		remedy := "Run this as the folder's owner. If the file is damaged, restore a backup."
		if storage.Database != "" {
			remedy = "Start PostgreSQL, and check the host, user and password in --database, and pg_hba.conf."
		}
		e.find(Failed, remedy, "It cannot be opened: %v", err)
		return
	}
	var needed string
	began := time.Now()
	err = e.store.Write(ctx, func(tx *store.Tx) (err error) {
		if needed, err = tx.Setting(ctx, store.KeyID); err != nil {
			return err
		}
		return tx.Set(ctx, store.Examined, tx.Now().Format(time.RFC3339Nano))
	})
	switch took := time.Since(began).Round(100 * time.Microsecond); {
	case err != nil:
		e.find(Failed, "Free some disk where the database is, and make sure that it is not a read-only standby.", "It cannot be written: %v", err)
	case took > slowCommit:
		e.find(Warning, "If this lasts, give the database a faster disk or put it nearer.", "A commit took %v, and every page waits for several.", took)
	default:
		e.ok("A commit took %v.", took)
	}
	if err := storage.FindKeys(ctx, e.store, e.config.KeyFile); err == nil && needed != "" && e.store.Keys() == nil {
		e.find(Failed, "Copy the key file from another node or a backup, or name it with --key-file.", "No key file with the key %s can be read.", needed)
	}
	if storage.Database == "" {
		e.find(Warning, "Before you rely on it, move to PostgreSQL with tocsin backup and tocsin restore.", "It is SQLite, which Temporal's makers support for development only.")
	} else {
		e.postgres(ctx)
	}
}

func (e *examination) postgres(ctx context.Context) {
	began := time.Now()
	var err error
	if e.server, err = e.store.Server(ctx); err != nil {
		return // and so the write has failed too
	}
	e.skew = began.Add(time.Since(began) / 2).Sub(e.server.Now)
	switch s := e.server; {
	case !s.Fsync:
		e.find(Failed, "Set fsync = on in postgresql.conf.", "PostgreSQL does not flush to disk, so a power cut would lose what was accepted.")
	case s.Connections > s.MaxConnections*8/10:
		e.find(Warning, "Raise max_connections in postgresql.conf.", "%d of PostgreSQL's %d connections are in use.", s.Connections, s.MaxConnections)
	default:
		e.ok("PostgreSQL %s, with %d of %d connections in use.", s.Version, s.Connections, s.MaxConnections)
	}
}

func (e *examination) clock(ctx context.Context) {
	const remedy = "Run chrony or systemd-timesyncd on every machine. Shifts, links and second factors go by the clock."
	var last time.Time
	if e.store != nil {
		head, _ := e.store.AuditHead(ctx) // a failure has been reported already
		record, _ := e.store.AuditRecord(ctx, head.Seq)
		last = record.Time
	}
	switch ahead := time.Until(last); {
	case e.skew.Abs() > maxSkew:
		e.find(Failed, remedy, "It is %v from PostgreSQL's.", e.skew.Abs().Round(100*time.Millisecond))
	case ahead > maxSkew:
		e.find(Failed, remedy, "The last audit record is dated %v from now.", ahead.Round(time.Second))
	case unsynchronised():
		e.find(Warning, remedy, "Nothing is keeping it right.")
	default:
		e.ok("It is %s.", time.Now().Format(time.RFC3339))
	}
}

func (e *examination) disk(context.Context) {
	const remedy = "Free some room, or shorten --retention or --measurement-retention."
	switch free, err := disk.Free(e.config.Data); {
	case err != nil:
		e.find(Skipped, "Give the server's --data.", "%s: %v", e.config.Data, err)
	case free < disk.Reserve:
		e.find(Failed, remedy, "Only %d MB are free in %s.", free>>20, e.config.Data)
	case free < 8*disk.Reserve:
		e.find(Warning, remedy, "Only %d MB are free in %s.", free>>20, e.config.Data)
	case e.config.Database != "":
		e.ok("%d GB are free in %s. PostgreSQL's own disk cannot be seen from here.", free>>30, e.config.Data)
	default:
		e.ok("%d GB are free in %s.", free>>30, e.config.Data)
	}
}

func (e *examination) backup(ctx context.Context) {
	const remedy = "Run tocsin backup every day, and keep the file on another machine."
	if e.lacks(e.store != nil, "the database") {
		return
	}
	text, _ := e.store.Setting(ctx, store.BackedUp) // a failure has been reported already
	switch made, err := time.Parse(time.RFC3339, text); {
	case err != nil:
		e.find(Warning, remedy, "None has been made.")
	case time.Since(made) > staleAfter:
		e.find(Warning, remedy, "The last was made at %s.", text)
	default:
		e.ok("The last was made at %s.", text)
	}
}

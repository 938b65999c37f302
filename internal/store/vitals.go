package store

import (
	"context"
	"time"
)

// Tally is how much the store holds of what an operator watches.
type Tally struct {
	// Open counts the escalations that are calling, accepted and exhausted.
	Open    map[string]int
	Alarms  int
	Records int64
}

// Tally counts without reading anything that has ended.
func (s *Store) Tally(ctx context.Context) (Tally, error) {
	var t Tally
	var calling, accepted, exhausted int
	err := s.reader.QueryRowContext(ctx, `SELECT
		(SELECT COUNT(*) FROM escalations WHERE state = 'calling'), (SELECT COUNT(*) FROM escalations WHERE state = 'accepted'),
		(SELECT COUNT(*) FROM escalations WHERE state = 'exhausted'), (SELECT COUNT(*) FROM alarms WHERE NOT cleared),
		seq FROM audit_head`).Scan(&calling, &accepted, &exhausted, &t.Alarms, &t.Records)
	t.Open = map[string]int{"calling": calling, "accepted": accepted, "exhausted": exhausted}
	return t, err
}

// Server is what a PostgreSQL server says of itself.
type Server struct {
	Version                     string
	Now                         time.Time
	Fsync                       bool
	Connections, MaxConnections int
}

// Server asks it. The store must be on PostgreSQL.
func (s *Store) Server(ctx context.Context) (v Server, err error) {
	err = s.reader.QueryRowContext(ctx, `SELECT split_part(current_setting('server_version'), ' ', 1), clock_timestamp(), current_setting('fsync')::boolean,
		(SELECT SUM(numbackends)::integer FROM pg_stat_database), current_setting('max_connections')::integer`).
		Scan(&v.Version, &v.Now, &v.Fsync, &v.Connections, &v.MaxConnections)
	return v, err
}

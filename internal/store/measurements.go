package store

import (
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/org"
)

// Measure stores a reading, as of now.
func (tx *Tx) Measure(ctx context.Context, id string, e device.Event) error {
	return tx.exec(ctx, `INSERT INTO measurements (device, point, at, value) VALUES ($1, $2, $3, $4) ON CONFLICT (device, point, at) DO UPDATE SET value = excluded.value`,
		id, e.Point, tx.now.UnixMicro(), e.Value)
}

const fromMeasurements = ` FROM measurements WHERE device = $1 AND point = $2 AND at >= $3 AND at < $4`

// Readings returns up to limit of one point's in a period, oldest first.
func (s *Store) Readings(ctx context.Context, id, point string, p org.Period, limit int) ([]device.Reading, error) {
	return collect(ctx, s.reader, func(rows cursor) (r device.Reading, err error) {
		var micros int64
		err = rows.Scan(&micros, &r.Value)
		r.At = fromMicros(micros)
		return r, err
	}, `SELECT at, value`+fromMeasurements+` ORDER BY at LIMIT $5`, id, point, p.Start.UnixMicro(), p.End.UnixMicro(), limit)
}

// Ranges sums up one point's readings in a period, a step at a time.
func (s *Store) Ranges(ctx context.Context, id, point string, p org.Period, step time.Duration) ([]device.Range, error) {
	return collect(ctx, s.reader, func(rows cursor) (r device.Range, err error) {
		var micros int64
		err = rows.Scan(&micros, &r.Least, &r.Mean, &r.Most)
		r.At = fromMicros(micros)
		return r, err
	}, `SELECT MAX(at), MIN(value), AVG(value), MAX(value)`+fromMeasurements+` GROUP BY at / $5 ORDER BY 1`,
		id, point, p.Start.UnixMicro(), p.End.UnixMicro(), step.Microseconds())
}

// ForgetDeviceData deletes the readings and finished commands from before a time, and the receipts that have lapsed.
func (s *Store) ForgetDeviceData(ctx context.Context, before time.Time) error {
	const batch = 1000
	for _, old := range []struct {
		table
		where  string
		before time.Time
	}{
		{table{"measurements", "device, point, at"}, "at", before},
		{table{"commands", "id"}, "ended > 0 AND ended", before},
		{table{"device_receipts", "digest"}, "expires", time.Now()},
	} {
		statement := fmt.Sprintf(`DELETE FROM %s WHERE (%s) IN (SELECT %[2]s FROM %[1]s WHERE %[3]s < $1 LIMIT %[4]d)`, old.name, old.key, old.where, batch)
		for deleted := int64(batch); deleted == batch; {
			err := s.WriteInTurn(ctx, func(tx *Tx) error {
				result, err := tx.sql.ExecContext(ctx, statement, old.before.UnixMicro())
				if err == nil {
					deleted, err = result.RowsAffected()
				}
				return err
			})
			if err != nil {
				return fmt.Errorf("store: forget old %s: %w", old.name, err)
			}
		}
	}
	return nil
}

package store

import (
	"cmp"
	"context"
	"encoding/base64"

	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/fault"
)

const selectPlans = `SELECT body FROM floor_plans WHERE $1 IN (building, '') ORDER BY building, id`

// FloorPlans returns a building's, or with no name every building's.
func (s *Store) FloorPlans(ctx context.Context, building string) ([]entry.Plan, error) {
	return collect(ctx, s.reader, scanBody[entry.Plan], selectPlans, entry.BuildingKey(building))
}

// FloorPlans is [Store.FloorPlans] as this transaction has it.
func (tx *Tx) FloorPlans(ctx context.Context, building string) ([]entry.Plan, error) {
	return collect(ctx, tx.sql, scanBody[entry.Plan], selectPlans, entry.BuildingKey(building))
}

// FloorPlan returns one, and its image.
func (s *Store) FloorPlan(ctx context.Context, id string) (entry.Plan, []byte, error) {
	p, errPlan := byID[entry.Plan](ctx, s.reader, "floor_plan", id)
	encoded, err := findText(ctx, s.reader, `SELECT image FROM floor_plans WHERE id = $1`, id)
	if err = cmp.Or(errPlan, err); err != nil {
		return entry.Plan{}, nil, err
	}
	image, err := base64.StdEncoding.DecodeString(encoded)
	return *p, image, err
}

// SaveFloorPlan stores one, in place of any of that floor.
func (tx *Tx) SaveFloorPlan(ctx context.Context, p entry.Plan, image []byte) error {
	return saveBody(ctx, tx, `
		INSERT INTO floor_plans (body, id, building, image) VALUES ($1, $2, $3, $4)
		ON CONFLICT (id) DO UPDATE SET body = excluded.body, image = excluded.image`, p, p.ID, entry.BuildingKey(p.Building), base64.StdEncoding.EncodeToString(image))
}

// DeleteFloorPlan deletes one, and returns it.
func (tx *Tx) DeleteFloorPlan(ctx context.Context, id string) (entry.Plan, error) {
	p, found, err := findBody[entry.Plan](ctx, tx.sql, `DELETE FROM floor_plans WHERE id = $1 RETURNING body`, id)
	if err == nil && !found {
		err = fault.New(fault.NotFound, "there is no floor plan %q", id)
	}
	return p, err
}

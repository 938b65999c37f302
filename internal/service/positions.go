package service

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// maxSharing is the longest that a position is shared for, so that a forgotten one still lapses.
const maxSharing = 24 * time.Hour

// Sighting is a new position.
type Sighting struct {
	geo.Point
	Accuracy float64
	// Course is worked out from the position before, if it is nil.
	Course *geo.Course
	// For starts sharing for that long. Zero only moves a position that is being shared.
	For time.Duration
}

// SharePosition replaces a person's position. The log says that they share it, and never where they are.
func (s *Service) SharePosition(ctx context.Context, caller token.Token, id string, seen Sighting) (p geo.Position, err error) {
	dir, person, r, err := s.openPerson(ctx, caller, policy.SharePosition, id)
	if err != nil {
		return p, err
	}
	var wrong fault.Problems
	wrong.Unless(seen.Valid() && seen.Accuracy >= 0 && seen.Accuracy < 1e7, "location", "is not a position on the Earth")
	wrong.Unless(seen.Course == nil || seen.Course.Possible(), "speed_mps", "and heading_deg are not a course that anybody could hold")
	if wrong.Unless(seen.For >= 0 && seen.For <= maxSharing, "for", "must be a duration such as 8h, of at most %.0fh", maxSharing.Hours()); len(wrong) > 0 {
		return p, wrong.Err()
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		old, sharing, err := tx.Position(ctx, id)
		p = geo.Position{Point: seen.Point, Accuracy: seen.Accuracy, At: tx.Now(), Until: old.Until}
		if p.Course = p.CourseFrom(old); seen.Course != nil {
			p.Course = *seen.Course
		}
		switch {
		case err != nil:
			return err
		case seen.For > 0:
			p.Until, err = tx.Now().Add(seen.For), r.record(ctx, tx)
			tx.Audit(audit.Entry{Actor: caller.Actor(), Kind: "position.shared", Subject: person.Ref().String(),
				Text: fmt.Sprintf("%s shares their position until %s.", dir.Name(id), p.Until.In(dir.Zone).Format("2 January 15:04 MST"))})
		case !sharing:
			return fault.New(fault.Conflict, "the position is not being shared; say for how long it should be")
		}
		return cmp.Or(err, tx.SavePosition(ctx, id, p))
	})
	return p, err
}

// HidePosition deletes a person's position.
func (s *Service) HidePosition(ctx context.Context, caller token.Token, id string) error {
	dir, person, r, err := s.openPerson(ctx, caller, policy.SharePosition, id)
	if err != nil {
		return err
	}
	return s.Store.Write(ctx, func(tx *store.Tx) error {
		if _, sharing, err := tx.Position(ctx, id); err != nil || !sharing {
			return err
		}
		err := r.record(ctx, tx)
		tx.Audit(audit.Entry{Actor: caller.Actor(), Kind: "position.hidden", Subject: person.Ref().String(), Text: dir.Name(id) + " no longer shares their position."})
		return cmp.Or(err, tx.ForgetPosition(ctx, id))
	})
}

// Position returns where a person is, if they share that.
func (s *Service) Position(ctx context.Context, caller token.Token, id string) (geo.Position, bool, error) {
	if _, _, _, err := s.openPerson(ctx, caller, policy.ReadPosition, id); err != nil {
		return geo.Position{}, false, err
	}
	return s.Store.Position(ctx, id, time.Now())
}

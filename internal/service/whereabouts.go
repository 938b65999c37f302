package service

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

// Sight remembers whose positions one caller may read, for a page that is drawn again and again.
type Sight struct {
	may   map[string]bool
	dir   *org.Directory
	rules *policy.Set
}

func (s *Service) sees(ctx context.Context, caller token.Token, sight *Sight, dir *org.Directory, person string) (bool, error) {
	if rules := s.Policies.Current(); sight.dir != dir || sight.rules != rules {
		*sight = Sight{map[string]bool{}, dir, rules}
	}
	if may, known := sight.may[person]; known {
		return may, nil
	}
	r, err := s.ruleIn(ctx, caller, dir, policy.ReadPosition, personResource(dir, person))
	if err == nil {
		sight.may[person] = r.Allow
	}
	return r.Allow, err
}

// SharedPositions returns those that are being shared, and that the caller may read.
func (s *Service) SharedPositions(ctx context.Context, caller token.Token, sight *Sight) (org.Positions, error) {
	dir, errDir := s.Store.Directory(ctx)
	positions, errPositions := s.Store.Positions(ctx, time.Now(), time.Time{})
	if err := cmp.Or(errDir, errPositions); err != nil {
		return nil, err
	}
	for person := range positions {
		if may, err := s.sees(ctx, caller, sight, dir, person); err != nil {
			return nil, err
		} else if !may {
			delete(positions, person)
		}
	}
	return positions, nil
}

// Advisees lists those whom a hazard concerns or has, in order of their ids. To have advice tells
// roughly where somebody is, so it leaves out those whose positions the caller may not read.
func (s *Service) Advisees(ctx context.Context, caller token.Token, id string, p Page) (List[*hazard.Advisee], error) {
	return s.advisees(ctx, caller, new(Sight), id, p.Limit, func() ([]*hazard.Advisee, error) { return s.Store.Advisees(ctx, id, p.After, math.MaxInt32) })
}

// PressingAdvisees is the first of those who have advice now, starting with whoever has not been reached.
func (s *Service) PressingAdvisees(ctx context.Context, caller token.Token, sight *Sight, id string, limit int) (List[*hazard.Advisee], error) {
	return s.advisees(ctx, caller, sight, id, limit, func() ([]*hazard.Advisee, error) { return s.Store.PressingAdvisees(ctx, id, maxScanned+1) })
}

func (s *Service) advisees(ctx context.Context, caller token.Token, sight *Sight, id string, limit int, read func() ([]*hazard.Advisee, error)) (List[*hazard.Advisee], error) {
	if _, _, err := s.openHazard(ctx, caller, policy.ReadHazard, id); err != nil {
		return List[*hazard.Advisee]{}, err
	}
	dir, errDir := s.Store.Directory(ctx)
	all, err := read()
	if err = cmp.Or(errDir, err); err != nil {
		return List[*hazard.Advisee]{}, err
	}
	var seen []*hazard.Advisee // of which the last is the cursor, so that it names nobody whom they may not see
	for i := 0; i < len(all) && len(seen) <= limit && err == nil; i++ {
		var may bool
		if may, err = s.sees(ctx, caller, sight, dir, all[i].Person); may {
			seen = append(seen, all[i])
		}
	}
	return paged(seen, limit, func(a *hazard.Advisee) string { return a.Person }), err
}

// OwnGuidance is what a person should do, by what Tocsin knows of them.
type OwnGuidance struct {
	navigation.Guidance
	// Enquiry is nil if it is not known where they are. Shared means that it is by a position that they share.
	Enquiry *navigation.Enquiry
	Shared  bool
	// Appointment is their next, which only they are shown.
	Appointment *hazard.Appointment
}

// GuidanceFor works out a person's advice from their position and, for themselves, their calendar.
func (s *Service) GuidanceFor(ctx context.Context, caller token.Token, id string) (g OwnGuidance, _ error) {
	_, person, _, err := s.openPerson(ctx, caller, policy.ReadPosition, id)
	if err != nil {
		return g, err
	}
	now, positions := time.Now(), org.Positions{}
	position, sharing, err := s.Store.Position(ctx, id, now)
	if sharing {
		positions[id] = position
	}
	var t *hazard.Traveller
	if caller.Person == id && err == nil {
		t, err = s.Store.Traveller(ctx, id)
	}
	e, known := navigation.EnquiryOf(person, positions, t, now)
	if g.Appointment = t.Next(now); err != nil || !known {
		return g, err
	}
	e.Drills = true
	g.Enquiry, g.Shared = &e, sharing && e.At == position.Point
	g.Guidance, err = s.Navigator.Advise(ctx, e)
	return g, err
}

// OwnConcerns returns the hazards that the caller has advice about. If they may not know, there are none, and that is no refusal.
func (s *Service) OwnConcerns(ctx context.Context, caller token.Token) ([]navigation.Concern, error) {
	scene, errScene := s.Navigator.Scene(ctx)
	dir, errDir := s.Store.Directory(ctx)
	if err := cmp.Or(errScene, errDir); err != nil || len(scene.Active(time.Now(), true)) == 0 {
		return nil, err
	}
	if may, err := s.sees(ctx, caller, new(Sight), dir, caller.Person); !may {
		return nil, err
	}
	g, err := s.GuidanceFor(ctx, caller, caller.Person)
	return g.Concerns, err
}

package navigation

import (
	"cmp"
	"context"
	"maps"
	"math"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// batch keeps each transaction short enough for a page to wait behind it.
	batch = 500
	// fewEnough is how many people are looked up one by one, rather than by reading all of a hazard's.
	fewEnough = 100
)

// Review does what time has brought about, works out everybody's advice if that is out of date, and says what is due.
func (n *Navigator) Review(ctx context.Context, id string) (o contract.Outlook, _ error) {
	d, err := n.Danger(ctx, id)
	if err != nil {
		return o, err
	}
	began := time.Now()
	stale := d.Stale(began)
	if stale {
		var everybody *crowd
		if everybody, err = n.crowd(ctx, time.Time{}); err == nil {
			err = n.survey(ctx, d, everybody, false)
		}
	}
	if err != nil {
		return o, err
	}
	err = n.Store.WriteInTurn(ctx, func(tx *store.Tx) error {
		due, missed, err := tx.AdviceDue(ctx, id)
		if err != nil {
			return err
		}
		_, err = tx.ChangeHazard(ctx, id, audit.System, func(c *hazard.Change) error {
			if stale {
				c.Surveyed, c.SurveyedAt = d.Revision, began.UTC()
			}
			c.Lapse()
			c.Missing(missed)
			o = c.Review(due, d.Avoid && !d.Drill && !d.Quiet)
			return nil
		})
		return err
	})
	return o, err
}

// crowd is some of the organisation's people, and what is known of them at one moment.
type crowd struct {
	now        time.Time
	dir        *org.Directory
	people     []org.Person
	positions  org.Positions
	travellers map[string]*hazard.Traveller
	// whole means that it is everybody.
	whole bool
	// journeys holds each person's once it is known, for all the hazards that the crowd is surveyed for.
	journeys sync.Map
}

func (c *crowd) journeyOf(n *Navigator, e Enquiry, drills bool, obstacles []obstacle) *Journey {
	if e.Destination == nil {
		return nil
	}
	type key struct {
		person string
		drills bool
	}
	j, known := c.journeys.Load(key{e.Person.ID, drills})
	if !known {
		j, _ = c.journeys.LoadOrStore(key{e.Person.ID, drills}, n.journeyOf(e, obstacles))
	}
	return j.(*Journey)
}

// crowd returns those who have moved since a time or, if that is zero, everybody.
func (n *Navigator) crowd(ctx context.Context, since time.Time) (*crowd, error) {
	c := &crowd{now: time.Now().UTC(), travellers: map[string]*hazard.Traveller{}, whole: since.IsZero()}
	var errDir, errPositions error
	c.dir, errDir = n.Store.Directory(ctx)
	c.positions, errPositions = n.Store.Positions(ctx, c.now, since)
	if err := cmp.Or(errDir, errPositions); err != nil {
		return nil, err
	}
	if c.whole {
		all, err := n.Store.Travellers(ctx)
		for _, t := range all {
			c.travellers[t.Person] = t
		}
		c.people = slices.Collect(c.dir.Everybody())
		return c, err
	}
	for id := range c.positions {
		if p, active := c.dir.Person(id); active {
			t, err := n.Store.Traveller(ctx, id)
			if err != nil {
				return nil, err
			}
			c.people, c.travellers[id] = append(c.people, p), t
		}
	}
	return c, nil
}

// finding is a ruling about one person. It is private if its facts tell of a position or a calendar that they share.
type finding struct {
	ruling
	person  org.Person
	private bool
}

// survey works out a crowd's advice about a hazard, and stores what has changed, the nearest first.
// With wake the workflow is told, which is for when it is not the one that asks.
func (n *Navigator) survey(ctx context.Context, d Danger, c *crowd, wake bool) error {
	findings, failed, err := n.examine(ctx, d, c)
	if err != nil {
		return err
	}
	known, err := n.advisees(ctx, d.ID, c)
	if err != nil {
		return err
	}
	for id := range known {
		if p, active := c.dir.Person(id); !active {
			p.ID = id
			findings = append(findings, finding{person: p})
		}
	}
	findings = slices.DeleteFunc(findings, func(f finding) bool {
		a := known[f.person.ID]
		return a == nil && len(f.counsel) == 0 || a != nil && !a.Advise(d.Hazard, f.person, f.counsel, c.now)
	})
	slices.SortStableFunc(findings, func(a, b finding) int { return a.situation.Gap - b.situation.Gap })
	for part := range slices.Chunk(findings, batch) {
		if err := n.Store.WriteInTurn(ctx, func(tx *store.Tx) error { return record(ctx, tx, d, part, c.now, wake) }); err != nil {
			return err
		}
	}
	if failed == nil {
		return nil
	}
	return n.Store.WriteInTurn(ctx, func(tx *store.Tx) error {
		_, err := tx.ChangeHazard(ctx, d.ID, audit.System, func(c *hazard.Change) error {
			c.Heed(*failed)
			return nil
		})
		return err
	})
}

// examine asks the policy about everybody in a crowd, on all the cores. It also returns a decision that the organisation's policy failed to make.
func (n *Navigator) examine(ctx context.Context, d Danger, c *crowd) (findings []finding, failed *contract.Decision, _ error) {
	scene, err := n.Scene(ctx)
	if err != nil {
		return nil, nil, err
	}
	obstacles, active := obstaclesOf(scene.Active(c.now, d.Drill), c.now), d.StateAt(c.now) == hazard.Active
	findings = make([]finding, len(c.people))
	counsellors := slices.Repeat([]counsellor{n.counsellor(d, c.now)}, runtime.GOMAXPROCS(0))
	var examining errgroup.Group
	for first := range counsellors {
		examining.Go(func() (err error) {
			for i := first; i < len(findings) && err == nil; i += len(counsellors) {
				p := c.people[i]
				_, sharing := c.positions[p.ID]
				e, known := EnquiryOf(p, c.positions, c.travellers[p.ID], c.now)
				if findings[i] = (finding{person: p, private: sharing || e.Destination != nil}); known && active {
					findings[i].ruling, err = counsellors[first].counsel(ctx, e, c.journeyOf(n, e, d.Drill, obstacles))
				}
			}
			return err
		})
	}
	err = examining.Wait()
	for _, counsellor := range counsellors {
		failed = cmp.Or(failed, counsellor.failed)
	}
	return findings, failed, err
}

func (n *Navigator) advisees(ctx context.Context, id string, c *crowd) (map[string]*hazard.Advisee, error) {
	known := map[string]*hazard.Advisee{}
	if c.whole || len(c.people) > fewEnough {
		all, err := n.Store.Advisees(ctx, id, "", math.MaxInt32)
		for _, a := range all {
			known[a.Person] = a
		}
		return known, err
	}
	for _, p := range c.people {
		if a, found, err := n.Store.Advisee(ctx, id, p.ID); err != nil {
			return nil, err
		} else if found {
			known[p.ID] = a
		}
	}
	return known, nil
}

// record stores findings as of a time, even if the hazard has been updated since: a stream of updates must not keep
// everybody waiting. Once it has ended, only the end counts.
func record(ctx context.Context, tx *store.Tx, d Danger, findings []finding, at time.Time, wake bool) error {
	dir, err := tx.Directory(ctx)
	if err != nil {
		return err
	}
	_, err = tx.ChangeHazard(ctx, d.ID, audit.System, func(c *hazard.Change) error {
		if c.State != d.State {
			return nil
		}
		var changed []*hazard.Advisee
		rulings := map[string]*hazard.Ruling{}
		for _, f := range findings {
			a, _, err := tx.Advisee(ctx, d.ID, f.person.ID)
			if err != nil {
				return err
			}
			a = cmp.Or(a, &hazard.Advisee{Person: f.person.ID})
			before := a.Counsel.Key()
			if !a.Advise(d.Hazard, f.person, f.counsel, at) {
				continue
			}
			if changed = append(changed, a); before != a.Counsel.Key() {
				f.addTo(rulings)
			}
		}
		for _, key := range slices.Sorted(maps.Keys(rulings)) {
			c.Advised(*rulings[key])
		}
		if wake && len(changed) > 0 {
			c.Wake()
		}
		return tx.SaveAdvisees(ctx, d.ID, dir, changed)
	})
	return err
}

func (f finding) addTo(rulings map[string]*hazard.Ruling) {
	key := f.counsel.Key()
	r := cmp.Or(rulings[key], &hazard.Ruling{Advice: f.counsel, Policy: f.decision.Version})
	if r.People, rulings[key] = append(r.People, f.person.ID), r; r.Decision == nil && !f.private && f.decision.Policy != "" {
		r.Decision = &f.decision
	}
}

package service

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/token"
	"github.com/tocsin/tocsin/internal/words"
)

// Task returns one task.
func (s *Service) Task(ctx context.Context, caller token.Token, id string) (*task.Task, error) {
	t, _, err := s.openTask(ctx, caller, policy.ReadTask, id, "")
	return t, err
}

// Tasks lists, newest first, the tasks that the caller may read. With a person, it lists those in which they have a seat.
func (s *Service) Tasks(ctx context.Context, caller token.Token, states []task.State, person string, p Page) (list List[*task.Task], _ error) {
	if err := s.Authorise(ctx, caller, policy.ListTasks); err != nil {
		return list, err
	}
	ids, err := s.Store.TaskIDs(ctx, states, p.After, maxScanned+1)
	if err != nil {
		return list, err
	}
	return sift(ids, p.Limit, func(id string) (*task.Task, bool, error) {
		t, err := s.Store.Task(ctx, id)
		if err != nil || person != "" && t.SeatOf(person) < 0 {
			return nil, false, err
		}
		r, err := s.rule(ctx, caller, policy.ReadTask, taskResource(t))
		return t, r.Allow, err
	})
}

// TaskTimeline is [Service.Timeline] for a task.
func (s *Service) TaskTimeline(ctx context.Context, caller token.Token, id string, p Page, wait time.Duration) (Timeline, error) {
	return s.timeline(ctx, id, p, wait, func() (string, error) {
		t, err := s.Task(ctx, caller, id)
		if err != nil {
			return "", err
		}
		return string(t.State), nil
	})
}

// RightsOverTask returns the caller's, when they act for somebody else.
func (s *Service) RightsOverTask(ctx context.Context, caller token.Token, n Names, t *task.Task, actions ...policy.Action) (Rights, error) {
	return s.rights(ctx, caller, n.dir, taskResource(t), actions...)
}

// Capability is something that people can do.
type Capability struct {
	Name    string
	Holders []string
	// Open counts the open tasks that require it, and Waiting those of them that lack somebody.
	Open, Waiting int
}

// Capabilities returns all that anybody has, by name.
func (s *Service) Capabilities(ctx context.Context, caller token.Token) (all []Capability, _ error) {
	if err := s.Authorise(ctx, caller, policy.ListCapabilities); err != nil {
		return nil, err
	}
	dir, errDir := s.Store.Directory(ctx)
	book, errBook := s.Store.Book(ctx)
	if err := cmp.Or(errDir, errBook); err != nil {
		return nil, err
	}
	open, waiting := map[string]int{}, map[string]int{}
	for _, t := range book.Tasks {
		for _, name := range t.Needed() {
			if t.State == task.Waiting {
				waiting[words.Fold(name)]++
			}
			if !t.State.Closed() {
				open[words.Fold(name)]++
			}
		}
	}
	holders := dir.Capabilities()
	for _, name := range slices.Sorted(maps.Keys(holders)) {
		all = append(all, Capability{name, holders[name], open[words.Fold(name)], waiting[words.Fold(name)]})
	}
	return all, nil
}

// Capabilities returns the names of all that anybody has.
func (n Names) Capabilities() []string { return slices.Sorted(maps.Keys(n.dir.Capabilities())) }

// Round is what one responder has done in the last day and has yet to do, in order. Its tasks are shared, and must not be changed.
type Round struct {
	Person string
	Stops  []task.Stop
	// At is where they are, if that is known and the caller may know it.
	At *geo.Point
}

// Rounds lists, by person, the stops that the caller may read. With a person, it lists only theirs.
func (s *Service) Rounds(ctx context.Context, caller token.Token, l *Lookout, person string, p Page) (list List[Round], _ error) {
	if err := s.Authorise(ctx, caller, policy.ListTasks); err != nil {
		return list, err
	}
	k, errLook := s.look(ctx, caller, l)
	positions, errPositions := s.Store.Positions(ctx, time.Now(), time.Time{})
	if err := cmp.Or(errLook, errPositions); err != nil {
		return list, err
	}
	people := slices.DeleteFunc(slices.Sorted(maps.Keys(k.book.Rounds)), func(id string) bool { return id <= p.After || person != "" && id != person })
	list, err := sift(people, p.Limit, func(id string) (Round, bool, error) {
		r := Round{Person: id}
		for _, stop := range k.book.Rounds[id] {
			if g := guard(stop, taskResource(stop.Task)); k.allows(policy.ReadTask, g.resource, g.key) {
				r.Stops = append(r.Stops, stop)
			}
		}
		who, _ := k.dir.Person(id)
		if at, known := positions.Of(who, time.Now()); known && k.allows(policy.ReadPosition, policy.Resource{Departments: []string{who.Department}}, who.Department) {
			r.At = &at.Point
		}
		return r, len(r.Stops) > 0, k.err
	})
	return list, err
}

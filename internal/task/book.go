package task

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// Remembered is how long a task that was done still counts, for its responder's hours and whereabouts.
const Remembered = 24 * time.Hour

// Book is the tasks that planning must know of, without their attempts. It never changes, and nor must they.
type Book struct {
	Version int64
	Tasks   map[string]*Task
	// Rounds holds each person's stops, in order.
	Rounds map[string][]Stop
	swept  time.Time
}

// Stop is a seat of a task.
type Stop struct {
	*Task
	Seat Seat
	// Number is the seat's.
	Number int
}

// With returns the book that later versions of some tasks make of this one.
func (b *Book) With(version int64, changed []*Task, now time.Time) *Book {
	next := &Book{version, maps.Clone(b.Tasks), maps.Clone(b.Rounds), b.swept}
	if b.Tasks == nil {
		next.Tasks, next.Rounds = map[string]*Task{}, map[string][]Stop{}
	}
	forgotten := func(t *Task) bool { return t.State.Closed() && (t.State != Done || now.Sub(t.EndedAt) > Remembered) }
	latest := map[string]*Task{}
	if now.Sub(b.swept) > time.Minute {
		next.swept = now
		for id, t := range b.Tasks {
			if forgotten(t) {
				latest[id] = t
			}
		}
	}
	for _, t := range changed {
		latest[t.ID] = t
	}
	fresh, touched := map[string][]Stop{}, map[string]bool{}
	for id, t := range latest {
		for _, person := range append(cmp.Or(b.Tasks[id], t).Holders(), t.Holders()...) {
			touched[person] = true
		}
		if next.Tasks[id] = t; forgotten(t) {
			delete(next.Tasks, id)
		} else {
			t.addStops(fresh)
		}
	}
	for person := range touched {
		if next.Rounds[person] = b.round(person, func(id string) bool { return latest[id] != nil }, fresh[person]); len(next.Rounds[person]) == 0 {
			delete(next.Rounds, person)
		}
	}
	return next
}

func (t *Task) addStops(rounds map[string][]Stop) {
	for i, s := range t.Seats {
		if s.Person != "" && (!t.State.Closed() || s.Stage == Finished) {
			rounds[s.Person] = append(rounds[s.Person], Stop{t, s, i})
		}
	}
}

// round returns a person's stops, with fresh ones in place of those of the tasks that have changed.
func (b *Book) round(person string, changed func(id string) bool, fresh []Stop) []Stop {
	stops, outdated := b.Rounds[person], func(s Stop) bool { return changed(s.ID) }
	if len(fresh) == 0 && !slices.ContainsFunc(stops, outdated) {
		return stops
	}
	stops = append(slices.DeleteFunc(slices.Clone(stops), outdated), fresh...)
	slices.SortFunc(stops, func(a, b Stop) int { return cmp.Or(a.Seat.Start.Compare(b.Seat.Start), cmp.Compare(a.ID, b.ID)) })
	return stops
}

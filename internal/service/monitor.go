package service

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/cmas"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/timeout"
)

// maxCatchUp is the most records that are read to learn what has changed. Beyond it, everything is read again.
const maxCatchUp = 20_000

// sharedFor is how long one look at the store serves every page, unless this process changes something.
const sharedFor = 100 * time.Millisecond

// monitor keeps what is going on now, for any number of open pages to share. It
// follows the audit log, so it also sees what other processes do.
type monitor struct {
	mu     sync.Mutex
	latest *situation
	// commits is the store's count when latest was last checked against it.
	commits int64
	checked time.Time
}

// situation never changes. An item that has not changed is the same pointer in the next one.
type situation struct {
	seq         int64
	dir         *org.Directory
	escalations []guarded[*escalation.Escalation] // open, most urgent first
	timeouts    []guarded[*timeout.Timeout]       // that are asking somebody, or waiting for the leaders
	alerts      []guarded[*alert.Alert]           // open, newest first
	codepages   []int
	alarms      []alarm.Alarm
	alarming    []guarded[*escalation.Escalation] // that the alarms are about, open or not
	onCall      []guarded[*OnCall]
	onCallUntil time.Time
	book        *task.Book
	// involving lists, by person, indexes into escalations.
	involving func() map[string][]int
}

// guarded is an item and the question that the access policy is asked about it.
type guarded[T any] struct {
	item     T
	resource policy.Resource
	key      string // is the same whenever resource is
}

func guard[T any](item T, resource policy.Resource) guarded[T] {
	return guarded[T]{item, resource, fmt.Sprintf("%#v", resource)}
}

func (m *monitor) read(ctx context.Context, db *store.Store, reaches func(...string) bool) (*situation, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	commits, now := db.Commits(), time.Now()
	if commits == m.commits && now.Sub(m.checked) < sharedFor {
		return m.latest, nil
	}
	next, err := cmp.Or(m.latest, &situation{seq: -maxCatchUp - 1}).next(ctx, db, now, reaches)
	if err == nil {
		m.latest, m.commits, m.checked = next, commits, now
	}
	return next, err
}

func (s *situation) next(ctx context.Context, db *store.Store, now time.Time, reaches func(...string) bool) (*situation, error) {
	head, err := db.AuditHead(ctx)
	if err != nil || s.seq == head.Seq && now.Before(s.onCallUntil) {
		return s, err
	}
	next := &situation{seq: head.Seq, onCall: s.onCall, onCallUntil: s.onCallUntil}
	if next.dir, err = db.Directory(ctx); err != nil {
		return nil, err
	}
	if next.dir != s.dir || !now.Before(s.onCallUntil) {
		next.readRosters(now, reaches)
	}
	if next.book, err = db.Book(ctx); err != nil {
		return nil, err
	}
	return next, next.readMatters(ctx, db, s)
}

func (s *situation) readRosters(now time.Time, reaches func(...string) bool) {
	s.onCall, s.onCallUntil = nil, now.Add(time.Hour)
	for _, role := range s.dir.Roles() {
		on := onCall(s.dir, role, now)
		if len(on.Ladder) > 0 {
			handler, _ := s.dir.Person(on.Ladder[0])
			on.Unreachable = !reaches(handler.Contacts...)
		}
		if !on.Until.IsZero() && on.Until.Before(s.onCallUntil) {
			s.onCallUntil = on.Until
		}
		s.onCall = append(s.onCall, guard(&on, roleResource(s.dir, role.ID)))
	}
	slices.SortStableFunc(s.onCall, func(a, b guarded[*OnCall]) int { return cmp.Compare(a.item.Role.Title(), b.item.Role.Title()) })
}

func (s *situation) readMatters(ctx context.Context, db *store.Store, old *situation) (err error) {
	var changed []string
	if s.seq-old.seq > maxCatchUp {
		old = &situation{}
	} else if changed, err = db.Subjects(ctx, old.seq, s.seq); err != nil {
		return err
	}
	ids, err := db.EscalationIDs(ctx, []escalation.State{escalation.Calling, escalation.Exhausted, escalation.Accepted}, "", math.MaxInt32)
	if err != nil {
		return err
	}
	if s.escalations, err = s.rereadEscalations(ctx, db, ids, changed, old.escalations, old.dir); err != nil {
		return err
	}
	s.escalations = slices.DeleteFunc(s.escalations, func(e guarded[*escalation.Escalation]) bool { return e.item.State.Closed() })
	slices.SortFunc(s.escalations, func(a, b guarded[*escalation.Escalation]) int { return escalation.ByUrgency(a.item, b.item) })
	s.involving = sync.OnceValue(s.indexPeople)

	if ids, err = db.SearchingTimeoutIDs(ctx); err != nil {
		return err
	}
	if s.timeouts, err = reread(ctx, ids, changed, old.timeouts, db.Timeout); err != nil {
		return err
	}
	for i, t := range s.timeouts {
		s.timeouts[i] = guard(t.item, timeoutResource(s.dir, t.item, t.item.Roles()))
	}
	if err := s.readAlerts(ctx, db, changed, old.alerts); err != nil {
		return err
	}
	if s.alarms, err = db.Alarms(ctx, maxAlarms); err != nil {
		return err
	}
	ids = nil
	for _, a := range s.alarms {
		if escalation.IsID(a.Subject) {
			ids = append(ids, a.Subject)
		}
	}
	s.alarming, err = s.rereadEscalations(ctx, db, ids, changed, old.alarming, old.dir)
	return err
}

func (s *situation) readAlerts(ctx context.Context, db *store.Store, changed []string, old []guarded[*alert.Alert]) error {
	ids, errIDs := db.AlertIDsIn(ctx, alert.AwaitingApproval, alert.Active)
	regional, errRegional := db.CodepageIDs(ctx)
	all, err := reread(ctx, ids, changed, old, db.Alert)
	for i, a := range all {
		if a.key == "" {
			all[i] = guard(a.item, alertResource(a.item))
		}
	}
	s.alerts, s.codepages = all, append([]int{cmas.GeneralID}, regional...)
	return cmp.Or(errIDs, errRegional, err)
}

func (s *situation) rereadEscalations(ctx context.Context, db *store.Store, ids, changed []string, old []guarded[*escalation.Escalation], oldDir *org.Directory) ([]guarded[*escalation.Escalation], error) {
	all, err := reread(ctx, ids, changed, old, db.Escalation)
	for i, e := range all {
		if e.key == "" || s.dir != oldDir {
			all[i] = guard(e.item, escalationResource(s.dir, e.item))
		}
	}
	return all, err
}

// reread returns the items with the given ids, and loads only those that are new or have changed.
func reread[T any](ctx context.Context, ids, changed []string, old []guarded[T], load func(context.Context, string) (T, error)) (all []guarded[T], err error) {
	known := make(map[string]guarded[T], len(old))
	for _, g := range old {
		known[g.resource.ID] = g
	}
	for _, id := range changed {
		delete(known, id)
	}
	for _, id := range ids {
		g, ok := known[id]
		if !ok {
			if g.item, err = load(ctx, id); err != nil {
				return nil, err
			}
		}
		all = append(all, g)
	}
	return all, nil
}

func (s *situation) indexPeople() map[string][]int {
	index := map[string][]int{}
	for i, e := range s.escalations {
		for _, person := range e.resource.Involved {
			index[person] = append(index[person], i)
		}
	}
	return index
}

// Changed returns a channel that is closed a moment after anything next changes.
// On SQLite it misses what other processes do, so look again now and then.
func (s *Service) Changed() <-chan struct{} { return s.Store.Changed() }

// Watch returns a channel that receives when something is recorded about a subject, as [Service.Changed] does.
func (s *Service) Watch(subject string) (changed <-chan struct{}, stop func()) {
	return s.Store.Watch(subject)
}

package service

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/commandpost"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// LogIn records that a responder has gone into a building, and starts the watch over them.
func (s *Service) LogIn(ctx context.Context, caller token.Token, key string, given entry.Request) (_ commandpost.Status, repeated bool, _ error) {
	once, errKey := idempotencyKey(caller, policy.CommandEntry, key, given)
	r, err := s.authorise(ctx, caller, policy.CommandEntry, policy.Resource{Drill: given.Drill})
	if err = cmp.Or(err, errKey); err != nil {
		return commandpost.Status{}, false, err
	}
	var id string
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		id, repeated, err = tx.Once(ctx, once, func() (string, error) {
			e, err := commandpost.LogIn(ctx, tx, caller.Actor(), given)
			if err != nil {
				return "", err
			}
			r.subject = e.ID
			return e.ID, r.record(ctx, tx)
		})
		return err
	})
	if err != nil {
		return commandpost.Status{}, false, err
	}
	status, err := s.statusOf(ctx, id)
	return status, repeated, err
}

func (s *Service) statusOf(ctx context.Context, id string) (commandpost.Status, error) {
	e, err := s.Store.Entry(ctx, id)
	if err != nil {
		return commandpost.Status{}, err
	}
	return s.CommandPost.Status(ctx, e)
}

func (s *Service) openEntry(ctx context.Context, caller token.Token, action policy.Action, id string) (*entry.Entry, ruling, error) {
	e, missing := s.Store.Entry(ctx, id)
	r, err := s.authorise(ctx, caller, action, policy.Resource{ID: id, Drill: missing == nil && e.Drill})
	return e, r, cmp.Or(err, missing)
}

// LogOut records that a responder has come out.
func (s *Service) LogOut(ctx context.Context, caller token.Token, id string) (commandpost.Status, error) {
	e, r, err := s.openEntry(ctx, caller, policy.CommandEntry, id)
	if err == nil {
		err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
			if err = r.record(ctx, tx); err == nil {
				e, err = commandpost.LogOut(ctx, tx, caller.Actor(), id)
			}
			return err
		})
	}
	return commandpost.Status{Entry: e}, err
}

// TextResponder sends a text to somebody who is inside.
func (s *Service) TextResponder(ctx context.Context, caller token.Token, key, id, text string) (t entry.Text, repeated bool, _ error) {
	once, errKey := idempotencyKey(caller, policy.CommandEntry, key, []string{id, text})
	_, r, err := s.openEntry(ctx, caller, policy.CommandEntry, id)
	if err = cmp.Or(err, errKey); err != nil {
		return t, false, err
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		t.ID, repeated, err = tx.Once(ctx, once, func() (string, error) {
			err := r.record(ctx, tx)
			sent, errWrite := commandpost.Write(ctx, tx, caller.Actor(), id, text)
			return sent.ID, cmp.Or(err, errWrite)
		})
		if err == nil {
			t, _, err = tx.EntryText(ctx, t.ID)
		}
		return err
	})
	return t, repeated, err
}

// Evacuate orders out everybody who is inside a building, or with no name inside any.
func (s *Service) Evacuate(ctx context.Context, caller token.Token, building string) (ordered []*entry.Entry, _ error) {
	r, err := s.authorise(ctx, caller, policy.CommandEntry, policy.Resource{})
	if err != nil {
		return nil, err
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		if err = r.record(ctx, tx); err == nil {
			ordered, err = commandpost.Evacuate(ctx, tx, caller.Actor(), building)
		}
		return err
	})
	return ordered, err
}

// Entry returns one, with what is known of its responder.
func (s *Service) Entry(ctx context.Context, caller token.Token, id string) (commandpost.Status, error) {
	e, _, err := s.openEntry(ctx, caller, policy.ReadEntry, id)
	if err != nil {
		return commandpost.Status{}, err
	}
	return s.CommandPost.Status(ctx, e)
}

// Entries lists them, newest first. No states means any.
func (s *Service) Entries(ctx context.Context, caller token.Token, states []entry.State, p Page) (List[commandpost.Status], error) {
	ids, err := s.Store.EntryIDs(ctx, states, p.After, p.Limit+1)
	if err = cmp.Or(s.Authorise(ctx, caller, policy.ReadEntry), err); err != nil {
		return List[commandpost.Status]{}, err
	}
	return sift(ids, p.Limit, func(id string) (commandpost.Status, bool, error) {
		status, err := s.statusOf(ctx, id)
		return status, true, err
	})
}

// Vitals returns up to limit of an entry's readings from after a time, oldest first.
func (s *Service) Vitals(ctx context.Context, caller token.Token, id string, after time.Time, limit int) ([]entry.Reading, error) {
	if _, _, err := s.openEntry(ctx, caller, policy.ReadEntry, id); err != nil {
		return nil, err
	}
	return s.Store.Vitals(ctx, id, after, limit)
}

// EntryTexts returns the latest of an entry's texts, newest first.
func (s *Service) EntryTexts(ctx context.Context, caller token.Token, id string, limit int) ([]entry.Text, error) {
	if _, _, err := s.openEntry(ctx, caller, policy.ReadEntry, id); err != nil {
		return nil, err
	}
	return s.Store.EntryTexts(ctx, id, limit)
}

// EntryTimeline is [Service.Timeline] for an entry.
func (s *Service) EntryTimeline(ctx context.Context, caller token.Token, id string, p Page, wait time.Duration) (Timeline, error) {
	return s.timeline(ctx, id, p, wait, func() (string, error) {
		e, _, err := s.openEntry(ctx, caller, policy.ReadEntry, id)
		if err != nil {
			return "", err
		}
		return string(e.State), nil
	})
}

// Incident is what incident command has before it.
type Incident struct {
	Stations []entry.Station
	Inside   []commandpost.Status
	// Strays are the motes that have been heard lately and that nobody is logged in with, and StrayTexts are from such motes.
	Strays     []entry.Mote
	StrayTexts []entry.Text
}

// Incident returns that.
func (s *Service) Incident(ctx context.Context, caller token.Token) (in Incident, err error) {
	if err := s.Authorise(ctx, caller, policy.ReadEntry); err != nil {
		return in, err
	}
	inside, errInside := s.Store.Inside(ctx)
	motes, errMotes := s.Store.Motes(ctx)
	texts, errTexts := s.Store.EntryTexts(ctx, "", 20)
	in.Stations, err = s.Store.BaseStations(ctx)
	for _, e := range inside {
		status, failure := s.CommandPost.Status(ctx, e)
		in.Inside, err = append(in.Inside, status), cmp.Or(err, failure)
		delete(motes, e.Mote)
	}
	for _, id := range slices.Sorted(maps.Keys(motes)) {
		if time.Since(motes[id].Latest.At) < time.Minute {
			in.Strays = append(in.Strays, motes[id])
		}
	}
	in.StrayTexts = slices.DeleteFunc(texts, func(t entry.Text) bool { return time.Since(t.At) > 12*time.Hour })
	return in, cmp.Or(errInside, errMotes, errTexts, err)
}

package commandpost

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/breadcrumb"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/store"
)

// LogIn starts the watch over a responder.
func LogIn(ctx context.Context, tx *store.Tx, actor string, r entry.Request) (*entry.Entry, error) {
	dir, errDir := tx.Directory(ctx)
	inside, err := tx.Inside(ctx)
	if err = cmp.Or(errDir, err); err != nil {
		return nil, err
	}
	e, err := entry.New(r, dir, tx.Now())
	if err != nil {
		return nil, err
	}
	for _, other := range inside {
		if other.Mote == e.Mote || e.Person != "" && other.Person == e.Person {
			return nil, fault.New(fault.Conflict, "%s is inside %s already, with mote %d; log them out first", other.Name, other.Building, other.Mote)
		}
	}
	tx.Audit(audit.Entry{Actor: actor, Kind: "entry.began", Subject: e.ID, Data: r, Text: fmt.Sprintf("%s has gone into %s with mote %d.", e.Name, e.Building, e.Mote)})
	return e, cmp.Or(tx.Enter(ctx, e), relabel(ctx, tx, actor))
}

// LogOut ends the watch over a responder. To repeat that changes nothing.
func LogOut(ctx context.Context, tx *store.Tx, actor, id string) (*entry.Entry, error) {
	e, err := tx.Entry(ctx, id)
	if err != nil || e.State == entry.Out {
		return e, err
	}
	e.State, e.LeftAt, e.Breaches = entry.Out, tx.Now(), nil
	record(tx, actor, e, "entry.ended", "%s has come out.", e.Name)
	texts, err := tx.OwedTexts(ctx)
	for _, t := range texts {
		if t.State = entry.Undelivered; t.Entry == id && err == nil {
			err = tx.SaveEntryText(ctx, t)
		}
	}
	return e, cmp.Or(err, tellRescue(ctx, tx, actor, e, ""), leaveAlarm(ctx, tx, e, "Nobody who depends on it is inside"), tx.SaveEntry(ctx, e), relabel(ctx, tx, actor))
}

// Write sends a responder a text, which is repeated until it has reached them or they are logged out.
func Write(ctx context.Context, tx *store.Tx, actor, id, text string) (entry.Text, error) {
	e, err := tx.Entry(ctx, id)
	if err != nil {
		return entry.Text{}, err
	}
	if e.State != entry.Inside {
		return entry.Text{}, fault.New(fault.Conflict, "%s has been logged out", e.Name)
	}
	if err := breadcrumb.CheckText(text); err != nil {
		return entry.Text{}, fault.Field("text", "%v", err)
	}
	t := entry.Text{ID: ident.New("txt"), Entry: id, Mote: e.Mote, State: entry.Waiting, Text: text, At: tx.Now()}
	record(tx, actor, e, "entry.text_sent", "To %s: %s", e.Name, text)
	return t, tx.SaveEntryText(ctx, t)
}

// Evacuate orders out everybody who is inside a building, or with no name inside any. It returns their entries.
// Whoever has yet to confirm an earlier order keeps that one, and its clock.
func Evacuate(ctx context.Context, tx *store.Tx, actor, building string) ([]*entry.Entry, error) {
	inside, err := tx.Inside(ctx)
	inside = slices.DeleteFunc(inside, func(e *entry.Entry) bool {
		return building != "" && entry.BuildingKey(e.Building) != entry.BuildingKey(building)
	})
	if err == nil && len(inside) == 0 {
		return nil, fault.New(fault.Conflict, "nobody is logged in to %.100s, so nobody was ordered out", cmp.Or(building, "any building"))
	}
	order := ident.New("evc")
	for _, e := range inside {
		if err == nil && !e.Evacuation.Pending() {
			e.Evacuation = &entry.Evacuation{ID: order, State: entry.Waiting, OrderedAt: tx.Now()}
			record(tx, actor, e, "entry.evacuated", "%s is ordered to evacuate.", e.Name)
			err = tx.SaveEntry(ctx, e)
		}
	}
	return inside, err
}

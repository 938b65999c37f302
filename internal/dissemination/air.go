package dissemination

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/connectors/cbc"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/cellbroadcast"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	airRetry = 5 * time.Second
	airAlarm = "cell-broadcast"
	// airPatience is how long after its expiry an alert's withdrawal is still tried. By then its repeats have run out.
	airPatience = time.Hour
)

// Broadcasts returns an alert's messages for the centre, which holds only one for each identifier.
func Broadcasts(a *alert.Alert) (messages []cellbroadcast.Message, leftOut int, _ error) {
	all, err := cellbroadcast.Compose(&a.CAP, cellbroadcast.Options{Serial: new(cellbroadcast.NewSerial(a.Air.Code, 0))})
	for _, m := range all {
		if !slices.ContainsFunc(messages, func(kept cellbroadcast.Message) bool { return kept.Identifier == m.Identifier }) {
			messages = append(messages, m)
		}
	}
	return messages, len(all) - len(messages), err
}

// checkBroadcast warns of what cell broadcast will not carry, before anybody approves.
func (d *Disseminator) checkBroadcast(a *alert.Alert) {
	if !a.Uses(alert.CellBroadcast) {
		return
	}
	switch _, leftOut, err := Broadcasts(a); {
	case err != nil:
		warn(a, "it does not go by cell broadcast: %v", err)
		a.Terms.Channels = slices.DeleteFunc(a.Terms.Channels, func(c contract.Channel) bool { return c == alert.CellBroadcast })
	case leftOut > 0:
		warn(a, "cell broadcast carries one block in English and one in another language, and leaves out %d", leftOut)
	}
}

// slot is what the centre holds under one identifier. It is stored before the centre is asked, and confirmed after.
type slot struct {
	Alert     string `json:"alert"`
	Confirmed bool   `json:"confirmed,omitempty"`
}

type slots map[cellbroadcast.Identifier]slot

// claim is a message that should be on the air.
type claim struct {
	cellbroadcast.Message
	alert *alert.Alert
}

// Air brings the centre up to date with all alerts, on behalf of one that has begun or ended.
// The centre's failure is an alarm and a later try, and no error.
func (d *Disseminator) Air(ctx context.Context, id string) error {
	d.airing.Lock()
	defer d.airing.Unlock()
	began := time.Now()
	notes := map[string]string{id: "It is off the air."}
	claims, err := d.claims(ctx, notes)
	if err != nil {
		return err
	}
	failure, err := d.reconcile(ctx, claims)
	if err != nil {
		return err
	}
	if failure != nil {
		notes = map[string]string{id: fmt.Sprintf("Cell broadcast failed, and is tried again: %v.", failure)}
	}
	return d.Store.Write(ctx, func(tx *store.Tx) error {
		for _, about := range slices.Sorted(maps.Keys(notes)) {
			_, err := tx.ChangeAlert(ctx, about, audit.System, func(c *alert.Change) error {
				if c.Aired(notes[about], notes[about] == displaced); about != id || c.Air.Due.After(began) { // it has changed meanwhile
					return nil
				}
				if c.Air.Due = (time.Time{}); failure != nil && tx.Now().Before(c.Expires.Add(airPatience)) {
					c.Air.Due = tx.Now().Add(airRetry)
				}
				return nil
			})
			if err != nil {
				return err
			}
		}
		if failure == nil {
			return tx.ClearAlarm(ctx, alarm.Clearance{Key: airAlarm, Reason: "The cell broadcast centre answers again"})
		}
		return tx.RaiseAlarm(ctx, alarm.Cause{Key: airAlarm, Priority: 1, Once: true, Detail: failure.Error(),
			Summary: "The cell broadcast centre is failing. A public alert may not be on the air, or may still be although it has ended."})
	})
}

const displaced = "A later alert of the same class has taken its place on the air. It returns when that one ends."

// claims gives each identifier to the latest active alert that needs it, and notes what becomes of each alert.
func (d *Disseminator) claims(ctx context.Context, notes map[string]string) (map[cellbroadcast.Identifier]claim, error) {
	ids, err := d.Store.AlertIDsIn(ctx, alert.Active)
	if err != nil {
		return nil, err
	}
	var active []*alert.Alert
	for _, id := range ids {
		if a, err := d.Store.Alert(ctx, id); err != nil {
			return nil, err
		} else if a.Uses(alert.CellBroadcast) && a.Sending(time.Now()) {
			active = append(active, a)
		}
	}
	slices.SortFunc(active, func(x, y *alert.Alert) int { return y.ReleasedAt.Compare(x.ReleasedAt) })
	claims := map[cellbroadcast.Identifier]claim{}
	for _, a := range active {
		messages, _, err := Broadcasts(a)
		if err != nil {
			return nil, err
		}
		var taken []string
		for _, m := range messages {
			if _, lost := claims[m.Identifier]; !lost {
				claims[m.Identifier] = claim{m, a}
				taken = append(taken, fmt.Sprintf("message %d, serial %d: “%s”", m.Identifier, m.Serial, m.Text))
			}
		}
		if notes[a.ID] = "The cell broadcast centre took it for its whole network, as " + words.List(taken); len(taken) < len(messages) {
			notes[a.ID] = displaced
		}
	}
	return claims, nil
}

// reconcile goes on after the centre fails for one identifier, and returns that failure apart from the store's.
func (d *Disseminator) reconcile(ctx context.Context, claims map[cellbroadcast.Identifier]claim) (failure, _ error) {
	held := slots{}
	stored, err := d.Store.Setting(ctx, store.OnAir)
	if err = cmp.Or(err, json.Unmarshal([]byte(cmp.Or(stored, "{}")), &held)); err != nil {
		return nil, err
	}
	for identifier, c := range claims {
		if held[identifier].Alert != c.alert.ID {
			held[identifier] = slot{Alert: c.alert.ID}
		}
	}
	if err := d.saveSlots(ctx, held); err != nil {
		return nil, err
	}
	for _, identifier := range slices.Sorted(maps.Keys(held)) {
		switch c, wanted := claims[identifier]; {
		case d.Centre == nil:
			return errors.New("this server has no --cbc-url"), nil
		case !wanted:
			if err = d.Centre.Withdraw(ctx, uint16(identifier)); err == nil {
				delete(held, identifier)
			}
		case !held[identifier].Confirmed:
			err = d.Centre.Broadcast(ctx, cbc.Message{
				Identifier: uint16(identifier), Serial: uint16(c.Serial), Coding: c.Coding, Pages: c.Contents(), Lasts: time.Until(c.alert.Expires),
			})
			held[identifier] = slot{c.alert.ID, err == nil}
		}
		failure = cmp.Or(failure, err)
	}
	return failure, d.saveSlots(ctx, held)
}

func (d *Disseminator) saveSlots(ctx context.Context, held slots) error {
	body, err := json.Marshal(held)
	if err != nil {
		return err
	}
	return d.Store.Write(ctx, func(tx *store.Tx) error { return tx.Set(ctx, store.OnAir, string(body)) })
}

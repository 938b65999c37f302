package commandpost

import (
	"cmp"
	"context"
	"slices"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/store"
)

// superviseGateway has one alarm stand for all who depend on a base station that is lost. A drill's never stands for a real one.
func superviseGateway(ctx context.Context, tx *store.Tx, e *entry.Entry, s entry.Station, up bool) (err error) {
	key := "base-station/" + s.Link
	if e.Drill {
		key = "drill/" + key
	}
	if e.LostStation != "" && (up || e.LostStation != key) {
		err = leaveAlarm(ctx, tx, e, "A base station is heard again")
		record(tx, audit.System, e, "entry.gateway_back", "A base station is heard again.")
	}
	if up || e.LostStation != "" {
		return err
	}
	e.LostStation = key
	record(tx, audit.System, e, "entry.gateway_lost", "The base station is lost, so %s cannot be heard.", e.Name)
	return cmp.Or(err, tx.RaiseAlarm(ctx, alarm.Cause{
		Key: key, Priority: 1, Once: true, Drill: e.Drill, Summary: "The radio gateway is lost, and responders are inside " + e.Building + ".",
		Detail: cmp.Or(s.Link, "No server has a link to a base station") + ". " + s.Trouble,
	}))
}

// leaveAlarm clears the alarm about a responder's base station, unless it also stands for somebody else.
func leaveAlarm(ctx context.Context, tx *store.Tx, e *entry.Entry, reason string) error {
	key := e.LostStation
	e.LostStation = ""
	inside, err := tx.Inside(ctx)
	if err != nil || key == "" || slices.ContainsFunc(inside, func(other *entry.Entry) bool { return other.ID != e.ID && other.LostStation == key }) {
		return err
	}
	return tx.ClearAlarm(ctx, alarm.Clearance{Key: key, Reason: reason})
}

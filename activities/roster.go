package activities

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/store"
)

// maxWarned is how many findings a warning spells out.
const maxWarned = 4

// Subscriptions lists the roles that subscribe to a calendar.
func (a *Activities) Subscriptions(ctx context.Context) (all []contract.Sync, err error) {
	defer keepAlive(ctx)()
	dir, err := a.Store.Directory(ctx)
	if err != nil {
		return nil, err
	}
	for _, role := range dir.Roles() {
		if role.Calendar != "" {
			all = append(all, contract.Sync{Role: role.ID})
		}
	}
	return all, nil
}

// SyncCalendar reads a role's calendar. One that cannot be read is an alarm, and no failure.
func (a *Activities) SyncCalendar(ctx context.Context, sync contract.Sync) error {
	defer keepAlive(ctx)()
	_, err := a.Calendars.Sync(ctx, sync.Role, audit.System)
	if fault.KindOf(err) != 0 {
		a.Log.Warn("a role's calendar cannot be read, so its last good roster stays", "role", sync.Role)
		return nil
	}
	return err
}

// WarnLeaders tells each leader what has newly gone wrong with the rosters
// ahead, and raises an alarm for a gap that is about to begin.
func (a *Activities) WarnLeaders(ctx context.Context) error {
	defer keepAlive(ctx)()
	dir, err := a.Store.Directory(ctx)
	if err != nil {
		return err
	}
	outlook, failures, err := a.Planner.Outlook(ctx, dir, time.Now().Truncate(time.Second))
	if err != nil {
		return err
	}
	return a.Store.Write(ctx, func(tx *store.Tx) error {
		news := map[string]roster.Findings{} // by leader
		for _, role := range slices.Sorted(maps.Keys(outlook)) {
			fresh, err := updateWarnings(ctx, tx, dir, role, outlook[role])
			if err != nil {
				return err
			}
			for _, leader := range roster.Of(dir).InCharge(role, tx.Now()) {
				news[leader] = append(news[leader], fresh...)
			}
		}
		for _, leader := range slices.Sorted(maps.Keys(news)) {
			err = cmp.Or(err, warn(ctx, tx, dir, leader, news[leader]))
		}
		return cmp.Or(err, tx.Heed(ctx, failures...))
	})
}

// updateWarnings raises or clears a role's alarm, and returns what its leaders do not know yet.
func updateWarnings(ctx context.Context, tx *store.Tx, dir *org.Directory, role string, now roster.Warned) (roster.Findings, error) {
	before, err := tx.Warned(ctx, role)
	if err != nil || len(before.Leaders)+len(before.Fallback)+len(now.Leaders)+len(now.Fallback) == 0 {
		return nil, err
	}
	key := "gap/" + role
	if gaps := now.Fallback.Beyond(before.Fallback); len(gaps) > 0 {
		err = tx.RaiseAlarm(ctx, alarm.Cause{Key: key, Summary: "There is a gap in the roster. " + gaps[0].Words(dir) + " Please find somebody."})
	} else if len(now.Fallback) == 0 {
		err = tx.ClearAlarm(ctx, alarm.Clearance{Key: key, Reason: "The gap in the roster has closed"})
	}
	fresh := now.Leaders.Beyond(before.Leaders)
	if len(fresh) > 0 {
		tx.Audit(audit.Entry{Actor: audit.System, Kind: "roster.warned", Subject: org.Ref{Kind: org.KindRole, ID: role}.String(), Text: describe(dir, fresh), Data: fresh})
	}
	return fresh, cmp.Or(err, tx.SetWarned(ctx, role, now))
}

func warn(ctx context.Context, tx *store.Tx, dir *org.Directory, leader string, found roster.Findings) error {
	if len(found) == 0 {
		return nil
	}
	found.Sort()
	return tx.SendMemo(ctx, &matter.Memo{
		About: org.Ref{Kind: org.KindRole, ID: found[0].Role}.String(), Topic: page.RosterWarning, To: matter.People(leader),
		Role: found[0].Role, Period: found[0].Period, Text: "The roster needs your attention. " + describe(dir, found),
	})
}

func describe(dir *org.Directory, found roster.Findings) string {
	var sentences []string
	for _, f := range found[:min(len(found), maxWarned)] {
		sentences = append(sentences, f.Words(dir))
	}
	if more := len(found) - maxWarned; more > 0 {
		sentences = append(sentences, fmt.Sprintf("The roster check lists %d more.", more))
	}
	return strings.Join(sentences, " ")
}

package store

import (
	"context"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/matter"
)

// Alarms returns up to limit standing alarms, newest first.
func (s *Store) Alarms(ctx context.Context, limit int) ([]alarm.Alarm, error) {
	return collect(ctx, s.reader, scanBody[alarm.Alarm], `SELECT body FROM alarms WHERE NOT cleared ORDER BY id DESC LIMIT $1`, limit)
}

func (tx *Tx) standingAlarm(ctx context.Context, key string) (alarm.Alarm, bool, error) {
	return findBody[alarm.Alarm](ctx, tx.sql, `SELECT body FROM alarms WHERE cause = $1 AND NOT cleared`, key)
}

// RaiseAlarm raises an alarm, or merges the cause into the one that stands. It
// rings the fallback role unless that was done lately for the same cause.
func (tx *Tx) RaiseAlarm(ctx context.Context, cause alarm.Cause) error {
	a, standing, err := tx.standingAlarm(ctx, cause.Key)
	if err != nil {
		return err
	}
	dir, err := tx.Directory(ctx)
	if err != nil {
		return err
	}
	if !standing {
		a = alarm.Alarm{ID: ident.New("alm"), FirstAt: tx.now}
	}
	a.Cause, a.LastAt = cause, tx.now
	a.Count++

	var callOut *escalation.Escalation
	text := "Alarm, with no fallback role to ring: " + a.Summary
	if role := dir.Settings.FallbackRole; role != "" && a.Due(tx.now) {
		callOut = escalation.ForAlarm(a, role)
		a.Escalation, a.RungAt = callOut.ID, tx.now
		text = "Alarm to the fallback role " + role + ": " + a.Summary
	}
	if !standing || callOut != nil {
		tx.auditAlarm(a, audit.System, "alarm.raised", text)
	}
	if err := tx.saveAlarm(ctx, a, false); err != nil || callOut == nil {
		return err
	}
	return tx.Raise(ctx, callOut, audit.System)
}

// Heed raises the alarm for each decision that the organisation's policy failed to make.
func (tx *Tx) Heed(ctx context.Context, decisions ...contract.Decision) error {
	var effects matter.Effects
	effects.Heed(decisions...)
	return tx.updateAlarms(ctx, effects)
}

// ClearAlarm clears the standing alarm with the given cause, if there is one.
func (tx *Tx) ClearAlarm(ctx context.Context, c alarm.Clearance) error {
	a, standing, err := tx.standingAlarm(ctx, c.Key)
	if err != nil || !standing {
		return err
	}
	return tx.clearAlarm(ctx, a, audit.System, c.Reason)
}

// DismissAlarm clears an alarm because a person has dealt with it.
func (tx *Tx) DismissAlarm(ctx context.Context, id, actor string) (alarm.Alarm, error) {
	a, found, err := findBody[alarm.Alarm](ctx, tx.sql, `SELECT body FROM alarms WHERE id = $1`, id)
	if err != nil {
		return a, err
	}
	if !found {
		return a, fault.New(fault.NotFound, "there is no alarm %q", id)
	}
	standing, _, err := tx.standingAlarm(ctx, a.Key)
	if err != nil || standing.ID != id {
		return a, err
	}
	return a, tx.clearAlarm(ctx, a, actor, "Somebody has dealt with it")
}

// AmendAlarm brings the words of an alarm up to date, if it stands. Nobody is told.
func (tx *Tx) AmendAlarm(ctx context.Context, cause alarm.Cause) error {
	a, standing, err := tx.standingAlarm(ctx, cause.Key)
	if err != nil || !standing {
		return err
	}
	a.Cause = cause
	return tx.saveAlarm(ctx, a, false)
}

// RewordAlarm brings the words of an alarm up to date, and tells those who were alarmed.
func (tx *Tx) RewordAlarm(ctx context.Context, cause alarm.Cause) error {
	a, standing, err := tx.standingAlarm(ctx, cause.Key)
	if err != nil || !standing {
		return err
	}
	a.Cause = cause
	if err := tx.saveAlarm(ctx, a, false); err != nil || a.Escalation == "" {
		return err
	}
	_, err = tx.Change(ctx, a.Escalation, audit.System, func(c *escalation.Change) error {
		c.Reword(a.Summary)
		return nil
	})
	return err
}

// clearAlarm also ends the alarm's call-out, which gives the all-clear to everybody it told.
func (tx *Tx) clearAlarm(ctx context.Context, a alarm.Alarm, actor, reason string) error {
	tx.auditAlarm(a, actor, "alarm.cleared", "Alarm cleared: "+a.Summary)
	if err := tx.saveAlarm(ctx, a, true); err != nil || a.Escalation == "" {
		return err
	}
	_, err := tx.Change(ctx, a.Escalation, actor, func(c *escalation.Change) error {
		if c.State.Closed() {
			return nil
		}
		return c.Close(escalation.Cancelled, reason)
	})
	return err
}

func (tx *Tx) updateAlarms(ctx context.Context, effects matter.Effects) error {
	for _, cause := range effects.Alarms {
		if err := tx.RaiseAlarm(ctx, cause); err != nil {
			return err
		}
	}
	for _, cause := range effects.Reworded {
		if err := tx.RewordAlarm(ctx, cause); err != nil {
			return err
		}
	}
	for _, clearance := range effects.Cleared {
		if err := tx.ClearAlarm(ctx, clearance); err != nil {
			return err
		}
	}
	return nil
}

func (tx *Tx) saveAlarm(ctx context.Context, a alarm.Alarm, cleared bool) error {
	body, err := encode(a)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `
		INSERT INTO alarms (id, cause, cleared, body) VALUES ($1, $2, $3, $4)
		ON CONFLICT (id) DO UPDATE SET cleared = excluded.cleared, body = excluded.body`, a.ID, a.Key, cleared, guarded(body))
}

// auditAlarm files the record under the escalation, timeout or alert that the alarm concerns, if there is one.
func (tx *Tx) auditAlarm(a alarm.Alarm, actor, kind, text string) {
	subject := a.Subject
	if subject == "" {
		subject = a.ID
	}
	tx.Audit(audit.Entry{Actor: actor, Kind: kind, Subject: subject, Text: text, Data: a})
}

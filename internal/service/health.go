package service

import (
	"context"
	"fmt"
	"slices"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

const (
	maxAlarms     = 200
	screenedAlarm = "An escalation that you may not read needs attention."
)

// Warning is something about the set-up that would weaken a page.
type Warning struct {
	Code string `json:"code"`
	Text string `json:"text"`
}

// Health is what a person should know about Tocsin itself.
type Health struct {
	Warnings []Warning
	Alarms   []alarm.Alarm
	Policies map[string]string // versions, by decision point
}

// Health returns the standing warnings and alarms.
func (s *Service) Health(ctx context.Context, caller token.Token) (Health, error) {
	if err := s.Authorise(ctx, caller, policy.ReadHealth); err != nil {
		return Health{}, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return Health{}, err
	}
	h := Health{Warnings: s.warnings(dir), Policies: s.Policies.Versions()}
	if h.Alarms, err = s.Store.Alarms(ctx, maxAlarms); err != nil {
		return h, err
	}
	for i, a := range h.Alarms {
		if a.Subject == "" {
			continue
		}
		e, err := s.readable(ctx, caller, dir, a.Subject)
		if fault.KindOf(err) == fault.NotFound { // it is a timeout or an alert, of which an alarm gives nothing away
			continue
		}
		if err != nil {
			return h, err
		}
		if e == nil {
			h.Alarms[i].Summary = screenedAlarm
		}
	}
	return h, nil
}

func (s *Service) warnings(dir *org.Directory) []Warning {
	warnings := slices.Concat(s.nodeWarnings(), s.Warnings)
	if dir.Settings.FallbackRole == "" {
		warnings = append(warnings, Warning{"no_fallback_role", "No fallback role is set, so alarms about Tocsin itself ring nobody."})
	}
	if active := s.Policies.Current().Number; active != 0 && len(s.Policies.Folder().Files) > 0 {
		warnings = append(warnings, Warning{"policy_folder_unused", fmt.Sprintf("Policy version %d is active, so the folder given with --policies is not used.", active)})
	}
	return warnings
}

// DismissAlarm clears an alarm that has been dealt with.
func (s *Service) DismissAlarm(ctx context.Context, caller token.Token, id string) (a alarm.Alarm, err error) {
	ruling, err := s.authorise(ctx, caller, policy.DismissAlarm, policy.Resource{ID: id})
	if err != nil {
		return a, err
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		if err := ruling.record(ctx, tx); err != nil {
			return err
		}
		a, err = tx.DismissAlarm(ctx, id, caller.Actor())
		return err
	})
	return a, err
}

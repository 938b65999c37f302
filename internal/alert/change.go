package alert

import (
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
)

// Change is one transaction's work on an alert.
type Change struct {
	*Alert
	dir     *org.Directory
	actor   string
	now     time.Time
	effects matter.Effects
}

// Begin starts a change that actor makes at now.
func (a *Alert) Begin(dir *org.Directory, actor string, now time.Time) *Change {
	return &Change{Alert: a, dir: dir, actor: actor, now: now}
}

// Finish returns what must be stored with the alert.
func (c *Change) Finish() matter.Effects { return c.effects }

func (c *Change) log(kind string, data any, format string, args ...any) {
	c.effects.Entries = append(c.effects.Entries, audit.Entry{Actor: c.actor, Kind: kind, Subject: c.ID, Text: fmt.Sprintf(format, args...), Data: data})
}

// Wake has the alert's workflow look at it again, and starts one if need be.
func (c *Change) Wake() {
	if len(c.effects.Orders) == 0 {
		c.effects.Orders = []contract.Order{{Alert: &contract.Alert{Subject: c.ID, News: true}}}
	}
	c.Working = true
}

// trouble is something about an alert that a person must know of.
type trouble string

const (
	unapproved trouble = "unapproved"
	unheard    trouble = "unheard"
	offAir     trouble = "off_air"
	offMesh    trouble = "off_mesh"
)

func (c *Change) alarmKey(t trouble) string { return "alert/" + c.ID + "/" + string(t) }

// raiseAlarm raises each once. It leaves the alert's words out, since the fallback role may not be among those who may know them.
func (c *Change) raiseAlarm(t trouble, summary string) {
	if !slices.Contains(c.Troubles, t) {
		c.Troubles = append(c.Troubles, t)
		c.effects.Alarms = append(c.effects.Alarms, alarm.Cause{Key: c.alarmKey(t), Subject: c.ID, Summary: summary, Priority: 2, Drill: c.Drill(), Once: true})
	}
}

func (c *Change) clearAlarm(t trouble, reason string) {
	if i := slices.Index(c.Troubles, t); i >= 0 {
		c.Troubles = slices.Delete(c.Troubles, i, i+1)
		c.effects.Cleared = append(c.effects.Cleared, alarm.Clearance{Key: c.alarmKey(t), Reason: reason})
	}
}

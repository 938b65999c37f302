package console

import (
	"context"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
)

// maxStory is how many records of one subject are read for its page.
const maxStory = 2000

// story is what happened to an escalation, a timeout or an alert, in plain words.
type story struct {
	Lines []storyLine
	// Cut means that there is more in the audit log.
	Cut bool
}

type storyLine struct {
	Seq              int64
	Day, Clock, Text string
	By               string // empty for what Tocsin did by itself
	// Mark is set for the lines that matter most.
	Mark mark
}

var turningPoints = map[string]string{
	"escalation.raised": "calling", "escalation.accepted": "accepted", "escalation.handed_over": "accepted", "escalation.exhausted": "exhausted",
	"escalation.released": "calling", "escalation.resolved": "resolved", "escalation.cancelled": "cancelled", "alarm.raised": "exhausted",
	"escalation.noted": "note", "escalation.called_by_hand": "note", "escalation.corrected": "note",
	"timeout.reported": "searching", "timeout.covered": "covered", "timeout.denied": "denied", "timeout.withdrawn": "withdrawn",
	"task.accepted": "accepted", "task.started": "started", "task.done": "done", "task.at_risk": "at_risk", "task.rejected": "rejected", "task.cancelled": "cancelled",
	"device.silent": "silent", "device.back": "online", "device.suppressed": "note", "command.confirmed": "confirmed", "command.failed": "failed",
	"entry.breached": "breached", "entry.gateway_lost": "down", "entry.evacuated": "evacuating", "entry.confirmed": "confirmed", "entry.ended": "out",
	"hazard.reported": "in_force", "hazard.ended": "ended", "hazard.expired": "expired",
	"alert.held": "awaiting_approval", "alert.released": "in_force", "alert.superseded": "superseded", "alert.cancelled": "cancelled", "alert.expired": "expired",
}

type storyteller func(ctx context.Context, caller token.Token, id string, p service.Page, wait time.Duration) (service.Timeline, error)

func (v *visit) story(ctx context.Context, tell storyteller, id string) (story, error) {
	t, err := tell(ctx, v.Token, id, service.Page{Limit: maxStory}, 0)
	s, lastDay := story{Cut: t.Next != ""}, ""
	for _, r := range t.Items {
		at := r.Time.In(v.names.Zone(""))
		line := storyLine{Seq: r.Seq, Clock: at.Format("15:04:05"), Text: r.Content().Text, Mark: marks[turningPoints[r.Kind]]}
		if today := day(at) + at.Format(", MST"); today != lastDay {
			line.Day, lastDay = today, today
		}
		if r.Actor != audit.System {
			line.By = v.names.Actor(r.Actor)
			line.Text = strings.Replace(line.Text, "recorded by "+r.Actor, "recorded by "+line.By, 1)
		}
		s.Lines = append(s.Lines, line)
	}
	return s, err
}

// subjectPath returns the page of an audit record's subject, or "" if it has none.
func subjectPath(subject string) string {
	prefixes := []string{
		"esc_", "/escalations/esc_", "tmo_", "/timeouts/tmo_", "alr_", "/alerts/alr_", "tsk_", "/tasks/tsk_", "hzd_", "/hazards/hzd_", "ent_", "/entries/ent_",
		"drl_", "/drills/drl_", "acc_", "/accounts/acc_", "feed/", "/alert-feeds/", "device/", "/devices/",
		"policy/", "/policies/", "person/", "/people/", "role/", "/roles/", "department/", "/departments/", "shift/", "/shifts/", "override/", "/overrides/",
	}
	for pair := range slices.Chunk(prefixes, 2) {
		if id, ok := strings.CutPrefix(subject, pair[0]); ok {
			return pair[1] + url.PathEscape(id)
		}
	}
	return ""
}

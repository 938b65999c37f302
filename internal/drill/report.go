package drill

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	alarmPriority = 4
	maxNamed      = 5
)

// Drill is one, and what it has found so far.
type Drill struct {
	ID         string                `json:"id"`
	Role       string                `json:"role"`
	State      string                `json:"state" enum:"running,passed,failed,incomplete,skipped" doc:"It fails if a contact is dead or nobody would be rung. It is incomplete if some contact was not tried."`
	Summary    string                `json:"summary"`
	Due        time.Time             `json:"due,omitzero" doc:"Set if it was scheduled."`
	StartedBy  string                `json:"started_by"`
	StartedAt  time.Time             `json:"started_at"`
	EndedAt    time.Time             `json:"ended_at,omitzero"`
	Contacts   []TriedContact        `json:"contacts" nullable:"false" doc:"In the ladder's order."`
	PassedOver []contract.PassedOver `json:"passed_over,omitempty" doc:"Whom the policy would not ring now."`
	Notes      []string              `json:"notes,omitempty"`
}

// TriedContact is what became of one contact.
type TriedContact struct {
	Person  string    `json:"person,omitempty" doc:"Empty for a contact of the role's own."`
	Name    string    `json:"name"`
	Rung    string    `json:"rung" doc:"Why they are on the ladder."`
	Contact string    `json:"contact" doc:"Without the password or query of a URL."`
	Verdict string    `json:"verdict" enum:"waiting,trying,answered,delivered,unanswered,dead,untried"`
	Detail  string    `json:"detail,omitempty" doc:"Usually the network's own answer."`
	TriedAt time.Time `json:"tried_at,omitzero"`
}

// Running reports whether there is more to come.
func (d Drill) Running() bool { return d.State == string(store.DrillRunning) }

// Passed reports whether every contact was tried, and none is dead.
func (d Drill) Passed() bool { return d.State == string(store.DrillPassed) }

// Report returns a drill as it may be shown.
func Report(dir *org.Directory, d *store.Drill) Drill {
	r := Drill{
		ID: d.ID, Role: d.Role, State: string(d.State), Summary: summarise(d), Due: d.Due, StartedBy: d.StartedBy, StartedAt: d.StartedAt, EndedAt: d.EndedAt,
		Contacts: make([]TriedContact, len(d.Trials)), PassedOver: d.PassedOver, Notes: d.Notes,
	}
	for i, t := range d.Trials {
		r.Contacts[i] = TriedContact{t.Party.Person(), words.Capital(t.Party.Name(dir)), t.Rung, page.Redact(t.Contact), t.Verdict, t.Detail, t.TriedAt}
	}
	return r
}

func tally(d *store.Drill) map[string]int {
	counts := map[string]int{}
	for _, t := range d.Trials {
		counts[t.Verdict]++
	}
	return counts
}

func summarise(d *store.Drill) string {
	if d.State == store.DrillSkipped {
		return words.Capital(words.Sentence(d.Reason))
	}
	var parts []string
	counts := tally(d)
	for _, verdict := range []string{dead, unanswered, answered, delivered, untried, trying, waiting} {
		if counts[verdict] > 0 {
			parts = append(parts, fmt.Sprint(counts[verdict], " ", verdict))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "Nobody would be rung") + "."
}

// conclude ends a drill. The alarm of one that fails stands until one for the same role passes.
func conclude(ctx context.Context, tx *store.Tx, dir *org.Directory, d *store.Drill) error {
	switch counts := tally(d); {
	case counts[dead] > 0, len(d.Trials) == 0:
		d.State = store.DrillFailed
	case counts[untried] > 0:
		d.State = store.DrillIncomplete
	default:
		d.State = store.DrillPassed
	}
	d.EndedAt = tx.Now()
	tx.Audit(audit.Entry{
		Actor: audit.System, Kind: "drill." + string(d.State), Subject: d.ID, Data: Report(dir, d),
		Text: fmt.Sprintf("The drill for %s is over. %s", dir.Title(d.Role), summarise(d)),
	})
	if err := tx.SaveDrill(ctx, d); err != nil || d.State == store.DrillIncomplete {
		return err
	}
	key := "drill/" + d.Role
	if d.State == store.DrillPassed {
		return tx.ClearAlarm(ctx, alarm.Clearance{Key: key, Reason: "A later drill found no dead contact"})
	}
	return tx.RaiseAlarm(ctx, alarm.Cause{Key: key, Summary: finding(dir, d), Detail: "For the report, run tocsin drill show " + d.ID, Priority: alarmPriority})
}

func finding(dir *org.Directory, d *store.Drill) string {
	var names []string
	for _, t := range d.Trials {
		if t.Verdict == dead {
			names = org.AppendNew(names, t.Party.Name(dir))
		}
	}
	if len(names) == 0 {
		return fmt.Sprintf("A drill found that nobody would be rung for %s.", dir.Title(d.Role))
	}
	if len(names) > maxNamed {
		names = append(names[:maxNamed], words.Count(len(names)-maxNamed, "other"))
	}
	return fmt.Sprintf("A drill for %s found %s, of %s.", dir.Title(d.Role), words.Count(tally(d)[dead], "dead contact"), words.List(names))
}

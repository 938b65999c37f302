package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/edxl"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/words"
)

// The labels of an escalation that an envelope started.
const (
	senderLabel    = "edxl_sender"
	recipientLabel = "edxl_recipient"
	// unlistedLabel repeats the recipient if the fallback role was rung in its place.
	unlistedLabel = "edxl_unlisted"
)

// addressed is the escalation for one recipient role.
type addressed struct {
	proposal
	ruling ruling
	why    string
}

// heading tells the fallback role whom they are rung in place of.
func heading(unlisted, summary string) string {
	if unlisted == "" {
		return summary
	}
	return fmt.Sprintf("For %.100s: %.900s", unlisted, summary)
}

// recipients returns whom the envelope is for. One that names nobody is for whoever had the first report, or else for whoever can deal with it.
func (d *delivery) recipients() (all []edxl.Role) {
	if len(d.Recipients) > 0 || len(d.changed) > 0 {
		return d.Recipients
	}
	for _, e := range d.earlier {
		all = append(all, edxl.Role{Name: e.Labels[recipientLabel]})
	}
	if len(all) == 0 {
		all = []edxl.Role{{}}
	}
	return all
}

// address proposes an escalation for each recipient who has none under way.
func (s *Service) address(ctx context.Context, d *delivery) error {
	base := escalation.Emergency{Sensitivity: string(d.Confidentiality), Drill: d.drill(), ExternalRef: fmt.Sprintf("%.256s", d.ID)}
	if len(d.earlier) > 0 {
		base = d.earlier[0].Emergency
		if !org.Clears(base.Sensitivity, string(d.Confidentiality)) {
			base.Sensitivity = string(d.Confidentiality)
		}
		base.Summary, base.Labels = strings.TrimPrefix(base.Summary, heading(base.Labels[unlistedLabel], "")), nil
	}
	base = d.over(base)
	underWay := slices.Clone(d.changed)
	for _, recipient := range d.recipients() {
		name := fmt.Sprintf("%.200s", cmp.Or(recipient.Name, recipient.ID, strings.Join(recipient.Tasks, ", ")))
		if slices.ContainsFunc(underWay, func(e *escalation.Escalation) bool { return e.Labels[recipientLabel] == name }) {
			continue
		}
		a, err := s.proposeFor(ctx, d, base, recipient, name)
		if err != nil {
			return err
		}
		if a.invalid != nil {
			d.refused = append(d.refused, a.invalid.Error())
			continue
		}
		if a.Labels[unlistedLabel] == "" && slices.ContainsFunc(underWay, func(e *escalation.Escalation) bool { return e.Seats[0].Role == a.Seats[0].Role }) {
			continue
		}
		if a.ruling, err = s.authorise(ctx, d.caller, policy.RaiseEscalation, escalationResource(d.dir, a.Escalation)); err != nil {
			return err
		}
		d.started, underWay = append(d.started, a), append(underWay, a.Escalation)
	}
	if len(underWay) == 0 {
		return fault.New(fault.Invalid, "nobody was rung, and there is no fallback_role: %s", strings.Join(d.refused, "; "))
	}
	return nil
}

// proposeFor returns the escalation for one recipient. It is invalid if there is nobody to ring.
func (s *Service) proposeFor(ctx context.Context, d *delivery, e escalation.Emergency, recipient edxl.Role, name string) (a addressed, err error) {
	e.Labels = map[string]string{senderLabel: d.Sender, recipientLabel: name}
	role := roleNamed(d.dir, recipient)
	if role == "" {
		if a.ranking, err = s.rankFor(ctx, d, e, recipient); err != nil {
			return a, err
		}
		if len(a.ranking.Offered) > 0 {
			role = a.ranking.Offered[0].ID
		}
	}
	if name != "" {
		a.why = fmt.Sprintf("It is for the recipient role “%s”.", name)
	}
	if role == "" {
		a.ranking.Task = cmp.Or(name, a.ranking.Task)
		nobody := nobodyFor(d.dir, a.ranking)
		if role = d.dir.Settings.FallbackRole; role == "" {
			a.invalid = nobody
			return a, nil
		}
		a.why = words.Capital(nobody.Error()) + ". The fallback role is rung instead."
		if name != "" {
			e.Summary, e.Labels[unlistedLabel] = heading(name, e.Summary), name
		}
	}
	a.Escalation = escalation.New(e, escalation.SeatsFor(org.Need{Role: role}))
	return a, a.CheckAgainst(d.dir)
}

// roleNamed returns the role that has the recipient's id, or else the only one that has its name.
func roleNamed(dir *org.Directory, recipient edxl.Role) string {
	for _, id := range []string{recipient.ID, recipient.Name} {
		if _, known := dir.Role(id); known {
			return id
		}
	}
	name := words.Fold(recipient.Name)
	named := slices.DeleteFunc(slices.Clone(dir.Roles()), func(r org.Role) bool { return words.Fold(r.Title()) != name && words.Fold(r.ID) != name })
	if len(named) != 1 {
		return ""
	}
	return named[0].ID
}

// rankFor asks the directory by the recipient's tasks, and then by its name. For a recipient with neither, it asks by the keywords and the summary.
func (s *Service) rankFor(ctx context.Context, d *delivery, e escalation.Emergency, recipient edxl.Role) (r planner.Ranking, err error) {
	tasks := []string{strings.Join(recipient.Tasks, ", "), cmp.Or(recipient.Name, recipient.ID)}
	if cmp.Or(tasks...) == "" {
		tasks = []string{strings.Join(d.KeywordValues(), ", "), e.Summary}
	}
	for _, task := range tasks {
		if strings.TrimSpace(task) == "" {
			continue
		}
		q := policy.Enquiry{Task: fmt.Sprintf("%.*s", maxEnquiry, task), PostalCode: e.PostalCode, Sensitivity: e.Sensitivity}
		if r, err = s.lookUp(ctx, d.caller, d.dir, policy.RaiseEscalation, q, time.Now()); err != nil || len(r.Offered) > 0 {
			break
		}
	}
	return r, err
}

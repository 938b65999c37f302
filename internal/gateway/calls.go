package gateway

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
)

// tellingFor is how long after its escalation has closed the gateway goes on trying to tell a caller so.
const tellingFor = 24 * time.Hour

// evidence is the data of the record of a call or an agreement.
type evidence struct {
	Call     *mesh.Call        `json:"call,omitempty"`
	Decision contract.Decision `json:"decision"`
}

// takeCall stores a press of a panic button, and starts or corrects its escalation. If nobody can
// be called it reports that it has not, so that the node goes on calling and looking for rescuers.
func (g *Gateway) takeCall(ctx context.Context, heard ern.Call, revision ern.ID) (stored bool, _ error) {
	call := mesh.Call{Ref: heard.Ref, Distress: heard.Distress, Revision: revision, Over: heard.Over, At: time.Now().UTC()}
	call.Text = strings.ReplaceAll(call.Text, "\x00", "")
	member, _, err := g.Store.MeshMember(ctx, call.Node)
	if err != nil {
		return false, err
	}
	proposed, decision, err := g.judgeCall(ctx, call, member, heard.Lapsed)
	if err != nil {
		return false, err
	}
	err = g.Store.Write(ctx, func(tx *store.Tx) error {
		last, known, err := tx.MeshCall(ctx, call.Ref)
		if stored = last.Escalation != "" || last.Over; err != nil || known && last.Revision >= revision && (stored || proposed == nil) {
			return err
		}
		call.Escalation, call.Told = last.Escalation, last.Told
		err = cmp.Or(tx.Heed(ctx, decision), act(ctx, tx, &call, member, proposed, decision))
		stored, call.Open = call.Escalation != "" || call.Over, call.Escalation != ""
		return cmp.Or(err, tx.SaveMeshCall(ctx, call))
	})
	return stored && err == nil, err
}

// judgeCall returns the escalation that a call is worth, or nil.
func (g *Gateway) judgeCall(ctx context.Context, call mesh.Call, m mesh.Member, lapsed bool) (e *escalation.Escalation, _ contract.Decision, _ error) {
	dir, err := g.Store.Directory(ctx)
	if err != nil {
		return nil, contract.Decision{}, err
	}
	facts := policy.MeshCallFacts{
		Node: m.Name, Roles: strings.FieldsFunc(m.Roles.String(), func(r rune) bool { return r == ',' }), Disaster: call.Disaster.String(),
		Lapsed: lapsed, Revoked: m.Revoked, FallbackRole: dir.Settings.FallbackRole, Target: org.Target{Priority: m.Priority},
	}
	if dir.Has(m.Target) { // a role that has been retired since must not silence the node
		facts.Target = m.Target
	}
	d, err := g.Policies.Mesh(ctx, policy.MeshInput{Call: &facts}, func(r *policy.MeshResult) error {
		if e = nil; r.Escalate == nil {
			return nil
		}
		if !dir.Has(r.Escalate.Target) {
			return fault.New(fault.Invalid, "it calls %q, which is no role or team", r.Escalate.Role+r.Escalate.Team)
		}
		e = escalation.New(call.Emergency(m, r.Escalate.Summary, r.Escalate.Priority), escalation.SeatsFor(dir.Needs(r.Escalate.Target)...))
		return e.CheckAgainst(dir)
	})
	return e, d, err
}

// act corrects the call's escalation if that is still under way, and else starts one.
func act(ctx context.Context, tx *store.Tx, call *mesh.Call, m mesh.Member, proposed *escalation.Escalation, d contract.Decision) error {
	actor := mesh.NodeSubject(call.Node)
	note := func(subject, kind, format string) {
		tx.Audit(audit.Entry{Actor: actor, Kind: kind, Subject: subject, Data: evidence{new(*call), d}, Text: fmt.Sprintf(format, call.Node)})
	}
	open, err := tx.Escalation(ctx, call.Escalation)
	if err != nil && fault.KindOf(err) != fault.NotFound {
		return err
	}
	switch underway := err == nil && !open.State.Closed() && (open.State != escalation.Exhausted || call.Over || len(open.Holders()) > 0); {
	case underway:
		note(open.ID, "escalation.signalled", map[bool]string{false: "The mesh node %s calls again.", true: "The mesh node %s has ended its call."}[call.Over])
		return correct(ctx, tx, actor, open, proposed)
	case call.Over:
		note(actor, "mesh.called", "The mesh node %s has ended its call.")
		return nil
	case proposed != nil:
		call.Escalation, call.Told = proposed.ID, mesh.Answer{}
		note(proposed.ID, "escalation.triggered", "The mesh node %s calls for help.")
		return tx.Raise(ctx, proposed, actor)
	}
	call.Escalation = ""
	if note(actor, "mesh.called", "The mesh node %s calls for help, and the mesh policy calls nobody."); m.Revoked {
		return nil
	}
	return tx.RaiseAlarm(ctx, alarm.Cause{Key: "mesh/call/" + call.String(), Priority: 1, Once: true, Detail: call.Summary(cmp.Or(m.Place, "Its place is not known")),
		Summary: fmt.Sprintf("The mesh node %s is calling for help, and there is nobody to call.", call.Node)})
}

// correct changes only what the caller can, and leaves a dispatcher's own corrections of the rest.
func correct(ctx context.Context, tx *store.Tx, actor string, open, proposed *escalation.Escalation) error {
	if proposed == nil {
		return nil
	}
	to := open.Emergency
	to.Summary, to.Location = proposed.Summary, cmp.Or(proposed.Location, open.Location)
	const moved = 25 // metres
	if to.Summary == open.Summary && (to.Location == nil || open.Location != nil && open.Location.Distance(*to.Location) < moved) {
		return nil
	}
	_, err := tx.Change(ctx, open.ID, actor, func(c *escalation.Change) error { return c.Correct(to) })
	return err
}

// doubtAnswers has every caller told again after a restart, since one may have had an answer that was never acknowledged.
func (g *Gateway) doubtAnswers(ctx context.Context) error {
	calls, err := g.Store.OpenMeshCalls(ctx)
	if err != nil || len(calls) == 0 {
		return err
	}
	return g.Store.Write(ctx, func(tx *store.Tx) error {
		for _, listed := range calls {
			call, _, err := tx.MeshCall(ctx, listed.Ref)
			if call.Told = (mesh.Answer{}); err == nil {
				err = tx.SaveMeshCall(ctx, call)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// answerCalls tells each caller how their escalation stands, if their node does not have that yet.
func (g *Gateway) answerCalls(ctx context.Context) error {
	dir, errDir := g.Store.Directory(ctx)
	calls, err := g.Store.OpenMeshCalls(ctx)
	for _, call := range calls {
		if err = cmp.Or(err, errDir); err == nil {
			err = g.answerCall(ctx, call, dir)
		}
	}
	return err
}

func (g *Gateway) answerCall(ctx context.Context, call mesh.Call, dir *org.Directory) error {
	member, _, errMember := g.Store.MeshMember(ctx, call.Node)
	e, err := g.Store.Escalation(ctx, call.Escalation)
	if err = cmp.Or(errMember, err); err != nil {
		return err
	}
	answer, key := mesh.AnswerFor(e, dir), "call/"+call.String()
	change := func(change func(*mesh.Call)) func(context.Context, *store.Tx) error {
		return func(ctx context.Context, tx *store.Tx) error {
			current, _, err := tx.MeshCall(ctx, call.Ref)
			if err != nil || current.Escalation != e.ID { // it has been pressed again
				return err
			}
			if change(&current); current.Told != call.Told {
				tx.Audit(audit.Entry{Actor: audit.System, Kind: "escalation.caller", Subject: e.ID, Text: "The caller's node has been told: " + current.Told.Text})
			}
			return tx.SaveMeshCall(ctx, current)
		}
	}
	switch {
	case member.Revoked, e.State.Closed() && (call.Told == answer || call.Over || time.Since(e.ClosedAt) > tellingFor):
		g.abandon(key)
		return g.Store.Write(ctx, func(tx *store.Tx) error { return change(func(c *mesh.Call) { c.Open = false })(ctx, tx) })
	case call.Told != answer || g.underway(key): // what is on its way may be out of date, and must be put right
		g.dispatch(key, fmt.Sprint(e.ID, answer), func(n *ern.Node, now time.Time) (ern.Ref, error) {
			return n.Respond(now, call.Ref, ern.Response{Stance: answer.Stance, Text: answer.Text})
		}, change(func(c *mesh.Call) { c.Told = answer }))
	}
	return nil
}

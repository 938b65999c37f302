package gateway

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

// draftLifetime is how long a drafted alert lasts, unless somebody updates it.
const draftLifetime = 2 * time.Hour

// SpreadWords spreads those of the operator's words that this gateway has not, each of which overrides every node's own
// judgement. After a restart that is all of them, since it may have come before any neighbour had one.
func (g *Gateway) SpreadWords(ctx context.Context) error {
	if g.station == nil { // the server with the link finds them in the store
		return nil
	}
	g.speaking.Lock()
	defer g.speaking.Unlock()
	for _, d := range detect.Disasters {
		a, err := g.Store.Accord(ctx, d.String())
		if left := time.Until(a.WordUntil); err == nil && left > 0 && !a.WordUntil.Equal(g.spoken[d]) {
			err = g.station.Do(func(n *ern.Node, now time.Time) error {
				return refusal(n.Declare(now, d, a.Word, min(max(left, 2*time.Second), ern.MaxLifetime)))
			})
		}
		if err != nil {
			return err
		}
		g.spoken[d] = a.WordUntil
	}
	return nil
}

func (g *Gateway) takeJudgement(ctx context.Context, a ern.Agreement) error {
	entry := audit.Entry{Actor: audit.System, Kind: "mesh.closed", Subject: mesh.Subject, Data: a, Text: fmt.Sprintf("The gateway no longer takes there to be a %s emergency.", a.Disaster)}
	if a.Open {
		entry.Kind, entry.Text = "mesh.opened", fmt.Sprintf("The gateway has opened for a %s emergency.", a.Disaster)
	}
	err := g.Store.Write(ctx, func(tx *store.Tx) error {
		tx.Audit(entry)
		return nil
	})
	if err != nil || !a.Open || a.Word != ern.Released {
		return err
	}
	return g.takeAgreement(ctx, g.Name, a.Disaster, a.Confidence)
}

// takeAgreement counts one node's word that those round it agree, and drafts an alert once the policy is convinced.
func (g *Gateway) takeAgreement(ctx context.Context, node string, disaster detect.Disaster, confidence float64) error {
	return g.Store.Write(ctx, func(tx *store.Tx) error {
		if m, _, err := tx.MeshMember(ctx, node); err != nil || m.Revoked {
			return err
		}
		return tx.ChangeAccord(ctx, disaster.String(), func(a *mesh.Accord) error {
			if a.Add(node, tx.Now()); a.Drafted(tx.Now()) {
				return nil
			}
			var say *policy.MeshAlert
			facts := policy.AgreementFacts{Disaster: disaster.String(), Confidence: confidence, Gateway: !a.Reporters[g.Name].IsZero(), Nodes: len(a.Reporters)}
			d, err := g.Policies.Mesh(ctx, policy.MeshInput{Agreement: &facts}, func(r *policy.MeshResult) error {
				say = r.Alert
				return nil
			})
			tx.Audit(audit.Entry{Actor: mesh.NodeSubject(node), Kind: "mesh.agreed", Subject: mesh.Subject, Data: evidence{Decision: d},
				Text: fmt.Sprintf("The nodes round %s agree that there is a %s emergency, with a confidence of %.2f.", node, disaster, confidence)})
			if err != nil || say == nil {
				return err
			}
			a.DraftedAt = tx.Now()
			return g.draft(ctx, tx, a, disaster, *say)
		})
	})
}

// draft raises the alarm whether or not there can be a draft, since a person must look in either case.
func (g *Gateway) draft(ctx context.Context, tx *store.Tx, a *mesh.Accord, disaster detect.Disaster, say policy.MeshAlert) error {
	cause := alarm.Cause{Key: "mesh/agreed/" + disaster.String(), Priority: 1, Summary: fmt.Sprintf("The mesh agrees that there is a %s emergency.", disaster)}
	info, err := describe(ctx, tx, a, say)
	if err != nil {
		return err
	}
	message := capalert.Alert{Status: capalert.Actual, MsgType: capalert.MsgAlert, Scope: capalert.Public, Infos: []capalert.Info{info}}
	var draft dissemination.Draft
	if draft.Alert, err = g.Alerts.Adopt(capalert.Document{Alert: message}, alert.Own, alert.Sender{ID: mesh.Subject, Roles: []string{"mesh"}}); err == nil {
		draft.Reach = []string{""}
		draft, err = g.Alerts.Decide(ctx, draft.Alert)
	}
	switch {
	case err != nil && fault.KindOf(err) == 0:
		return err
	case err != nil || !draft.Allow:
		cause.Summary, cause.Detail = cause.Summary+" No alert could be drafted.", cmp.Or(draft.Reason, fmt.Sprint(err))
	default:
		draft.Terms.Approval = true // radios alone never warn the public, whatever the alert policy says
		if a.Alert, _, err = dissemination.Admit(ctx, tx, draft); err != nil {
			return err
		}
		cause.Summary, cause.Subject = cause.Summary+" An alert is drafted, and waits for approval in the console.", a.Alert
	}
	return tx.RaiseAlarm(ctx, cause)
}

// describe draws a circle round each node that agrees and whose place is known.
func describe(ctx context.Context, tx *store.Tx, a *mesh.Accord, say policy.MeshAlert) (capalert.Info, error) {
	info := capalert.Info{
		Categories: []capalert.Category{capalert.Category(say.Category)}, Event: say.Event, Headline: say.Event + " reported", Instruction: say.Instruction,
		Urgency: capalert.Immediate, Severity: capalert.Severe, Certainty: "Likely", Expires: tx.Now().Add(draftLifetime).Truncate(time.Second),
		Description: "Sensors and people in the area report it over the emergency radio network.",
	}
	var area capalert.Area
	var places []string
	for _, name := range slices.Sorted(maps.Keys(a.Reporters)) {
		m, _, err := tx.MeshMember(ctx, name)
		if err != nil {
			return info, err
		}
		if m.Location != nil {
			area.Circles = append(area.Circles, geo.Circle{Center: *m.Location, Radius: say.Margin})
		}
		if m.Place != "" && len(places) < 3 {
			places = append(places, m.Place)
		}
	}
	if area.Description = "Near " + cmp.Or(words.List(places), "the radios that report it"); len(area.Circles) > 0 {
		info.Areas = []capalert.Area{area}
	}
	return info, nil
}

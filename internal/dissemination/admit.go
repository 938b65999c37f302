package dissemination

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/store"
)

// Admit stores a draft that the policy allows, and returns its id and the alerts that it bears on.
// If the same message came before, it stores nothing and returns that one's id.
func Admit(ctx context.Context, tx *store.Tx, draft Draft) (id string, related []*alert.Alert, err error) {
	err = tx.ChangeAlerts(ctx, draft.SentBy.ID, func(l *store.Ledger) (err error) {
		known, err := earlierCopy(l, draft.Alert)
		if known != nil {
			if id = known.ID; draft.Origin == alert.Polled {
				known.Widen(draft.Terms.Audience.Named)
			}
		}
		if err != nil || known != nil {
			return err
		}
		c, err := l.Add(draft.Alert)
		if err == nil {
			err = c.Submit(l, draft.Decision)
		}
		id, related = draft.ID, slices.DeleteFunc(l.Opened(), func(a *alert.Alert) bool { return a == draft.Alert })
		return err
	})
	return id, related, err
}

// earlierCopy lets other issuers send a new version under an old identifier, as some do. We must not.
func earlierCopy(l *store.Ledger, a *alert.Alert) (*alert.Change, error) {
	ids, err := l.Named(a.Name())
	for _, id := range ids {
		switch known, err := l.Open(id); {
		case err != nil:
			return nil, err
		case a.Origin == alert.Polled && known.ReleasedAt.IsZero(): // one that was never approved must not hold back a feed's
		case known.Digest == a.Digest, a.Origin != alert.Own && known.Drill() == a.Drill() && known.Cancels() == a.Cancels() && known.CAP.Sent.Equal(a.CAP.Sent):
			return known, nil
		case a.Origin == alert.Own:
			return nil, fault.New(fault.Conflict, "%s has the same sender and identifier, and says something else; to change it, send an Update with a new identifier", id)
		}
	}
	return nil, err
}

// RecordRefusal puts on record, under a subject, that the alert policy said no.
func RecordRefusal(ctx context.Context, tx *store.Tx, actor, kind, subject, what, why string, d contract.Decision) error {
	tx.Audit(audit.Entry{Actor: actor, Kind: kind, Subject: subject, Data: d, Text: fmt.Sprintf("Refused %s: %s.", what, cmp.Or(why, "the alert policy does not allow it"))})
	return tx.Heed(ctx, d)
}

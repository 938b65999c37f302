package navigation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/tocsin/tocsin/connectors/fetch"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

// reportsAtOnce share a transaction.
const reportsAtOnce = 50

// Outcome is what became of one of a source's reports.
type Outcome struct {
	Ref    string        `json:"external_ref,omitempty"`
	Result hazard.Result `json:"result" enum:"created,updated,repeated,late,refused"`
	Hazard string        `json:"hazard,omitempty"`
	Reason string        `json:"reason,omitempty"`
}

// Take applies a checked report to the hazard that its source knows by its Ref, or makes a new one.
func Take(ctx context.Context, tx *store.Tx, source string, r hazard.Report) (h *hazard.Hazard, result hazard.Result, err error) {
	h, err = tx.ChangeReported(ctx, source, r, func(c *hazard.Change) (err error) {
		result, err = c.Apply(r)
		return err
	})
	return h, result, err
}

// Receive takes in what a source has sent or lists. A report that is refused holds up no other.
func (n *Navigator) Receive(ctx context.Context, source org.Source, content []byte) ([]Outcome, error) {
	reports, errs, err := hazard.ReadReports(content)
	if err != nil {
		return nil, err
	}
	outcomes := make([]Outcome, len(reports))
	for first := 0; first < len(reports) && err == nil; first += reportsAtOnce {
		err = n.Store.WriteInTurn(ctx, func(tx *store.Tx) (err error) {
			for i := first; i < min(first+reportsAtOnce, len(reports)) && err == nil; i++ {
				outcomes[i], err = receive(ctx, tx, "source:"+source.ID, reports[i], errs[i], len(reports) == 1)
			}
			return err
		})
	}
	return outcomes, err
}

func receive(ctx context.Context, tx *store.Tx, source string, given *hazard.Report, err error, alone bool) (o Outcome, _ error) {
	var r hazard.Report
	if err == nil {
		r, err = given.Check(tx.Now())
		if alone || r.Type != string(hazard.Tornado) { // a list may have several
			r.Identify()
		}
		o.Ref = r.Ref
	}
	if err == nil && r.Ref == "" {
		err = fault.Field("external_ref", "name the hazard, so that its updates can be told from new ones")
	}
	if err == nil {
		var h *hazard.Hazard
		if h, o.Result, err = Take(ctx, tx, source, r); err == nil && h.Revision > 0 {
			o.Hazard = h.ID
		}
	}
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		o.Result, o.Reason, err = hazard.Refused, reasonOf(refusal), nil
	}
	return o, err
}

func reasonOf(refusal *fault.Error) string {
	var reasons []string
	for _, d := range refusal.Details {
		reasons = append(reasons, d.String())
	}
	return cmp.Or(strings.Join(reasons, "; "), refusal.Message)
}

// PollSources starts a poll of each source that is due, in polls. One that is slow holds up no other.
func (n *Navigator) PollSources(ctx context.Context, polls *sync.WaitGroup) error {
	dir, err := n.Store.Directory(ctx)
	if err != nil {
		return err
	}
	for _, source := range slices.DeleteFunc(dir.Sources(), func(s org.Source) bool { return s.HazardsURL == "" }) {
		if ours, err := n.Store.ClaimPoll(ctx, source.HazardFeed().ID); err != nil {
			return err
		} else if ours {
			polls.Go(func() {
				if err := n.poll(ctx, source); err != nil && ctx.Err() == nil {
					n.Log.Error("cannot poll a source of hazards; trying again", "source", source.ID, "error", err)
				}
			})
		}
	}
	return nil
}

// poll reads the whole list each time, because to be listed still is what keeps a hazard with no expiry alive.
// What is wrong with it twice running is an alarm, and no error.
func (n *Navigator) poll(ctx context.Context, source org.Source) error {
	feed := source.HazardFeed()
	release := n.Store.KeepPoll(ctx, feed.ID)
	defer release()
	p, err := n.Store.Poll(ctx, feed.ID)
	if err != nil {
		return err
	}
	var outcomes []Outcome
	doc, failure := fetch.Get(ctx, fetch.Request{URL: feed.URL, Accept: "application/json", Limit: hazard.MaxSize})
	if failure == nil {
		if outcomes, failure = n.Receive(ctx, source, doc.Content); failure != nil && fault.KindOf(failure) == 0 {
			return failure
		}
	}
	release()
	whole, failing := failure != nil, p.Failure != ""
	p.Entries, p.Failure = len(outcomes), ""
	if refused := slices.DeleteFunc(outcomes, func(o Outcome) bool { return o.Result != hazard.Refused }); len(refused) > 0 {
		failure = fmt.Errorf("%s of its %s cannot be used. The first: %s", words.Number(len(refused)), words.Count(p.Entries, "report"), refused[0].Reason)
	}
	return n.Store.Write(ctx, func(tx *store.Tx) error {
		dir, err := tx.Directory(ctx)
		if err != nil {
			return err
		}
		if now, _ := dir.Source(source.ID); now.HazardsURL != feed.URL { // what was learnt is of a list that is no more
			return nil
		}
		const mended = "It can be read again"
		if !whole {
			err = tx.ClearAlarm(ctx, alert.FeedMended(feed.ID, true, mended))
		}
		if p.At = tx.Now(); failure == nil {
			p.GoodAt, err = p.At, cmp.Or(err, tx.ClearAlarm(ctx, alert.FeedMended(feed.ID, false, mended)))
		} else if p.Failure = fmt.Sprintf("%.500s", failure); failing {
			err = cmp.Or(err, tx.RaiseAlarm(ctx, alert.FeedFailure(feed, whole, p.Failure)))
		}
		return cmp.Or(err, tx.SavePoll(ctx, feed.ID, p), tx.PutOffPoll(ctx, feed.ID, feed.Interval()))
	})
}

package gateway

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// A page waits for its node for as long as a phone would ring, within these.
	leastWait, mostWait = 5 * time.Second, 10 * time.Minute
	usualWait           = 30 * time.Second
	replyLifetime       = time.Hour
)

// Send implements [page.Sender] for ern: contacts. It returns once the node has the page, and the answer comes by itself.
func (g *Gateway) Send(ctx context.Context, m page.Message, _ page.AnswerFunc) page.Result {
	unreachable := func(temporary bool, format string, args ...any) page.Result {
		return page.Result{Outcome: page.Unreachable, Detail: fmt.Sprintf(format, args...), Temporary: temporary}
	}
	node := strings.ToLower(m.Contact[len("ern:"):])
	switch member, known, err := g.Store.MeshMember(ctx, node); {
	case err == nil && !known:
		return unreachable(false, "no node of that name is enrolled")
	case member.Revoked:
		return unreachable(false, "the node is revoked")
	}
	sent := mesh.Page{Ref: ern.Ref{Node: node, ID: ern.PageID(m.ID)}, Subject: m.Subject, Person: m.Person, Heard: m.Revision}
	if m.Offers() {
		sent.Receipt = m.Receipt
	}
	if err := g.Store.Write(ctx, func(tx *store.Tx) error { return tx.SaveMeshPage(ctx, sent) }); err != nil {
		return unreachable(true, "its answer could not have been understood: %v", err)
	}
	text, wait, arrived := question(m), min(max(cmp.Or(m.Wait, usualWait), leastWait), mostWait), make(chan bool, 1)
	ref, err := g.mail(func(n *ern.Node, now time.Time) (ern.Ref, error) { return n.Page(now, node, m.ID, text, wait) },
		func(_ context.Context, delivered bool) error {
			arrived <- delivered
			return nil
		})
	if err != nil {
		return unreachable(false, "%v", err)
	}
	defer g.recall(ref)
	var delivered bool
	select {
	case <-ctx.Done():
		return page.Result{Outcome: page.Cancelled, Detail: "while it was on its way", Words: text}
	case <-time.After(wait + time.Second):
	case delivered = <-arrived:
	}
	if !delivered {
		return unreachable(false, "the node was not reached within %v", wait)
	}
	return page.Result{Outcome: map[bool]page.Outcome{true: page.Pending, false: page.Sent}[m.Offers()], Detail: "its node has it", Words: text}
}

func question(m page.Message) string {
	text := cmp.Or(m.Brief, m.Text)
	switch {
	case m.Offers():
		text += " Accept or decline."
	case m.Kind == page.Alert && m.Confirm && m.Topic != page.Cancel:
		text += " Accept to show that you have seen it."
	}
	return strings.ToValidUTF8(text[:min(len(text), ern.MaxText)], "")
}

// takeAnswer records a yes or a no, and tells the person what has come of it. Only the node that was paged can answer.
func (g *Gateway) takeAnswer(ctx context.Context, a ern.Answered) error {
	sent, known, errPage := g.Store.MeshPage(ctx, a.Page)
	member, _, errMember := g.Store.MeshMember(ctx, a.Page.Node)
	if err := cmp.Or(errPage, errMember); err != nil || member.Revoked {
		return err
	}
	const by = "over the mesh"
	reply := "Nothing is waiting for that answer."
	var err error
	switch {
	case !known:
	case sent.Receipt != "":
		reply, err = g.Reception.Answer(ctx, sent.Receipt, a.Accepted, sent.Heard, by)
	case a.Accepted:
		reply, err = g.Reception.Acknowledge(ctx, sent.Subject, sent.Person, by)
	}
	if err != nil {
		return err
	}
	// The answer is on record even if this cannot be sent.
	_ = g.station.Do(func(n *ern.Node, now time.Time) error {
		_, err := n.Page(now, a.Page.Node, fmt.Sprint("reply/", a.Page, a.Ticket.Revision()), reply, replyLifetime)
		return err
	})
	return nil
}

package escalation

import (
	"fmt"
	"strings"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

// maxNote is the limit on a note, in characters.
const maxNote = 4000

// Note adds to the record, also after the escalation has closed. Nobody is told.
func (c *Change) Note(text string) error {
	var wrong fault.Problems
	wrong.Unless(strings.TrimSpace(text) != "", "text", "must say something")
	if wrong.Length("text", text, maxNote); len(wrong) == 0 {
		c.journal.Log("escalation.noted", nil, "Note: %s", strings.TrimSpace(text))
	}
	return wrong.Err()
}

// Call is one that a dispatcher made by hand.
type Call struct {
	Person  string       `json:"person" maxLength:"200"`
	Outcome page.Outcome `json:"outcome" enum:"accepted,declined,busy,no_answer,unconfirmed,unreachable" doc:"accepted and declined count as the person's answer. unconfirmed means that a message was left."`
	Note    string       `json:"note,omitempty"`
}

var callEndings = map[page.Outcome]string{
	page.Accepted:    "they said yes",
	page.Declined:    "they said no",
	page.Busy:        "the line was busy",
	page.NoAnswer:    "there was no answer",
	page.Unconfirmed: "a message was left",
	page.Unreachable: "the call did not get through",
}

// LogCall records a call made by hand. It reports whether the answer, if there was one, stands.
func (c *Change) LogCall(call Call) (reply page.Reply, stands bool, err error) {
	var wrong fault.Problems
	wrong.Unless(callEndings[call.Outcome] != "", "outcome", "must say how the call ended")
	if wrong.Length("note", call.Note, maxReason); len(wrong) > 0 {
		return reply, false, wrong.Err()
	}
	text := fmt.Sprintf("%s was called by hand, and %s. %s", words.Capital(c.dir.Name(call.Person)), callEndings[call.Outcome], words.Sentence(call.Note))
	c.journal.Log("escalation.called_by_hand", call, "%s", strings.TrimSpace(text))
	switch call.Outcome {
	case page.Accepted:
		reply, stands = c.Accept(call.Person, "")
		return reply, stands, nil
	case page.Declined:
		if _, stands = c.Decline(call.Person); !stands && c.HeldBy(call.Person) && !c.State.Closed() {
			return page.Reply{Text: c.dir.Name(call.Person) + " still holds this escalation; hand it back or over to release them"}, false, nil
		}
	}
	return page.Reply{}, true, nil
}

type handOverData struct {
	Release
	To string `json:"to"`
}

// HandOver gives a holder's seat to somebody who has agreed to take it, so that
// it is never empty. An empty from means the only holder. Both are told.
func (c *Change) HandOver(from, to, reason string) error {
	var wrong fault.Problems
	if wrong.Length("reason", reason, maxReason); len(wrong) > 0 {
		return wrong.Err()
	}
	if c.HeldBy(to) && c.Released(from) == HandedOver && !c.HeldBy(from) {
		return nil
	}
	giver, err := c.holderNamed(from)
	if err != nil {
		return err
	}
	if c.HeldBy(to) {
		return fault.New(fault.Conflict, "%s already holds this escalation", c.dir.Name(to))
	}
	taker, seat := matter.Party(to), c.seatOf(giver)
	if !c.cleared(taker) {
		return fault.New(fault.Conflict, "%s is not cleared for this emergency", c.dir.Name(to))
	}
	s, release := &c.Seats[seat], Release{giver, c.now, HandedOver, reason}
	short := s.Short()
	if *c.holder(giver), s.Released = c.newHolder(taker, s), append(s.Released, release); s.Short() > short {
		return fault.New(fault.Conflict, "without %s the seat would need %s; hand it back instead", giver.Name(c.dir), s.Wants())
	}
	c.listen(Listener{Party: taker, Seat: seat, Revision: c.Revision}, true)
	c.journal.SettleAll(taker, page.Accepted, contract.Attempt.Offers)
	text := fmt.Sprintf("Handed over from %s to %s. %s", giver.Name(c.dir), c.dir.Name(to), words.Sentence(reason))
	c.journal.Log("escalation.handed_over", handOverData{release, to}, "%s", strings.TrimSpace(text))
	c.tellOf(giver, seat, page.HandedOver, words.Capital(c.dir.Name(to))+" has taken this emergency over from you")
	c.tellOf(taker, seat, page.HandedOver, "You have taken this emergency over from "+giver.Name(c.dir))
	return nil
}

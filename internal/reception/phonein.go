package reception

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/connectors/sip"
	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	pinTries = 3
	maxPIN   = 12
)

// takeAnswer reads a responder what they are being asked, most urgent first, until they accept something.
func (d *Desk) takeAnswer(ctx context.Context, dir *org.Directory, call *sip.Incoming) error {
	person, proven := identify(ctx, dir, call)
	if person == "" {
		return nil
	}
	asked, err := d.questions(ctx, dir, matter.Party(person), (*matter.Attempt).Asks)
	if err != nil {
		return err
	}
	responder, _ := dir.Person(person)
	var open []question
	for _, q := range asked {
		if q.open && responder.ClearedFor(q.message.Sensitivity) && !slices.ContainsFunc(open, q.same) {
			open = append(open, q)
		}
	}
	urgency := func(q question) int { return cmp.Or(q.message.Priority, 6) }
	slices.SortStableFunc(open, func(a, b question) int { return urgency(a) - urgency(b) })
	for i, q := range open {
		if i > 0 { // a key that was meant for the last must not answer this one
			call.Say(ctx, "There is another request.", speech.FromDispatch)
			call.DropKeys()
		}
		if accepted, err := d.put(ctx, call, q, proven); accepted || err != nil {
			return err
		}
	}
	call.Say(ctx, "", map[bool]speech.Prompt{true: speech.NothingWaiting, false: speech.Goodbye}[len(open) == 0])
	return nil
}

// put asks one question, and puts whoever accepts through to a caller who is waiting.
func (d *Desk) put(ctx context.Context, call *sip.Incoming, q question, proven bool) (accepted bool, _ error) {
	text, keys := q.message.Text, speech.Keys
	if !proven && !org.Clears(org.Public, q.message.Sensitivity) {
		text = speech.Emergency.Text()
	}
	if q.Topic == page.CheckIn {
		keys = speech.CheckInKeys
	}
	key := call.Ask(ctx, words.Sentences(text, keys.Text()), keys, 1)
	if key != "1" && key != "2" {
		return false, nil
	}
	defer call.Hold(q.Subject)()
	lasting, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTime)
	defer cancel()
	reply, err := d.answer(lasting, q, intake.Reply{Accept: key == "1"}, q.message.Revision, "by phoning in")
	if err != nil {
		return false, err
	}
	if accepted = reply.Verdict == page.Yours; !accepted {
		call.Say(ctx, reply.Text, map[bool]speech.Prompt{true: speech.NotNeeded, false: speech.Goodbye}[key == "1"])
	} else if call.Say(ctx, reply.Text, speech.Accepted) {
		call.Join(ctx, q.Subject)
	}
	return accepted, nil
}

// identify returns the person who is calling, and whether a password or their PIN proves that. A number alone can be forged.
func identify(ctx context.Context, dir *org.Directory, call *sip.Incoming) (person string, proven bool) {
	if _, known := dir.Person(call.User); known {
		return call.User, true
	}
	owners := dir.Owners(caller(call))
	if call.User == "" || strings.HasPrefix(call.Address, "sip:"+call.User+"@") {
		owners = slices.Compact(slices.Sorted(slices.Values(append(owners, dir.Owners(call.Address)...))))
	}
	switch {
	case len(owners) == 1 && dir.PIN(owners[0]) == nil && !onAnExtension(dir, owners[0], caller(call)):
		return owners[0], false
	case !slices.ContainsFunc(owners, func(id string) bool { return dir.PIN(id) != nil }):
		call.Say(ctx, "It is not known whose phone this is. Contact dispatch.", speech.Unsure)
		return "", false
	}
	for range pinTries {
		digits := call.Ask(ctx, "", speech.EnterPIN, maxPIN)
		theirs := slices.DeleteFunc(slices.Clone(owners), func(id string) bool { return dir.PIN(id) == nil || !dir.PIN(id)(digits) })
		if len(theirs) == 1 {
			return theirs[0], true
		}
		if !call.Say(ctx, "", speech.WrongPIN) {
			break
		}
	}
	return "", false
}

// onAnExtension reports whether a person is behind a number that every phone of their PBX shows.
func onAnExtension(dir *org.Directory, id, number string) bool {
	person, _ := dir.Person(id)
	return slices.ContainsFunc(person.Contacts, func(contact string) bool {
		return org.Reaches(contact, number) && strings.Contains(strings.ToLower(contact), ";ext=")
	})
}

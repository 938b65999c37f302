package custody

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/redact"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/words"
)

// Erased counts what erasing a person changed, or would change.
type Erased struct {
	Person    string `json:"person"`
	DryRun    bool   `json:"dry_run"`
	Records   int    `json:"records" doc:"Whose bodies lose the person's details."`
	Histories int    `json:"histories" doc:"Which go whole, because they could not be replayed without the details."`
	// Namesakes may be about somebody else, such as a patient.
	Namesakes []string `json:"namesakes" doc:"Escalations and alerts that have the person's name in them, but in which they had no part."`
}

// Erasure says how a person is erased.
type Erasure struct {
	DryRun    bool `json:"dry_run,omitempty"`
	Namesakes bool `json:"namesakes,omitempty" doc:"Also erase the name from escalations in which they had no part."`
}

func personRef(id string) org.Ref { return org.Ref{Kind: org.KindPerson, ID: id} }

// eraser knows what to take out.
type eraser struct {
	*Custodian
	person redact.Person
	// contacts are the details that cannot be a namesake's.
	contacts []string
	// reasons are those of the person's timeouts, by id. accounts holds the ids of theirs.
	reasons  map[string]string
	accounts []string
	// spared are the subjects that keep the person's name.
	spared []string
}

// Erase takes a deactivated person's details out of everything that is stored. Their id stays,
// because the chain's hashes cover it. If it is interrupted, it can be run again.
func (c *Custodian) Erase(ctx context.Context, id, actor string, how Erasure) (Erased, error) {
	c.erasing.Lock()
	defer c.erasing.Unlock()
	done := Erased{Person: id, DryRun: how.DryRun}
	e, err := c.eraser(ctx, id)
	if err == nil {
		done.Namesakes, err = e.namesakes(ctx)
	}
	if err != nil {
		return done, err
	}
	if !how.Namesakes {
		e.spared = done.Namesakes
	}
	if err := e.refuse(ctx); err != nil {
		return done, err
	}
	err = c.Store.ScanAudit(ctx, audit.Filter{}, func(batch []audit.Record) error {
		changed, err := e.redact(ctx, batch)
		for _, r := range changed {
			if done.Records++; r.Kind == audit.ArchivedKind {
				done.Records, done.Histories = done.Records-1, done.Histories+1
			}
		}
		if err != nil || how.DryRun || len(changed) == 0 {
			return err
		}
		return c.Store.Write(ctx, func(tx *store.Tx) error {
			text := fmt.Sprintf("The details of the person %s were erased from %s.", id, words.Count(len(changed), "record"))
			return cmp.Or(e.refuseHeld(ctx, tx.Holds, changed), tx.EraseBodies(ctx, c.key(), changed, audit.Entry{Actor: actor, Subject: personRef(id).String(), Text: text}))
		})
	})
	if err != nil || how.DryRun {
		return done, err
	}
	// The person's own entry goes last, because it says what to look for.
	if err := c.Store.Scrub(ctx, e.clean); err != nil {
		return done, err
	}
	if err := c.Store.Write(ctx, func(tx *store.Tx) error { return e.forget(ctx, tx, actor) }); err != nil {
		return done, err
	}
	return done, c.Store.Compact(ctx)
}

func (c *Custodian) eraser(ctx context.Context, id string) (*eraser, error) {
	dir, err := c.Store.Directory(ctx)
	switch {
	case err != nil:
		return nil, err
	case dir.Revision(personRef(id)).Number == 0:
		return nil, fault.New(fault.NotFound, "%s", dir.Missing(personRef(id)))
	case !dir.Deactivated(personRef(id)):
		return nil, fault.New(fault.Conflict, "%s can still be paged; deactivate them first", dir.Name(id))
	}
	revisions, errRevisions := c.Store.Revisions(ctx, personRef(id), 0, math.MaxInt32)
	accounts, errAccounts := c.Store.Accounts(ctx, "", math.MaxInt32)
	reasons, errReasons := c.Store.TimeoutsOf(ctx, id)
	e := &eraser{Custodian: c, person: redact.Person{ID: id}, reasons: reasons}
	names, contacts := detailsOf(revisions)
	others := slices.DeleteFunc(dir.Latest(org.KindPerson), func(r org.Revision) bool { return r.ID == id })
	takenNames, takenContacts := detailsOf(slices.Concat(others, dir.Latest(org.KindRole), dir.Latest(org.KindDepartment)))
	for _, detail := range slices.Concat(names, contacts) {
		switch {
		case slices.Contains(takenNames, detail) || slices.Contains(takenContacts, detail):
			e.person.Shared = append(e.person.Shared, detail)
		case slices.Contains(contacts, detail):
			e.contacts = append(e.contacts, detail)
			fallthrough
		default:
			e.person.Details = append(e.person.Details, detail)
		}
	}
	for _, a := range accounts {
		if a.Person == id {
			e.accounts = append(e.accounts, a.ID)
		}
	}
	return e, cmp.Or(errRevisions, errAccounts, errReasons)
}

// detailsOf returns the names and contacts in revisions, in each form that they are written in.
func detailsOf(revisions []org.Revision) (names, contacts []string) {
	for _, r := range revisions {
		var entry struct {
			Name     string
			Contacts []string
		}
		if json.Unmarshal(r.Body, &entry) != nil {
			continue
		}
		if entry.Name != "" && entry.Name != r.ID {
			names = append(names, entry.Name, words.Capital(entry.Name))
		}
		if strings.Contains(entry.Name, " ") { // a single name, such as Will, may also be a word
			names = append(names, strings.ToUpper(entry.Name), strings.ToLower(entry.Name))
		}
		for _, contact := range entry.Contacts {
			if page.Scheme(contact) != "push" { // which is only the id
				contacts = append(contacts, contact, page.Redact(contact))
			}
			if scheme, address, _ := strings.Cut(contact, ":"); slices.Contains([]string{"tel", "sms", "mailto"}, scheme) && len(address) > 6 {
				contacts = append(contacts, address)
			}
		}
	}
	slices.Sort(names)
	slices.Sort(contacts)
	return slices.Compact(names), slices.Compact(contacts)
}

// namesakes returns the alerts, and the escalations that somebody raised, which have the person's name, but neither their id nor a contact of theirs.
func (e *eraser) namesakes(ctx context.Context) ([]string, error) {
	surely := redact.Person{ID: e.person.ID, Details: e.contacts}
	named, theirs := map[string]bool{}, map[string]bool{}
	err := e.Store.ScanAudit(ctx, audit.Filter{}, func(batch []audit.Record) error {
		for _, r := range batch {
			if !escalation.IsID(r.Subject) && !alert.IsID(r.Subject) && !task.IsID(r.Subject) {
				continue
			}
			if alarm := r.Kind == "escalation.raised" && r.Actor == audit.System; alarm || r.Actor == "person:"+e.person.ID || surely.In([]byte(r.Body)) {
				theirs[r.Subject] = true
			} else if _, has := e.person.From([]byte(r.Body)); has {
				named[r.Subject] = true
			}
		}
		return nil
	})
	maps.DeleteFunc(named, func(subject string, _ bool) bool { return theirs[subject] })
	return append([]string{}, slices.Sorted(maps.Keys(named))...), err
}

// clean returns JSON about a subject without the person's details.
func (e *eraser) clean(subject string, body []byte) ([]byte, bool) {
	if _, spared := slices.BinarySearch(e.spared, subject); spared {
		return body, false
	}
	var reasons []string
	for id, reason := range e.reasons {
		if reason = strings.TrimSpace(reason); reason != "" && reason != redact.Mark && (subject == id || bytes.Contains(body, []byte(id))) {
			reasons = append(reasons, reason, words.Capital(reason))
		}
	}
	return e.person.From(body, reasons...)
}

// redact returns the records that say something of the person, as they are to be left.
func (e *eraser) redact(ctx context.Context, records []audit.Record) (changed []audit.Record, _ error) {
	chain := e.Store.Chain(ctx, e.Signer(), audit.Head{})
	for _, r := range records {
		left, changes, err := e.leave(ctx, r)
		if err != nil {
			return nil, err
		}
		if !changes {
			continue
		}
		if forged, err := e.forged(ctx, chain, r); err != nil || forged {
			return nil, cmp.Or[error](err, fault.New(fault.Conflict, "audit record %d has been altered, and erasing from it would hide that; run tocsin audit verify", r.Seq))
		}
		changed = append(changed, r.Redacted(left))
	}
	return changed, nil
}

// leave returns what is to be left of a record's body, and whether the record is to change at all.
func (e *eraser) leave(ctx context.Context, r audit.Record) (body string, changes bool, _ error) {
	switch {
	case r.Body == "" || r.Kind == audit.ErasureKind:
		return r.Body, false, nil
	case slices.Contains(e.accounts, r.Subject) && strings.HasPrefix(r.Kind, "session."): // addresses and browsers
		return "", true, nil
	case r.Kind == audit.ArchivedKind:
		h, err := e.Store.History(ctx, audit.Evidence[audit.Archived](r).Run)
		return r.Body, slices.ContainsFunc(h.Payloads(), func(payload []byte) bool { _, has := e.clean(r.Subject, payload); return has }), err
	}
	left, has := e.clean(r.Subject, []byte(r.Body))
	return string(left), has, nil
}

// refuse refuses while a hold covers any of the details, or something that is not over may still need them.
func (e *eraser) refuse(ctx context.Context) error {
	if _, err := e.archive(ctx, ""); err != nil {
		return err
	}
	holds, errHolds := e.Store.Holds(ctx)
	running, errRunning := e.Store.Unfinished(ctx)
	if err := cmp.Or(errHolds, errRunning, e.refuseHeld(ctx, e.Store.Holds, nil)); err != nil {
		return err
	}
	subjects := slices.Clone(running)
	for _, h := range holds {
		subjects = append(subjects, h.Subject)
	}
	for _, subject := range subjects {
		err := e.Store.ScanAudit(ctx, audit.Filter{Subject: subject}, func(batch []audit.Record) error {
			changed, err := e.redact(ctx, batch)
			if err == nil && len(changed) > 0 && slices.Contains(running, subject) {
				return fault.New(fault.Conflict, "%s concerns them and is still open; try again when it has ended", subject)
			}
			return cmp.Or(err, e.refuseHeld(ctx, e.Store.Holds, changed))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (e *eraser) refuseHeld(ctx context.Context, standing func(context.Context) ([]audit.Hold, error), records []audit.Record) error {
	holds, err := standing(ctx)
	for _, h := range holds {
		if h.Subject == "" || h.Subject == personRef(e.person.ID).String() || slices.ContainsFunc(records, func(r audit.Record) bool { return r.Subject == h.Subject }) {
			return fault.New(fault.Conflict, "the legal hold %s on %s covers their details: %s", h.ID, h.Covers(), h.Reason)
		}
	}
	return err
}

func (e *eraser) forget(ctx context.Context, tx *store.Tx, actor string) error {
	for _, id := range e.accounts {
		a, err := tx.Account(ctx, store.ByID, id)
		if err != nil {
			return err
		}
		a.Password, a.Authenticator, a.Address, a.Disabled = "", nil, "", true
		if err := tx.SaveAccount(ctx, a); err != nil {
			return err
		}
	}
	return tx.ForgetPerson(ctx, e.person.ID, actor)
}

package alert

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

// The most characters of a message's parts.
const (
	maxHeadline = 300
	maxProse    = 4000
)

// phrases are the words that Tocsin adds to an alert's own.
type phrases struct{ test, exercise, update, reminder, cancelled string }

var phrasebook = map[string]phrases{
	"en": {"This is a test", "This is an exercise", "Update", "Reminder", "Cancelled"},
	"es": {"Esto es una prueba", "Esto es un simulacro", "Actualización", "Recordatorio", "Cancelada"},
	"fr": {"Ceci est un test", "Ceci est un exercice", "Mise à jour", "Rappel", "Annulée"},
	"de": {"Dies ist ein Test", "Dies ist eine Übung", "Aktualisierung", "Erinnerung", "Aufgehoben"},
}

func headline(in *capalert.Info) string {
	return clip(cmp.Or(in.Headline, in.Event, "Alert"), maxHeadline)
}

// clip also joins the lines, which issuers break at 70 columns.
func clip(text string, most int) string {
	text = strings.Join(strings.Fields(text), " ")
	if cut := fmt.Sprintf("%.*s", most, text); len(cut) < len(text) {
		return cut + "…"
	}
	return text
}

// Wording is one way in which an alert is put. All its recipients who are told the same share one.
type Wording struct {
	Topic page.Topic
	Block int
	// Also holds further blocks, counted from 1.
	Also [maxAlso]int
	From string
	// Language is set only for a Cancel that has blocks of its own.
	Language string
}

// Wording returns how the alert is next put to a recipient who reads a language. It leaves out blocks that have expired, unless all have.
func (a *Alert) Wording(r *Recipient, language string, now time.Time) Wording {
	w := Wording{Block: r.Block, From: r.From}
	if live := a.live(r, now); len(live) > 0 && !a.Cancels() {
		w.Block = live[0]
		for i, block := range live[1:] {
			w.Also[i] = 1 + block
		}
	}
	switch {
	case a.Cancels():
		w.Topic = page.Cancel
		if len(a.CAP.Infos) > 0 {
			w.Language = language
		}
	case r.Told > 0:
		w.Topic = page.Reminder
	case r.From != "":
		w.Topic = page.Update
	}
	return w
}

func (a *Alert) live(r *Recipient, now time.Time) []int {
	return slices.DeleteFunc(r.Blocks(), func(i int) bool { return !inForce(a.Block(i), now) })
}

// Message returns the alert in a wording, addressed to nobody yet. A Cancel needs the document of the alert that it is From.
// What to do comes before the description, because a call is cut short and a notification shows only its start.
func (a *Alert) Message(w Wording, from *Document) page.Message {
	in, subject := a.Block(w.Block), a.ID
	instruction, details := clip(in.Instruction, maxProse), clip(in.Description, maxProse)
	expires := cmp.Or(in.Expires, a.Expires)
	var more []string
	for _, n := range w.Also {
		if n > 0 {
			other := a.Block(n - 1)
			more, expires = append(more, headline(other), clip(other.Instruction, maxProse)), clock.Latest(expires, cmp.Or(other.Expires, a.Expires))
		}
	}
	if len(more) > 0 {
		instruction = words.Sentences(append([]string{instruction}, more...)...)
	}
	if w.Topic == page.Cancel {
		own := a.Block(a.choose(w.Language, time.Time{}, func(int) bool { return true }))
		in, subject = from.Block(w.Block), w.From
		instruction, details = clip(own.Instruction, maxProse), clip(words.Sentences(slices.Compact([]string{own.Headline, a.CAP.Note, own.Description})...), maxProse)
	}
	say := cmp.Or(phrasebook[in.PrimaryLanguage()], phrasebook["en"])
	summary := headline(in)
	if label := map[page.Topic]string{page.Update: say.update, page.Reminder: say.reminder, page.Cancel: say.cancelled}[w.Topic]; label != "" {
		summary = label + ": " + summary
	}
	var mark string
	if a.Drill() {
		if mark = say.test; a.CAP.Status == capalert.Exercise {
			mark = say.exercise
		}
		summary = mark + ". " + summary
	}
	m := page.Message{
		Kind: page.Alert, Topic: w.Topic, Subject: subject, Drill: a.Drill(), Confirm: a.Terms.Acknowledge,
		Summary: summary, Details: details, Place: placeOf(in), Priority: 5 - in.Severity.Gravity(), Wait: ringTime,
		Warning: &page.Warning{
			ID: a.ID, Identifier: a.CAP.Identifier, Sender: a.CAP.Sender, Status: string(a.CAP.Status), MsgType: string(a.CAP.MsgType),
			Language: cmp.Or(in.Language, "en-US"), Event: in.Event, Urgency: string(in.Urgency), Severity: string(in.Severity),
			Certainty: string(in.Certainty), Instruction: instruction, Acknowledge: a.Terms.Acknowledge,
		},
	}
	if w.Topic != page.Cancel {
		m.Warning.Replaces, m.Warning.Expires = w.From, expires
	}
	m.Text = words.Sentences(summary, instruction, clip(m.Place, maxHeadline), details, mark)
	return m
}

// ringTime is how long a phone rings with an alert.
const ringTime = 30 * time.Second

func placeOf(in *capalert.Info) string {
	var places []string
	for _, area := range in.AllAreas() {
		places = append(places, area.Description)
	}
	return clip(strings.Join(slices.Compact(places), "; "), maxProse)
}

// MessageID is the same for every try at telling a recipient the same thing over one contact.
func (a *Alert) MessageID(r *Recipient, contact string) string {
	return ident.Derive("msg", a.ID, r.Person, strconv.Itoa(r.Edition), strconv.Itoa(r.Told), contact)
}

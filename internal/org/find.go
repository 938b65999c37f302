package org

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"

	"github.com/tocsin/tocsin/internal/words"
)

// Match is a role that a dispatcher's words may mean.
type Match struct {
	Role Role
	// Score is higher for a better match, and zero for none.
	Score int
	// Task is the one of the role's tasks that the words point to, if any.
	Task string
}

// What words are worth. Less than convincing only puts a role higher on the list.
const (
	wholeName  = 20
	nameWord   = 8
	slip       = 6 // a word of the name, with a letter wrong
	nameStart  = 4
	convincing = 4
	taskWord   = 3
	postalCode = 2
	sameFamily = 1 // as cardiac and cardiologist are
)

// filler is the words of a report that say nothing of who is needed.
var filler = []string{"a", "an", "and", "at", "by", "for", "in", "is", "near", "of", "on", "the", "to", "with"}

// FindRoles returns every role, the best match for some words first. The words
// may be a whole report, as in "gas leak at 12 Elm Street".
func (d *Directory) FindRoles(text string) (matches []Match) {
	typed := terms(text)
	typed = slices.Compact(slices.Sorted(slices.Values(typed[:min(len(typed), 50)])))
	for _, r := range d.Roles() {
		matches = append(matches, match(r, typed))
	}
	slices.SortStableFunc(matches, func(a, b Match) int {
		return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.Role.Title(), b.Role.Title()))
	})
	return matches
}

// Clear reports whether the first of some matches is good enough, and better than the rest, to be chosen unasked.
func Clear(matches []Match) bool {
	return len(matches) > 0 && matches[0].Score >= convincing && (len(matches) == 1 || matches[0].Score > matches[1].Score)
}

func match(r Role, typed []string) Match {
	m, name := Match{Role: r}, terms(r.Title())
	whole := len(name) > 0
	for _, word := range name {
		worth := likeness(word, typed)
		m.Score, whole = m.Score+worth, whole && worth >= slip
	}
	if whole {
		m.Score += wholeName
	}
	for _, word := range terms(r.ID) {
		if !slices.Contains(name, word) && slices.Contains(typed, word) {
			m.Score += taskWord
		}
	}
	best := 0
	for _, task := range r.Tasks {
		all := terms(task)
		score := taskWord * len(slices.DeleteFunc(slices.Clone(all), func(word string) bool { return likeness(word, typed) < slip }))
		if len(all) == 1 { // it is the whole task
			score *= 2
		}
		if score > best {
			best, m.Task = score, task
		}
	}
	if m.Score += best; m.Score > 0 && slices.ContainsFunc(r.PostalCodes, func(code string) bool { return slices.Contains(typed, words.Fold(code)) }) {
		m.Score += postalCode
	}
	return m
}

// Fit is how well a role's name and tasks cover the words of a task.
type Fit struct {
	Match
	// Share is from 0 to 1.
	Share float64
}

// wholeFit is the least share of a role that has one whole task, or its whole name, among the words.
const wholeFit = 0.75

var (
	zipCode      = regexp.MustCompile(`^\d{5}$`)
	zipExtension = regexp.MustCompile(`\b(\d{5})-\d{4}\b`)
)

// FindByTask returns the roles that have something in common with a task, the best fit first, and the postal code among its words.
func (d *Directory) FindByTask(text string) (fits []Fit, postalCode string) {
	typed := slices.DeleteFunc(terms(zipExtension.ReplaceAllString(text, "$1")), func(word string) bool {
		isCode := zipCode.MatchString(word)
		for _, r := range d.roles {
			isCode = isCode || slices.ContainsFunc(r.PostalCodes, func(code string) bool { return strings.EqualFold(code, word) })
		}
		if isCode {
			postalCode = strings.ToUpper(word)
		}
		return isCode || slices.Contains(asking, word)
	})
	typed = slices.Compact(slices.Sorted(slices.Values(typed[:min(len(typed), 50)])))
	for _, r := range d.Roles() {
		if f := fitOf(r, typed); f.Share > 0 {
			fits = append(fits, f)
		}
	}
	slices.SortStableFunc(fits, func(a, b Fit) int { return cmp.Compare(b.Share, a.Share) })
	return fits, postalCode
}

// asking is the words around a task that are no part of it.
var asking = []string{"i", "we", "need", "needed", "zip", "code", "postal", "who", "can", "please", "local"}

func fitOf(r Role, typed []string) Fit {
	alike := func(a, b string) bool { return likeness(a, []string{b}) >= slip || likeness(b, []string{a}) >= slip }
	among := func(all, words []string) int {
		return len(slices.DeleteFunc(slices.Clone(all), func(a string) bool { return !slices.ContainsFunc(words, func(b string) bool { return alike(a, b) }) }))
	}
	f, known, best := Fit{Match: Match{Role: r}}, terms(r.ID), 0
	for i, phrase := range append([]string{r.Title()}, r.Tasks...) {
		all := terms(phrase)
		found := among(all, typed)
		if known = append(known, all...); found > 0 && found == len(all) {
			f.Share = wholeFit
		}
		if i > 0 && found > best {
			best, f.Task = found, phrase
		}
	}
	f.Share = max(f.Share, math.Round(100*float64(among(typed, known))/float64(max(1, len(typed))))/100)
	return f
}

// likeness returns the worth of the typed word that is most like a known one.
func likeness(known string, typed []string) (best int) {
	const stem, long = 5, 7
	for _, word := range typed {
		switch {
		case word == known, word == known+"s":
			return nameWord
		case len(word) >= long && len(word) <= len(known)+1 && levenshtein.ComputeDistance(word, known) == 1:
			best = max(best, slip)
		case strings.HasPrefix(known, word) && (len(word) > 2 || len(typed) == 1):
			best = max(best, nameStart)
		case len(word) >= stem && strings.HasPrefix(known, word[:stem]):
			best = max(best, sameFamily)
		}
	}
	return best
}

func terms(text string) []string {
	all := strings.FieldsFunc(words.Fold(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return slices.DeleteFunc(all, func(word string) bool { return slices.Contains(filler, word) })
}

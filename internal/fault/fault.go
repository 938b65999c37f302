// Package fault defines the errors that are safe to show to a caller. Any other
// error is internal: it is logged, and the caller learns only that it happened.
package fault

import (
	"errors"
	"fmt"
	"strings"
)

// Kind says why a request was refused.
type Kind int

// The kinds of refusal.
const (
	Invalid Kind = iota + 1
	Unauthenticated
	Forbidden
	NotFound
	Conflict
	Expired
	Throttled
	Overloaded
)

// Error is a refusal that tells the caller what would be right.
type Error struct {
	Kind    Kind
	Message string
	Details []Detail
	// Field is the one field of the request that Message is about, if there is one.
	Field string
}

// Detail is one of several things wrong with a request.
type Detail struct {
	Location string // a field, or file:line
	Message  string
}

// New returns a refusal with a formatted message.
func New(kind Kind, format string, args ...any) *Error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// Field returns the refusal of one field's value. The message must make sense without the field's name.
func Field(name, format string, args ...any) *Error {
	return &Error{Kind: Invalid, Message: fmt.Sprintf(format, args...), Field: name}
}

// maxListed is how many details a refusal shows.
const maxListed = 50

// Listing returns a refusal that lists the first of many things that are wrong.
func Listing(kind Kind, message string, details []Detail) *Error {
	return &Error{Kind: kind, Message: message, Details: Shorten(details)}
}

// Shorten cuts a long list of details, and says how many more there were.
func Shorten(details []Detail) []Detail {
	if more := len(details) - maxListed; more > 0 {
		return append(details[:maxListed:maxListed], Detail{Message: fmt.Sprintf("and %d more", more)})
	}
	return details
}

func (e *Error) Error() string {
	var b strings.Builder
	b.WriteString(e.Message)
	for _, d := range e.Details {
		b.WriteString("\n  " + d.String())
	}
	return b.String()
}

func (d Detail) String() string {
	if d.Location == "" {
		return d.Message
	}
	return d.Location + ": " + d.Message
}

// KindOf returns the kind of refusal that err is, or zero if it is not one.
func KindOf(err error) Kind {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Kind
	}
	return 0
}

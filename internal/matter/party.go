package matter

import (
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/org"
)

// Party is whoever is at the other end: a person's id, or "role:" and a role's
// id for whoever answers that role's own contacts.
type Party string

const rolePrefix = "role:"

// PartyOf returns a person, or if there is none whoever answers the role's own contacts.
func PartyOf(person, role string) Party {
	if person == "" {
		return Party(rolePrefix + role)
	}
	return Party(person)
}

// Person returns the person's id, or "" if the party is a role.
func (p Party) Person() string {
	if strings.HasPrefix(string(p), rolePrefix) {
		return ""
	}
	return string(p)
}

// Name returns what to call the party in a sentence.
func (p Party) Name(dir *org.Directory) string {
	if id, ok := strings.CutPrefix(string(p), rolePrefix); ok {
		if role, _ := dir.Role(id); role.Outside {
			return role.Title()
		}
		return "the " + dir.Title(id) + " desk"
	}
	return dir.Name(string(p))
}

// Actor names the party in the audit log.
func (p Party) Actor() string {
	if p.Person() == "" {
		return string(p)
	}
	return "person:" + string(p)
}

// Contacts returns the party's contacts, in the order they are tried.
func (p Party) Contacts(dir *org.Directory) []string {
	if id, ok := strings.CutPrefix(string(p), rolePrefix); ok {
		role, _ := dir.Role(id)
		return slices.Concat(role.Contacts, role.Complaint)
	}
	person, _ := dir.Person(string(p))
	return person.Contacts
}

package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// Journeys is what somebody shares of their journeys, without their calendar's secret address or anything in it.
type Journeys struct {
	CalendarHost string    `json:"calendar_host,omitempty"`
	ReadAt       time.Time `json:"read_at,omitzero" required:"false"`
	Failure      string    `json:"failure,omitempty" doc:"Why the calendar could not last be read."`
	Appointments int       `json:"appointments" doc:"The coming ones that have a place."`
	Unplaced     int       `json:"unplaced" doc:"Those of them whose place could not be found."`
	Texts        bool      `json:"text_updates"`
}

func journeysOf(t *hazard.Traveller) (j Journeys) {
	if t == nil {
		return j
	}
	if u, ok := page.WebURL(t.Calendar); ok {
		j.CalendarHost = u.Host
	}
	j.ReadAt, j.Failure, j.Appointments, j.Texts = t.ReadAt, t.Failure, len(t.Appointments), t.Texts
	for _, a := range t.Appointments {
		if a.Location == nil {
			j.Unplaced++
		}
	}
	return j
}

// Journeys returns what a person shares.
func (s *Service) Journeys(ctx context.Context, caller token.Token, id string) (Journeys, error) {
	if _, _, _, err := s.openPerson(ctx, caller, policy.SharePosition, id); err != nil {
		return Journeys{}, err
	}
	t, err := s.Store.Traveller(ctx, id)
	return journeysOf(t), err
}

// JourneyChoices changes what somebody shares. What is nil stays as it is.
type JourneyChoices struct {
	Calendar *string `json:"calendar,omitempty" maxLength:"2000" doc:"The secret address of their iCalendar feed, or empty to delete it."`
	Texts    *bool   `json:"text_updates,omitempty" doc:"Send each hazard's compact updates to their first sms: contact."`
}

// ShareJourneys stores a person's choices. A calendar is read at once, and refused if it cannot be.
func (s *Service) ShareJourneys(ctx context.Context, caller token.Token, id string, choices JourneyChoices) (j Journeys, _ error) {
	dir, person, r, err := s.openPerson(ctx, caller, policy.SharePosition, id)
	if err != nil {
		return j, err
	}
	if choices.Texts != nil && *choices.Texts && !slices.ContainsFunc(person.Contacts, func(c string) bool { return page.Scheme(c) == "sms" }) {
		return j, fault.Field("text_updates", "they go by text message, so add an sms: contact first")
	}
	var read hazard.Traveller
	if choices.Calendar != nil && *choices.Calendar != "" {
		if read, err = s.readCalendar(ctx, caller, dir, *choices.Calendar); err != nil {
			return j, err
		}
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		t, err := tx.Traveller(ctx, id)
		if t = cmp.Or(t, new(hazard.Traveller)); choices.Calendar != nil {
			read.Texts, t = t.Texts, &read
		}
		t.Person, t.Texts = id, *cmp.Or(choices.Texts, &t.Texts)
		j, err = journeysOf(t), cmp.Or(err, r.record(ctx, tx))
		tx.Audit(audit.Entry{Actor: caller.Actor(), Kind: "journeys.shared", Subject: person.Ref().String(), Text: fmt.Sprintf("%s shares %s calendar, and gets %s.",
			dir.Name(id), map[bool]string{true: "a", false: "no"}[t.Calendar != ""], map[bool]string{true: "compact updates", false: "no compact updates"}[t.Texts])})
		return cmp.Or(err, tx.SaveTraveller(ctx, t, t.ReadAt.Add(navigation.CalendarEvery)))
	})
	return j, err
}

// readCalendar lets only those who may edit people have the server connect to a host that is not on its list.
func (s *Service) readCalendar(ctx context.Context, caller token.Token, dir *org.Directory, address string) (t hazard.Traveller, _ error) {
	if t.Calendar = strings.TrimSpace(address); page.Scheme(t.Calendar) == "webcal" {
		t.Calendar = "https" + t.Calendar[len("webcal"):]
	}
	if _, ok := page.WebURL(t.Calendar); !ok {
		return t, fault.Field("calendar", "is not an address like https://calendar.example.org/private/basic.ics")
	}
	r, err := s.ruleIn(ctx, caller, dir, policy.ApplyOrganisation, policy.Resource{Kinds: []string{string(org.KindPerson)}, Departments: []string{""}})
	if err != nil {
		return t, err
	}
	if !r.Allow && !s.ContactHosts.Admit(t.Calendar) {
		return t, fault.Field("calendar", "it is at a host that is not on this server's list; an administrator can add that to --contact-hosts")
	}
	if t.Appointments, err = s.Navigator.Appointments(ctx, t.Calendar); err != nil {
		return t, fault.Field("calendar", "it cannot be read: %v", err)
	}
	t.ReadAt = time.Now().UTC()
	return t, nil
}

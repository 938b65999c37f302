package navigation

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tocsin/tocsin/connectors/fetch"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// CalendarEvery is how often each person's own calendar is read.
	CalendarEvery   = 15 * time.Minute
	maxCalendar     = 16 << 20
	calendarsAtOnce = 4
	calendarsInTurn = 40
)

// Appointments fetches a calendar, and returns the coming ones in it.
func (n *Navigator) Appointments(ctx context.Context, address string) ([]hazard.Appointment, error) {
	dir, err := n.Store.Directory(ctx)
	if err != nil {
		return nil, err
	}
	content, err := fetch.Calendar(ctx, address, maxCalendar)
	if err != nil {
		return nil, err
	}
	find := func(string) (geo.Point, bool) { return geo.Point{}, false }
	if n.Map != nil {
		find = n.Map.Find
	}
	return hazard.Appointments(content, dir.Zone, find, time.Now())
}

// ReadCalendars reads some of those that are due. One that fails keeps its appointments, and its owner is shown why.
func (n *Navigator) ReadCalendars(ctx context.Context) error {
	due, err := n.Store.DueTravellers(ctx, time.Now(), calendarsInTurn)
	if err != nil {
		return err
	}
	var reading errgroup.Group
	reading.SetLimit(calendarsAtOnce)
	for _, was := range due {
		reading.Go(func() error {
			appointments, failure := n.Appointments(ctx, was.Calendar)
			return n.Store.WriteInTurn(ctx, func(tx *store.Tx) error {
				t, err := tx.Traveller(ctx, was.Person)
				if err != nil || t == nil || t.Calendar != was.Calendar {
					return err
				}
				if failure != nil {
					t.Failure = fmt.Sprintf("%.300s", failure)
				} else {
					t.Appointments, t.ReadAt, t.Failure = appointments, tx.Now(), ""
				}
				return tx.SaveTraveller(ctx, t, tx.Now().Add(CalendarEvery))
			})
		})
	}
	return reading.Wait()
}

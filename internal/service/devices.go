package service

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/fleet"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
	"github.com/tocsin/tocsin/internal/words"
)

// Device is one as it stands, without its keys.
type Device struct {
	org.Device
	Link     device.Link
	State    device.State
	Standing device.Standing
	// Silence is how long it may go unheard.
	Silence time.Duration
	// Keyed means that it has a key, and Rotating that it has yet to use its latest.
	Keyed, Rotating bool
}

func deviceResource(d org.Device) policy.Resource {
	return policy.Resource{ID: d.Ref().String(), Departments: []string{d.Department}}
}

// openDevice returns a device with its keys.
func (s *Service) openDevice(ctx context.Context, caller token.Token, action policy.Action, id string) (*org.Directory, org.Device, ruling, error) {
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return nil, org.Device{}, ruling{}, err
	}
	d, known := dir.Device(id)
	resource := policy.Resource{}
	if known {
		resource = deviceResource(d)
	}
	r, err := s.authorise(ctx, caller, action, resource)
	if err == nil && !known {
		err = fault.New(fault.NotFound, "%s", dir.Missing(d.Ref()))
	}
	return dir, d, r, err
}

func (s *Service) viewDevice(ctx context.Context, d org.Device) (Device, error) {
	link := s.Fleet.Link(d.ID)
	state, err := s.Store.DeviceState(ctx, d.ID)
	return Device{d.WithoutKeys(), link, state, link.Standing(d.IsPanel()), s.Fleet.SilentAfter(d), d.Key != "", fleet.OnPreviousKey(d, link)}, err
}

// Device returns one.
func (s *Service) Device(ctx context.Context, caller token.Token, id string) (Device, error) {
	_, d, _, err := s.openDevice(ctx, caller, policy.ReadDevice, id)
	if err != nil {
		return Device{}, err
	}
	return s.viewDevice(ctx, d)
}

// Devices lists them by id. Any standings, and any words of an id, name or place, narrow the list.
func (s *Service) Devices(ctx context.Context, caller token.Token, standings []device.Standing, find string, p Page) (list List[Device], _ error) {
	dir, err := s.Store.Directory(ctx)
	if err = cmp.Or(err, s.Authorise(ctx, caller, policy.ListDevices)); err != nil {
		return list, err
	}
	var ids []string
	readable := map[string]bool{} // by department, so that one's few devices are found among another's thousands
	find = words.Fold(find)
	for d := range dir.Devices() {
		if d.ID <= p.After || len(standings) > 0 && !slices.Contains(standings, s.Fleet.Link(d.ID).Standing(d.IsPanel())) ||
			find != "" && !strings.Contains(words.Fold(d.ID+" "+d.Name+" "+d.Place), find) {
			continue
		}
		if _, asked := readable[d.Department]; !asked {
			r, err := s.ruleIn(ctx, caller, dir, policy.ListDevices, policy.Resource{Departments: []string{d.Department}})
			if readable[d.Department] = r.Allow; err != nil {
				return list, err
			}
		}
		if readable[d.Department] {
			ids = append(ids, d.ID)
		}
	}
	slices.Sort(ids)
	return sift(ids, p.Limit, func(id string) (Device, bool, error) {
		d, _ := dir.Device(id)
		if r, err := s.ruleIn(ctx, caller, dir, policy.ReadDevice, deviceResource(d)); err != nil || !r.Allow {
			return Device{}, false, err
		}
		view, err := s.viewDevice(ctx, d)
		return view, true, err
	})
}

// RightsOverDevice returns the caller's.
func (s *Service) RightsOverDevice(ctx context.Context, caller token.Token, n Names, d Device, actions ...policy.Action) (Rights, error) {
	return s.rights(ctx, caller, n.dir, deviceResource(d.Device), actions...)
}

// DeviceTimeline is [Service.Timeline] for a device.
func (s *Service) DeviceTimeline(ctx context.Context, caller token.Token, id string, p Page, wait time.Duration) (Timeline, error) {
	return s.timeline(ctx, org.Device{ID: id}.Ref().String(), p, wait, func() (string, error) {
		d, err := s.Device(ctx, caller, id)
		return string(d.Standing), err
	})
}

// DeviceLately returns the end of a device's timeline, latest first.
func (s *Service) DeviceLately(ctx context.Context, caller token.Token, id string, limit int) (Timeline, error) {
	_, d, _, err := s.openDevice(ctx, caller, policy.ReadDevice, id)
	if err != nil {
		return Timeline{}, err
	}
	records, err := s.Store.SearchAudit(ctx, audit.Filter{Subject: d.Ref().String(), Backwards: true}, limit+1)
	list := paged(records, limit, seqOf)
	list.Items = slices.DeleteFunc(list.Items, offStory)
	slices.SortStableFunc(list.Items, func(a, b audit.Record) int { return b.Time.Compare(a.Time) })
	return Timeline{List: list}, err
}

// Readings lists those of one measurement, oldest first. The window is the last day by default.
func (s *Service) Readings(ctx context.Context, caller token.Token, id, name string, w Window, p Page) (list List[device.Reading], _ error) {
	dir, _, _, err := s.openDevice(ctx, caller, policy.ReadDevice, id)
	if err != nil {
		return list, err
	}
	point, kind := device.ParsePoint(name)
	if kind != device.Measurement {
		return list, fault.Field("point", "%q is not a measurement's name, like ME1", name)
	}
	now := time.Now()
	from, errFrom := readTime("from", w.From, now.Add(-24*time.Hour), dir.Zone)
	to, errTo := readTime("to", w.To, now, dir.Zone)
	after, err := p.afterNumber()
	if err = cmp.Or(errFrom, errTo, err); err != nil {
		return list, err
	}
	if after > 0 {
		from = time.UnixMicro(after + 1)
	}
	readings, err := s.Store.Readings(ctx, id, point, org.Period{Start: from, End: to}, p.Limit+1)
	return paged(readings, p.Limit, func(r device.Reading) string { return strconv.FormatInt(r.At.UnixMicro(), 10) }), err
}

func readTime(field, text string, usual time.Time, zone *time.Location) (time.Time, error) {
	if text == "" {
		return usual, nil
	}
	for _, candidate := range []string{text, text + "T00:00"} {
		if t, ok := org.ParseTime(candidate, zone); ok {
			return t, nil
		}
	}
	return usual, fault.Field(field, "%q is not a time like 2026-01-05T08:00", text)
}

// Ranges sums up one measurement's readings in a period, in so many steps.
func (s *Service) Ranges(ctx context.Context, caller token.Token, id, point string, p org.Period, steps int) ([]device.Range, error) {
	if _, _, _, err := s.openDevice(ctx, caller, policy.ReadDevice, id); err != nil {
		return nil, err
	}
	return s.Store.Ranges(ctx, id, point, p, p.Length()/time.Duration(steps))
}

package fleet

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	// panelSilence allows for a panel that sends only a daily test.
	panelSilence = 25 * time.Hour
	// startGrace is the most that a device is given to come back after the server has.
	startGrace = 5 * time.Minute
	// When one device is overdue, those that are within nearlyDue of that are counted in.
	// Any that follow within together join the same alarm.
	nearlyDue = 15 * time.Second
	together  = time.Minute
	// excuseFor is how often the maintenance of a silent device is looked up.
	excuseFor = 5 * time.Second
)

// outage is the latest time that devices went silent.
type outage struct {
	cause string
	began time.Time
}

// SilentAfter returns how long a device may go unheard. By default that is until it must have noticed a dead link and held off.
func (f *Fleet) SilentAfter(d org.Device) time.Duration {
	switch given, err := time.ParseDuration(d.SilentAfter); {
	case err == nil:
		return given
	case d.IsPanel():
		return panelSilence
	}
	return 3*f.Heartbeat + intp.MaxHoldOff
}

// roll is who has fallen silent or is back, and who would then be silent under each alarm that this changes.
type roll struct {
	overdue, nearly, back []string
	silent                map[string][]string
}

func (f *Fleet) callRoll(dir *org.Directory, now time.Time) roll {
	f.mu.Lock()
	defer f.mu.Unlock()
	r, still := roll{silent: map[string][]string{}}, map[string][]string{}
	for id, l := range f.links {
		d, active := dir.Device(id)
		touch := f.current(l)
		limit, quiet := f.SilentAfter(d), now.Sub(touch.Heard)
		// A device with a connection is in touch: the link ends by itself once its heartbeats stop.
		switch lost := active && !touch.Connected && !l.Heard.IsZero() && quiet >= limit-min(limit/3, nearlyDue); {
		case l.Outage != "" && lost:
			still[l.Outage] = append(still[l.Outage], id)
		case l.Outage != "":
			r.back, r.silent[l.Outage] = append(r.back, id), nil
		case !lost || now.Before(l.excused):
		case quiet >= limit && now.Sub(f.started) >= min(limit, startGrace):
			r.overdue = append(r.overdue, id)
		default:
			r.nearly = append(r.nearly, id)
		}
	}
	if len(r.overdue) > 0 && now.Sub(f.outage.began) < together {
		r.silent[f.outage.cause] = nil
	}
	for cause := range r.silent {
		r.silent[cause] = still[cause]
	}
	return r
}

// unexcused leaves out the devices that are under maintenance.
func (f *Fleet) unexcused(ctx context.Context, ids []string, now time.Time) (left []string, _ error) {
	for _, id := range ids {
		state, err := f.store.DeviceState(ctx, id)
		if err != nil {
			return nil, err
		}
		if _, maintained := state.Maintained(now); !maintained {
			left = append(left, id)
			continue
		}
		f.update(id, func(l *link) part { l.excused = now.Add(excuseFor); return 0 })
	}
	return left, nil
}

// supervise raises one alarm for the devices that have gone silent together, and clears it when the last is back.
func (f *Fleet) supervise(ctx context.Context, dir *org.Directory, now time.Time) error {
	r := f.callRoll(dir, now)
	fallen, err := f.unexcused(ctx, r.overdue, now)
	if len(fallen) > 0 {
		r.nearly, err = f.unexcused(ctx, r.nearly, now)
		if fallen = append(fallen, r.nearly...); now.Sub(f.outage.began) >= together {
			f.outage = outage{ident.New("silence"), now}
		}
		r.silent[f.outage.cause] = append(r.silent[f.outage.cause], fallen...)
	}
	if err != nil || len(fallen)+len(r.back) == 0 {
		return err
	}
	err = f.store.Write(ctx, func(tx *store.Tx) (err error) {
		for _, cause := range slices.Sorted(maps.Keys(r.silent)) {
			switch ids := r.silent[cause]; {
			case err != nil:
			case len(ids) == 0:
				err = tx.ClearAlarm(ctx, alarm.Clearance{Key: cause, Reason: "No device is silent any more"})
			case cause == f.outage.cause && len(fallen) > 0:
				err = cmp.Or(tx.RewordAlarm(ctx, silence(dir, cause, ids)), tx.RaiseAlarm(ctx, silence(dir, cause, ids)))
			default:
				err = tx.AmendAlarm(ctx, silence(dir, cause, ids))
			}
		}
		return err
	})
	if err == nil {
		f.mark(fallen, f.outage.cause, "device.silent", "It has gone silent.")
		f.mark(r.back, "", "device.back", "It is no longer silent.")
	}
	return err
}

func (f *Fleet) mark(ids []string, cause, kind, text string) {
	for _, id := range ids {
		f.update(id, func(l *link) part {
			l.Outage = cause
			f.tell(entry(id, kind, "%s", text))
			return verdict
		})
	}
}

func silence(dir *org.Directory, key string, ids []string) alarm.Cause {
	const named = 3
	slices.Sort(ids)
	var names []string
	for _, id := range ids[:min(len(ids), named)] {
		names = append(names, dir.DeviceName(id))
	}
	c := alarm.Cause{Key: key, Priority: 2, Once: true}
	switch d, _ := dir.Device(ids[0]); {
	case len(ids) == 1:
		c.Subject, c.Summary = d.Ref().String(), words.Sentences("The device "+d.Title()+" is silent, so its alarms would not be heard", d.Place)
	case len(ids) <= named:
		c.Summary = fmt.Sprintf("The devices %s are silent, so their alarms would not be heard.", words.List(names))
	default:
		c.Summary = fmt.Sprintf("%s devices are silent, so their alarms would not be heard. Among them are %s.", words.Number(len(ids)), words.List(names))
	}
	return c
}

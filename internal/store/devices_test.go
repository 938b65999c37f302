package store_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func deviceData(t *testing.T, d database) {
	s, ctx, doc := d.open(t), t.Context(), sample.Organisation()
	doc.Devices = []org.Device{{ID: "BOX", Key: "5EC2E75EC2E75EC2E75EC2E75EC2E700"}}
	sample.Apply(t, s, doc)
	db := must(d.raw())
	var leaks int
	testrig.Must(t, db.QueryRow(`SELECT COUNT(*) FROM (SELECT body FROM org_revisions UNION ALL SELECT body FROM audit_bodies) b WHERE body LIKE '%5EC2E7%'`).Scan(&leaks))
	testrig.Must(t, db.Close())
	testrig.Equal(t, "keys in the clear", leaks, 0)

	var firsts []bool
	for i, value := range []float64{1, 4.5, 3.5} {
		write(t, s, func(tx *store.Tx) error {
			firsts = append(firsts, must(tx.FirstReceipt(ctx, "digest", time.Duration(i)*time.Hour)))
			testrig.Must(t, tx.SaveCommand(ctx, &device.Command{ID: fmt.Sprint(i), Device: "BOX", EndedAt: map[int]time.Time{1: tx.Now()}[i]}))
			testrig.Must(t, tx.ChangeDeviceLinks(ctx, []string{"BOX"}, func(_ string, l device.Link) device.Link { l.Version += i; return l }))
			return tx.Measure(ctx, "BOX", device.Event{Point: "ME1", Value: value})
		})
	}
	testrig.Equal(t, "receipts", firsts, []bool{true, true, false})
	links, through, err := s.DeviceLinks(ctx, 0)
	testrig.Must(t, err)
	later, _, err := s.DeviceLinks(ctx, through)
	testrig.Must(t, err)
	testrig.Equal(t, "the link, and those saved since", []int{links["BOX"].Version, len(later)}, []int{3, 0})
	testrig.Equal(t, "the command before the third", must(s.Commands(ctx, "BOX", 3, 10))[0].ID, "1")
	day := org.Instant(time.Now()).Widen(time.Hour)
	r := must(s.Ranges(ctx, "BOX", "ME1", day, 200*365*24*time.Hour))[0]
	testrig.Equal(t, "range", []float64{r.Least, r.Mean, r.Most}, []float64{1, 3, 4.5})

	testrig.Must(t, s.ForgetDeviceData(ctx, r.At))
	testrig.Equal(t, "readings", must(s.Readings(ctx, "BOX", "ME1", day, 10)), []device.Reading{{At: r.At, Value: 3.5}})
	testrig.Equal(t, "commands", len(must(s.Commands(ctx, "BOX", 0, 10))), 2)
	testrig.Equal(t, "commanded", must(s.Commanded(ctx)), []string{"BOX"})
}

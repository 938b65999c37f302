package console_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestADeviceIsEnrolledAndDescribed(t *testing.T) {
	const markup = `"'><img src=x onerror=alert(1)>`
	s := newSite(t)
	admin := s.as("admin")
	shown := admin.Get("/new/device").Submit("form", "id", "BOX", "name", markup, "location", "38.88, -77.17", "outputs", "out1 = Door").Expect(http.StatusOK, "cannot be shown again")
	key := regexp.MustCompile(`[0-9A-F]{32}`).FindString(shown.HTML)
	testrig.Contains(t, admin.Get("/connections").HTML, `href="/devices"`)

	form := admin.Get("/devices/BOX/point?kind=measurement")
	testrig.Equal(t, "marked", form.Submit("form", "point", "ME1", "role", "gas", "above", "8", "commands", "OPEN").Expect(http.StatusUnprocessableEntity).Marked(), []string{"commands"})
	form.Submit("form", "point", "me1", "summary", markup, "role", "gas", "above", "8", "for", "10 min").Expect(http.StatusOK, "Above 8 for 10m, calls Gas technician")
	admin.Get("/devices/BOX/edit").Submit("form", "place", "Cellar", "sms", "+17035550101").Expect(http.StatusOK, "Saved")
	stored, _ := s.directory().Device("BOX")
	testrig.Equal(t, "stored", fmt.Sprint(stored.Key+stored.SMS, stored.MinVersion, stored.Outputs, len(stored.Measurements)), fmt.Sprint(key+"+17035550101", 3, map[string]string{"OUT1": "Door"}, 1))

	testrig.Must(t, s.Store.Write(t.Context(), func(tx *store.Tx) error {
		return tx.Measure(t.Context(), "BOX", device.Event{Point: "ME1", Value: 4.5})
	}))
	page := s.as("dispatcher").Get("/devices/BOX")
	page.Submit("command", "command", "OUT1=PULSE:5s").Expect(http.StatusOK, "OUT1=PULSE:5s", "Waiting")
	page.Submit("maintain", "reason", markup, "for", "2h").Expect(http.StatusOK, "Under maintenance until")
	for _, path := range []string{"/devices", "/devices/BOX", "/devices/BOX/edit"} {
		if html := admin.Get(path).HTML; strings.Contains(html, "<img") || strings.Contains(html, key) {
			t.Errorf("%s shows markup, or the key", path)
		}
	}
	testrig.Contains(t, page.HTML, "Readings from 4.5 to 4.5")
	admin.Get("/devices/BOX").Submit("rotate").Expect(http.StatusOK, "The old key works until")
	admin.Get("/devices/BOX/point?kind=measurement&name=ME1").Submit("form", "remove", "yes").Expect(http.StatusOK, "Saved")
	stored, _ = s.directory().Device("BOX")
	testrig.Equal(t, "measurements", len(stored.Measurements), 0)
}

package dissemination

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/cellbroadcast"
	"github.com/tocsin/tocsin/internal/page"
)

// Forecast is what sending an alert would do now.
type Forecast struct {
	// Inside counts those in its area, whether or not it is for them.
	Inside   int
	Targeted int
	ByReason map[alert.Reason]int
	// ByChannel counts each person under the channel that is tried first, or under "" if there is none.
	ByChannel map[contract.Channel]int
	// Messages holds what people are told, for each block.
	Messages   []page.Message
	Broadcasts []cellbroadcast.Message
}

// Forecast works out whom an alert that has its terms would reach, and with what. It leaves out whom an Update inherits.
func (d *Disseminator) Forecast(ctx context.Context, a *alert.Alert) (Forecast, error) {
	f, now := Forecast{ByReason: map[alert.Reason]int{}, ByChannel: map[contract.Channel]int{}}, time.Now()
	dir, errDir := d.Store.Directory(ctx)
	positions, errPositions := d.Store.Positions(ctx, now, time.Time{})
	if err := cmp.Or(errDir, errPositions); err != nil || a.Cancels() {
		return f, err
	}
	survey := a.Survey(dir, now)
	f.Inside = survey.Inside(dir, positions, now)
	for _, m := range survey.All(dir, positions, now) {
		person, _ := dir.Person(m.Person)
		f.Targeted++
		f.ByReason[m.Reason]++
		f.ByChannel[alert.ChannelOf(new(alert.Recipient).Contact(a.Routes(person)))]++
	}
	for block := range max(1, len(a.CAP.Infos)) {
		f.Messages = append(f.Messages, a.Message(alert.Wording{Block: block}, nil))
	}
	var err error
	if a.Uses(alert.CellBroadcast) {
		f.Broadcasts, _, err = Broadcasts(a)
	}
	return f, err
}

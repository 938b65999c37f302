package fleet

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
)

// textReceipt outlasts a gateway's attempts to hand a message over.
const textReceipt = 24 * time.Hour

// A comma before a digit is a decimal point.
var separator = regexp.MustCompile(`[|;]|,(\D)`)

// HearText takes the text message of a device that cannot connect: reports like IN1=ON, with anything between them.
// id is the gateway's for the message. One that cannot be read may be a call for help, and so is an alarm.
func (f *Fleet) HearText(ctx context.Context, d org.Device, id, text string) error {
	understood, garbled := false, false
	for i, part := range strings.Fields(separator.ReplaceAllString(text, " $1")) {
		e, ok := device.Parse(strings.TrimRight(part, ".,"))
		if !ok {
			garbled = garbled || strings.Contains(part, "=")
			continue
		}
		once := receipt{}
		if understood = true; id != "" {
			once = receipt{fmt.Sprint("sms ", id, " ", i), textReceipt}
		}
		if err := f.hear(ctx, d.ID, e, once); err != nil {
			return err
		}
	}
	return f.events.Do(ctx, func(ctx context.Context, tx *store.Tx) error {
		text = fmt.Sprintf("%.300s", cmp.Or(strings.TrimSpace(text), "nothing"))
		if tx.Audit(entry(d.ID, "device.texted", "It sent a text message: %s", text)); understood && !garbled {
			return nil
		}
		return tx.RaiseAlarm(ctx, trouble(d, "text", 2, fmt.Sprintf("%s sent a text message that cannot be read: %s", d.Title(), text)))
	})
}

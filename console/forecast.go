package console

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/cellbroadcast"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/words"
)

// forecast is what an alert would do, for whoever sends or approves it.
type forecast struct {
	service.AlertPreview
	Unreachable int
	Reminder    string
	Channels    []channelPreview
}

type channelPreview struct {
	Name, Reach string
	Texts       []sample
}

// sample is words as one channel would carry them.
type sample struct {
	Language, Title, Text string
	Code                  bool
}

var channelNames = map[contract.Channel]string{
	alert.Webhook: "Webhook", alert.Push: "Notification", alert.Call: "Phone call", alert.Text: "Text", alert.Mesh: "The mesh",
	alert.Receiver: "Every phone app", alert.PublicFeed: "Public feed", alert.CellBroadcast: "Cell broadcast",
}

const (
	maxSamples = 4
	// lockScreen is about how much of a notification a phone shows unopened.
	lockScreen = 160
)

func viewForecast(p service.AlertPreview) *forecast {
	f := &forecast{AlertPreview: p, Unreachable: p.ByChannel[""], Reminder: words.Span(p.Terms.RemindEvery)}
	messages := p.Messages[:min(len(p.Messages), maxSamples)]
	for _, channel := range p.Terms.Channels {
		c := channelPreview{Name: channelNames[channel], Reach: "first for " + headcount(p.ByChannel[channel])}
		switch channel {
		case alert.Webhook:
			c.Texts = each(messages, func(m page.Message) sample {
				return sample{Language: m.Warning.Language, Text: words.Clip(m.Text, 1000)}
			})
		case alert.Push:
			c.Texts = each(messages, func(m page.Message) sample {
				return sample{Language: m.Warning.Language, Text: words.Clip(m.Text, lockScreen)}
			})
		case alert.Call:
			c.Texts = each(messages, spoken)
		case alert.Receiver:
			c.Reach = "as " + count(len(p.Segments), "segment") + "; it sounds only in the area, or heading there"
			c.Texts = []sample{{Code: true, Text: strings.Join(p.Segments[:min(len(p.Segments), 2)], "\n")}}
		case alert.PublicFeed:
			c.Reach, c.Texts = "the whole alert, for anybody to read", []sample{{Text: p.Title()}}
		case alert.CellBroadcast:
			c.Reach = "to every phone on the network, in the area or not"
			c.Texts = each(p.Broadcasts, func(m cellbroadcast.Message) sample {
				return sample{Language: m.Language, Title: fmt.Sprintf("Message %d, %s", m.Identifier, count(len(m.Contents()), "page")), Text: m.Text}
			})
		}
		f.Channels = append(f.Channels, c)
	}
	return f
}

// spoken shows about the 45 seconds that a call reads out.
func spoken(m page.Message) sample {
	s := sample{Language: m.Warning.Language, Text: words.Clip(m.Text, 650)}
	if m.Confirm {
		s.Text += " Press any key to confirm."
	}
	return s
}

func headcount(n int) string {
	return cmp.Or(map[int]string{0: "nobody", 1: "1 person"}[n], words.Number(n)+" people")
}

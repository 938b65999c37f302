package hazard

import (
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/words"
)

// Compact is the channel of the text messages that subscribed phones decode.
const Compact contract.Channel = "compact"

const (
	// followEvery is how often everybody's situation is worked out again while a hazard moves.
	followEvery = 10 * time.Second
	// textEvery is the least time between two compact updates of one hazard. Only the latest is sent.
	textEvery = 30 * time.Second
	// giveWay is how long an alert has the cores and the channels to itself, before its hazard is looked at.
	giveWay = 20 * time.Second
	// lingering is how long after its end people are still told of that.
	lingering = time.Hour
)

// Ripe returns from when people's situations are worked out.
func (h *Hazard) Ripe() time.Time {
	if h.Warning != nil && h.State == Active {
		return h.Observed.Add(giveWay)
	}
	return h.ReportedAt
}

// Stale reports whether everybody's situation must be worked out again.
func (h *Hazard) Stale(now time.Time) bool {
	moved := h.State == Active && h.Speed > 0 && h.SurveyedAt.Before(h.Observed.Add(Horizon)) && now.Sub(h.SurveyedAt) >= followEvery
	return !now.Before(h.Ripe()) && (h.Surveyed != h.Revision || moved)
}

// Review says what is to be done next. due is when each channel next has a message, and
// texts means that phones are to have compact updates.
func (c *Change) Review(due map[contract.Channel]time.Time, texts bool) (o contract.Outlook) {
	var next []time.Time
	if c.State == Active {
		if next = append(next, c.Expires, c.Onset, c.Ripe()); c.Zone(c.now).Speed > 0 {
			next = append(next, c.SurveyedAt.Add(followEvery))
		}
	}
	work := maps.Clone(due)
	if c.Texted != c.Revision && (texts && c.State == Active || c.Texted > 0) {
		work[Compact] = c.TextedAt.Add(textEvery)
	}
	if c.State != Active && c.now.Sub(c.EndedAt) > lingering {
		clear(work)
	}
	for channel, at := range work {
		if next = append(next, at); !at.IsZero() && !at.After(c.now) {
			o.Due = append(o.Due, channel)
		}
	}
	slices.Sort(o.Due)
	if next = slices.DeleteFunc(next, func(t time.Time) bool { return !t.After(c.now) }); len(next) > 0 {
		o.Wait = slices.MinFunc(next, time.Time.Compare).Sub(c.now)
	}
	o.Over = len(o.Due)+len(next) == 0 && c.State != Active
	if c.Stale(c.now) || c.StateAt(c.now) != c.State { // since the survey began
		o.Over, o.Wait = false, time.Millisecond
	}
	c.Working, c.effects.Orders = !o.Over, nil // its workflow is the one that asks
	return o
}

// Ruling is the evidence of a change in people's advice.
type Ruling struct {
	Advice Counsel  `json:"advice"`
	People []string `json:"people"`
	// Policy is the version that decided.
	Policy string `json:"policy_version,omitempty"`
	// Decision is one of theirs, unless every one would tell of a position or a calendar that somebody shares.
	Decision *contract.Decision `json:"decision,omitempty"`
}

// Advised records that some people's advice has changed to the same thing.
func (c *Change) Advised(r Ruling) {
	who := words.Number(len(r.People)) + " people"
	if len(r.People) == 1 {
		who = "1 person"
	}
	if len(r.Advice) == 0 {
		c.log("hazard.advised", r, "There is no longer any advice for %s.", who)
	} else {
		c.log("hazard.advised", r, "The advice for %s is now: %s.", who, r.Advice.Key())
	}
}

// Heed raises the alarm if the organisation's policy failed to make a decision.
func (c *Change) Heed(d contract.Decision) { c.effects.Heed(d) }

// Told records a batch of messages.
func (c *Change) Told(deliveries []Delivery) {
	deliveries = slices.DeleteFunc(slices.Clone(deliveries), func(d Delivery) bool { return d.Outcome == "" })
	reached := len(slices.DeleteFunc(slices.Clone(deliveries), func(d Delivery) bool { return !d.Reached() }))
	if len(deliveries) > 0 {
		c.log("hazard.told", deliveries, "%s of %s got through.", words.Number(reached), words.Count(len(deliveries), "message"))
	}
}

// Missing keeps the alarm in step with whether anybody who must act at once has not been reached.
func (c *Change) Missing(anybody bool) {
	key := "hazard/" + c.ID + "/unreached"
	switch anybody = anybody && c.State == Active; {
	case anybody && !c.Alarmed:
		c.effects.Alarms = append(c.effects.Alarms, alarm.Cause{
			Key: key, Subject: c.ID, Priority: 2, Drill: c.Drill, Once: true,
			Summary: "Somebody in danger has not been reached with their advice. Please tell them another way.",
		})
	case !anybody && c.Alarmed:
		c.effects.Cleared = append(c.effects.Cleared, alarm.Clearance{Key: key, Reason: "Nobody is still owed urgent advice"})
	}
	c.Alarmed = anybody
}

// Sent records that subscribed phones were sent a revision as a compact update.
func (c *Change) Sent(revision int, text string, taken, of int) {
	if c.Texted = revision; of > 0 {
		c.TextedAt = c.now
		c.log("hazard.texted", text, "Its compact update was taken for %s of %s.", words.Number(taken), words.Count(of, "subscribed phone"))
	}
}

package ern

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/ern/bounded"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

const (
	// judgementInterval is how often fading indications are weighed again.
	judgementInterval = time.Second
	// dissentSpacing keeps a liar from making its neighbours fill the air.
	dissentSpacing = time.Minute
	reportLifetime = time.Hour
)

// Agreement is where a node stands on one disaster.
type Agreement struct {
	Disaster detect.Disaster `json:"disaster"`
	// Open is the outcome. Active can be true without it, during the wait for dissent.
	Open bool `json:"open"`
	detect.Assessment
	// Word is the operator's, which overrides the indications.
	Word Word `json:"word,omitempty"`
}

// Word is what an operator says of a disaster.
type Word string

// The words.
const (
	// Released leaves the matter to the indications.
	Released Word = ""
	Declared Word = "declared"
	Denied   Word = "denied"
)

var rulings = []Word{wire.Released: Released, wire.Declared: Declared, wire.Denied: Denied}

// opinion is a node's newest indication of one disaster.
type opinion struct {
	roles   cert.Roles
	percent uint8
	stamp   wire.Stamp
	expires time.Time
}

func positive(percent uint8) bool { return percent > 50 }

// question is whether there is one kind of disaster.
type question struct {
	Agreement
	opinions  *bounded.Table[string, opinion] // this node's among them
	opens     time.Time                       // when the wait for dissent ends; zero without agreement
	wordUntil time.Time
	// reported says that a gateway has been, or is being, told that this node has opened.
	reported bool

	evidence      uint8 // this node's own, in percent
	evidenceUntil time.Time
	spoke         time.Time
	speak         time.Time // zero if it has nothing to say
}

type agreement struct {
	questions     []*question
	nextJudgement time.Time
}

func newAgreement() (a agreement) {
	for _, d := range detect.Disasters {
		a.questions = append(a.questions, &question{Agreement: Agreement{Disaster: d}, opinions: bounded.New[string, opinion](maxOpinions)})
	}
	return a
}

func (a *agreement) on(d detect.Disaster) *question { return a.questions[d-detect.Flood] }

func (a *agreement) open() bool {
	return slices.ContainsFunc(a.questions, func(q *question) bool { return q.Open })
}

func checkDisaster(d detect.Disaster) error { return unless(d.Known(), "a kind of disaster is needed") }

// Indicate gives this node's own evidence of a disaster, from 0 to 1. The node
// keeps telling those around it until the lifetime ends or newer evidence replaces it.
func (n *Node) Indicate(now time.Time, d detect.Disaster, confidence float64, lifetime time.Duration) error {
	n.now = now
	if err := errors.Join(checkDisaster(d), checkLifetime(lifetime), unless(confidence >= 0 && confidence <= 1, "the confidence must be from 0 to 1")); err != nil {
		return err
	}
	n.witness(d, uint8(math.Round(100*confidence)), now.Add(lifetime))
	return nil
}

func (n *Node) witness(d detect.Disaster, percent uint8, until time.Time) {
	q := n.on(d)
	// Spaced, so that a chattering sensor cannot use up the node's quota.
	q.evidence, q.evidenceUntil, q.speak = percent, until, clock.Latest(n.now, q.spoke.Add(10*time.Second))
	n.nextJudgement = n.now
}

// Declare spreads an operator's word on a disaster, which overrides every node's
// own judgement for its lifetime. It needs the role gateway or operator.
func (n *Node) Declare(now time.Time, d detect.Disaster, word Word, lifetime time.Duration) error {
	n.now = now
	if word == Released {
		lifetime = MaxLifetime // to outlast any word that it takes back
	}
	ruling := slices.Index(rulings, word)
	if err := errors.Join(checkDisaster(d), checkLifetime(lifetime), unless(ruling >= 0, "the word must be declared, denied or empty")); err != nil {
		return err
	}
	return n.publish(wire.KindWord, &wire.Word{Disaster: d, Ruling: wire.Ruling(ruling)}, lifetime)
}

func (n *Node) takeWord(in *arrival, w *wire.Word) error {
	if err := n.supersede(topic(w.Disaster), in); err != nil {
		return err
	}
	q := n.on(w.Disaster)
	q.Word, q.wordUntil, n.nextJudgement = rulings[w.Ruling], in.Expires(), n.now
	return nil
}

func (n *Node) takeIndication(in *arrival, body *wire.Indication) error {
	expires := clock.Earliest(in.Expires(), in.Stamp.Time().Add(n.rules.IndicationLifetime.duration()))
	if !n.now.Before(expires) {
		return DropExpired
	}
	var outcome error = DropReplayed
	for _, r := range body.Readings {
		q := n.on(r.Disaster)
		if old, ok := q.opinions.Get(n.now, in.from.Name); ok && old.stamp >= in.Stamp {
			continue
		}
		// It is remembered after it stops counting, so that an older one cannot come back.
		q.opinions.Put(in.from.Name, opinion{in.from.Roles, r.Percent, in.Stamp, expires}, in.Stamp.Time().Add(n.rules.IndicationLifetime.duration()))
		outcome, n.nextJudgement = nil, n.now
		// Dissent is repeated for those who have only now heard the claim.
		if positive(r.Percent) && !positive(q.reading(n.now)) && n.rules.trust(in.from.Roles) > 0 {
			n.speakSoon(q, q.spoke.Add(dissentSpacing))
		}
	}
	return outcome
}

// reading is what the node has to say: its evidence, or without any, 0.
func (q *question) reading(now time.Time) uint8 {
	if now.Before(q.evidenceUntil) {
		return q.evidence
	}
	return 0
}

// speakSoon has the node speak within a third of the wait for dissent, from notBefore.
func (n *Node) speakSoon(q *question, notBefore time.Time) {
	from, spread := clock.Latest(n.now, notBefore), n.rules.DissentWait.duration()/3
	if q.speak.IsZero() || q.speak.After(from.Add(spread)) {
		q.speak = from.Add(n.jitter(spread))
	}
}

// judge says what this node has to say, weighs what all have said, and opens or closes.
func (n *Node) judge() {
	if !n.due(n.nextJudgement) {
		return
	}
	n.nextJudgement = n.now.Add(helloInterval)
	n.indicate()
	for _, q := range n.questions {
		n.weigh(q)
		n.decide(q)
		if q.Indications > 0 {
			n.nextJudgement = clock.Earliest(n.nextJudgement, n.now.Add(judgementInterval))
		}
		for _, at := range []time.Time{q.speak, q.wordUntil} {
			if at.After(n.now) {
				n.nextJudgement = clock.Earliest(n.nextJudgement, at)
			}
		}
	}
	n.due(n.nextJudgement)
}

// indicate broadcasts the readings that are due. Dissent on several disasters shares a packet.
func (n *Node) indicate() {
	if !slices.ContainsFunc(n.questions, func(q *question) bool { return !q.speak.IsZero() && !q.speak.After(n.now) }) {
		return
	}
	var dissent []wire.Reading
	longest := n.rules.IndicationLifetime.duration()
	for _, q := range n.questions {
		reading := wire.Reading{Disaster: q.Disaster, Percent: q.reading(n.now)}
		switch {
		case q.speak.IsZero():
		case reading.Percent == 0:
			dissent = append(dissent, reading)
		case !q.speak.After(n.now):
			n.say([]wire.Reading{reading}, min(longest, q.evidenceUntil.Sub(n.now)))
		}
	}
	if len(dissent) > 0 {
		n.say(dissent, longest)
	}
}

func (n *Node) say(readings []wire.Reading, lifetime time.Duration) {
	h := n.header(wire.KindIndication, wire.Everyone)
	h.TTL, h.Lifetime = n.rules.IndicationTTL, lifetime
	n.originate(n.sign(h, &wire.Indication{Readings: readings}))
	for _, r := range readings {
		q := n.on(r.Disaster)
		q.spoke, q.speak = n.now, time.Time{}
		q.opinions.Put(n.name(), opinion{n.identity.Certificate.Roles, r.Percent, h.Stamp, h.Expires()}, h.Expires())
	}
}

// weigh assesses a question, and keeps this node's own indication standing for as
// long as it has evidence or somebody claims a disaster.
func (n *Node) weigh(q *question) {
	var indications []detect.Indication
	wanted, standing := n.now.Before(q.evidenceUntil), false
	for name, o := range q.opinions.All(n.now) {
		if !n.now.Before(o.expires) {
			continue
		}
		remaining := min(1, float64(o.expires.Sub(n.now))/float64(o.expires.Sub(o.stamp.Time())))
		trust := n.rules.trust(o.roles)
		indications = append(indications, detect.Indication{Trust: trust, Confidence: float64(o.percent) / 100, Remaining: remaining})
		if name == n.name() {
			standing = n.now.Sub(q.spoke) < n.rules.IndicationLifetime.duration()*3/4
		} else if positive(o.percent) && trust > 0 {
			wanted = true
		}
	}
	if wanted && !standing {
		n.speakSoon(q, time.Time{})
	}
	q.Assessment = n.rules.Thresholds.Assess(indications)
}

func (n *Node) decide(q *question) {
	if !q.Active {
		q.opens = time.Time{}
	} else if q.opens.IsZero() {
		// A new neighbour may have dissented just before they met, and needs time to say it again.
		q.opens = clock.Latest(n.now, n.lastMet.Add(dissentSpacing)).Add(n.rules.DissentWait.duration())
	}
	if !n.now.Before(q.wordUntil) {
		q.Word = Released
	}
	agreed := q.Active && !n.now.Before(q.opens)
	open := q.Word == Declared || q.Word == Released && agreed
	if open != q.Open {
		q.Open, q.reported = open, false
		n.emit(Judged{q.Agreement})
	}
	if open && q.Word == Released && !q.reported {
		n.report(q)
	}
}

// report tells the gateways that this node knows of that it has opened.
func (n *Node) report(q *question) {
	reading := wire.Reading{Disaster: q.Disaster, Percent: uint8(math.Round(100 * q.Confidence))}
	for _, r := range n.routes.All(n.now) {
		if r.Roles.Any(cert.Gateway) {
			l := letter{Ref: Ref{Node: r.Name}, kind: wire.KindReport, topic: ID(q.Disaster)}
			if _, err := n.mail(l, &wire.Indication{Readings: []wire.Reading{reading}}, reportLifetime); err != nil {
				n.drop(DropCongested)
			} else {
				q.reported = true
			}
		}
	}
}

func (n *Node) takeReport(in *arrival, body *wire.Indication) error {
	if !n.is(cert.Gateway) || len(body.Readings) != 1 {
		return DropMisaddressed
	}
	n.emit(Reported{in.peer(), body.Readings[0].Disaster, float64(body.Readings[0].Percent) / 100})
	return nil
}

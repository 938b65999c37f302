package ern

import (
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/ern/wire"
	"github.com/tocsin/tocsin/internal/fault"
)

// Service is a kind of traffic that rules can allow.
type Service string

// The services. Routing and indications are always carried.
const (
	ServicePanic   Service = "panic"
	ServicePage    Service = "page"
	ServiceAlert   Service = "alert"
	ServiceLookup  Service = "lookup"
	ServiceText    Service = "text"
	ServiceImage   Service = "image"
	ServiceVoice   Service = "voice"
	ServiceReserve Service = "reserve"
)

var services = []Service{ServicePanic, ServicePage, ServiceAlert, ServiceLookup, ServiceText, ServiceImage, ServiceVoice, ServiceReserve}

// Seconds is a duration as a policy gives it.
type Seconds int

func (s Seconds) duration() time.Duration { return time.Duration(s) * time.Second }

// Rules are the decisions that a node applies.
type Rules struct {
	// Trust is by single role. A node has the highest of its roles', and 0 if none is listed.
	Trust      map[cert.Roles]float64 `json:"trust"`
	Thresholds detect.Thresholds      `json:"thresholds"`
	// DissentWait is how long agreement must last before a node opens.
	DissentWait Seconds `json:"dissent_wait_s"`
	// IndicationLifetime is the longest that an indication counts.
	IndicationLifetime Seconds `json:"indication_lifetime_s"`

	// Closed and Open are what is carried without and with an emergency. Both must hold panic.
	Closed []Service `json:"closed"`
	Open   []Service `json:"open"`
	// ClosedPanicRate is the packets of one caller carried in a minute while closed.
	ClosedPanicRate int `json:"closed_panic_rate"`
	// PanicGrace is how long after its certificate has lapsed a node can still call for help.
	PanicGrace Seconds `json:"panic_grace_s"`

	// MaxTTL caps the hops of every packet.
	MaxTTL int `json:"max_ttl"`
	// IndicationTTL caps those of an indication.
	IndicationTTL int `json:"indication_ttl"`
	// NearbyTTL is how far a call for help, or a lookup by role, looks for rescuers.
	NearbyTTL int `json:"nearby_ttl"`

	// LiveVoiceRate is the bits a second that a route's slowest link needs for live voice.
	LiveVoiceRate int `json:"live_voice_rate"`
	// ReservableShare is how much of a link rescuers can reserve between them.
	ReservableShare float64 `json:"reservable_share"`
}

// DefaultRules returns the rules to use where no policy has spoken.
func DefaultRules() Rules {
	return Rules{
		// A gateway senses nothing and so always dissents. It must not outweigh those who are there.
		Trust: map[cert.Roles]float64{
			cert.Sensor:   0.9,
			cert.Operator: 0.6, cert.Fire: 0.6, cert.Police: 0.6, cert.Medical: 0.6, cert.Official: 0.6,
			cert.Gateway: 0.3, cert.Meter: 0.3, cert.Thermostat: 0.3, cert.Resident: 0.3,
		},
		Thresholds: detect.DefaultThresholds(), DissentWait: 20, IndicationLifetime: 600,
		Closed: []Service{ServicePanic, ServicePage, ServiceAlert}, Open: slices.Clone(services),
		ClosedPanicRate: 6, PanicGrace: 30 * 24 * 3600,
		MaxTTL: 48, IndicationTTL: 2, NearbyTTL: 3,
		LiveVoiceRate: 64_000, ReservableShare: 0.5,
	}
}

// Check returns an error that names every field which is out of range.
func (r Rules) Check() error {
	var wrong fault.Problems
	between := func(field string, value, least, most int) {
		wrong.Unless(value >= least && value <= most, field, "must be from %d to %d", least, most)
	}
	for _, role := range slices.Sorted(maps.Keys(r.Trust)) {
		single := role&(role-1) == 0 && role.String() != ""
		wrong.Unless(single && r.Trust[role] >= 0 && r.Trust[role] <= 1, "trust."+role.String(), "must be of one role, and from 0 to 1")
	}
	between("thresholds.indications", r.Thresholds.Indications, 1, maxOpinions)
	wrong.Unless(r.Thresholds.Confidence >= 0.5 && r.Thresholds.Confidence < 1, "thresholds.confidence", "must be from 0.5, and below 1")
	wrong.Unless(r.Thresholds.Entropy > 0 && r.Thresholds.Entropy < 1, "thresholds.entropy", "must be above 0 and below 1")
	between("dissent_wait_s", int(r.DissentWait), 1, 600)
	between("indication_lifetime_s", int(r.IndicationLifetime), max(60, 4*int(r.DissentWait)), 24*3600)
	carried := func(field string, list []Service) {
		known := len(list) <= len(services) && !slices.ContainsFunc(list, func(s Service) bool { return !slices.Contains(services, s) })
		wrong.Unless(known, field, "may hold only %v", services)
		wrong.Unless(slices.Contains(list, ServicePanic), field, "must hold panic, as no rule may silence a call for help")
	}
	carried("closed", r.Closed)
	carried("open", r.Open)
	between("closed_panic_rate", r.ClosedPanicRate, 2, floodRate)
	between("panic_grace_s", int(r.PanicGrace), 0, 366*24*3600)
	between("max_ttl", r.MaxTTL, 1, 255)
	between("indication_ttl", r.IndicationTTL, 1, r.MaxTTL)
	between("nearby_ttl", r.NearbyTTL, 1, r.MaxTTL)
	between("live_voice_rate", r.LiveVoiceRate, 100, wire.MaxRate)
	wrong.Unless(r.ReservableShare >= 0 && r.ReservableShare <= 0.9, "reservable_share", "must be from 0 to 0.9")
	return wrong.Err()
}

func (r Rules) clone() Rules {
	r.Trust, r.Closed, r.Open = maps.Clone(r.Trust), slices.Clone(r.Closed), slices.Clone(r.Open)
	return r
}

func (r Rules) trust(roles cert.Roles) (highest float64) {
	for role, trust := range r.Trust {
		if roles.Any(role) {
			highest = max(highest, trust)
		}
	}
	return highest
}

// SetRules replaces the node's rules. A gateway also spreads them, signed, and
// every node but another gateway adopts them.
func (n *Node) SetRules(now time.Time, r Rules) error {
	n.now = now
	if err := r.Check(); err != nil {
		return err
	}
	n.rules, n.nextJudgement = r.clone(), now
	return n.spreadRules()
}

func (n *Node) spreadRules() error {
	if !n.is(cert.Gateway) {
		return nil
	}
	text, err := json.Marshal(n.rules)
	if err != nil {
		return err
	}
	return n.publish(wire.KindRules, &wire.Opaque{Data: text}, MaxLifetime)
}

func (n *Node) takeRules(in *arrival, body *wire.Opaque) error {
	var r Rules
	if err := json.Unmarshal(body.Data, &r); err != nil {
		return err
	}
	if err := r.Check(); err != nil {
		return err
	}
	if err := n.supersede(rulesTopic, in); err != nil {
		return err
	}
	if !n.is(cert.Gateway) {
		n.rules, n.nextJudgement = r, n.now
		n.emit(RulesChanged{r.clone()})
	}
	return nil
}

func (n *Node) carries(s Service) bool {
	if n.open() {
		return s == "" || slices.Contains(n.rules.Open, s)
	}
	return s == "" || slices.Contains(n.rules.Closed, s)
}

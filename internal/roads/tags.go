package roads

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

type tag struct{ key, value string }

type tags []tag

// get returns the value of the first of the keys that has one.
func (ts tags) get(keys ...string) string {
	for _, key := range keys {
		for _, t := range ts {
			if t.key == key && t.value != "" {
				return t.value
			}
		}
	}
	return ""
}

// mode is a Mode as an index.
type mode int

const (
	driving mode = iota
	walking
	modes
)

type access uint8

const (
	public   access = iota
	endsOnly        // for those who start or end there
	closed
)

// accessKeys runs from the most particular key, which wins, to the most general.
var accessKeys = [modes][]string{
	driving: {"motorcar", "motor_vehicle", "vehicle", "access"},
	walking: {"foot", "access"},
}

var accessValues = map[string]access{
	"yes": public, "designated": public, "permissive": public, "official": public, "discouraged": public,
	"destination": endsOnly, "private": endsOnly, "customers": endsOnly, "delivery": endsOnly, "permit": endsOnly, "residents": endsOnly,
	"no": closed, "agricultural": closed, "forestry": closed, "military": closed, "emergency": closed, "psv": closed, "bus": closed,
	"use_sidepath": endsOnly,
}

// access returns what the tags allow. The general access key narrows what is usual but does not
// widen it: access=yes on a footway or a bollard lets no car through.
func (ts tags) access(by mode, usual access) access {
	for _, key := range accessKeys[by] {
		most, known := closed, false
		for value := range strings.SplitSeq(ts.get(key), ";") {
			if a, ok := accessValues[strings.TrimSpace(value)]; ok {
				most, known = min(most, a), true
			}
		}
		if known && (key != "access" || usual != closed) {
			return most
		}
	}
	return usual
}

// Class is how large a road is.
type Class string

// The classes, from the largest.
const (
	Motorway Class = "motorway" // and trunk roads
	Main     Class = "main"     // primary to tertiary
	Street   Class = "street"
	Service  Class = "service" // and tracks
	Path     Class = "path"
)

var classes = []Class{Motorway, Main, Street, Service, Path}

// highway is what a value of the highway key means when no other tag says otherwise.
type highway struct {
	class  Class
	kmh    float64
	access [modes]access
}

var (
	forAll     = [modes]access{}
	forCars    = [modes]access{walking: closed}
	forWalkers = [modes]access{driving: closed}
)

var highways = map[string]highway{
	"motorway": {Motorway, 100, forCars}, "motorway_link": {Motorway, 50, forCars},
	"trunk": {Motorway, 80, forAll}, "trunk_link": {Motorway, 40, forAll},
	"primary": {Main, 60, forAll}, "primary_link": {Main, 30, forAll},
	"secondary": {Main, 50, forAll}, "secondary_link": {Main, 30, forAll},
	"tertiary": {Main, 40, forAll}, "tertiary_link": {Main, 25, forAll},
	"unclassified": {Street, 30, forAll}, "residential": {Street, 30, forAll}, "road": {Street, 20, forAll},
	"living_street": {Street, 10, forAll}, "service": {Service, 15, forAll},
	"track":      {Service, 15, [modes]access{driving: endsOnly}},
	"pedestrian": {Path, 10, forWalkers}, "footway": {Path, 10, forWalkers}, "path": {Path, 10, forWalkers},
	"steps": {Path, 10, forWalkers}, "cycleway": {Path, 10, forWalkers}, "bridleway": {Path, 10, forWalkers},
	"corridor": {Path, 10, forWalkers},
}

// Speeds are in metres a second.
const (
	kmh         = 1 / 3.6
	mph         = metresPerMile / 3600
	walkingPace = 5 * kmh
)

// The directions along a way.
const (
	forward = iota
	backward
)

// road is what a way's tags say.
type road struct {
	name       string
	class      Class
	speed      [modes][2]float32 // forward and backward; 0 against a one-way
	access     [modes]access
	roundabout bool
	link       bool
}

// road reads the tags of a way, and reports whether anybody can travel along it.
func (ts tags) road() (road, bool) {
	kind := ts.get("highway")
	usual, ok := highways[kind]
	if !ok || ts.get("impassable") == "yes" || ts.get("smoothness") == "impassable" {
		return road{}, false
	}
	if ts.get("motorroad") == "yes" {
		usual.access[walking] = closed
	}
	junction := ts.get("junction")
	r := road{
		name: ts.get("name", "ref"), class: usual.class, link: strings.HasSuffix(kind, "_link"),
		roundabout: junction == "roundabout" || junction == "circular",
		access:     [modes]access{ts.access(driving, usual.access[driving]), ts.access(walking, usual.access[walking])},
	}
	if kind == "steps" || ts.get("area") == "yes" { // the outline of a square is no lane
		r.access[driving] = closed
	}
	oneway := ts.get("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
	if oneway == "" && (r.roundabout || kind == "motorway" || kind == "motorway_link") {
		oneway = "yes"
	}
	limit := cmp.Or(speedLimit(ts.get("maxspeed")), usual.kmh*kmh)
	r.speed[driving] = directed(oneway, cmp.Or(speedLimit(ts.get("maxspeed:forward")), limit), cmp.Or(speedLimit(ts.get("maxspeed:backward")), limit))
	r.speed[walking] = directed(ts.get("oneway:foot"), walkingPace, walkingPace)
	for direction, suffix := range []string{forward: ":forward", backward: ":backward"} {
		if ts.get("motorcar"+suffix, "motor_vehicle"+suffix, "vehicle"+suffix) == "no" {
			r.speed[driving][direction] = 0
		}
	}
	return r, r.access != [modes]access{closed, closed}
}

func directed(oneway string, ahead, back float64) [2]float32 {
	switch oneway {
	case "yes", "true", "1":
		back = 0
	case "-1", "reverse":
		ahead = 0
	case "reversible": // the map cannot say which way it runs now
		ahead, back = 0, 0
	}
	return [2]float32{forward: float32(ahead), backward: float32(back)}
}

// speedLimit reads a maxspeed value, taking the lowest of several. It returns 0 if there is no figure to go by.
func speedLimit(value string) float64 {
	var limits []float64
	for text := range strings.SplitSeq(strings.ToLower(value), ";") {
		figure, unit := cutUnit(text)
		n, err := strconv.ParseFloat(figure, 64)
		scale, known := speedUnits[unit]
		if err == nil && known && n >= 1 && n <= 300 {
			limits = append(limits, n*scale)
		} else if n, ok := speedWords[strings.TrimSpace(text[strings.LastIndex(text, ":")+1:])]; ok {
			limits = append(limits, n*kmh)
		}
	}
	if len(limits) == 0 {
		return 0
	}
	return slices.Min(limits)
}

var speedUnits = map[string]float64{"": kmh, "km/h": kmh, "kmh": kmh, "kph": kmh, "mph": mph, "m/s": 1, "knots": 1.852 * kmh}

// speedWords are the limits, in km/h, that are given by a word, as in DE:urban, and are much the same everywhere.
var speedWords = map[string]float64{"walk": 7, "living_street": 10, "zone30": 30, "30": 30, "urban": 50}

// barrier returns who can pass a node. An unknown kind of barrier stops cars.
func (ts tags) barrier() (passes [modes]access) {
	switch ts.get("barrier") {
	case "":
		return forAll
	case "no", "gate", "lift_gate", "swing_gate", "sliding_gate", "entrance", "cattle_grid", "toll_booth", "border_control",
		"height_restrictor", "sally_port", "arch":
		passes = forAll
	case "kerb":
		if ts.get("kerb") == "raised" {
			passes = forWalkers
		}
	case "wall", "fence", "hedge", "retaining_wall":
		passes = [modes]access{closed, closed}
	default:
		passes = forWalkers
	}
	for by := range modes {
		passes[by] = ts.access(by, passes[by])
		if ts.get("locked") == "yes" {
			passes[by] = max(passes[by], endsOnly)
		}
	}
	return passes
}

// turnRule returns the restriction that a relation puts on cars, such as no_left_turn.
func (ts tags) turnRule() string {
	switch ts.get("type") {
	case "restriction", "restriction:motorcar", "restriction:motor_vehicle":
	default:
		return ""
	}
	for excepted := range strings.SplitSeq(ts.get("except"), ";") {
		if slices.Contains(accessKeys[driving], strings.TrimSpace(excepted)) {
			return ""
		}
	}
	// One that holds at some hours is kept at all hours.
	rule, _, _ := strings.Cut(ts.get("restriction:motorcar", "restriction:motor_vehicle", "restriction:vehicle", "restriction", "restriction:conditional"), "@")
	if rule = strings.TrimSpace(rule); strings.HasSuffix(rule, "_on_red") || !strings.HasPrefix(rule, "no_") && !strings.HasPrefix(rule, "only_") {
		return ""
	}
	return rule
}

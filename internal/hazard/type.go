package hazard

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Type is a kind of hazard. An organisation may use any other word too, and write advice for it.
type Type string

// The types that the shipped policy has advice for.
const (
	Tornado   Type = "tornado"
	RoadBlock Type = "road_block"
	GasLeak   Type = "gas_leak"
	Flood     Type = "flood"
	Fire      Type = "fire"
	// Other is an alert's, when its event is none of those.
	Other Type = "other"
)

// Types lists them. A type's place here is its number in a text message, so the order never changes.
var Types = []Type{Other, Tornado, RoadBlock, GasLeak, Flood, Fire}

var synonyms = map[string]Type{
	"gas": GasLeak, "gas_cloud": GasLeak, "roadblock": RoadBlock, "road_blocks": RoadBlock, "road_closure": RoadBlock,
	"flooding": Flood, "flash_flood": Flood, "wildfire": Fire,
}

var typePattern = regexp.MustCompile(`^[a-z][a-z0-9_]{0,39}$`)

// parseType refuses what is nearly a known type, which would otherwise get the advice for an unknown one.
func parseType(text string) (Type, error) {
	name := strings.Join(strings.Fields(strings.NewReplacer("-", " ", "_", " ").Replace(strings.ToLower(text))), "_")
	if t, ok := synonyms[name]; ok {
		return t, nil
	}
	if !typePattern.MatchString(name) {
		return "", fmt.Errorf("%.50q is not a word such as tornado, gas_leak, flood, fire or road_block", text)
	}
	for _, t := range Types {
		if d := levenshtein.ComputeDistance(name, string(t)); d == 1 || d == 2 && len(t) > 5 || d > 0 && t != Other && strings.Contains("_"+name+"_", "_"+string(t)+"_") {
			return "", fmt.Errorf("%q is not known; did you mean %s?", text, t)
		}
	}
	return Type(name), nil
}

// Words returns the type as it is said.
func (t Type) Words() string {
	if t == Other {
		return "hazard"
	}
	return strings.ReplaceAll(string(t), "_", " ")
}

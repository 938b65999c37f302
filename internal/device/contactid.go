package device

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
)

// codeNames has Contact ID's usual events, and under their first digits the rest.
var codeNames = map[string]string{
	"100": "Medical alarm", "101": "Personal emergency", "110": "Fire alarm", "111": "Smoke alarm", "113": "Sprinkler water flow", "114": "Heat alarm",
	"115": "Fire pull station", "120": "Panic alarm", "121": "Duress", "122": "Silent panic alarm", "130": "Burglary", "137": "Tamper",
	"151": "Gas alarm", "154": "Water leak", "162": "Carbon monoxide", "301": "Loss of mains power", "302": "Low battery", "373": "Fire system trouble",
	"406": "Alarm cancelled", "570": "Zone bypassed", "601": "Manual test", "602": "Periodic test",

	"10": "Medical alarm", "11": "Fire alarm", "12": "Panic alarm", "13": "Burglary",
	"1": "Alarm", "2": "Supervisory signal", "3": "Trouble", "4": "Opening", "5": "Bypass", "6": "Test",
}

func (e Event) panelWords() string {
	name, where := cmp.Or(codeNames[e.Code], codeNames[e.Code[:2]], codeNames[e.Code[:1]], "Event"), "zone"
	if e.Code[0] == '4' {
		where = "user"
	}
	switch {
	case !e.On && name == codeNames["4"]:
		name = "Closing"
	case !e.On:
		name += " restored"
	}
	if strings.Contains(e.Point, ".") {
		name += ", partition " + e.Partition
	}
	if e.Zone == "0" {
		return fmt.Sprintf("%s (code %s)", name, e.Code)
	}
	return fmt.Sprintf("%s, %s %s (code %s)", name, where, e.Zone, e.Code)
}

// Routine reports whether the event is a panel's opening, closing or test, which is nothing that stays on.
func (e Event) Routine() bool { return e.Code != "" && (e.Code[0] == '4' || e.Code[0] == '6') }

var panelName = regexp.MustCompile(`^([0-9A-F]{3}(-(0|[1-9A-F][0-9A-F]{0,2})(\.[0-9A-F]{1,2})?)?|[0-9A-F][0-9A-F*]\*)$`)

// IsPanelName reports whether a name can be among a panel event's [Event.Names].
func IsPanelName(name string) bool { return panelName.MatchString(name) }

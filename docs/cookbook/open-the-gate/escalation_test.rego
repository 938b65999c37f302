package tocsin.escalation_test

import data.tocsin.escalation

facts := {
	"request": {"sensitivity": "public", "priority": 1},
	"seat": {"count": 1, "filled": 0},
	"role": {"id": "ambulance-crew", "contacts": []},
	"roster": {"on_shift": true, "ladder": ["amara"], "complaint": []},
	"people": {"amara": {"clearance": "public", "contacts": ["sip:x@pbx"]}},
	"attempts": [],
}

first_step(changes) := result.steps[0] if {
	result := escalation.decision with input as object.union(facts, changes)
}

test_the_gate_opens if first_step({}).commands[0].device == "GATE_01"

test_only_once if first_step({"attempts": [{"person": "amara"}]}).people == ["amara"]

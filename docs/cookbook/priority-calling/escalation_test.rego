package tocsin.escalation_test

import data.tocsin.escalation

person := {"clearance": "public", "contacts": ["sip:x@pbx"], "capabilities": [], "busy_with": []}

facts := {
	"request": {"sensitivity": "public", "priority": 3},
	"seat": {"count": 1, "filled": 0},
	"role": {"contacts": []},
	"roster": {"on_shift": true, "ladder": ["amara", "bo", "chen"], "complaint": ["dana"], "chair": "dana"},
	"people": {id: person | some id in ["amara", "bo", "chen", "dana"]},
}

plan(priority, number) := result if {
	result := escalation.decision with input as object.union(facts, {"request": {"priority": priority}, "round": number})
}

test_the_first_round if plan(1, 1).precedence == {"resource_priority": "ets.0", "gets": false}

test_later_rounds if plan(1, 2).precedence.gets

test_lesser_calls if object.get(plan(2, 2), "precedence", null) == null

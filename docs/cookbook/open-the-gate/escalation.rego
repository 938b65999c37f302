# When the ambulance crew is first rung for priority 1, the gate opens.
package tocsin.escalation

import data.shipped.escalation as shipped

decision := object.union(shipped.decision, {"steps": array.concat([open_gate], shipped.decision.steps)}) if {
	input.role.id == "ambulance-crew"
	input.request.priority == 1
	count(input.attempts) == 0 # a plan is made for each round
} else := shipped.decision

open_gate := {"commands": [{"device": "GATE_01", "command": "OUT1=PULSE:10s", "lifetime": "30s"}]}

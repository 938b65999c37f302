# One detector calls whom its entry names. When a second on the same device agrees, the siren sounds too.
package tocsin.device

import data.shipped.device as shipped

decision := object.union(shipped.decision, {"commands": [{"device": input.device.id, "command": "OUT1=ON"}]}) if {
	input.event.on
	input.event.point in detectors
	some other in input.before.on
	other in (detectors - {input.event.point})
} else := shipped.decision

detectors := {"IN1", "IN2", "IN3"}

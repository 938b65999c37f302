# Gas technicians are not told to leave a leak, which is their work.
package tocsin.advice

import data.shipped.advice as shipped

decision := object.union(shipped.decision, {"advice": [crew]}) if {
	input.hazard.type == "gas_leak"
	input.situation.inside
	"gas" in input.person.capabilities
} else := shipped.decision

crew := {"id": "test_the_air", "text": "You are inside the leak's area. Keep your detector on.", "tell": "gently"}

# When the telephone network is overloaded, the most urgent calls must still get through: priority 1
# carries a Resource-Priority header, and from the second round it is dialled through GETS.
package tocsin.escalation

import data.shipped.escalation as shipped

decision := object.union(shipped.decision, {"precedence": {"resource_priority": "ets.0", "gets": input.round > 1}}) if {
	input.request.priority == 1
	not input.request.drill
} else := shipped.decision

# METADATA
# title: Entry
# description: What counts as trouble for a responder inside a building, and whom it calls.
# schemas:
#   - input: schema.entry.input
package tocsin.entry

# METADATA
# title: What is wrong, and who is called
# entrypoint: true
decision := {
	"breaches": [object.union(breach, {"priority": priority}) | some breach in breaches],
	"rescue": rescue,
	"limits": {"celsius": max_celsius, "battery": min_battery, "inside_s": allowed_s},
}

# FOR LOCAL REVIEW. These must suit the crews' equipment and their procedures.
max_silent_s := 30

max_still_s := 30

max_celsius := 100

min_battery := 15

max_unconfirmed_s := 60

allowed_s := object.get(input.responder, "allowed_s", 30 * 60)

breaches contains {"id": "lost_contact", "summary": "radio contact is lost"} if out_of_touch

breaches contains {"id": "no_movement", "summary": "not moving"} if input.still_s >= max_still_s

breaches contains {"id": "heat", "summary": sprintf("%v degrees Celsius around them", [round(hottest)])} if {
	hottest >= max_celsius - margin("heat", 10)
}

breaches contains {"id": "low_battery", "summary": "their radio's battery is low"} if {
	input.latest.battery <= min_battery + margin("low_battery", 10)
}

breaches contains {"id": "time_inside", "summary": "their time inside is up"} if input.inside_s >= allowed_s

breaches contains {"id": "not_evacuating", "summary": "the order to evacuate is not confirmed"} if {
	input.unconfirmed_s >= max_unconfirmed_s
}

# A gateway that has just come back needs a moment to hear everybody.
out_of_touch if {
	input.silent_s >= max_silent_s
	input.gateway.up_s >= 15
}

out_of_touch if {
	input.silent_s >= max_silent_s
	"lost_contact" in input.standing
}

# Losing the gateway is an alarm of its own. If that is not soon put right, nobody knows that they are well.
out_of_touch if {
	input.silent_s >= 4 * max_silent_s
	not input.gateway.up
}

hottest := max({reading.celsius | some reading in input.readings} | {input.latest.celsius})

# A breach stands until its reading is well clear of the limit, so that it does not come and go.
margin(id, width) := width if {
	id in input.standing
} else := 0

priority := object.get(input.responder, "priority", 1)

default rescue := {}

rescue := {"role": input.responder.role} if {
	input.responder.role
} else := {"team": input.responder.team} if {
	input.responder.team
} else := {"role": input.responder.fallback_role} if {
	input.responder.fallback_role
}

# METADATA
# title: Advice
# description: >-
#   What somebody near a hazard should do. FOR LOCAL REVIEW: the advice follows the substance of United States public
#   guidance (Ready.gov, the National Weather Service and PHMSA), and the distances and times are our own.
#   Have your safety officer approve both before anybody relies on them.
# schemas:
#   - input: schema.advice.input
package tocsin.advice

# METADATA
# title: The advice, and whether routes keep out
# entrypoint: true
decision := {
	"advice": array.flatten([for_the_place, for_the_journey, for_the_day]),
	"avoid": avoid,
	"margin_m": object.get(margins, input.hazard.type, 0),
	"reach_m": reach_m,
}

# Routes

default avoid := false

avoid if not input.hazard.alert

# Most alerts cover far more than is impassable, so only a real danger of a known type closes roads.
avoid if {
	input.hazard.type != "other"
	not only_possible
}

avoid if {
	deadly_cause
	not only_possible
}

deadly_cause if "Evacuate" in input.hazard.alert.responses

deadly_cause if regex.match(`(?i)hazardous material|chemical|radiolog|nuclear`, input.hazard.alert.event)

only_possible if regex.match(`(?i)\b(watch|advisory|outlook)\b`, input.hazard.alert.event)

only_possible if input.hazard.alert.urgency in {"Future", "Past"}

only_possible if input.hazard.alert.certainty in {"Possible", "Unlikely"}

only_possible if input.hazard.alert.severity == "Minor"

# For what wanders from its course.
margins := {"tornado": 300, "gas_leak": 100, "fire": 200}

# Where they are

default for_the_place := []

for_the_place := [{"id": step, "text": text, "tell": manner(step), "stay": stays(step), "walk": walks(step)}] if {
	text := object.get(texts, [input.hazard.type, step], general[step])
}

# The first that applies.
step := "heed_alert" if {
	input.situation.inside
	alert_knows_better
} else := step_in_danger if {
	avoid
}

# Its issuer knows more than its type can tell, so nothing here may contradict it.
alert_knows_better if not avoid

alert_knows_better if {
	input.hazard.alert
	input.hazard.type == "other"
}

alert_knows_better if {
	contrary := object.get({"tornado": "Evacuate"}, input.hazard.type, "Shelter")
	contrary in input.hazard.alert.responses
}

step_in_danger := object.get(inside_steps, input.hazard.type, "leave") if {
	input.situation.inside
} else := "imminent" if {
	input.situation.arrives_in_s <= 300
} else := "turn_away" if {
	input.situation.meets_in_s <= 300
} else := "get_ready" if {
	input.situation.arrives_in_s <= 1800
} else := "keep_away" if {
	input.situation.edge_m < object.get(near_m, input.hazard.type, 500)
}

inside_steps := {"tornado": "shelter", "flood": "higher_ground", "road_block": "follow_diversion"}

near_m := {"tornado": 3000, "fire": 2000, "gas_leak": 500, "flood": 500, "road_block": 200}

reach_m := 50000 if {
	input.hazard.type == "tornado"
} else := object.get(near_m, input.hazard.type, 500)

# An alert has told people already, and a blocked road is no reason to wake anybody.
manner(id) := "never" if {
	input.hazard.alert
} else := "never" if {
	input.hazard.type == "road_block"
	not input.situation.moving
} else := "urgently" if {
	input.hazard.type != "road_block"
	id in {"shelter", "leave", "higher_ground", "turn_away", "imminent"}
} else := "never" if {
	id == "telework"
	input.situation.edge_m > 15000
} else := "gently"

default stays(_) := false

stays("shelter") := true

stays("higher_ground") := true

stays("imminent") if input.hazard.type == "tornado"

default walks(_) := false

walks("leave") if input.hazard.type == "gas_leak"

default for_the_day := []

for_the_day := [{"id": "telework", "text": general.telework, "tell": manner("telework")}] if {
	input.hazard.type == "tornado"
	not input.situation.moving
	not input.situation.inside
	input.situation.distance_m >= 3000
}

# Where they are going

default for_the_journey := []

for_the_journey := [{"id": "reschedule", "text": general.reschedule, "tell": "gently"}] if {
	input.journey.detour
	input.journey.late_s > 0
} else := [] if {
	true in {for_the_place[0].stay, for_the_place[0].walk}
} else := [{"id": "no_safe_route", "text": general.no_safe_route, "tell": "gently"}] if {
	input.journey.detour
	input.journey.blocked
} else := [{"id": "detour", "text": general.detour, "tell": "gently"}] if {
	input.journey.detour
}

# The words. A type's own come before the general ones.

general := {
	"heed_alert": "You are in the area of an alert. Read it, and do what it says.",
	"leave": "Leave the area now by the quickest safe way, and follow what officials say.",
	"turn_away": "You are heading into danger. Stop or turn away as soon as you safely can.",
	"imminent": "It will be where you are within minutes. Get out of its way now.",
	"get_ready": "It is heading your way. Get ready to act, and keep your phone with you.",
	"keep_away": "It is close by. Keep away from it, and stay alert.",
	"shelter": concat(" ", [
		"Take shelter now: go to a basement, or a small inner room on the lowest floor, away from windows, and cover",
		"your head. From a vehicle or a mobile home, get into a sturdy building. Do not stop under a bridge.",
	]),
	"telework": "Consider working from home, and put off any journey until it has passed.",
	"higher_ground": concat(" ", [
		"Move to higher ground or a higher floor now. Do not walk, swim or drive through flood water,",
		"and keep off bridges over fast water.",
	]),
	"follow_diversion": "The road is blocked here. Follow the diversion, and leave room for emergency vehicles.",
	"reschedule": "You cannot safely reach your next appointment in time. Call to move it.",
	"no_safe_route": "There is no safe way to your destination now. Wait somewhere safe, or put the journey off.",
	"detour": "It is in your usual way. Go round it, and allow more time.",
}

texts := {
	"tornado": {
		"turn_away": "You are heading into the tornado's path. Turn away now, or else get into a sturdy building.",
		"imminent": "It will be where you are within minutes. Go to a basement or an inner room of a sturdy building now.",
		"get_ready": "It is heading your way. Find the place where you will shelter, and stay close to it.",
		"keep_away": "It is close by, and can change course. Stay near a sturdy building, and be ready to shelter.",
	},
	"gas_leak": {
		"leave": concat(" ", [
			"Leave on foot now, across or into the wind, and warn others. Make no flame or spark: do not start an engine",
			"or use a switch. Phone for help only once you are well away.",
		]),
		"imminent": "Gas will reach you within minutes. Put out any flame, and leave on foot now, across the wind.",
		"get_ready": "Gas is drifting your way. Put out any flame, and get ready to leave.",
		"keep_away": "Gas is leaking close by. Keep away, make no flame, and leave if you smell or hear it.",
	},
	"flood": {
		"turn_away": "There is flooding ahead. Turn round: never drive into water, or round a barrier.",
		"imminent": "The water will reach you within minutes. Move to higher ground now.",
		"get_ready": "The water is coming your way. Get ready to move to higher ground.",
		"keep_away": "There is flooding close by. Keep out of the water, and away from low ground and basements.",
	},
	"fire": {
		"leave": concat(" ", [
			"Leave now, away from the fire and its smoke. Indoors, keep low, close doors behind you and take the stairs.",
			"Do not go back in.",
		]),
		"get_ready": "The fire is spreading your way. Get ready to leave, and go at once if you are told to.",
		"keep_away": "There is a fire close by. Keep away, shut out the smoke, and be ready to leave.",
	},
	"road_block": {
		"turn_away": "The road ahead is blocked. Slow down, and take another way.",
		"keep_away": "A road close by is blocked. Take another way.",
	},
}

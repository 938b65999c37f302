# METADATA
# title: Task
# description: >-
#   How a field task is planned, and who may do it. Asked when it is submitted,
#   and again for each responder whom the scheduler would choose.
# schemas:
#   - input: schema.task.input
package tocsin.task

# METADATA
# title: Whether the responder may do it, and on what terms it is planned
# entrypoint: true
decision := {
	"allow": count(objections) == 0,
	"reason": concat(", and ", objections),
	"during": during,
	"max_hours": max_hours,
	"offer_time": sprintf("%ds", [offer_seconds]),
	"algorithm": "replan",
	"worth_moving": "5m",
	"haste": urgent,
	"displaces": displaces,
	"wait": input.task.wait,
	"remind_before": "10m",
	"margin": "15m",
}

# Who may do it

objections contains "has a timeout then" if {
	input.responder
	not "any" in input.responder.fits
}

objections contains "is not on duty for long enough then" if {
	"any" in input.responder.fits
	not during in input.responder.fits
}

objections contains "is not cleared for it" if levels[input.responder.clearance] < levels[input.task.sensitivity]

objections contains "is in another department" if {
	object.get(input.responder, "department", "") != input.task.department
}

# Somebody whose roles have no shifts has no hours of duty to keep to.
default during := "any"

during := "on_duty" if {
	some role in input.responder.roles
	role.rostered
}

# An urgent task starts as soon as it can, and displaces routine ones if it must.

default urgent := false

urgent if input.task.priority <= 2

default displaces := 0

displaces := 3 if urgent

# An offer leaves time to ask others, and an urgent one stands for two minutes at most.
offer_seconds := min({usual_offer, max([30, floor(input.task.spare_seconds / 4)])} | {120 | urgent})

# The terms used above

levels := {"public": 0, "confidential": 1, "secret": 2}

max_hours := min(settings("max_hours", 12) | {own | own := input.responder.max_hours})

usual_offer := min({ceil(time.parse_duration_ns(wait) / 1e9) | some wait in settings("offer_time", "10m")})

# The setting for each of the responder's roles, or for all roles if they have none.
settings(name, usual) := {setting(role, name, usual) | some role in roles}

default roles := [{}]

roles := input.responder.roles if count(input.responder.roles) > 0

setting(role, name, usual) := value if {
	value := data.settings.roles[role.id][name]
} else := value if {
	value := role[name]
} else := value if {
	value := data.settings[name]
} else := usual

# METADATA
# title: Intake
# description: Whom an event from another system, or a call, is for. Asked for each one that reports a problem.
# schemas:
#   - input: schema.intake.input
package tocsin.intake

# METADATA
# title: What is done with the event
# entrypoint: true
default decision := {
	"action": "refuse",
	"reason": "no route matches it, its source has no role, and there is no fallback role",
}

decision := {"action": "heartbeat", "reason": "it is the alert that always fires"} if {
	input.event.channel == "alertmanager"
	input.event.labels.alertname in {"Watchdog", "DeadMansSwitch"}
} else := {"action": "suppress", "reason": "its source is under maintenance"} if {
	input.maintenance
} else := object.union(call_out, object.filter(route.target, ["role", "team"])) if {
	route
} else := {"action": "refuse", "reason": "no role, team or number goes by what was dialled"} if {
	input.event.channel == "call"
}

call_out := {
	"action": "raise",
	"reason": route.why,
	"summary": object.get(input, ["number", "summary"], input.event.summary),
	"place": object.get(input, ["number", "place"], object.get(input.event, "place", "")),
	"priority": priority,
	"sensitivity": object.get(input, ["source", "sensitivity"], "public"),
	"group": group,
	"join_for": join_for,
}

# The first that applies says whom it is for. A misdialled number must not ring the fallback role.
route := {"target": input.number, "why": "the number that was dialled is for them"} if {
	input.number
} else := {"target": matching[0], "why": "a route of its source matches it"} if {
	calls(matching[0])
} else := {"target": input.named, "why": "it names them"} if {
	input.named
} else := {"target": input.source, "why": "its source's events go to them"} if {
	calls(input.source)
} else := {"target": {"role": input.fallback_role}, "why": "no rule matches it"} if {
	input.event.channel != "call"
}

matching := [candidate |
	some candidate in input.source.routes
	object.subset(input.event.labels, candidate.match)
]

calls(target) if target.role

calls(target) if target.team

given := [entry.priority | some entry in [first_route, object.get(input, "number", {}), sender]]

default first_route := {}

first_route := matching[0]

sender := object.get(input, "source", {})

default priority := 2

priority := given[0] if {
	count(given) > 0
} else := 1 if {
	input.event.channel == "call"
} else := {"critical": 1, "error": 2, "warning": 3, "info": 5}[input.event.severity]

# Events of one group are one emergency, as long as they are for the same people.
group := object.get(input.event, "group", input.event.key)

# Somebody who calls again after help was found may have a new emergency.
default join_for := "30m"

join_for := "10s" if input.event.channel == "call"

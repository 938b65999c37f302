package tocsin.intake_test

import data.tocsin.intake

event := {
	"channel": "json", "action": "trigger", "key": "pump-1", "summary": "Pump 1 has stopped",
	"labels": {"site": "north"}, "lasting": true,
}

source := {"id": "scada", "name": "SCADA", "role": "fitter", "routes": []}

facts := {"event": event, "source": source, "maintenance": false}

decide(changes) := result if {
	result := intake.decision with input as object.union(facts, changes)
}

test_an_event_goes_to_its_sources_role if {
	result := decide({})
	[result.action, result.role, result.priority, result.group] == ["raise", "fitter", 2, "pump-1"]
}

test_the_first_route_that_matches_wins if {
	result := decide({"named": {"role": "named"}, "source": {"routes": [
		{"match": {"site": "south"}, "role": "south"},
		{"match": {"site": "north"}, "team": "north", "priority": 4},
		{"match": {}, "role": "rest"},
	]}})
	[result.team, result.priority] == ["north", 4]
	not result.role
}

test_severity_gives_the_priority if {
	decide({"event": {"severity": "critical"}}).priority == 1
	decide({"event": {"severity": "odd"}}).priority == 2
}

test_what_matches_nothing_goes_to_the_fallback_role_or_is_refused if {
	bare := {"event": event, "source": {"id": "scada", "name": "SCADA", "routes": []}, "maintenance": false}
	intake.decision.action == "refuse" with input as bare
	intake.decision.role == "duty" with input as object.union(bare, {"fallback_role": "duty"})
}

test_a_misdialled_call_is_refused if {
	call := {"event": object.union(event, {"channel": "call"}), "fallback_role": "duty", "maintenance": false}
	intake.decision.action == "refuse" with input as call
}

test_maintenance_suppresses if decide({"maintenance": true}).action == "suppress"

test_the_watchdog_is_a_heartbeat if {
	decide({"event": {"channel": "alertmanager", "labels": {"alertname": "Watchdog"}}}).action == "heartbeat"
}

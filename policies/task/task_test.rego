package tocsin.task_test

import data.tocsin.task

meter := {"priority": 3, "sensitivity": "public", "spare_seconds": 7200, "wait": false}

fitter := {
	"clearance": "public", "department": "gas", "held": false,
	"fits": ["any", "on_duty"], "roles": [{"id": "fitter", "rostered": true}],
}

decided(about, responder) := result if {
	facts := {"task": object.union(meter, about), "responder": object.union(fitter, responder)}
	result := task.decision with input as facts
}

test_a_routine_task if {
	result := task.decision with input as {"task": meter}
	result.allow
	[result.algorithm, result.haste, result.displaces] == ["replan", false, 0]
}

test_an_urgent_task if {
	result := decided({"priority": 1}, {})
	[result.haste, result.displaces, result.offer_time] == [true, 3, "120s"]
}

test_duty if {
	decided({}, {}).during == "on_duty"
	decided({}, {"fits": ["any"]}).reason == "is not on duty for long enough then"
	decided({}, {"fits": ["any"], "roles": []}).allow
	decided({}, {"fits": [], "roles": []}).reason == "has a timeout then"
}

test_clearance_and_department if {
	not decided({"sensitivity": "secret"}, {"clearance": "confidential"}).allow
	decided({"sensitivity": "confidential", "department": "gas"}, {"clearance": "secret"}).allow
	not decided({"department": "water"}, {}).allow
}

test_hours if {
	decided({}, {}).max_hours == 12
	decided({}, {"max_hours": 3}).max_hours == 3
	decided({}, {}).max_hours == 5 with data.settings as {"roles": {"fitter": {"max_hours": 5}}}
}

test_how_long_an_offer_stands if {
	decided({}, {}).offer_time == "600s"
	decided({"spare_seconds": 400}, {}).offer_time == "100s"
	decided({"spare_seconds": 0}, {}).offer_time == "30s"
	decided({}, {"roles": [{"id": "fitter", "offer_time": "2s"}]}).offer_time == "2s"
	decided({}, {"roles": []}).offer_time == "60s" with data.settings as {"offer_time": "1m"}
}

package tocsin.device_test

import data.tocsin.device

pressed := {"kind": "input", "point": "IN1", "on": true, "value": 0, "text": "IN1 is on"}

reading(value) := {"kind": "measurement", "point": "ME1", "on": false, "value": value, "text": "ME1"}

decided(event, entry) := result if {
	facts := {"device": {"name": "Station"}, "event": event, "entry": object.union({"commands": []}, entry)}
	result := device.decision with input as facts
}

without_entry(code, on) := result if {
	event := object.union(pressed, {"code": code, "on": on, "text": "Fire alarm"})
	result := device.decision with input as {"device": {"name": "Depot"}, "event": event}
}

test_an_input_starts_its_escalation if {
	call := decided(pressed, {"role": "brigade", "summary": "Fire", "count": 6}).escalate
	[call.summary, call.priority, call.seats] == ["Fire", 1, {{"role": "brigade", "count": 6}}]
	decided(pressed, {"role": "brigade"}).escalate.summary == "Station reports: IN1 is on"
}

test_an_input_that_goes_off_does_nothing if {
	entry := {"role": "brigade", "alert": ["everyone"], "commands": [{"device": "door", "command": "OUT1=ON"}]}
	result := decided(object.union(pressed, {"on": false}), entry)
	[result.escalate, result.alert, result.commands, result.alarm] == [null, null, [], null]
	decided(pressed, entry).commands == entry.commands
}

test_those_nearby if {
	result := decided(pressed, {"capability": "first-aid", "alert": ["nearby", "role:nurse"]})
	result.escalate.seats == {{"capability": "first-aid", "radius_m": 500, "count": 1}}
	[result.alert.addresses, result.alert.radius_m] == [["role:nurse"], 500]
	decided(pressed, {"alert": ["everyone"], "radius_m": 80}).alert.radius_m == 0
}

test_limits if {
	entry := {"role": "fitter", "summary": "Fridge", "unit": "C", "below": 2, "above": 8, "for": "10m"}
	decided(reading(8), entry).escalate == null
	decided(reading(2), entry).escalate == null
	decided(reading(1), entry).after == "10m"
	decided(reading(8.5), entry).escalate.summary == "Fridge: 8.5 C"
}

test_a_panel_needs_no_entry if {
	without_entry("110", true).alarm == {"summary": "Depot reports: Fire alarm", "priority": 1}
	without_entry("602", true).alarm == null
	without_entry("301", false).clear
	not without_entry("110", false).clear
}

test_no_entry_silences_a_fire if {
	decided(object.union(pressed, {"code": "110"}), {"summary": "Server room"}).alarm.priority == 1
	decided(object.union(pressed, {"code": "110"}), {"role": "brigade"}).alarm == null
	decided(object.union(pressed, {"code": "302"}), {"summary": "Old battery"}).alarm == null
}

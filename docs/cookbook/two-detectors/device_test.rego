package tocsin.device_test

import data.tocsin.device

commands(on) := result.commands if {
	result := device.decision with input as {
		"device": {"id": "WARD_4", "name": "Ward 4"},
		"event": {"kind": "input", "point": "IN1", "on": true, "value": 0, "text": "IN1 is on"},
		"before": {"on": on},
	}
}

test_one_is_not_enough if commands(["IN1", "OUT2"]) == []

test_two_are if commands(["IN2"]) == [{"device": "WARD_4", "command": "OUT1=ON"}]

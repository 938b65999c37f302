package tocsin.alert_test

import data.tocsin.alert

polled(severity) := result if {
	result := alert.decision with input as {
		"alert": {
			"origin": "feed", "status": "Actual", "msg_type": "Alert", "scope": "Public", "severity": severity,
			"parameters": {}, "addressed": {"roles": []}, "area": {"given": true},
		},
		"channels": ["webhook", "push", "call"],
	}
}

test_a_frost_advisory if {
	polled("Minor").audience.roles == ["duty-manager"]
	not polled("Minor").audience.in_area
	not "call" in polled("Minor").channels
}

test_a_tornado if {
	polled("Extreme").audience.in_area
	"call" in polled("Extreme").channels
}

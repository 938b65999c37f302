package tocsin.advice_test

import data.tocsin.advice

inside(capabilities) := result if {
	result := advice.decision with input as {
		"hazard": {"type": "gas_leak"},
		"situation": {"inside": true},
		"person": {"capabilities": capabilities},
	}
}

test_a_technician if inside(["gas"]).advice[0].id == "test_the_air"

test_anybody_else if inside([]).advice[0].id == "leave"

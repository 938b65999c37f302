package tocsin.directory_test

import data.tocsin.directory

firm := {
	"match": 1, "outside": true, "postal_codes": ["22222"], "hours": [], "responds": true,
	"on_shift": false, "reachable": true, "clearance": "public",
}

decided(request, changes) := result if {
	result := directory.decision with input as {
		"request": object.union({"sensitivity": "public"}, request),
		"candidates": [object.union(firm, change) | some change in changes],
	}
}

order(request, changes) := [placed.id | some placed in decided(request, changes).offered]

test_the_quicker_comes_first if {
	order({}, [{"id": "a"}, {"id": "b", "delay_seconds": 600}, {"id": "c", "on_shift": true}]) == ["c", "b", "a"]
}

test_the_match_and_the_area_count_for_more if {
	quick := {"id": "quick", "on_shift": true}
	order({}, [object.union(quick, {"match": 0.6}), {"id": "apt"}, {"id": "other", "match": 0.5}]) == ["apt", "quick"]
	order({"postal_code": "22222-1234"}, [object.union(quick, {"postal_codes": []}), {"id": "near"}]) == ["near", "quick"]
}

test_only_the_company_that_is_open_is_offered_at_night if {
	always := {"id": "always", "delay_seconds": 20}
	late := {"id": "late", "delay_seconds": 600, "hours": ["mon-fri 06:00-23:00"]}
	days := {"id": "days", "delay_seconds": 900, "hours": ["mon-fri 07:00-22:00"]}
	order({"postal_code": "22222"}, [days, late, always]) == ["always", "late", "days"]
	shut := {"responds": false}
	order({"postal_code": "22222"}, [object.union(days, shut), object.union(late, shut), always]) == ["always"]
}

test_why_somebody_is_offered if {
	result := decided({"postal_code": "sw1a 1aa"}, [{"id": "a", "task": "repair valves", "postal_codes": ["SW1A"]}])
	result.offered[0].reasons == ["has the task “repair valves”", "serves sw1a 1aa", "responds at any hour"]
}

test_clearance_and_somebody_to_ring_are_needed if {
	firms := [{"id": "a"}, {"id": "b", "clearance": "secret"}, {"id": "c", "clearance": "secret", "reachable": false}]
	order({"sensitivity": "confidential"}, firms) == ["b"]
}

test_who_is_excluded_and_why if {
	shut := {"id": "a", "responds": false, "hours": ["daily 09:00-17:00"]}
	result := decided({"postal_code": "22204", "sensitivity": "secret"}, [shut])
	result.offered == []
	result.excluded[0].reasons == [
		"does not serve 22204", "is not cleared for secret emergencies", "responds only daily 09:00-17:00",
	]
}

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

test_who_is_excluded_and_why if {
	shut := {"id": "a", "responds": false, "hours": ["daily 09:00-17:00"]}
	result := decided({"postal_code": "22204", "sensitivity": "secret"}, [shut])
	result.offered == []
	result.excluded[0].reasons == [
		"does not serve 22204", "is not cleared for secret emergencies", "responds only daily 09:00-17:00",
	]
}

package tocsin.mesh_test

import data.tocsin.mesh

called(changes) := result if {
	call := {"node": "elm-12", "roles": ["resident"], "lapsed": false, "revoked": false, "fallback_role": "manager"}
	result := mesh.decision with input as {"call": object.union(call, changes)}
}

agreed(changes) := result if {
	agreement := {"disaster": "flood", "confidence": 0.9, "gateway": false, "nodes": 1}
	result := mesh.decision with input as {"agreement": object.union(agreement, changes)}
}

test_with_no_question_there_are_only_rules if {
	result := mesh.decision with input as {}
	object.keys(result) == {"rules", "certificate_lifetime"}
}

test_a_call_goes_to_whom_its_node_names_or_else_the_fallback_role if {
	called({}).escalate == {"role": "manager", "priority": 1, "summary": "A call for help over the mesh"}
	called({"role": "warden", "priority": 2}).escalate.role == "warden"
	called({"team": "rescue", "disaster": "fire"}).escalate == {
		"team": "rescue",
		"priority": 1,
		"summary": "A call for help over the mesh: fire",
	}
}

test_a_lapsed_node_is_heard_and_a_revoked_one_is_not if {
	called({"lapsed": true}).escalate
	not called({"revoked": true}).escalate
}

test_a_draft_needs_the_gateway_or_three_nodes if {
	not agreed({"nodes": 2}).alert
	agreed({"nodes": 3}).alert.event == "Flood"
	every disaster in ["flood", "fire", "wind", "earthquake", "explosion", "biological", "radiation"] {
		agreed({"gateway": true, "disaster": disaster}).alert.instruction != ""
	}
}

package tocsin.entry_test

import data.tocsin.entry

reading := {"celsius": 40, "battery": 80}

judged(changes) := result if {
	well := {
		"responder": {"building": "Mill", "drill": false, "fallback_role": "manager"},
		"inside_s": 300, "silent_s": 1, "still_s": 0, "readings": [], "latest": reading,
		"gateway": {"up": true, "up_s": 600}, "standing": [],
	}
	result := entry.decision with input as object.union(well, changes)
}

found(changes) := {breach.id | some breach in judged(changes).breaches}

test_somebody_who_is_well_is_in_no_breach if {
	found({}) == set()
	found({"silent_s": 29, "still_s": 29, "inside_s": 1799, "unconfirmed_s": 59}) == set()
}

test_each_limit_is_a_breach if {
	found({"silent_s": 30}) == {"lost_contact"}
	found({"still_s": 30}) == {"no_movement"}
	found({"latest": {"celsius": 100}}) == {"heat"}
	found({"latest": {"battery": 15}}) == {"low_battery"}
	found({"inside_s": 1800}) == {"time_inside"}
	found({"unconfirmed_s": 60}) == {"not_evacuating"}
}

test_the_time_that_they_were_allowed_comes_first if found({"responder": {"allowed_s": 300}}) == {"time_inside"}

test_a_peak_within_a_batch_counts if found({"readings": [{"celsius": 130}, reading]}) == {"heat"}

test_a_breach_stands_until_it_is_well_clear if {
	found({"latest": {"celsius": 95, "battery": 20}, "standing": ["heat", "low_battery"]}) == {"heat", "low_battery"}
	found({"latest": {"celsius": 89, "battery": 26}, "standing": ["heat", "low_battery"]}) == set()
}

test_a_lost_gateway_is_not_at_once_a_lost_responder if {
	down := {"up": false, "up_s": 0}
	found({"silent_s": 119, "gateway": down}) == set()
	found({"silent_s": 120, "gateway": down}) == {"lost_contact"}
	found({"silent_s": 40, "gateway": down, "standing": ["lost_contact"]}) == {"lost_contact"}
	found({"silent_s": 300, "gateway": {"up_s": 3}}) == set()
}

test_the_rescue_team_is_the_entrys_or_else_the_fallback_role if {
	judged({}).rescue == {"role": "manager"}
	judged({"responder": {"team": "rit"}}).rescue == {"team": "rit"}
	judged({"responder": {"role": "rescuer", "priority": 2}, "still_s": 99}).breaches[0].priority == 2
}

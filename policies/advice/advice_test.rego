package tocsin.advice_test

import data.tocsin.advice

facts := {
	"hazard": {"type": "tornado", "radius_m": 1000, "speed_mps": 0, "source": "source:weather", "drill": false},
	"situation": {"distance_m": 8000, "edge_m": 7000, "inside": false, "moving": false, "approaching": false},
}

inside := {"distance_m": 500, "edge_m": 0, "inside": true}

warning := {"event": "Tornado Warning", "urgency": "Immediate", "severity": "Extreme", "certainty": "Observed"}

detour := {"detour": true, "blocked": false, "usual_s": 2700, "delay_s": 2700}

decide(changes) := result if {
	result := advice.decision with input as object.union(facts, changes)
}

ids(changes) := [a.id | some a in decide(changes).advice]

of(type, situation) := {"hazard": {"type": type}, "situation": situation}

test_telework_is_from_3000_metres_at_rest if {
	ids({"situation": {"distance_m": 3000, "edge_m": 2000}}) == ["keep_away", "telework"]
	ids({"situation": {"distance_m": 2990, "edge_m": 1990}}) == ["keep_away"]
	ids({}) == ["telework"]
	ids({"situation": {"moving": true}}) == []
	ids({"hazard": {"type": "flood"}}) == []
}

test_inside_a_large_tornado_is_shelter_and_never_telework if {
	result := decide({"situation": {"distance_m": 3100, "edge_m": 0, "inside": true}})
	[[a.id, a.tell, a.stay] | some a in result.advice] == [["shelter", "urgently", true]]
}

test_each_type_has_its_own_advice_inside if {
	ids(of("gas_leak", inside)) == ["leave"]
	contains(decide(of("gas_leak", inside)).advice[0].text, "spark")
	ids(of("fire", inside)) == ["leave"]
	contains(decide(of("fire", inside)).advice[0].text, "smoke")
	ids(of("flood", inside)) == ["higher_ground"]
	ids(of("road_block", inside)) == ["follow_diversion"]
	ids(of("avalanche", inside)) == ["leave"]
}

test_each_type_has_words_for_every_step if {
	situations := [inside, {"meets_in_s": 60}, {"arrives_in_s": 60}, {"arrives_in_s": 900}, {"edge_m": 100}]
	every type in ["tornado", "gas_leak", "flood", "fire", "road_block", "avalanche"] {
		every situation in situations {
			count(decide(of(type, situation)).advice[0].text) > 20
		}
	}
}

test_the_nearer_it_comes_the_more_pressing if {
	ids({"situation": {"arrives_in_s": 1800}}) == ["get_ready", "telework"]
	decide({"situation": {"arrives_in_s": 1800}}).advice[0].tell == "gently"
	ids({"situation": {"arrives_in_s": 300}}) == ["imminent", "telework"]
	decide({"situation": {"arrives_in_s": 300}}).advice[0].tell == "urgently"
	ids({"situation": {"moving": true, "meets_in_s": 300}}) == ["turn_away"]
}

test_a_road_block_wakes_nobody if {
	decide(of("road_block", inside)).advice[0].tell == "never"
	decide(of("road_block", {"moving": true, "meets_in_s": 30})).advice[0].tell == "gently"
}

test_far_off_telework_is_left_to_the_app if {
	decide({"situation": {"distance_m": 17000, "edge_m": 16000}}).advice[0].tell == "never"
}

test_a_detour_that_makes_them_late_is_reschedule if {
	moving := {"moving": true}
	ids({"situation": moving, "journey": object.union(detour, {"late_s": 1800})}) == ["reschedule"]
	ids({"situation": moving, "journey": object.union(detour, {"late_s": 0})}) == ["detour"]
	ids({"situation": moving, "journey": object.union(detour, {"blocked": true})}) == ["no_safe_route"]
	ids({"situation": moving, "journey": object.union(detour, {"detour": false, "late_s": 60})}) == []
}

test_somebody_sheltering_is_not_sent_round_it if {
	ids({"situation": inside, "journey": detour}) == ["shelter"]
}

test_an_alert_has_told_people_already if {
	result := decide({"hazard": {"alert": warning}, "situation": inside})
	[result.avoid, result.advice[0].id, result.advice[0].tell] == [true, "shelter", "never"]
}

test_a_watch_and_an_unknown_event_close_no_roads if {
	watch := {"hazard": {"alert": object.union(warning, {"certainty": "Possible"})}, "situation": inside}
	decide(watch).avoid == false
	ids(watch) == ["heed_alert"]
	decide({"hazard": {"type": "other", "alert": warning}}).avoid == false
	decide({"hazard": {"type": "other"}}).avoid == true
}

test_with_no_situation_it_says_only_how_to_route if {
	result := advice.decision with input as {"hazard": facts.hazard}
	result == {"advice": [], "avoid": true, "margin_m": 300, "reach_m": 50000}
}

test_somebody_whom_it_is_overtaking_is_not_told_to_turn_round if {
	ids(of("flood", {"moving": true, "meets_in_s": 100, "arrives_in_s": 60})) == ["imminent"]
}

test_nobody_is_sent_driving_through_water_or_gas if {
	decide(of("flood", inside)).advice[0].stay
	decide(of("gas_leak", inside)).advice[0].walk
	not decide(of("fire", inside)).advice[0].walk
}

alerted(type, changes) := {"hazard": {"type": type, "alert": object.union(warning, changes)}, "situation": inside}

test_an_alert_is_never_contradicted if {
	ids(alerted("gas_leak", {"responses": ["Shelter"]})) == ["heed_alert"]
	ids(alerted("gas_leak", {"responses": ["Evacuate"]})) == ["leave"]
	ids(alerted("tornado", {"responses": ["Shelter"]})) == ["shelter"]
	ids(alerted("tornado", {"event": "Tornado Watch"})) == ["heed_alert"]
}

test_a_spill_closes_roads_and_leaves_the_rest_to_its_alert if {
	spill := alerted("other", {"event": "Hazardous Materials Warning"})
	decide(spill).avoid
	ids(spill) == ["heed_alert"]
}

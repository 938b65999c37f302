package tocsin.escalation_test

import data.tocsin.escalation

person := {"clearance": "public", "contacts": ["sip:someone@example.org"], "seated": false}

facts := {
	"request": {"sensitivity": "public"},
	"seat": {"count": 1, "filled": 0},
	"role": {"members": ["fay", "bo"], "contacts": []},
	"roster": {
		"on_shift": true,
		"ladder": ["amara", "bo", "chen"],
		"complaint": ["dana", "eli"],
		"chair": "dana",
		"deputy": "eli",
	},
	"people": {id: person | some id in ["amara", "bo", "chen", "dana", "eli", "fay"]},
}

plan(changes) := result if {
	result := escalation.decision with input as object.union(facts, changes)
}

rung(changes) := [step.people | some step in plan(changes).steps]

reasons(changes) := [step.reason | some step in plan(changes).steps]

test_ladder_then_chair_then_deputy if {
	rung({}) == [["amara"], ["bo"], ["chen"], ["dana"], ["eli"]]
	reasons({}) == ["primary handler", "first backup", "second backup", "department chair", "department deputy"]
	plan({}).notes == []
}

test_defaults if {
	plan({}).rounds == 3
	plan({}).round_interval == "5s"
	{step.wait | some step in plan({}).steps} == {"20s"}
}

test_role_sets_wait_and_rounds if {
	result := plan({"role": {"ring_time": "2s", "rounds": 1}})
	result.rounds == 1
	result.round_interval == "2s"
	{step.wait | some step in result.steps} == {"2s"}
}

test_long_ladder_is_numbered if {
	reasons({"roster": {"ladder": ["amara", "bo", "chen", "dana", "eli"]}})[4] == "backup 4"
}

test_no_shift_rings_members_and_says_so if {
	off_shift := {"roster": {"on_shift": false, "ladder": []}}
	rung(off_shift) == [["fay"], ["bo"], ["dana"], ["eli"]]
	contains(plan(off_shift).notes[0], "No shift")
}

test_chair_on_the_ladder_is_rung_once if {
	rung({"roster": {"ladder": ["dana", "bo"]}}) == [["dana"], ["bo"], ["eli"]]
}

test_uncleared_people_are_passed_over if {
	changes := {
		"request": {"sensitivity": "confidential"},
		"people": {"bo": {"clearance": "secret"}, "eli": {"clearance": "confidential"}},
	}
	rung(changes) == [["bo"], ["eli"]]
	reasons(changes)[0] == "first backup"
	{"person": "amara", "reason": "is not cleared for confidential emergencies"} in plan(changes).passed_over
}

test_seated_and_unreachable_people_are_passed_over if {
	changes := {"people": {"amara": {"seated": true}, "bo": {"contacts": []}}}
	rung(changes) == [["chen"], ["dana"], ["eli"]]
	count(plan(changes).passed_over) == 2
}

test_rings_as_many_as_are_still_needed if {
	rung({"seat": {"count": 3, "filled": 1}}) == [["amara", "bo"], ["chen"], ["dana"], ["eli"]]
}

desk := {"role": {"contacts": ["sip:desk@example.org"]}}

test_desk_phone_rings_with_the_first_handler_only if {
	steps := plan(desk).steps
	steps[0].role_contacts
	not steps[1].role_contacts
	not plan({}).steps[0].role_contacts
}

test_desk_phone_rings_when_there_is_no_handler if {
	nobody := {"roster": {"on_shift": false, "ladder": []}, "role": {"members": []}}
	plan(object.union(desk, nobody)).steps[0].role_contacts
}

test_desk_phone_hears_nothing_secret if {
	not plan(object.union(desk, {"request": {"sensitivity": "secret"}})).steps[0].role_contacts
}

test_people_who_let_go_or_are_off_are_passed_over if {
	changes := {"people": {
		"amara": {"released": "handed_back"},
		"bo": {"released": "missed_check_in"},
		"dana": {"away": true},
	}}
	rung(changes) == [["chen"], ["eli"]]
}

test_somebody_who_went_off_shift_may_be_rung_as_a_member if {
	changes := {"roster": {"on_shift": false, "ladder": []}, "people": {"fay": {"released": "off_shift"}}}
	rung(changes)[0] == ["fay"]
}

test_check_ins if {
	plan({}).check_in == null
	plan({"role": {"check_in": "30m"}}).check_in == {"every": "30m", "wait": "5m"}
	plan({"role": {"check_in": "2m"}}).check_in == {"every": "2m", "wait": "2m"}
}

test_settings_for_the_role_then_its_own_then_those_for_all if {
	settings := {"ring_time": "40s", "rounds": 5, "check_in": "1h", "roles": {"gas": {"rounds": 2}}}
	result := plan({"role": {"id": "gas", "ring_time": "9s", "rounds": 1}}) with data.settings as settings
	[result.rounds, result.steps[0].wait, result.check_in] == [2, "9s", {"every": "1h", "wait": "5m"}]
	other := plan({"role": {"id": "water"}}) with data.settings as settings
	[other.rounds, other.steps[0].wait] == [5, "40s"]
}

leaders_rung(hour, priority, changes) if {
	at := object.union({"now": {"hour": hour, "minute": 0}, "request": {"priority": priority}}, changes)
	["dana"] in rung(at) with data.settings as {"quiet_hours": {"from": "22:00", "to": "06:00"}}
}

test_quiet_hours_spare_the_leaders_only_what_is_not_urgent if {
	not leaders_rung(22, 4, {})
	not leaders_rung(5, 5, {})
	leaders_rung(6, 5, {})
	leaders_rung(21, 5, {})
	leaders_rung(23, 3, {})
}

test_quiet_hours_never_leave_nobody_to_ring if {
	leaders_rung(23, 5, {"roster": {"ladder": []}, "role": {"members": []}})
}

call_out := {"seat": {"count": 2, "manner": "all"}, "role": {"members": ["fay", "bo"]}}

test_a_call_out_rings_the_ladder_and_the_members_at_once if {
	rung(call_out) == [["amara", "bo", "chen", "fay"], ["dana"], ["eli"]]
	reasons(call_out)[0] == "called out"
}

test_the_second_wave_leaves_out_the_first_and_the_unfit if {
	wider := {"seat": {"wider": ["bo", "gus", "hal"]}, "people": {"gus": person, "hal": {"away": true}}}
	rung(object.union(call_out, wider)) == [["amara", "bo", "chen", "fay"], ["gus"], ["dana"], ["eli"]]
}

hours(offered, refused, worked) := {"overtime": {"offered": offered, "refused": refused, "worked": worked}}

by_list := {
	"seat": {"manner": "list"},
	"role": {"members": ["fay", "bo", "amara", "chen"]},
	"roster": {"complaint": []},
	"people": {"fay": hours(0, 4, 8), "bo": hours(40, 0, 2.5), "amara": hours(0, 0, 12), "chen": hours(0, 0, 0)},
}

test_the_list_goes_by_hours_refused_and_worked_and_then_by_the_members_order if {
	rung(by_list) == [["chen"], ["bo"], ["fay"], ["amara"]]
	reasons(by_list)[1] == "next on the list, with 2.5 hours"
}

test_only_those_first_on_the_list_are_asked_together if {
	rung(object.union(by_list, {"seat": {"count": 2}})) == [["chen", "bo"], ["fay"], ["amara"]]
	rung(object.union(by_list, {"seat": {"count": 9}})) == [["chen", "bo", "fay", "amara"]]
}

test_nobody_inside_a_building_is_rung_to_a_rescue if {
	rescue := {"request": {"labels": {"inside": "amara zed dana"}}}
	rung(rescue) == [["bo"], ["chen"], ["eli"]]
	{entry.person | some entry in plan(rescue).passed_over} == {"amara", "dana"}
}

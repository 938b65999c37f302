package tocsin.access_test

import data.tocsin.access

nothing := {"departments": [], "involved": [], "holders": [], "kinds": []}

decide(actor, action, resource) := result if {
	result := access.decision with input as {
		"actor": object.union({"departments": [], "leads": [], "delegated": []}, actor),
		"action": action,
		"resource": object.union(nothing, resource),
	}
}

allowed_roles(action, resource) := {role |
	some role in ["admin", "dispatcher", "scheduler", "author", "auditor", "responder"]
	decide({"roles": [role]}, action, resource).allow
}

test_who_raises if allowed_roles("escalation.raise", {}) == {"admin", "dispatcher"}

test_who_cancels if allowed_roles("escalation.cancel", {}) == {"admin", "dispatcher"}

test_who_reads_the_audit_log if allowed_roles("audit.read", {}) == {"admin", "auditor"}

test_who_makes_tokens if allowed_roles("token.create", {}) == {"admin"}

test_an_action_not_listed_is_for_admins if allowed_roles("something.new", {}) == {"admin"}

test_scheduler_changes_only_shifts if {
	allowed_roles("organisation.apply", {"kinds": ["shift"]}) == {"admin", "scheduler"}
	allowed_roles("organisation.apply", {"kinds": ["person", "shift"]}) == {"admin"}
}

test_roles_add_up if decide({"roles": ["auditor", "dispatcher"]}, "escalation.raise", {}).allow

test_refusal_names_the_role if contains(decide({"roles": ["auditor"]}, "escalation.raise", {}).reason, "auditor")

bo := {"roles": ["responder"], "person": "bo"}

test_responder_reads_only_their_own if {
	decide(bo, "escalation.read", {"involved": ["amara", "bo"]}).allow
	not decide(bo, "escalation.read", {"involved": ["amara"]}).allow
}

test_responder_accepts_only_for_themselves if {
	decide(bo, "escalation.accept", {"involved": ["amara", "bo"], "person": "bo"}).allow
	not decide(bo, "escalation.accept", {"involved": ["amara", "bo"], "person": "amara"}).allow
	not decide(bo, "escalation.accept", {"involved": ["amara"], "person": "bo"}).allow
}

test_responder_resolves_only_what_they_hold if {
	decide(bo, "escalation.resolve", {"involved": ["bo"], "holders": ["bo"]}).allow
	not decide(bo, "escalation.resolve", {"involved": ["bo"], "holders": ["amara"]}).allow
}

gas_desk := {"roles": ["dispatcher"], "departments": ["gas"]}

test_limited_grant_stays_in_its_departments if {
	decide(gas_desk, "escalation.raise", {"departments": ["gas"]}).allow
	not decide(gas_desk, "escalation.raise", {"departments": ["cardiology", "gas"]}).allow
	not decide(gas_desk, "escalation.raise", {"departments": [""]}).allow
	contains(decide(gas_desk, "escalation.read", {"departments": ["cardiology"]}).reason, "limited to gas")
}

test_limited_admin_cannot_widen_their_grant if {
	not decide({"roles": ["admin"], "departments": ["gas"]}, "token.create", {}).allow
}

test_responder_reports_only_their_own_timeout if {
	decide(bo, "timeout.report", {"requester": "bo"}).allow
	not decide(bo, "timeout.report", {"requester": "amara"}).allow
}

test_who_is_asked_does_not_learn_the_reason if {
	decide(bo, "timeout.read", {"requester": "amara", "involved": ["bo"]}).allow
	not decide(bo, "timeout.inspect", {"requester": "amara", "involved": ["bo"]}).allow
}

chair := object.union(bo, {"leads": ["gas"]})

borrower := object.union(bo, {"delegated": ["gas"]})

test_leaders_and_borrowers_keep_their_own_rosters if {
	every actor in [chair, borrower] {
		decide(actor, "organisation.apply", {"kinds": ["override"], "departments": ["gas"]}).allow
		not decide(actor, "organisation.apply", {"kinds": ["shift"], "departments": ["gas", "ward"]}).allow
		not decide(actor, "organisation.apply", {"kinds": ["person"]}).allow
	}
}

test_only_leaders_ease_hours_and_lend_rights if {
	every action in ["hours.override", "hours.storm", "roster.delegate"] {
		decide(chair, action, {"departments": ["gas"]}).allow
		not decide(chair, action, {"departments": ["ward"]}).allow
		not decide(borrower, action, {"departments": ["gas"]}).allow
		allowed_roles(action, {"departments": ["gas"]}) == {"admin"}
	}
}

test_who_manages_accounts if allowed_roles("account.manage", {}) == {"admin"}

test_who_sees_numbers if allowed_roles("contact.read", {}) == {"admin", "dispatcher", "scheduler", "auditor"}

test_who_sees_a_position if allowed_roles("position.read", {"person": "amara"}) == {"admin", "dispatcher"}

test_a_holder_cannot_commit_somebody_else if {
	resource := {"person": "bo", "involved": ["amara", "bo"], "holders": ["amara"]}
	not decide({"roles": ["responder"], "person": "amara"}, "escalation.hand_over", resource).allow
}

test_people_keep_only_their_own_profile if {
	actor := {"roles": ["responder"], "person": "amara", "departments": ["gas"]}
	every action in ["profile.read", "profile.edit", "position.read", "position.share", "contact.test"] {
		decide(actor, action, {"person": "amara", "departments": [""]}).allow
		not decide(actor, action, {"person": "bo", "departments": ["gas"]}).allow
		not decide({"roles": ["responder"]}, action, {}).allow
	}
}

test_who_alerts if {
	every action in ["alert.send", "alert.approve", "alert.cancel"] {
		allowed_roles(action, {"departments": [""]}) == {"admin", "dispatcher"}
	}
	allowed_roles("alert.read", {}) == {"admin", "dispatcher", "auditor"}
}

test_a_leader_alerts_only_their_department if {
	chair := {"roles": ["responder"], "person": "dana", "leads": ["gas"]}
	decide(chair, "alert.send", {"departments": ["gas"]}).allow
	not decide(chair, "alert.send", {"departments": ["gas", ""]}).allow
	not decide(chair, "alert.cancel", {"departments": ["ward"]}).allow
}

test_responder_acknowledges_only_for_themselves if {
	decide(bo, "alert.acknowledge", {"person": "bo"}).allow
	not decide(bo, "alert.acknowledge", {"person": "amara"}).allow
}

test_everybody_may_ask_about_hazards_and_only_dispatch_report_them if {
	asks := {"actor": {"roles": ["responder"], "departments": ["gas"], "leads": [], "delegated": []}, "resource": {}}
	access.decision.allow with input as object.union(asks, {"action": "hazard.advise"})
	not access.decision.allow with input as object.union(asks, {"action": "hazard.report"})
	reports := {"action": "hazard.report", "actor": {"roles": ["dispatcher"], "departments": []}}
	access.decision.allow with input as object.union(asks, reports)
}

package tocsin.alert_test

import data.tocsin.alert

nobody := {"everyone": false, "departments": [], "roles": [], "groups": [], "people": []}

dispatcher := {"id": "account:desk", "roles": ["dispatcher"], "departments": [], "leads": []}

leader := {"id": "person:dana", "roles": ["responder"], "departments": [], "leads": ["gas"]}

usual := {
	"alert": {
		"origin": "own", "status": "Actual", "msg_type": "Alert", "scope": "Public",
		"urgency": "Immediate", "severity": "Severe", "parameters": {},
		"addressed": nobody, "area": {"given": true, "drawn": true, "people": 3},
	},
	"sender": dispatcher,
	"channels": ["webhook", "push", "call", "receiver", "public_feed", "cell_broadcast"],
}

decided(changes) := result if {
	facts := object.union(usual, changes)
	result := alert.decision with input as facts
}

test_a_public_alert_needs_approval_and_goes_everywhere if {
	result := decided({})
	result.allow
	result.approval
	result.acknowledge
	result.audience.in_area
	result.channels == usual.channels
}

test_a_restricted_alert_goes_at_once_and_not_to_the_public if {
	result := decided({"alert": {"scope": "Restricted"}})
	not result.approval
	result.channels == ["webhook", "push", "call", "receiver"]
}

test_a_private_alert_ignores_its_area if {
	result := decided({"alert": {"scope": "Private", "addressed": {"groups": ["wardens"]}}})
	not result.audience.in_area
	result.audience.groups == ["wardens"]
	not "receiver" in result.channels
}

test_a_feed_and_a_cancel_need_no_approval if {
	decided({"alert": {"origin": "feed"}, "sender": {"roles": []}}).allow
	not decided({"alert": {"origin": "feed"}}).approval
	not decided({"alert": {"msg_type": "Cancel"}}).approval
	decided({"alert": {"origin": "relayed"}}).approval
}

test_what_is_not_for_people_is_refused if {
	not decided({"alert": {"status": "Draft"}}).allow
	not decided({"alert": {"msg_type": "Ack"}}).allow
	not decided({"alert": {"origin": "feed", "status": "Test"}}).allow
	decided({"alert": {"status": "Exercise"}}).allow
}

test_a_leader_alerts_only_their_department if {
	decided({"sender": leader, "alert": {"scope": "Private", "addressed": {"departments": ["gas"]}}}).allow
	not decided({"sender": leader, "alert": {"scope": "Private", "addressed": {"departments": ["gas", "water"]}}}).allow
	not decided({"sender": leader, "alert": {"addressed": {"departments": ["gas"]}}}).allow
	not decided({"approver": leader}).allow
}

test_the_sender_may_block_cell_broadcast if {
	not "cell_broadcast" in decided({"alert": {"parameters": {"blockchannel": ["EAS", "cmas"]}}}).channels
}

test_only_our_own_sender_chooses_the_reminders if {
	wishes := {"acknowledge": ["No"], "remind_every": ["30s"]}
	own := decided({"alert": {"parameters": wishes}})
	[own.acknowledge, own.remind_every] == [false, "30s"]
	other := decided({"alert": {"origin": "feed", "parameters": wishes}})
	[other.acknowledge, other.remind_every] == [true, "5m"]
	not decided({"alert": {"severity": "Minor"}}).acknowledge
	decided({"alert": {"parameters": {"remind_every": ["soon"]}}}).remind_every == "5m"
	decided({"alert": {"parameters": {"remind_every": ["1m30s"]}}}).remind_every == "1m30s"
	decided({"alert": {"parameters": {"acknowledge": ["perhaps"]}}}).acknowledge
	not decided({"alert": {"parameters": {"acknowledge": ["false"]}}}).acknowledge
}

# METADATA
# title: Alert
# description: >-
#   Who may send an alert, whom it reaches and how. Asked when it is handed in,
#   and again, with the approver, for whether an approval is enough.
# schemas:
#   - input: schema.alert.input
package tocsin.alert

# METADATA
# title: Whether it goes out, and on what terms
# entrypoint: true
decision := {
	"allow": count(objections) == 0,
	"reason": concat("; ", objections),
	"approval": approval,
	"approval_time": "5m",
	"audience": audience,
	"channels": [channel | some channel in input.channels; channel in channels],
	"acknowledge": acknowledge,
	"remind_every": remind_every,
	"lifetime": "24h",
}

# Who may send what

objections contains "only a dispatcher may send it, or a leader to their own department" if {
	not polled
	not entitled(input.sender)
}

objections contains "only a dispatcher may approve it, or a leader for their own department" if {
	input.approver
	not entitled(input.approver)
}

objections contains sprintf("a message of type %s is not for people", [input.alert.msg_type]) if {
	not input.alert.msg_type in {"Alert", "Update", "Cancel"}
}

objections contains sprintf("a message of status %s is not for people", [input.alert.status]) if {
	input.alert.status in {"System", "Draft"}
}

objections contains "another body's test or exercise is not passed on" if {
	polled
	input.alert.status in {"Test", "Exercise"}
}

entitled(actor) if {
	some role in actor.roles
	role in {"admin", "dispatcher"}
}

# What the mesh has agreed on always waits for approval.
entitled(actor) if "mesh" in actor.roles

entitled(actor) if {
	not public
	"device" in actor.roles
}

entitled(actor) if {
	not public
	count(input.alert.addressed.departments) > 0
	every department in input.alert.addressed.departments {
		department in actor.leads
	}
}

# A second person approves anything public. An authority's feed needs none, and nor does taking an alert back.
default approval := false

approval if {
	public
	not polled
	input.alert.msg_type != "Cancel"
}

# Whom it reaches: those whom it names and, unless it is private, whoever is in its area or heading there.
audience := object.union(input.alert.addressed, {"in_area": in_area, "heading": "15m"})

default in_area := false

in_area if {
	input.alert.area.given
	input.alert.scope != "Private"
}

channels contains channel if some channel in {"webhook", "push", "call", "text"}

# Every phone shows a notification for what its receiver is pushed, so a feed's lesser alerts are not.
channels contains "receiver" if {
	in_area
	input.alert.area.drawn
	not lesser_news
}

channels contains "mesh" if {
	public
	not lesser_news
}

channels contains "public_feed" if public

channels contains "cell_broadcast" if {
	public
	not "CMAS" in {upper(blocked) | some blocked in object.get(input.alert.parameters, "blockchannel", [])}
}

# A grave alert must be acknowledged, unless its sender says otherwise.
default acknowledge := false

acknowledge := {"yes": true, "true": true, "no": false, "false": false}[wish("acknowledge")] if {
	wish("acknowledge")
} else if {
	input.alert.severity in {"Extreme", "Severe"}
	input.alert.urgency in {"Immediate", "Expected"}
}

default remind_every := "5m"

remind_every := wish("remind_every") if {
	regex.match(`^([1-9]\d?h)?([1-9]\d{0,2}m)?([1-9]\d{0,2}s)?$`, wish("remind_every"))
	wish("remind_every") != ""
}

# The terms used above

public if input.alert.scope == "Public"

polled if input.alert.origin == "feed"

lesser_news if {
	polled
	input.alert.severity != "Extreme"
}

# What our own sender asked for, in a CAP parameter.
wish(name) := lower(input.alert.parameters[name][0]) if input.alert.origin == "own"

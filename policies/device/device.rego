# METADATA
# title: Device
# description: What is done when a device or an alarm panel reports something. Asked for every event and every reading.
# schemas:
#   - input: schema.device.input
package tocsin.device

# METADATA
# title: What is done about the event
# entrypoint: true
decision := {
	"escalate": escalate,
	"alert": alert,
	"commands": commands,
	"alarm": alarm,
	"clear": clear,
	"condition": condition,
	"after": object.get(input, ["entry", "for"], "0s"),
	"join_for": "30m",
}

# The point's entry in the organisation file applies when its input is on, or its reading is past a limit.
triggered if {
	input.entry
	input.event.on
}

triggered if condition != ""

default condition := ""

condition := "too high" if {
	input.event.value > input.entry.above
} else := "too low" if {
	input.event.value < input.entry.below
}

default escalate := null

escalate := {"summary": summary, "details": reported, "priority": priority, "seats": seats} if {
	triggered
	count(seats) > 0
}

seats contains {"role": input.entry.role, "count": wanted}

seats contains {"capability": input.entry.capability, "radius_m": radius, "count": wanted}

default alert := null

alert := {"headline": summary, "severity": severity, "addresses": addresses, "radius_m": alert_radius} if {
	triggered
	input.entry.alert
}

addresses := [address | some address in input.entry.alert; address != "nearby"]

default alert_radius := 0

alert_radius := radius if "nearby" in input.entry.alert

default severity := "Moderate"

severity := "Severe" if priority <= 2

default commands := []

commands := input.entry.commands if triggered

# A panel's alarm or trouble that has no entry goes to the fallback role, and so does an alarm whose entry tells nobody.
default alarm := null

alarm := {"summary": reported, "priority": {"1": 1, "2": 3, "3": 4}[class]} if {
	unheeded
	input.event.on
}

unheeded if not input.entry

unheeded if [class, escalate, alert] == ["1", null, null]

# Trouble is over when it is restored. A fire may not be.
default clear := false

clear if {
	class in {"2", "3"}
	not input.event.on
}

# The terms used above

class := substring(input.event.code, 0, 1)

reported := sprintf("%s reports: %s", [input.device.name, input.event.text])

summary := sprintf("%s: %s", [input.entry.summary, input.event.text]) if {
	input.event.code
} else := trim_space(sprintf("%s: %v %s", [input.entry.summary, input.event.value, unit])) if {
	input.event.kind == "measurement"
} else := text if {
	text := input.entry.summary
} else := reported

unit := object.get(input.entry, "unit", "")

priority := object.get(input.entry, "priority", 1)

wanted := object.get(input.entry, "count", 1)

radius := object.get(input.entry, "radius_m", 500)

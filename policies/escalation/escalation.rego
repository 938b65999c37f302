# METADATA
# title: Escalation
# description: >-
#   Who is rung for one seat of an escalation, in what order and for how long.
#   Asked again at the start of every round, with the roster as it then stands.
# schemas:
#   - input: schema.escalation.input
package tocsin.escalation

# METADATA
# title: The plan for this round
# entrypoint: true
decision := {
	"steps": array.flatten([handler_steps, second_wave, own_complaint, complaint_steps]),
	"rounds": setting("rounds", 3),
	"round_interval": round_interval,
	"check_in": check_in,
	"passed_over": [{"person": id, "reason": reason} | some id, reason in passed_over],
	"notes": sort(notes),
}

wait := setting("ring_time", "20s")

# A setting for this role comes first, then what the role itself says, then the setting for all roles.
setting(name, usual) := value if {
	value := data.settings.roles[input.role.id][name]
} else := value if {
	value := input.role[name]
} else := value if {
	value := data.settings[name]
} else := usual

# A ladder of busy lines takes milliseconds. Give them a moment before ringing again.
round_interval := at_most(wait, "5s")

# Where the role asks for check-ins, a holder has five minutes to answer one, or less if they come more often.
default check_in := null

check_in := {"every": period, "wait": at_most(period, "5m")} if {
	period := setting("check_in", false)
	period
}

at_most(duration, limit) := duration if {
	time.parse_duration_ns(duration) < time.parse_duration_ns(limit)
} else := limit

# Who is rung

# The shift's ladder answers for the role. Without one, its members do. A call-out is for them all.
handlers := by_overtime if {
	input.seat.manner == "list"
} else := array.concat(input.roster.ladder, [id | some id in input.role.members; not id in input.roster.ladder]) if {
	input.seat.manner == "all"
} else := input.roster.ladder if {
	laddered
} else := input.role.members

laddered if count(input.roster.ladder) > 0

# Hours refused count as hours worked. Ties go by the order of the role's members.
by_overtime := [place[2] | some place in sort([[charged(id), i, id] | some i, id in input.role.members])]

charged(id) := input.people[id].overtime.worked + input.people[id].overtime.refused

# If too few answer, the wider roles are rung all at once.
second_wave := [{"people": people, "wait": wait, "reason": "in the second wave"} |
	people := [id | some id in input.seat.wider; not id in handlers; not unfit[id]]
	count(people) > 0
]

notes contains "No shift covers this time, so the role's members are rung." if {
	not input.roster.on_shift
	not input.seat.manner
	not input.role.outside
}

notes contains "Everybody on the shift is off, so the role's members are rung." if {
	input.roster.on_shift
	not laddered
	not input.seat.manner
}

eligible := [id | some id in handlers; not unfit[id]]

# Ring as many at once as the seat still needs: usually one.
needed := count(handlers) if {
	input.seat.manner == "all"
} else := input.seat.count - input.seat.filled

# On a list, only the first are asked together: after them a quick answer could beat somebody with a better claim.
groups := [[id] | some id in eligible] if {
	needed == 1
} else := array.concat([array.slice(eligible, 0, needed)], [[id] | some i, id in eligible; i >= needed]) if {
	input.seat.manner == "list"
	count(eligible) > 0
} else := [array.slice(eligible, i, i + needed) | some i, _ in eligible; i % needed == 0]

# The role's own contacts, such as a desk phone, ring with the first handler.
handler_steps := [{"people": group, "role_contacts": with_desk, "wait": wait, "reason": handler_reason(group)} |
	some i, group in groups
	with_desk := [i, ring_role_contacts] == [0, true]
] if {
	count(groups) > 0
} else := [{"role_contacts": ring_role_contacts, "wait": wait, "reason": "the role's own contacts"}]

# Anybody may pick up a desk phone, so it hears only what is public, unless the role has a clearance.
default ring_role_contacts := false

ring_role_contacts if {
	count(input.role.contacts) > 0
	role_is_cleared
}

role_is_cleared if not object.get(input.role, "clearance", "public") in too_low

own_complaint := [{"role_complaint": true, "wait": wait, "reason": "the complaint contact"} |
	input.role.complaint_contacts
	role_is_cleared
]

# When no handler accepts, the department's chair and then its deputy are rung.
complaint_steps := [{"people": [id], "wait": wait, "reason": complaint_reason(id)} |
	some id in input.roster.complaint
	not id in handlers
	not passed_over[id]
]

# Who is left out

passed_over := object.union(asleep, unfit)

unfit := object.union(inside, {id: objection(input.people[id]) | some id in everybody})

# A call to rescue a responder names those who are inside a building themselves.
inside := {id: "is inside a building" | some id in split(input.request.labels.inside, " "); id in everybody}

everybody := array.flatten([handlers, object.get(input.seat, "wider", []), input.roster.complaint])

objection(person) := "has already accepted this emergency" if {
	person.seated
} else := reason if {
	reason := released[person.released]
} else := "is off on a timeout" if {
	person.away
} else := sprintf("is not cleared for %s emergencies", [input.request.sensitivity]) if {
	person.clearance in too_low
} else := "has no contacts" if {
	person.contacts == []
}

released := {
	"handed_back": "handed this emergency back",
	"handed_over": "handed this emergency over",
	"missed_check_in": "missed a check-in for this emergency",
}

# The clearances that fall short of this emergency's sensitivity.
too_low := {"public": [], "confidential": ["public"], "secret": ["public", "confidential"]}[input.request.sensitivity]

# In quiet hours the leaders are not woken for what is not urgent, unless there is no handler to ring.
asleep[id] := "is not woken in quiet hours" if {
	quiet := setting("quiet_hours", false)
	quiet
	input.request.priority >= object.get(quiet, "priority", 4)
	within(sprintf("%02d:%02d", [input.now.hour, input.now.minute]), quiet.from, quiet.to)
	count(eligible) > 0
	some id in input.roster.complaint
	not id in handlers
}

within(now, from, to) if {
	from <= now
	now < to
}

# The period runs past midnight.
within(now, from, to) if {
	to < from
	true in {from <= now, now < to}
}

# The reasons, in the words of the record

handler_reason(people) := "who is nearby" if {
	input.seat.capability
} else := "called out" if {
	input.seat.manner == "all"
} else := "first on the list" if {
	input.seat.manner == "list"
	count(people) > 1
} else := sprintf("next on the list, with %v hours", [charged(people[0])]) if {
	input.seat.manner == "list"
} else := "member of the role" if {
	not laddered
} else := "next on the ladder" if {
	count(people) > 1
} else := name if {
	name := rank_names[rank[people[0]]]
} else := sprintf("backup %d", [rank[people[0]]])

rank := {id: i | some i, id in input.roster.ladder}

rank_names := ["primary handler", "first backup", "second backup", "third backup"]

complaint_reason(id) := "department chair" if {
	id == input.roster.chair
} else := "department deputy"

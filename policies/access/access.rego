# METADATA
# title: Access
# description: Who may do what. Every call under /v1 and every page of the console is decided here.
# schemas:
#   - input: schema.access.input
package tocsin.access

# METADATA
# title: Whether the call goes ahead, and if not, why
# entrypoint: true
decision := {"allow": true} if {
	granted
	within_departments
	not above_clearance
} else := {"allow": false, "reason": "it is above your clearance"} if {
	above_clearance
} else := {"allow": false, "reason": sprintf("this token is limited to %s", [departments])} if {
	granted
} else := {"allow": false, "reason": sprintf("the role %s does not have that right here", [roles])}

roles := concat(", ", input.actor.roles)

departments := concat(", ", input.actor.departments)

# What each access role may do to anything

rights := {
	"dispatcher": (((timeout_rights | alert_rights) | task_rights) | {
		"codepage.read", "escalation.raise", "escalation.preview", "escalation.list", "escalation.read",
		"escalation.accept", "escalation.correct", "escalation.resolve", "escalation.cancel",
		"escalation.check_in", "escalation.hand_back", "escalation.hand_over", "escalation.decline",
		"escalation.note", "escalation.log_call", "roster.read", "contact.read", "contact.test",
		"position.read", "health.read", "alarm.dismiss", "device.list", "device.read", "device.command", "device.maintain",
		"overtime.read", "source.maintain", "drill.read", "drill.run", "hazard.report", "mesh.read", "mesh.command",
		"entry.read", "entry.command", "entry.plans",
	}),
	"scheduler": (timeout_rights | {
		"escalation.preview", "roster.read", "organisation.read", "contact.read", "contact.test", "health.read",
		"policy.settings", "report.read", "overtime.read", "overtime.correct", "drill.read", "drill.run",
	}),
	"author": {
		"escalation.preview", "roster.read", "health.read",
		"policy.read", "policy.write", "policy.preview", "policy.approve", "policy.activate", "policy.settings",
	},
	"auditor": {
		"audit.read", "audit.export", "audit.hold", "report.read", "policy.read",
		"escalation.list", "escalation.read", "timeout.list", "timeout.read", "timeout.inspect",
		"roster.read", "organisation.read", "contact.read", "account.list", "health.read", "alert.list", "alert.read",
		"codepage.read", "task.list", "task.read", "task.capabilities", "device.list", "device.read",
		"overtime.read", "drill.read", "mesh.read", "entry.read",
	},
	"responder": {"escalation.list", "timeout.list", "task.list", "roster.read", "codepage.read"},
}

timeout_rights := {
	"timeout.report", "timeout.list", "timeout.read", "timeout.inspect",
	"timeout.answer", "timeout.withdraw", "timeout.manage",
}

alert_rights := {"alert.send", "alert.approve", "alert.cancel", "alert.list", "alert.read", "alert.acknowledge"}

task_rights := {
	"task.submit", "task.list", "task.read", "task.work", "task.assign", "task.cancel", "task.capabilities",
}

granted if "admin" in input.actor.roles

granted if {
	some role in input.actor.roles
	input.action in rights[role]
}

# Everybody may know where the danger is, and ask what to do about it.
granted if for_everybody

# A responder sees what they were called about, and answers for themselves alone.
granted if {
	"responder" in input.actor.roles
	input.action in {"escalation.read", "escalation.note", "timeout.read", "task.read"}
	input.actor.person in input.resource.involved
}

granted if {
	"responder" in input.actor.roles
	input.action in {
		"escalation.accept", "escalation.decline", "escalation.check_in", "escalation.hand_back", "timeout.answer",
		"task.work",
	}
	input.actor.person == input.resource.person
	input.actor.person in input.resource.involved
}

granted if {
	"responder" in input.actor.roles
	input.action == "escalation.resolve"
	input.actor.person in input.resource.holders
}

# They report and withdraw their own timeouts. Who is asked to stand in does not learn the reason.
granted if {
	"responder" in input.actor.roles
	input.action in {"timeout.report", "timeout.read", "timeout.inspect", "timeout.withdraw"}
	input.actor.person == object.get(input.resource, "requester", input.actor.person)
}

# Everybody keeps their own contacts and capabilities, chooses whether to share their position, and acknowledges alerts.
granted if own_profile

# A department's chair and deputy may alert it. The alert policy has its say too.
granted if {
	input.action in alert_rights
	concerns(input.actor.leads)
}

# Who may edit which roster

granted if {
	"scheduler" in input.actor.roles
	roster_edit
}

# A department's chair and deputy keep its rosters, and so does a colleague to whom they have lent that.
granted if {
	keeps_roster
	concerns(array.concat(input.actor.leads, input.actor.delegated))
}

# Easing the limit on hours, and lending these rights, is for the leaders themselves.
granted if {
	input.action in {"hours.override", "hours.storm", "roster.delegate"}
	concerns(input.actor.leads)
}

# Nobody is shown what is above their clearance, though they may report it.
above_clearance if {
	levels[input.actor.clearance] < levels[input.resource.sensitivity]
	not input.action in {"escalation.raise", "escalation.preview", "task.submit"}
}

levels := {"public": 0, "confidential": 1, "secret": 2}

# The terms used above

for_everybody if input.action in {"hazard.read", "hazard.advise"}

own_profile if {
	input.action in {
		"profile.read", "profile.edit", "position.read", "position.share", "contact.test", "alert.acknowledge",
		"overtime.read",
	}
	input.actor.person == input.resource.person
}

# Contacts decide where the server connects, so only an admin changes more than this.
roster_edit if {
	input.action == "organisation.apply"
	every kind in input.resource.kinds {
		kind in {"shift", "override"}
	}
}

keeps_roster if roster_edit

keeps_roster if input.action in (timeout_rights | {"roster.read", "contact.read"})

concerns(own) if {
	count(own) > 0
	every department in input.resource.departments {
		department in own
	}
}

# One timeout can leave holes in several departments, and each must be able to act on it.
concerns(own) if {
	input.action in timeout_rights
	some department in input.resource.departments
	department in own
}

# A grant limited to departments

within_departments if count(input.actor.departments) == 0

within_departments if own_profile

within_departments if for_everybody

within_departments if {
	input.action in {"task.read", "task.work"}
	input.actor.person == object.get(input.resource, "person", input.actor.person)
	input.actor.person in input.resource.involved
}

within_departments if {
	departmental
	concerns(input.actor.departments)
}

departmental if {
	split(input.action, ".")[0] in {
		"escalation", "roster", "timeout", "hours", "contact", "position", "alert", "task", "device",
		"overtime", "drill",
	}
}

departmental if roster_edit

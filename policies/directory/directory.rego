# METADATA
# title: Directory
# description: Which roles and outside organisations are offered for a task, in what order, and why.
# schemas:
#   - input: schema.directory.input
package tocsin.directory

# METADATA
# title: Who is offered, best first, and who is not
# entrypoint: true
decision := {
	"offered": [placed[1] | some placed in sort(ranked)],
	"excluded": [{"id": id, "reasons": sort(reasons)} | some id, reasons in objections],
}

# One word in common, such as "technician", is not a match.
matching contains candidate if {
	some candidate in input.candidates
	candidate.match > 0.5
}

# The better match comes first, then whoever names the area, and then the quicker.
ranked contains [rank, {"id": candidate.id, "delay_seconds": delay(candidate), "reasons": merits(candidate)}] if {
	some candidate in matching
	not objections[candidate.id]
	rank := [0 - floor(candidate.match * 4), not_named(candidate), delay(candidate), candidate.id]
}

objections[candidate.id] contains sprintf("does not serve %s", [input.request.postal_code]) if {
	some candidate in matching
	count(candidate.postal_codes) > 0
	not serves(candidate)
}

objections[candidate.id] contains sprintf("responds only %s", [concat(" and ", candidate.hours)]) if {
	some candidate in matching
	not candidate.responds
}

objections[candidate.id] contains "has nobody to ring" if {
	some candidate in matching
	not candidate.reachable
}

objections[candidate.id] contains sprintf("is not cleared for %s emergencies", [input.request.sensitivity]) if {
	some candidate in matching
	levels[candidate.clearance] < levels[input.request.sensitivity]
}

levels := {"public": 0, "confidential": 1, "secret": 2}

serves(candidate) if {
	some code in candidate.postal_codes
	startswith(plain(input.request.postal_code), plain(code))
}

plain(code) := upper(replace(code, " ", ""))

not_named(candidate) := 0 if {
	serves(candidate)
} else := 1

# Without a figure of its own, somebody on shift answers soonest.
delay(candidate) := seconds if {
	seconds := candidate.delay_seconds
} else := 20 if {
	candidate.on_shift
} else := 900 if {
	candidate.outside
} else := 300

merits(candidate) := array.flatten([
	does(candidate),
	[sprintf("serves %s", [input.request.postal_code]) | serves(candidate)],
	available(candidate),
])

does(candidate) := sprintf("has the task “%s”", [candidate.task]) if {
	candidate.task
} else := "has a name that matches"

available(candidate) := "has somebody on shift" if {
	candidate.on_shift
} else := "responds at any hour" if {
	candidate.hours == []
} else := "is within its hours"

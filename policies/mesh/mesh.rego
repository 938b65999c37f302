# METADATA
# title: Mesh
# description: >-
#   The rules of the emergency-response mesh, whom its calls for help are for,
#   and the alert that is drafted when its nodes agree on a disaster.
# schemas:
#   - input: schema.mesh.input
package tocsin.mesh

# METADATA
# title: The rules, and what is done
# entrypoint: true
decision := object.union({"rules": rules, "certificate_lifetime": "168h"}, action)

rules := {
	# A gateway senses nothing, and so always dissents. It must not outweigh those who are there.
	"trust": {
		"sensor": 0.9,
		"operator": 0.6, "fire": 0.6, "police": 0.6, "medical": 0.6, "official": 0.6,
		"gateway": 0.3, "meter": 0.3, "thermostat": 0.3, "resident": 0.3,
	},
	"thresholds": {"indications": 3, "confidence": 0.5, "entropy": 0.531},
	"dissent_wait_s": 20,
	"indication_lifetime_s": 600,
	"closed": ["panic", "page", "alert"],
	"open": ["panic", "page", "alert", "lookup", "text", "image", "voice", "reserve"],
	"closed_panic_rate": 6,
	"panic_grace_s": (30 * 24) * 3600,
	"max_ttl": 48,
	"indication_ttl": 2,
	"nearby_ttl": 3,
	"live_voice_rate": 64000,
	"reservable_share": 0.5,
}

default action := {}

# A node whose certificate has merely lapsed may be somebody's last means of calling.
action := {"escalate": object.union(target, {"priority": priority, "summary": summary})} if {
	input.call.revoked == false
	priority := object.get(input.call, "priority", 1)
}

# One node's report is only its word, and it may be lying.
action := {"alert": object.union(alerts[input.agreement.disaster], {"margin_m": 500})} if convincing

convincing if input.agreement.gateway

convincing if input.agreement.nodes >= 3

target := {"role": input.call.role} if {
	input.call.role
} else := {"team": input.call.team} if {
	input.call.team
} else := {"role": input.call.fallback_role}

default summary := "A call for help over the mesh"

summary := sprintf("A call for help over the mesh: %s", [input.call.disaster])

# FOR LOCAL REVIEW. Whoever approves a draft should check its words against what is known by then.
alerts := {
	"flood": {"event": "Flood", "category": "Met", "instruction": "Move to higher ground. Keep out of the water."},
	"fire": {"event": "Fire", "category": "Fire", "instruction": "Leave the area, away from the smoke."},
	"wind": {"event": "Extreme Wind", "category": "Met", "instruction": "Shelter in an inner room, away from windows."},
	"earthquake": {"event": "Earthquake", "category": "Geo", "instruction": "Keep clear of damaged buildings."},
	"explosion": {"event": "Explosion", "category": "CBRNE", "instruction": "Leave the area, and keep the roads clear."},
	"biological": {"event": "Biological Hazard", "category": "CBRNE", "instruction": "Stay indoors, and await word."},
	"radiation": {"event": "Radiological Hazard", "category": "CBRNE", "instruction": "Get inside, and stay there."},
}

# A feed's lesser alerts go only to the duty managers, and ring no phone.
package tocsin.alert

import data.shipped.alert as shipped

decision := object.union(shipped.decision, quiet) if {
	input.alert.origin == "feed"
	input.alert.severity in {"Moderate", "Minor"}
} else := shipped.decision

quiet := {
	"audience": {"in_area": false, "everyone": false, "departments": [], "groups": [], "roles": ["duty-manager"]},
	"channels": ["webhook", "push"],
}

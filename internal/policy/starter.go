package policy

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/open-policy-agent/opa/v1/format"

	"github.com/tocsin/tocsin/internal/rulebook"
)

const starterRules = `# The organisation's %[1]s policy. As it stands, it decides as the shipped one does.
package tocsin.%[1]s

import data.shipped.%[1]s as shipped

decision := object.union(shipped.decision, changes)

# The fields of the shipped decision to replace. Give this rule other definitions, each with its conditions.
default changes := {}
`

const starterTest = `package tocsin.%[1]s_test

import data.tocsin.%[1]s

example := %[2]s

test_the_example_is_decided if {
	result := %[1]s.decision with input as example
	%[3]s
}
`

// Starter returns a policy for a decision point that builds on the shipped one, or is a whole copy of it, and a test.
func Starter(point string, whole bool) (rulebook.Files, error) {
	example, err := Example(point)
	if err != nil {
		return nil, err
	}
	rules := Shipped(point)
	if !whole {
		rules.Text = fmt.Sprintf(starterRules, point)
	}
	expectation := map[string]string{
		EscalationPoint: `result.steps[0].people == ["amara"]`, TimeoutPoint: "result.at_once == 1",
		CoveragePoint: `"gap" in result.warn_of`, SessionPoint: "result.second_factor == false", DevicePoint: "result.escalate.priority == 1",
		DirectoryPoint: "count(result.offered) == 1", IntakePoint: `result.action == "raise"`, AdvicePoint: `result.advice[0].id == "telework"`,
		MeshPoint: "result.escalate.priority == 1", EntryPoint: `result.breaches[0].id == "no_movement"`,
	}[point]
	test := fmt.Sprintf(starterTest, point, example, cmp.Or(expectation, "result.allow"))
	formatted, err := format.Source("test.rego", []byte(test))
	return rulebook.Files{rules, {Name: strings.TrimSuffix(rules.Name, ".rego") + "_test.rego", Text: string(formatted)}}, err
}

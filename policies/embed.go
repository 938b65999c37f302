// Package policies holds the Rego policies that ship with Tocsin.
package policies

import "embed"

// Shipped holds one folder for each decision point, without the tests.
//
//go:embed access/access.rego alert/alert.rego approval/approval.rego coverage/coverage.rego device/device.rego
//go:embed escalation/escalation.rego hours/hours.rego replacement/replacement.rego session/session.rego task/task.rego timeout/timeout.rego
//go:embed advice/advice.rego directory/directory.rego entry/entry.rego intake/intake.rego mesh/mesh.rego
var Shipped embed.FS

package simbreadcrumb

import (
	"fmt"

	"github.com/tocsin/tocsin/internal/breadcrumb/crumbsim"
	"github.com/tocsin/tocsin/internal/entry"
)

// Plans returns the simulated building's floors, as they are uploaded under some name.
func Plans(building string) (uploads []entry.Upload) {
	for _, plan := range crumbsim.Plans() {
		table := []byte("tag,name,x,y\n")
		for _, t := range crumbsim.Tags() {
			if t.Floor == plan.Floor {
				table = fmt.Appendf(table, "%s,%s,%.2f,%.2f\n", t.ID, t.Name, 100*t.X, 100*t.Y)
			}
		}
		uploads = append(uploads, entry.Upload{Building: building, Floor: plan.Name, Image: plan.SVG, Tags: table})
	}
	return uploads
}

package console

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/commandpost"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/policy"
)

const floorPlansPath = "/floor-plans"

func (c *console) floorPlanRoutes() {
	c.formAs(route{timeout: slowTimeout, maxBody: 2 * entry.MaxImage}, floorPlansPath, showFloorPlans)
	c.get(floorPlansPath+"/{id}/image", serveFloorPlan)
	c.post(floorPlansPath+"/{id}/remove", func(ctx context.Context, v *visit) error {
		return v.settle(floorPlansPath, "Removed.", failure(v.service.RemoveFloorPlan(ctx, v.Token, v.id())))
	})
}

// floorView is a floor's plan, with its tags and whoever was last at one.
type floorView struct {
	entry.Plan
	Image string
	Pins  []pin
}

// pin marks those who were last at one tag.
type pin struct {
	entry.Tag
	Names    string
	Breached bool
}

// Anchor keeps a pin's names on the plan.
func (p pin) Anchor() string { return []string{"start", "middle", "end"}[min(int(p.X)/34, 2)] }

func viewFloor(p entry.Plan) floorView {
	return floorView{Plan: p, Image: href(floorPlansPath+"/"+p.ID+"/image", "v", strconv.FormatInt(p.UploadedAt.UnixMicro(), 36))}
}

func byFloor(a, b floorView) int {
	return cmp.Or(strings.Compare(a.Building, b.Building), len(a.Floor)-len(b.Floor), strings.Compare(a.Floor, b.Floor)) // 2 before 10
}

// occupiedFloors returns those of some buildings on which somebody was last.
func (v *visit) occupiedFloors(ctx context.Context, buildings []string, inside []commandpost.Status) (floors []floorView, _ error) {
	for _, building := range buildings {
		plans, err := v.service.FloorPlans(ctx, v.Token, building)
		if err != nil {
			return nil, err
		}
		for _, plan := range plans {
			if floor := viewFloor(plan); floor.place(inside) {
				floors = append(floors, floor)
			}
		}
	}
	slices.SortFunc(floors, byFloor)
	return floors, nil
}

// place pins those who were last on the floor, and reports whether any were.
func (f *floorView) place(inside []commandpost.Status) bool {
	for _, s := range inside {
		if s.Position.Plan != f.ID {
			continue
		}
		if i := slices.IndexFunc(f.Pins, func(p pin) bool { return p.ID == s.Position.Tag.ID }); i >= 0 {
			f.Pins[i].Names, f.Pins[i].Breached = f.Pins[i].Names+", "+s.Name, f.Pins[i].Breached || len(s.Breaches) > 0
		} else {
			f.Pins = append(f.Pins, pin{s.Position.Tag, s.Name, len(s.Breaches) > 0})
		}
	}
	return len(f.Pins) > 0
}

type floorPlansPage struct {
	frame
	Floors []floorView
	// Form is nil for somebody who may not upload.
	Form *form
}

func showFloorPlans(ctx context.Context, v *visit) error {
	var u entry.Upload
	var plan entry.Plan
	f := v.newForm("Upload it", text("building", "Building", &u.Building).required(), text("floor", "Floor", &u.Floor).required().example("Floor 2").hint("As rescuers are to be told it."),
		text("image", "The plan", new(string)).as("file").hint("PNG, JPEG or SVG."),
		text("tags", "Its RFID tags", new(string)).as("file").hint("A table with the columns tag, name, x and y, which are percentages of the plan from its top left."))
	if v.submit(f, func() (err error) {
		u.Image, u.Tags = v.uploaded("image"), v.uploaded("tags")
		plan, err = v.service.UploadFloorPlan(ctx, v.Token, u)
		return err
	}) {
		return v.done(floorPlansPath, fmt.Sprintf("%s has %s. Check that each is where it should be.", plan.Floor, count(len(plan.Tags), "tag")))
	}
	plans, errPlans := v.service.FloorPlans(ctx, v.Token, "")
	may, err := v.may(ctx, policy.KeepFloorPlans)
	if err = cmp.Or(errPlans, err); err != nil {
		return err
	}
	p := &floorPlansPage{frame: frame{Title: "Floor plans", Section: floorPlansPath, status: f.status}, Floors: each(plans, viewFloor)}
	if slices.SortFunc(p.Floors, byFloor); may {
		p.Form = f
	}
	return v.show(ctx, "floor-plans", p)
}

// uploaded returns a file of a form, which is in memory by now, or nil if none was chosen.
func (v *visit) uploaded(field string) []byte {
	file, _, err := v.r.FormFile(field)
	if err != nil {
		return nil
	}
	defer file.Close()
	content, _ := io.ReadAll(file)
	return content
}

// serveFloorPlan sandboxes the image, because an SVG file can hold a script.
func serveFloorPlan(ctx context.Context, v *visit) error {
	p, image, err := v.service.FloorPlan(ctx, v.Token, v.id())
	if err != nil {
		return err
	}
	h := v.w.Header()
	h.Set("Content-Type", p.Type)
	h.Set("Content-Security-Policy", "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:")
	h.Set("Cache-Control", "private, max-age=3600")
	_, _ = v.w.Write(image) // it fails only if the browser has gone
	return nil
}

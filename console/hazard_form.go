package console

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roads"
)

// sighting is what a form says of where a hazard is.
type sighting struct {
	hazard.Report
	until string
}

func (s *sighting) fields(zone *time.Location) []*field {
	radius := bind("radius_m", "Radius", &s.Radius, "", func(typed string) (*float64, error) {
		metres, err := roads.ParseLength(typed)
		return &metres, err
	}).example("500 m, or 2 mi").half()
	heading := bind("heading_deg", "Moving towards", &s.Heading, "", func(typed string) (*float64, error) {
		degrees, err := hazard.ParseDirection(typed)
		return &degrees, err
	}).example("North-east, or 45").half()
	speed := bind("speed_mps", "Speed, in km/h", &s.Speed, "", func(typed string) (*float64, error) {
		kmh, err := strconv.ParseFloat(strings.Replace(typed, ",", ".", 1), 64)
		if err != nil || !(kmh >= 0 && kmh <= 500) {
			return nil, errors.New("give how fast it travels, from 0 to 500, and not its wind speed")
		}
		return new(kmh / 3.6), nil
	}).half()
	until := moment("expires", "Until", &s.until, zone)
	set := until.set
	until.set = func(values []string) error {
		if _, ok := org.ParseTime(strings.Join(values, ""), zone); !ok && len(values) > 0 {
			return errors.New("give a date and a time")
		}
		return set(values)
	}
	return []*field{point("Position", &s.Location), radius, heading, speed, until}
}

func (s *sighting) report(zone *time.Location) hazard.Report {
	r := s.Report
	r.Expires, _ = org.ParseTime(s.until, zone) // its field has checked it
	return r
}

type hazardFormPage struct {
	frame
	Form     *form
	Map      *atlas
	Problems []string
	// Draft is nil while Problems say why there can be none.
	Draft *hazard.Hazard
}

// reportHazard reports only when its button is pressed. Any other post draws what would be reported.
func reportHazard(ctx context.Context, v *visit) error {
	if err := v.service.Authorise(ctx, v.Token, policy.ReportHazard); err != nil {
		return err
	}
	zone := v.names.Zone("")
	seen := sighting{Report: hazard.Report{Type: string(hazard.RoadBlock)}, until: time.Now().Add(2 * time.Hour).Truncate(15 * time.Minute).Format(time.RFC3339)}
	p := &hazardFormPage{frame: frame{Title: "New hazard", Section: hazardsPath}}
	p.Form = v.newForm("Report",
		choice("type", "What it is", &seen.Type, options("road_block", "Road block", "gas_leak", "Gas leak", "fire", "Fire", "flood", "Flood", "tornado", "Tornado", "other", "Something else")).half(),
		text("name", "Name", &seen.Name).example("Elm Street bridge").half())
	p.Form.add(append(seen.fields(zone), check("drill", "This is a drill", &seen.Drill))...)
	p.Form.Field("location").required().hint("Or click the map.")
	p.Form.Field("radius_m").required()
	var reported *hazard.Hazard
	understood := v.posted() && v.submit(p.Form, func() (err error) {
		if v.r.PostFormValue("action") == "send" {
			reported, _, err = v.service.ReportHazard(ctx, v.Token, p.Form.key(), seen.report(zone))
		} else {
			p.Draft, err = hazard.Draft(seen.report(zone), time.Now())
		}
		return err
	})
	if reported != nil {
		return v.done(hazardsPath+"/"+reported.ID, "Reported. Those near it are being told what to do.")
	}
	if !understood {
		p.Problems = p.Form.faults()
	}
	active, errActive := v.service.ActiveHazards(ctx, v.Token)
	pins, err := v.service.Pins(ctx, v.Token, "")
	if err = errors.Join(err, errActive); err != nil {
		return err
	}
	hazards, spots := hazardsOf(active), spotsOf(pins)
	var focus []geo.Point
	if p.Draft != nil {
		hazards, focus = append(hazards, p.Draft), outlines([]geo.Circle{{Center: p.Draft.Center(), Radius: 2 * p.Draft.Extent()}}, nil)[0]
	} else if seen.Location != nil {
		spots, focus = append(spots, spot{*seen.Location, "corner"}), []geo.Point{*seen.Location}
	}
	p.Map, p.status = v.drawHazards("The hazard, and where people are", hazards, spots, focus), p.Form.status
	return v.showPreviewed(ctx, "hazard-form", p)
}

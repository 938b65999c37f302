package readiness

import "slices"

// SinglePoint is a link or a relaying site whose loss alone would cut off demands.
type SinglePoint struct {
	Kind    string   `json:"kind"` // "site" or "link"
	ID      string   `json:"id"`
	Demands []string `json:"demands"`
}

const kindSite, kindLink = "site", "link"

// singlePoints fails each site and each built link in turn.
func (d *design) singlePoints() []SinglePoint {
	points, router, flows := []SinglePoint{}, newRouter(d.Problem), d.flows(1)
	try := func(kind, id string, site int, links []int) {
		if lost := d.cutOff(router, flows, site, links); len(lost) > 0 {
			points = append(points, SinglePoint{kind, id, lost})
		}
	}
	for i, s := range d.sites {
		try(kindSite, s.id, i, s.links)
	}
	for i, l := range d.links {
		if d.load[i] > 0 {
			try(kindLink, l.id, -1, []int{i})
		}
	}
	return points
}

// cutOff returns the demands that keep no route when links fail, and find none within their limits on
// the spare capacity of what is built. Those that end at a failed site are left out: no network helps them.
func (d *design) cutOff(router *router, flows []flow, site int, failed []int) (lost []string) {
	after := d.clone()
	for i, routes := range d.routes {
		for network, r := range routes {
			if overlap(r, failed) {
				after.set(flow{i, network}, nil)
			}
		}
	}
	for _, f := range flows {
		demand := d.demands[f.demand]
		if d.route(f) == nil || after.route(f) != nil || after.route(f.twin()) != nil || demand.from == site || demand.to == site {
			continue
		}
		after.set(f, router.find(demand, func(l int) float64 {
			if d.load[l] == 0 || slices.Contains(failed, l) || !after.hasRoom(l, f) {
				return barred
			}
			return 1
		}))
		if after.route(f) == nil {
			lost = append(lost, demand.id)
		}
	}
	return lost
}

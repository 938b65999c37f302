package crumbsim

import (
	"bytes"
	"fmt"
	"math"

	"github.com/tocsin/tocsin/internal/breadcrumb"
)

// The building, in metres. Each floor has one corridor with rooms on both
// sides. The stairs up from each floor are at the far end from those that reach it.
const (
	floors       = 3
	storey       = 3.5
	length       = 60.0
	depth        = 20.0
	corridorY    = depth / 2
	corridorHalf = 1.5
	stairwell    = 6.0
	roomsPerSide = 6
	roomWidth    = (length - 2*stairwell) / roomsPerSide
	margin       = 5.0 // around the building, on a plan
	tagRange     = 1.5
)

// point is x to the east, y to the south and z up.
type point struct{ x, y, z float64 }

var commandPost = point{-3, corridorY, 0}

func (p point) distance(q point) float64 {
	return math.Sqrt((p.x-q.x)*(p.x-q.x) + (p.y-q.y)*(p.y-q.y) + (p.z-q.z)*(p.z-q.z))
}

// room is counted from 0: along the north side from the west, and then along the south.
type room struct{ floor, number int }

func (r room) name() string { return fmt.Sprintf("Room %d%02d", r.floor+1, r.number+1) }

func (r room) centre() point {
	side := float64(2*(r.number/roomsPerSide) - 1)
	return point{stairwell + roomWidth*(float64(r.number%roomsPerSide)+0.5), corridorY + side*depth*0.3, storey * float64(r.floor)}
}

func (r room) door() point { return point{r.centre().x, corridorY, r.centre().z} }

func landing(floor int, east bool) point {
	p := point{stairwell / 2, corridorY, storey * float64(floor)}
	if east {
		p.x = length - p.x
	}
	return p
}

// path is a way to walk, by its corners.
type path []point

// pathTo leads from the command post into a room.
func pathTo(r room) path {
	way := path{commandPost}
	for floor := range r.floor {
		foot := landing(floor, floor%2 == 0)
		way = append(way, foot, point{foot.x, foot.y - 5, foot.z + storey/2}, point{foot.x, foot.y, foot.z + storey})
	}
	return append(way, r.door(), r.centre())
}

func (w path) length() (metres float64) {
	for i := range w[1:] {
		metres += w[i].distance(w[i+1])
	}
	return metres
}

func (w path) at(metres float64) point {
	for i, to := range w[1:] {
		from := w[i]
		leg := from.distance(to)
		if metres <= leg {
			t := max(metres, 0) / leg
			return point{from.x + t*(to.x-from.x), from.y + t*(to.y-from.y), from.z + t*(to.z-from.z)}
		}
		metres -= leg
	}
	return w[len(w)-1]
}

// Tag is an RFID tag on a wall.
type Tag struct {
	ID    breadcrumb.Tag
	Floor int // from 1
	Name  string
	X, Y  float64 // shares of the plan's width and height, from its top left

	at point
}

// Tags returns every tag in the building. They are the same for every seed.
func Tags() (tags []Tag) {
	add := func(floor int, name string, p point) {
		const maker = 0xE004_0100_0000_0000 // as an ISO 15693 id begins
		id := maker + breadcrumb.Tag(len(tags)+1)
		tags = append(tags, Tag{id, floor + 1, name, (p.x + margin) / (length + 2*margin), (p.y + margin) / (depth + 2*margin), p})
	}
	add(0, "Entrance", point{0, corridorY, 0})
	for floor := range floors {
		add(floor, "West stairs", landing(floor, false))
		add(floor, "East stairs", landing(floor, true))
		for number := range 2 * roomsPerSide {
			r := room{floor, number}
			if add(floor, r.name(), r.centre()); number < roomsPerSide {
				add(floor, "Corridor by "+r.name(), r.door())
			}
		}
	}
	return tags
}

// Plan is a drawing of one floor.
type Plan struct {
	Floor int // from 1
	Name  string
	SVG   []byte
}

// Plans returns the building's floors, from the ground up.
func Plans() (plans []Plan) {
	for floor := range floors {
		plans = append(plans, Plan{floor + 1, fmt.Sprintf("Floor %d", floor+1), draw(floor)})
	}
	return plans
}

func draw(floor int) []byte {
	const width, height, scale, roomDepth = length + 2*margin, depth + 2*margin, 14, corridorY - corridorHalf
	var b bytes.Buffer
	box := func(x, y, w, h float64, fill string) {
		fmt.Fprintf(&b, `<rect x="%g" y="%g" width="%g" height="%g" fill="%s" stroke="#52606d" stroke-width="0.15"/>`+"\n", x, y, w, h, fill)
	}
	label := func(x, y float64, text string) {
		fmt.Fprintf(&b, `<text x="%g" y="%g" fill="#1f2933">%s</text>`+"\n", x, y, text)
	}
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="%g" height="%g" viewBox="%g %g %g %g" font-family="sans-serif" font-size="1.1" text-anchor="middle">`+"\n",
		scale*width, scale*height, -margin, -margin, width, height)
	box(-margin, -margin, width, height, "#ffffff")
	box(0, 0, length, depth, "#e4e7eb")
	label(length/2, -1.5, fmt.Sprintf("Floor %d", floor+1))
	for number := range 2 * roomsPerSide {
		r, top := room{floor, number}, float64(number/roomsPerSide)*(depth-roomDepth)
		box(r.centre().x-roomWidth/2, top, roomWidth, roomDepth, "#f9fafb")
		label(r.centre().x, top+2, r.name())
	}
	for _, x := range []float64{0, length - stairwell} {
		for step := range 5 {
			box(x, roomDepth-float64(step+1), stairwell, 1, "#cbd2d9")
		}
		label(x+stairwell/2, 2, "Stairs")
	}
	if floor == 0 {
		box(-0.4, roomDepth, 0.8, 2*corridorHalf, "#ffffff")
		label(-margin/2, roomDepth-0.5, "Entrance")
	}
	return append(b.Bytes(), "</svg>\n"...)
}

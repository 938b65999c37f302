package roads

import (
	"fmt"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/tocsin/tocsin/internal/geo"
)

// block is what the elements of a PBF block share.
type block struct {
	strings []string
	// A coordinate is offset + granularity × its value, in billionths of a degree.
	granularity, latOffset, lonOffset int64
	wayCount                          int
}

var errUneven = fmt.Errorf("%w: lists that belong together differ in length", errDamaged)

func (p *pbfReader) data(data []byte) {
	p.block = block{granularity: 100}
	var groups [][]byte
	for f := range p.fields(data) {
		switch f.number {
		case 1:
			for s := range p.fields(f.bytes) {
				p.strings = append(p.strings, string(s.bytes))
			}
		case 2:
			groups = append(groups, f.bytes)
		case 17:
			p.granularity = int64(f.value)
		case 19:
			p.latOffset = int64(f.value)
		case 20:
			p.lonOffset = int64(f.value)
		}
	}
	var e record
	for _, group := range groups {
		for f := range p.fields(group) {
			p.record(&e, f.bytes, f.number == 2)
			switch f.number {
			case 1:
				p.node(&e)
			case 2:
				p.denseNodes(&e)
			case 3:
				p.wayCount++
				p.fail(p.addWay(int64(e.one(1)), sums(e[8]), p.tags(&e)))
			case 4:
				p.relation(&e)
			}
		}
	}
}

// record holds the numbers in each field of a node, way or relation.
type record [11][]uint64

func (r *record) one(field int) uint64 {
	if len(r[field]) == 0 {
		return 0
	}
	return r[field][0]
}

func (p *pbfReader) record(r *record, data []byte, dense bool) {
	for i := range r {
		r[i] = r[i][:0]
	}
	history := protowire.Number(4) // the field that says who edited it, and when
	if dense {
		history = 5
	}
	for f := range p.fields(data) {
		if int(f.number) < len(r) && f.number != history {
			r[f.number] = p.appendNumbers(r[f.number], f)
		}
	}
}

func (p *pbfReader) point(lat, lon int64) geo.Point {
	return geo.Point{Lat: float64(p.latOffset+p.granularity*lat) / 1e9, Lon: float64(p.lonOffset+p.granularity*lon) / 1e9}
}

func (p *pbfReader) text(index uint64) string {
	if index >= uint64(len(p.strings)) {
		p.fail(fmt.Errorf("%w: it refers to a string that is not there", errDamaged))
		return ""
	}
	return p.strings[index]
}

func (p *pbfReader) tags(r *record) tags {
	keys, values := r[2], r[3]
	if len(keys) != len(values) {
		p.fail(errUneven)
		return nil
	}
	ts := make(tags, len(keys))
	for i := range ts {
		ts[i] = tag{p.text(keys[i]), p.text(values[i])}
	}
	return ts
}

func (p *pbfReader) node(r *record) {
	signed := func(field int) int64 { return protowire.DecodeZigZag(r.one(field)) }
	p.fail(p.addNode(signed(1), p.point(signed(8), signed(9)), p.tags(r)))
}

func (p *pbfReader) denseNodes(r *record) {
	ids, lats, lons, pairs := sums(r[1]), sums(r[8]), sums(r[9]), r[10]
	if len(lats) != len(ids) || len(lons) != len(ids) {
		p.fail(errUneven)
		return
	}
	var ts tags
	for i, id := range ids {
		// Each node's keys and values end with a 0.
		for ts = ts[:0]; len(pairs) > 1 && pairs[0] != 0; pairs = pairs[2:] {
			ts = append(ts, tag{p.text(pairs[0]), p.text(pairs[1])})
		}
		pairs = pairs[min(1, len(pairs)):]
		p.fail(p.addNode(id, p.point(lats[i], lons[i]), ts))
	}
}

func (p *pbfReader) relation(r *record) {
	const wayType = 1
	roles, ids, types := r[8], sums(r[9]), r[10]
	if len(roles) != len(ids) || len(types) != len(ids) {
		p.fail(errUneven)
		return
	}
	members := make([]member, len(ids))
	for i, id := range ids {
		members[i] = member{id, types[i] == wayType, p.text(roles[i])}
	}
	p.addRelation(members, p.tags(r))
}

// sums undoes the coding of a list as signed differences.
func sums(differences []uint64) []int64 {
	values := make([]int64, len(differences))
	var sum int64
	for i, d := range differences {
		sum += protowire.DecodeZigZag(d)
		values[i] = sum
	}
	return values
}

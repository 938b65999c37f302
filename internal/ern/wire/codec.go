// Package wire lays out the mesh's frames, packets and bodies, as
// docs/ern-protocol.md describes them. It keeps no state and trusts no input.
package wire

import (
	"errors"
	"math"
	"time"
	"unicode/utf8"

	"github.com/tocsin/tocsin/internal/geo"
)

// Why bytes cannot be read.
var (
	ErrTruncated = errors.New("truncated")
	ErrCorrupt   = errors.New("corrupt")
	ErrUnsigned  = errors.New("unsigned")
)

// Layout is anything with a place on the wire.
type Layout interface{ fields(*codec) }

// Marshal returns v's bytes. The caller has checked that its fields fit.
func Marshal(v Layout) []byte {
	var c codec
	v.fields(&c)
	return c.data
}

// Unmarshal reads all of data into v, which may then refer to data.
func Unmarshal(data []byte, v Layout) error {
	c := codec{data: data, reading: true}
	v.fields(&c)
	c.require(len(c.data) == 0)
	return c.err
}

// codec either writes fields or reads them, so that each layout is stated once.
type codec struct {
	data    []byte // written so far, or still to read
	reading bool
	err     error
}

func (c *codec) require(ok bool) {
	if c.reading && !ok && c.err == nil {
		c.err = ErrCorrupt
	}
}

func (c *codec) take(size int) []byte {
	if c.err == nil && (size < 0 || size > len(c.data)) {
		c.err = ErrTruncated
	}
	if c.err != nil {
		return nil
	}
	taken := c.data[:size:size]
	c.data = c.data[size:]
	return taken
}

// number is big-endian, in size bytes.
func number[T ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~int32 | ~int](c *codec, v *T, size int) {
	if !c.reading {
		for shift := 8 * (size - 1); shift >= 0; shift -= 8 {
			c.data = append(c.data, byte(uint64(*v)>>shift))
		}
		return
	}
	var n uint64
	for _, b := range c.take(size) {
		n = n<<8 | uint64(b)
	}
	*v = T(n)
}

func (c *codec) flag(v *bool) {
	var n uint8
	if *v {
		n = 1
	}
	number(c, &n, 1)
	c.require(n <= 1)
	*v = n == 1
}

// seconds rounds up, so that nothing expires on the wire before its time.
func (c *codec) seconds(v *time.Duration) {
	n := uint32((*v + time.Second - 1) / time.Second)
	if number(c, &n, 3); c.reading {
		*v = time.Duration(n) * time.Second
	}
}

func (c *codec) array(v []byte) {
	if c.reading {
		copy(v, c.take(len(v)))
	} else {
		c.data = append(c.data, v...)
	}
}

// rest is everything up to the end.
func (c *codec) rest(v *[]byte) {
	if c.reading {
		*v = c.take(len(c.data))
	} else {
		c.data = append(c.data, *v...)
	}
}

// counted is bytes after their number, which takes size bytes.
func (c *codec) counted(v *[]byte, size int) {
	n := len(*v)
	if number(c, &n, size); c.reading {
		*v = c.take(n)
	} else {
		c.data = append(c.data, *v...)
	}
}

func (c *codec) text(v *string, size int) {
	b := []byte(*v)
	c.counted(&b, size)
	c.require(utf8.Valid(b))
	*v = string(b)
}

func optional[T any](c *codec, v **T, fields func(*T)) {
	present := *v != nil
	if c.flag(&present); present {
		if c.reading {
			*v = new(T)
		}
		fields(*v)
	}
}

// list is items up to the end.
func list[T any](c *codec, v *[]T, fields func(*T)) {
	for i := 0; c.err == nil; i++ {
		if c.reading && len(c.data) > 0 {
			*v = append(*v, *new(T))
		}
		if i == len(*v) {
			return
		}
		fields(&(*v)[i])
	}
}

func (c *codec) place(v **geo.Point) {
	optional(c, v, func(p *geo.Point) {
		c.degrees(&p.Lat, 90)
		c.degrees(&p.Lon, 180)
	})
}

func (c *codec) degrees(v *float64, limit float64) {
	n := int32(math.Round(*v * 1e7))
	if number(c, &n, 4); c.reading {
		*v = float64(n) / 1e7
		c.require(math.Abs(*v) <= limit)
	}
}

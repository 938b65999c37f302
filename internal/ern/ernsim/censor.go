package ernsim

import (
	"encoding/binary"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

// Where a packet's kind and source are, in its first segment.
const kindAt, sourceAt = 3, 5

// Censor has a station withhold every frame of the packets that match.
func (s *Station) Censor(match func(kind wire.Kind, source wire.Address) bool) {
	type transfer struct {
		link   int
		serial uint16
	}
	withheld := map[transfer]bool{}
	s.Withholds = func(out ern.Frame) bool {
		f, err := wire.ParseFrame(out.Data)
		if err != nil || f.Type == wire.Status {
			return false
		}
		t := transfer{out.Link, f.Transfer}
		if f.Index == 0 {
			withheld[t] = match(wire.Kind(f.Data[kindAt]), wire.Address(binary.BigEndian.Uint32(f.Data[sourceAt:])))
		}
		return withheld[t]
	}
}

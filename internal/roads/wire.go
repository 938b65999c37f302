package roads

import (
	"fmt"
	"iter"

	"google.golang.org/protobuf/encoding/protowire"
)

var errGarbled = fmt.Errorf("%w: it cannot be decoded", errDamaged)

// wire takes Protocol Buffers messages apart. It keeps the first error, and yields nothing after it.
type wire struct{ err error }

func (w *wire) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

// field holds a number in value, or anything longer in bytes.
type field struct {
	number protowire.Number
	kind   protowire.Type
	value  uint64
	bytes  []byte
}

func (w *wire) fields(message []byte) iter.Seq[field] {
	return func(yield func(field) bool) {
		for len(message) > 0 && w.err == nil {
			number, kind, size := protowire.ConsumeField(message)
			if size < 0 {
				w.fail(errGarbled)
				return
			}
			_, _, start := protowire.ConsumeTag(message)
			f := field{number: number, kind: kind}
			switch kind {
			case protowire.VarintType:
				f.value, _ = protowire.ConsumeVarint(message[start:])
			case protowire.BytesType:
				f.bytes, _ = protowire.ConsumeBytes(message[start:])
			}
			if message = message[size:]; !yield(f) {
				return
			}
		}
	}
}

// appendNumbers appends the numbers of a repeated field, packed or not.
func (w *wire) appendNumbers(numbers []uint64, f field) []uint64 {
	if f.kind == protowire.VarintType {
		return append(numbers, f.value)
	}
	for rest := f.bytes; len(rest) > 0; {
		n, size := protowire.ConsumeVarint(rest)
		if size < 0 {
			w.fail(errGarbled)
			break
		}
		numbers, rest = append(numbers, n), rest[size:]
	}
	return numbers
}

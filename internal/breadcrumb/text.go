package breadcrumb

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"unicode/utf8"
)

// MaxText is the most bytes of UTF-8 in one text.
const MaxText = 280

const (
	pieceSize  = 18
	serialSize = 4
	checkMask  = 1<<24 - 1
	// maxPartial is how many unfinished texts are kept for each sender.
	maxPartial = 4 * parcelWindow
)

// CheckText says why a text cannot be sent, if it cannot.
func CheckText(text string) error {
	switch {
	case text == "":
		return errors.New("the text is empty")
	case len(text) > MaxText:
		return fmt.Errorf("the text has %d bytes; at most %d can be sent", len(text), MaxText)
	case !utf8.ValidString(text):
		return errors.New("the text is not UTF-8")
	}
	return nil
}

func textKey(serial, check uint32) parcelKey { return parcelKey(serial)<<24 | parcelKey(check) }

// split cuts a text into pieces. The serial number tells it from others with the same words.
func split(origin, to NodeID, serial uint32, text string) parcel {
	whole := append(wire.AppendUint32(nil, serial), text...)
	check := digest(origin, to, kindPiece, whole) & checkMask
	p := parcel{to: to, key: textKey(serial, check)}
	for data := range slices.Chunk(whole, pieceSize) {
		p.envelopes = append(p.envelopes, seal(origin, to, piece{check, uint8(len(p.envelopes)), uint8((len(whole) - 1) / pieceSize), data}))
	}
	return p
}

// assembler puts one sender's texts together, from pieces in any order and of any attempt.
type assembler struct {
	partial []partialText
	// reports are for the sender, so that it repeats only what is missing.
	reports []progress
}

type partialText struct {
	check  uint32
	pieces [][]byte
	have   uint16
}

// add returns a text once it is whole and matches its check.
func (a *assembler) add(origin, to NodeID, p piece) (key parcelKey, text string, ok bool) {
	i := slices.IndexFunc(a.partial, func(t partialText) bool { return t.check == p.check && len(t.pieces) == int(p.last)+1 })
	if i < 0 {
		a.partial = keepLast(a.partial, partialText{check: p.check, pieces: make([][]byte, p.last+1)}, maxPartial)
		i = len(a.partial) - 1
	}
	t := &a.partial[i]
	t.pieces[p.index], t.have = p.data, t.have|1<<p.index
	if bits.OnesCount16(t.have) < len(t.pieces) {
		if p.index == p.last {
			a.reports = keepLast(a.reports, progress{t.check, t.have}, parcelWindow)
		}
		return 0, "", false
	}
	whole := slices.Concat(t.pieces...)
	a.partial = slices.Delete(a.partial, i, i+1)
	if len(whole) <= serialSize || digest(origin, to, kindPiece, whole)&checkMask != p.check {
		return 0, "", false
	}
	text = string(whole[serialSize:])
	return textKey(wire.Uint32(whole), p.check), text, CheckText(text) == nil
}

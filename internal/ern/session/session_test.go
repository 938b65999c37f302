package session

import (
	"testing"

	"github.com/tocsin/tocsin/internal/ern/wire"
	"github.com/tocsin/tocsin/internal/testrig"
)

// pair returns the keys of an initiator and of a responder who thinks that it is called so.
func pair(t *testing.T, initiator string) (a, b *Keys) {
	x, err := NewSecret([32]byte{1: 1})
	testrig.Must(t, err)
	y, err := NewSecret([32]byte{1: 2})
	testrig.Must(t, err)
	a, err = x.Agree(Transcript{7, "a", "b", x.Share(), y.Share()})
	testrig.Must(t, err)
	b, err = y.Agree(Transcript{7, initiator, "b", x.Share(), y.Share()})
	testrig.Must(t, err)
	return a, b
}

func refusal(k *Keys, h wire.Header, s *wire.Sealed) error {
	_, err := k.Open(&h, s)
	return err
}

func TestOnlyThePeerOpensAndOnlyUnderTheSameHeader(t *testing.T) {
	a, b := pair(t, "a")
	_, misled := pair(t, "c")
	h := wire.Header{Kind: wire.KindText}
	sealed := a.Seal(&h, []byte("hello"))
	testrig.Equal(t, "reflected", refusal(a, h, sealed), ErrForged)
	testrig.Equal(t, "under another name", refusal(misled, h, sealed), ErrForged)
	testrig.Equal(t, "as another kind", refusal(b, wire.Header{Kind: wire.KindPage}, sealed), ErrForged)
	plain, err := b.Open(&h, sealed)
	testrig.Must(t, err)
	testrig.Equal(t, "text", string(plain), "hello")
}

func TestEachBodyOpensOnceInAnyOrderWithinTheWindow(t *testing.T) {
	a, b := pair(t, "a")
	var h wire.Header
	var all []*wire.Sealed
	for range window + 2 {
		all = append(all, a.Seal(&h, nil))
	}
	for _, i := range []int{window + 1, 5, 2, window} {
		testrig.Must(t, refusal(b, h, all[i]))
		testrig.Equal(t, "again", refusal(b, h, all[i]), ErrReplayed)
	}
	testrig.Equal(t, "behind the window", refusal(b, h, all[1]), ErrReplayed)
}

func TestShareOfLowOrderIsRefused(t *testing.T) {
	x, err := NewSecret([32]byte{1: 1})
	testrig.Must(t, err)
	_, err = x.Agree(Transcript{InitiatorShare: x.Share()})
	testrig.Fails(t, err, "low order")
}

package compact

import (
	"bytes"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func TestChoicesAndTextsSurvive(t *testing.T) {
	type item struct {
		v, n int
		text string
	}
	items := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) item {
		n := rapid.SampledFrom([]int{1, 2, 3, 256, 1000, maxTotal}).Draw(t, "n")
		return item{rapid.IntRange(0, n-1).Draw(t, "v"), n, rapid.OneOf(rapid.String(), alerttest.Text).Draw(t, "text")}
	}), 0, 12)
	rapid.Check(t, func(t *rapid.T) {
		items, w := items.Draw(t, "items"), NewWriter(0)
		for _, it := range items {
			w.Choice(it.v, it.n)
			w.Text(it.text)
		}
		r := NewReader(w.Bytes())
		for _, want := range items {
			if got := (item{r.Choice(want.n), want.n, r.Text()}); got != want || r.Err() != nil {
				t.Fatalf("got %v, %v; want %v", got, r.Err(), want)
			}
		}
	})
}

// Choices at the very top of the range make long runs of 0xff, through which a carry must travel.
func TestCarries(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values, w := rapid.SliceOf(rapid.SampledFrom([]int{0, 1, 127, 128, 254, 255, 255, 255})).Draw(t, "values"), NewWriter(0)
		for _, v := range values {
			w.Choice(v, 256)
		}
		message := w.Bytes()
		r := NewReader(message)
		for _, want := range values {
			if got := r.Choice(256); got != want || r.Err() != nil || len(message) > len(values)+2 {
				t.Fatalf("got %d, %v from %x; want %d", got, r.Err(), message, want)
			}
		}
	})
}

func TestTheLongestText(t *testing.T) {
	var varied strings.Builder
	for i := 0; varied.Len() < MaxText; i++ {
		varied.WriteRune(rune(0x400 + i*i/7%1021))
	}
	for _, text := range []string{strings.Repeat("a", MaxText), varied.String()} {
		w := NewWriter(0)
		w.Text(text)
		r := NewReader(w.Bytes())
		testrig.Equal(t, "survived", r.Text() == text, true)
		testrig.Must(t, r.Err())
	}
}

func TestHostileBytesGiveBoundedText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		message := bytes.Repeat(rapid.SliceOfN(rapid.Byte(), 0, 40).Draw(t, "bytes"), rapid.IntRange(1, 50).Draw(t, "times"))
		r := NewReader(message)
		for texts := 0; r.Err() == nil; texts++ {
			r.Choice(2)
			if r.Text(); len(r.history) > MaxText+maxCopy || texts > 8*len(message)+8 {
				t.Fatalf("%d texts of %d bytes from %d", texts, len(r.history), len(message))
			}
		}
	})
}

func TestTheModelFitsTheCoder(t *testing.T) {
	m := shipped()
	t.Logf("%d words, %d bytes", len(m.words), len(Model))
	testrig.Equal(t, "different words", len(m.wordIndex), len(m.words))
	testrig.Equal(t, "their weights fit", m.wordStarts[len(m.words)] <= maxTotal, true)
	testrig.Equal(t, "weights", len(m.tables), len(m.characters)*(1+len(m.characters))+3*styles*(1+styles)+1+reaches)
}

package cmas

import (
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func TestRepeatsCannotSwellAMessagePastTheLimit(t *testing.T) {
	root := alerttest.Read(t, alerttest.Gas).Tree()
	area, polygon := root.Children[len(root.Children)-1].Add("area"), strings.Repeat("1,1 1,2 2,2 ", 100)+"1,1"
	area.Put("areaDesc", "")
	for range 5000 {
		area.Put("polygon", polygon)
	}
	w := writer{sink: new(bitWriter)}
	w.positional(&General().Root, root)
	_, err := Decode(append(header(Predefined, General().ID), w.Bytes()...))
	testrig.Fails(t, err, "too much text")
}

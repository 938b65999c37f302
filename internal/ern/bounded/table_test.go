package bounded

import (
	"maps"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

func TestTable(t *testing.T) {
	now := time.Unix(0, 0)
	soon, late := now.Add(time.Second), now.Add(time.Hour)
	table := New[string, int](3)
	table.Put("a", 1, late)
	table.Put("b", 2, late)
	table.Put("c", 3, soon)
	table.Put("a", 4, late)
	table.Put("d", 5, late)
	testrig.Equal(t, "when full", maps.Collect(table.All(now)), map[string]int{"a": 4, "c": 3, "d": 5})
	_, found := table.Get(soon, "c")
	testrig.Equal(t, "found at its expiry", found, false)
	var order []string
	for key := range table.All(soon) {
		order = append(order, key)
		table.Delete(key)
	}
	testrig.Equal(t, "order", order, []string{"a", "d"})
	testrig.Equal(t, "left", table.Count(now), 0)
}

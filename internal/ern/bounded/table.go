// Package bounded has the table in which a mesh node keeps whatever other nodes
// can make it remember.
package bounded

import (
	"iter"
	"time"
)

// Table is a map whose entries expire, which never outgrows its limit, and which
// is always walked in the same order.
type Table[K comparable, V any] struct {
	limit   int
	entries map[K]*entry[K, V]
	ring    entry[K, V] // ring.next was put longest ago
}

type entry[K comparable, V any] struct {
	key        K
	value      V
	expires    time.Time
	prev, next *entry[K, V]
}

// New returns a table of at most limit entries.
func New[K comparable, V any](limit int) *Table[K, V] {
	t := &Table[K, V]{limit: limit, entries: map[K]*entry[K, V]{}}
	t.ring.prev, t.ring.next = &t.ring, &t.ring
	return t
}

// Put stores a value until it expires. A full table gives up the entry that was
// put longest ago.
func (t *Table[K, V]) Put(key K, value V, expires time.Time) {
	e := t.entries[key]
	if e != nil {
		e.unlink()
	} else {
		if len(t.entries) >= t.limit {
			t.Delete(t.ring.next.key)
		}
		e = &entry[K, V]{key: key}
		t.entries[key] = e
	}
	e.value, e.expires, e.prev, e.next = value, expires, t.ring.prev, &t.ring
	e.prev.next, e.next.prev = e, e
}

func (e *entry[K, V]) unlink() { e.prev.next, e.next.prev = e.next, e.prev }

// Get returns a value that has not expired.
func (t *Table[K, V]) Get(now time.Time, key K) (value V, ok bool) {
	if e := t.entries[key]; e != nil && now.Before(e.expires) {
		return e.value, true
	}
	return value, false
}

// Delete removes an entry, if it is there.
func (t *Table[K, V]) Delete(key K) {
	if e := t.entries[key]; e != nil {
		e.unlink()
		delete(t.entries, key)
	}
}

// All yields the entries that have not expired, oldest first, and removes the
// others. The loop may delete the entry it is at, and make no other change.
func (t *Table[K, V]) All(now time.Time) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for e := t.ring.next; e != &t.ring; e = e.next {
			if !now.Before(e.expires) {
				t.Delete(e.key)
			} else if !yield(e.key, e.value) {
				return
			}
		}
	}
}

// Count removes the entries that have expired, and returns how many are left.
func (t *Table[K, V]) Count(now time.Time) (count int) {
	for range t.All(now) {
		count++
	}
	return count
}

package roads

// queue is a heap of numbered things, soonest first. Of two that are due together, the
// higher number comes first, which keeps a search from spreading over equally good routes.
//
// It is most of a search's time, so it has four branches and packs an entry into one word.
type queue []uint64

func (q *queue) push(due millis, number uint32) {
	entry := uint64(due)<<32 | uint64(^number)
	heap := append(*q, entry)
	i := len(heap) - 1
	for i > 0 && heap[(i-1)/4] > entry {
		heap[i] = heap[(i-1)/4]
		i = (i - 1) / 4
	}
	heap[i], *q = entry, heap
}

// soonest returns when the first entry is due, which is never if there is none.
func (q *queue) soonest() millis {
	if len(*q) == 0 {
		return never
	}
	return millis((*q)[0] >> 32)
}

func (q *queue) pop() (due millis, number uint32) {
	heap := *q
	first, size := heap[0], len(heap)-1
	entry, i := heap[size], 0
	for child := 1; child < size; child = 4*i + 1 {
		least, at := heap[child], child
		for j := child + 1; j < min(child+4, size); j++ {
			if e := heap[j]; e < least {
				least, at = e, j
			}
		}
		if least >= entry {
			break
		}
		heap[i], i = least, at
	}
	heap[i], *q = entry, heap[:size]
	return millis(first >> 32), ^uint32(first)
}

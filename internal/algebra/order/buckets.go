package order

// buckets is a priority queue of nodes by a small integer score, last in first out among equals.
type buckets struct {
	head, next, previous []int32
	// score is none for a node that is not queued.
	score []int32
	least int32
	count int
}

func newBuckets(n, highest int) buckets {
	return buckets{head: filled(highest+1, none), next: make([]int32, n), previous: make([]int32, n), score: filled(n, none)}
}

func (b *buckets) insert(i, score int32) {
	first := b.head[score]
	b.next[i], b.previous[i], b.score[i], b.head[score] = first, none, score, i
	if first != none {
		b.previous[first] = i
	}
	b.least = min(b.least, score)
	b.count++
}

func (b *buckets) remove(i int32) {
	score := b.score[i]
	if score == none {
		return
	}
	next, previous := b.next[i], b.previous[i]
	if next != none {
		b.previous[next] = previous
	}
	if previous != none {
		b.next[previous] = next
	} else {
		b.head[score] = next
	}
	b.score[i] = none
	b.count--
}

func (b *buckets) pop() int32 {
	for b.head[b.least] == none {
		b.least++
	}
	i := b.head[b.least]
	b.remove(i)
	return i
}

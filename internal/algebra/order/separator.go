package order

import "slices"

// separator is the side of a node that is on neither side 0 nor side 1.
const separator = 2

const (
	// largestShare of the graph's weight may lie on one side. It is well over a half, because a
	// smaller separator matters more than an even cut.
	largestShare = 0.7
	// idleMoves without a better separator end a pass. The large separators of irregular graphs have wide plateaus.
	idleMoves = 1000
	maxPasses = 10
	// unevenPenalty makes a cut of 70 to 30 as good as an even one that is a third larger.
	unevenPenalty = 2
)

// bisection is two sides with no edge between them, and the nodes that separate them.
type bisection struct {
	*weighted
	side   []uint8
	weight [3]int32
	// separatorNodes lists the separator.
	separatorNodes []int32

	// gain is what moving a separator node to the growing side takes off the separator.
	gain []int32
	heap []candidate
	// log lists the changes of a pass: a node moved out of the separator, or the complement of one pulled in.
	log []int32
}

type candidate struct{ gain, node int32 }

// grow takes half of g in breadth-first order from seed as side 0.
func grow(g *weighted, seed int32) *bisection {
	b := &bisection{weighted: g, side: slices.Repeat([]uint8{1}, g.Len())}
	b.weight[1] = g.total
	for unseen := int32(0); b.weight[0] < b.weight[1]; {
		if len(b.separatorNodes) == 0 {
			for ; b.side[seed] != 1; unseen++ {
				seed = unseen
			}
			b.place(seed, separator)
			b.separatorNodes = append(b.separatorNodes, seed)
		}
		i := b.separatorNodes[0]
		b.separatorNodes = b.separatorNodes[1:]
		b.place(i, 0)
		for _, j := range g.Neighbours(i) {
			if b.side[j] == 1 {
				b.place(j, separator)
				b.separatorNodes = append(b.separatorNodes, j)
			}
		}
	}
	return b
}

// project returns the same bisection on the finer graph.
func (b *bisection) project(fine *weighted, merged []int32) *bisection {
	f := &bisection{weighted: fine, side: make([]uint8, len(merged)), weight: b.weight, heap: b.heap, log: b.log}
	for i, coarse := range merged {
		if f.side[i] = b.side[coarse]; f.side[i] == separator {
			f.separatorNodes = append(f.separatorNodes, int32(i))
		}
	}
	return f
}

func (b *bisection) place(i int32, side uint8) {
	b.weight[b.side[i]] -= b.nodeWeight[i]
	b.weight[side] += b.nodeWeight[i]
	b.side[i] = side
}

// cost is the separator's weight, raised as the sides grow uneven.
func (b *bisection) cost() float64 {
	uneven := float64(b.weight[0]-b.weight[1]) / float64(b.total)
	return (float64(b.weight[separator]) + 1) * (1 + unevenPenalty*uneven*uneven)
}

// refine grows each side in turn, until neither gains.
func (b *bisection) refine() {
	b.gain = make([]int32, b.Len())
	to := uint8(0)
	if b.weight[1] < b.weight[0] {
		to = 1
	}
	for pass, failures := 0, 0; pass < maxPasses && failures < 2; pass, to = pass+1, 1-to {
		if failures++; b.pass(to) {
			failures = 0
		}
	}
}

// pass moves separator nodes to one side by the rule of Fiduccia and Mattheyses. It takes the move
// of the best gain even if that enlarges the separator, and in the end goes back to the best state
// that it met.
func (b *bisection) pass(to uint8) (improved bool) {
	b.heap, b.log = b.heap[:0], b.log[:0]
	for _, i := range b.separatorNodes {
		b.enqueue(i, 1-to)
	}
	best, keep, room := b.cost(), 0, int32(largestShare*float64(b.total))
	for idle, patience := 0, min(idleMoves, 3*len(b.separatorNodes)); len(b.heap) > 0 && idle < patience; {
		c := b.pop()
		if b.side[c.node] != separator || c.gain != b.gain[c.node] {
			continue
		}
		if b.weight[to]+b.nodeWeight[c.node] > room {
			break
		}
		b.move(c.node, to)
		if idle++; b.cost() < best {
			best, keep, idle = b.cost(), len(b.log), 0
		}
	}
	b.rollBack(keep, 1-to)
	return keep > 0
}

// enqueue finds the gain of a separator node, whose move pulls in its neighbours on the given side.
func (b *bisection) enqueue(i int32, from uint8) {
	gain := b.nodeWeight[i]
	for _, j := range b.Neighbours(i) {
		if b.side[j] == from {
			gain -= b.nodeWeight[j]
		}
	}
	b.gain[i] = gain
	b.push(candidate{gain, i})
}

func (b *bisection) move(i int32, to uint8) {
	b.place(i, to)
	b.log = append(b.log, i)
	for _, pulled := range b.Neighbours(i) {
		if b.side[pulled] != 1-to {
			continue
		}
		b.place(pulled, separator)
		b.log = append(b.log, ^pulled)
		for _, j := range b.Neighbours(pulled) {
			if b.side[j] == separator {
				b.gain[j] += b.nodeWeight[pulled]
				b.push(candidate{b.gain[j], j})
			}
		}
		b.enqueue(pulled, 1-to)
	}
}

// rollBack undoes all but the first changes of a pass, and brings the border up to date.
func (b *bisection) rollBack(keep int, from uint8) {
	for _, change := range slices.Backward(b.log[keep:]) {
		if change < 0 {
			b.place(^change, from)
		} else {
			b.place(change, separator)
		}
	}
	for _, change := range b.log[:keep] {
		if change < 0 {
			b.separatorNodes = append(b.separatorNodes, ^change)
		}
	}
	b.separatorNodes = slices.DeleteFunc(b.separatorNodes, func(i int32) bool { return b.side[i] != separator })
}

// push and pop keep a binary heap with the largest gain on top. container/heap would box each entry.
func (b *bisection) push(c candidate) {
	at := len(b.heap)
	b.heap = append(b.heap, c)
	for ; at > 0 && b.heap[(at-1)/2].gain <= c.gain; at = (at - 1) / 2 {
		b.heap[at] = b.heap[(at-1)/2]
	}
	b.heap[at] = c
}

func (b *bisection) pop() candidate {
	h, n := b.heap, len(b.heap)-1
	top, at := h[0], 0
	for child := 1; child < n; child = 2*at + 1 {
		if child+1 < n && h[child+1].gain > h[child].gain {
			child++
		}
		if h[child].gain < h[n].gain {
			break
		}
		h[at], at = h[child], child
	}
	h[at], b.heap = h[n], h[:n]
	return top
}

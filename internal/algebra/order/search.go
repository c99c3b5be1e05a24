package order

import "slices"

// BreadthFirst returns the reverse of a breadth-first order from a far end of each
// component. Its cliques form a chain, which suits long thin graphs.
func BreadthFirst(g *Graph) []int32 {
	order, seen := make([]int32, 0, g.Len()), make([]uint8, g.Len())
	search := func(from int32, pass uint8) []int32 {
		queue := append(order[len(order):], from)
		seen[from] = pass
		for k := 0; k < len(queue); k++ {
			for _, j := range g.Neighbours(queue[k]) {
				if seen[j] != pass {
					seen[j], queue = pass, append(queue, j)
				}
			}
		}
		return queue
	}
	for i := range int32(g.Len()) {
		if seen[i] == 0 {
			first := search(i, 1)
			order = order[:len(order)+len(search(first[len(first)-1], 2))]
		}
	}
	slices.Reverse(order)
	return order
}

// Perfect returns an order that makes no fill if g is chordal: the reverse of
// Tarjan and Yannakakis's maximum cardinality search.
func Perfect(g *Graph) []int32 {
	n := int32(g.Len())
	queue, order := newBuckets(g.Len(), g.Len()), make([]int32, n)
	for i := range n {
		queue.insert(i, n)
	}
	for k := n - 1; k >= 0; k-- {
		order[k] = queue.pop()
		for _, j := range g.Neighbours(order[k]) {
			if score := queue.score[j]; score != none {
				queue.remove(j)
				queue.insert(j, score-1)
			}
		}
	}
	return order
}

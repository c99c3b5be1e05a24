package order

import (
	"math"
	"slices"
)

// Rule is the score by which a greedy ordering picks its next pivot.
type Rule int

const (
	// Degree is the approximate external degree of Amestoy, Davis and Duff.
	Degree Rule = iota
	// Fill is Rothberg and Eisenstat's estimate of the fill, tempered as score says.
	Fill
	// FixedFill is their mean fill for each node eliminated, whose result no release may change. It prunes each list at each update.
	FixedFill
)

// node is a variable of the quotient graph or, once eliminated, an element: the clique that it left.
type node struct {
	// A variable's list has its elements first, and then the variables it still has an edge to.
	start            int
	length, elements int32
	// While credit is left, a variable's edges are not pruned, and unpruned bounds their weight.
	credit, unpruned int32
	// degree bounds a variable's external degree, and is the weight of an element's clique.
	degree int32
	// mark is, for an element, the stamp plus its weight outside the pivot's clique, or absorbed.
	mark int64
}

const absorbed = -1

// quotient is the state of a greedy ordering.
type quotient struct {
	nodes []node
	// weight counts the nodes merged into a variable. It is 0 once the variable is gone, and negated
	// while the variable is in the pivot's clique. It lies apart, as pruning reads nothing else.
	weight []int32
	lists  []int32
	queue  buckets
	rule   Rule
	stamp  int64
	// left is the weight not yet eliminated.
	left int32

	stages []int32
	stage  int32
	// Indistinguishable variables, those with the same neighbours, are merged into one supervariable.
	// nextMerged chains its nodes, and last ends each chain.
	nextMerged, last []int32
	// hashHead and hashNext chain the clique's variables by the hash of their lists, so that only
	// those of one hash are compared.
	hash, hashHead, hashNext []int32
	order                    []int32
}

// Greedy returns the nodes in an order of elimination. If stages is not nil,
// no node goes before one of a lower stage. It returns nil if stop says so.
func Greedy(g *Graph, rule Rule, stages []int32, stop func() bool) []int32 {
	// A check every so many pivots costs nothing, and comes within milliseconds.
	const pivotsPerCheck = 256
	q, denseNodes := newQuotient(g, rule, stages)
	byStage := Identity(g.Len())
	if stages != nil {
		slices.SortStableFunc(byStage, func(a, b int32) int { return int(stages[a] - stages[b]) })
	}
	for pivots := 1; q.left > 0; pivots++ {
		for q.queue.count == 0 {
			byStage = q.openStage(byStage)
		}
		if pivots%pivotsPerCheck == 0 && stop() {
			return nil
		}
		q.eliminate(q.queue.pop())
	}
	return append(q.order, denseNodes...)
}

// denseDegree is the degree above which a node counts as dense. Dense nodes are taken out of the
// graph and ordered last, as updating them at every pivot would take quadratic time.
func denseDegree(g *Graph) int {
	// Updating a node takes about the square of its degree in all. The limit is halved until the sum
	// of those squares is at most this much for each edge.
	const workPerEdge = 300
	n, edges := float64(max(1, g.Len())), float64(len(g.Adjacent))
	least := max(100, 4*edges/n)
	for limit := 10 * math.Sqrt(n); limit > least; limit /= 2 {
		work := 0.0
		for i := range g.Len() {
			if degree := float64(g.Start[i+1] - g.Start[i]); degree <= limit {
				work += degree * degree
			}
		}
		if work <= workPerEdge*edges {
			return int(limit)
		}
	}
	return int(least)
}

func newQuotient(g *Graph, rule Rule, stages []int32) (q *quotient, denseNodes []int32) {
	n := g.Len()
	q = &quotient{
		nodes: make([]node, n), queue: newBuckets(n, scoreSteps*n), rule: rule, stamp: 1, stages: stages,
		lists: make([]int32, 0, len(g.Adjacent)*3/2+n), weight: filled(n, 1),
		nextMerged: filled(n, none), last: Identity(n), order: make([]int32, 0, n),
		hash: make([]int32, n), hashHead: filled(n, none), hashNext: make([]int32, n),
	}
	limit := denseDegree(g)
	for i := range q.nodes {
		degree := int32(g.Start[i+1] - g.Start[i])
		if int(degree) > limit {
			q.weight[i], denseNodes = 0, append(denseNodes, int32(i))
			continue
		}
		// An update that does not prune may lengthen the list by one, and takes at least one of its credit.
		credit := q.creditFor(degree)
		q.nodes[i] = node{start: len(q.lists), length: degree, degree: degree, credit: credit, unpruned: degree}
		q.lists = append(append(q.lists, g.Neighbours(int32(i))...), make([]int32, credit)...)
	}
	for _, i := range denseNodes {
		for _, j := range g.Neighbours(i) {
			q.nodes[j].degree--
		}
	}
	q.left = int32(n - len(denseNodes))
	return q, denseNodes
}

// creditFor returns the total size of the cliques that a variable with so many edges may join before
// those are pruned again. Pruning a long list for each small clique would take quadratic time. Without
// it, the degree is too high by at most that total.
func (q *quotient) creditFor(edges int32) int32 {
	const shortList, share = 24, 4
	if q.rule == FixedFill || edges < shortList {
		return 0
	}
	return edges / share
}

func (q *quotient) stageOf(i int32) int32 {
	if q.stages == nil {
		return 0
	}
	return q.stages[i]
}

// openStage queues the nodes of the next stage, and returns those of later ones.
func (q *quotient) openStage(byStage []int32) []int32 {
	q.stage = q.stageOf(byStage[0])
	for len(byStage) > 0 && q.stageOf(byStage[0]) == q.stage {
		if i := byStage[0]; q.weight[i] > 0 {
			q.queue.insert(i, q.score(i, 0))
		}
		byStage = byStage[1:]
	}
	return byStage
}

// scoreSteps is the number of scores of the rule Fill for each unit of degree.
const scoreSteps = 4

// score rates a variable by the rule. clique is the weight of its neighbours that are already
// joined to each other, among which eliminating it makes no fill.
func (q *quotient) score(i, clique int32) int32 {
	v := &q.nodes[i]
	if q.rule == Degree {
		return v.degree
	}
	d, c := float64(v.degree), float64(min(clique, v.degree))
	if q.rule == FixedFill {
		return int32(math.Sqrt((d*d - c*c) / float64(q.weight[i])))
	}
	// Full credit for the clique, or for a supervariable's weight, lets one clique grow by snowball
	// until it is far larger than a separator. So the clique counts for a share, and the weight by its fourth root.
	const cliqueShare = 0.8
	fill := d*d - cliqueShare*c*c
	if q.weight[i] > 1 {
		fill /= math.Sqrt(math.Sqrt(float64(q.weight[i])))
	}
	return int32(scoreSteps * math.Sqrt(fill))
}

func (q *quotient) list(v *node) []int32 { return q.lists[v.start : v.start+int(v.length)] }

func (q *quotient) eliminate(pivot int32) {
	q.emit(pivot, q.weight[pivot])
	clique := q.formClique(pivot)
	q.measureElements(clique)
	for _, i := range clique {
		q.update(i, pivot, int32(len(clique)))
	}
	q.stamp += int64(len(q.nodes)) + 1
	q.mergeIndistinguishable(clique)
	q.requeue(pivot, clique)
}

// emit puts a variable of the given weight, and those merged into it, next in the order.
func (q *quotient) emit(i, weight int32) {
	q.left -= weight
	q.weight[i] = 0
	for ; i != none; i = q.nextMerged[i] {
		q.order = append(q.order, i)
	}
}

// formClique turns the pivot into an element, which absorbs the elements adjacent to it. It returns
// the variables of the new element, which it takes off the queue.
func (q *quotient) formClique(pivot int32) []int32 {
	p, nodes, start := &q.nodes[pivot], q.nodes, len(q.lists)
	adjacent, size := q.list(p), int32(0)
	take := func(variables []int32) {
		for _, i := range variables {
			if weight := q.weight[i]; weight > 0 {
				size += weight
				q.weight[i] = -weight
				q.lists = append(q.lists, i)
				q.queue.remove(i)
			}
		}
	}
	for _, e := range adjacent[:p.elements] {
		if element := &nodes[e]; element.mark != absorbed {
			take(q.list(element))
			element.mark = absorbed
		}
	}
	take(adjacent[p.elements:])
	p.start, p.length, p.degree, p.mark = start, int32(len(q.lists)-start), size, 0
	return q.list(p)
}

// measureElements marks each element that meets the clique with its weight outside it.
func (q *quotient) measureElements(clique []int32) {
	nodes, stamp := q.nodes, q.stamp
	for _, i := range clique {
		v := &nodes[i]
		for _, e := range q.lists[v.start : v.start+int(v.elements)] {
			if element := &nodes[e]; element.mark >= stamp {
				element.mark += int64(q.weight[i])
			} else if element.mark != absorbed {
				element.mark = stamp + int64(element.degree+q.weight[i])
			}
		}
	}
}

// update prunes the list of a variable in the clique, adds the pivot to it, and bounds its degree
// outside the clique. A variable with no neighbour outside is eliminated with the pivot (mass
// elimination).
func (q *quotient) update(i, pivot, cliqueSize int32) {
	nodes, v := q.nodes, &q.nodes[i]
	list, kept, outside, hash := q.list(v), 0, int64(0), uint32(0)
	for _, e := range list[:v.elements] {
		if beyond := nodes[e].mark - q.stamp; beyond > 0 {
			outside, hash, list[kept] = outside+beyond, hash+uint32(e), e
			kept++
		} else {
			nodes[e].mark = absorbed
		}
	}
	elements := kept
	if v.credit -= cliqueSize; v.credit >= 0 {
		q.addElement(v, int32(elements), pivot)
		v.degree = int32(min(int64(v.degree), outside+int64(v.unpruned)))
		return
	}
	edges, weight, sum := prune(list[elements:], list[v.elements:], q.weight)
	kept, outside, hash = kept+edges, outside+int64(weight), hash+sum
	v.credit, v.unpruned = q.creditFor(int32(edges)), weight
	if kept == 0 && q.stageOf(i) == q.stage {
		nodes[pivot].degree += q.weight[i]
		q.emit(i, -q.weight[i])
		return
	}
	// There is room for one more entry, as the list has lost the pivot or an element that the pivot
	// absorbed.
	list[kept] = list[elements]
	list[elements] = pivot
	v.length, v.elements, v.degree = int32(kept+1), int32(elements+1), int32(min(int64(v.degree), outside))
	bucket := int32(hash % uint32(len(nodes)))
	q.hash[i], q.hashNext[i], q.hashHead[bucket] = bucket, q.hashHead[bucket], i
}

// prune copies the variables that are left, and outside the clique, to dst, which may start before them. It
// returns their number, weight and sum. It has no branch, as one would be mispredicted half of the time.
// Inlined, it would lose its registers.
//
//go:noinline
func prune(dst, variables, weights []int32) (kept int, total int32, sum uint32) {
	for _, j := range variables {
		weight := weights[j]
		stays := -weight >> 31
		dst[kept] = j
		kept, total, sum = kept-int(stays), total+weight&stays, sum+uint32(j&stays)
	}
	return kept, total, sum
}

// addElement adds the pivot to a list of which so many elements are kept, and leaves its variables unpruned.
func (q *quotient) addElement(v *node, kept, pivot int32) {
	list := q.lists[v.start : v.start+int(v.length)+1]
	if kept == v.elements {
		list[v.length] = list[kept]
	} else {
		// The last variables fill the places of the elements that went.
		holes := v.elements - kept - 1
		copy(list[kept+1:v.elements], list[max(v.elements, v.length-holes):v.length])
	}
	list[kept] = pivot
	v.length, v.elements = v.length-v.elements+kept+1, kept+1
}

// mergeIndistinguishable merges the variables of the clique that have the same list.
func (q *quotient) mergeIndistinguishable(clique []int32) {
	for _, member := range clique {
		if q.weight[member] == 0 {
			continue
		}
		first := q.hashHead[q.hash[member]]
		q.hashHead[q.hash[member]] = none
		for i := first; i != none && q.hashNext[i] != none; i = q.hashNext[i] {
			if q.weight[i] != 0 {
				q.absorbIndistinguishable(i)
			}
		}
	}
}

func (q *quotient) absorbIndistinguishable(i int32) {
	nodes, v := q.nodes, &q.nodes[i]
	for _, j := range q.list(v) {
		if nodes[j].mark != absorbed {
			nodes[j].mark = q.stamp
		}
	}
	for j := q.hashNext[i]; j != none; j = q.hashNext[j] {
		other := &nodes[j]
		if q.weight[j] != 0 && other.length == v.length && other.elements == v.elements && q.stageOf(i) == q.stageOf(j) && q.allMarked(other) {
			q.weight[i], q.weight[j] = q.weight[i]+q.weight[j], 0
			q.nextMerged[q.last[i]], q.last[i] = j, q.last[j]
		}
	}
	q.stamp++
}

func (q *quotient) allMarked(v *node) bool {
	for _, j := range q.list(v) {
		if q.nodes[j].mark != q.stamp {
			return false
		}
	}
	return true
}

// requeue gives the clique's variables their new degrees, and drops those that are gone.
func (q *quotient) requeue(pivot int32, clique []int32) {
	p, kept := &q.nodes[pivot], 0
	for _, i := range clique {
		v := &q.nodes[i]
		if q.weight[i] == 0 {
			continue
		}
		q.weight[i] = -q.weight[i]
		v.degree = min(v.degree+p.degree, q.left) - q.weight[i]
		if q.stageOf(i) == q.stage {
			q.queue.insert(i, q.score(i, p.degree-q.weight[i]))
		}
		clique[kept] = i
		kept++
	}
	p.length = int32(kept)
	q.lists = q.lists[:p.start+kept]
}

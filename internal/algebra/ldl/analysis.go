// Package ldl factors sparse symmetric matrices whose pivots have known signs, as L·D·L', by a supernodal method.
//
// A supernode is consecutive columns of L that are stored as one dense block. Before a supernode,
// the target, is factored, it is updated by each earlier supernode, a source, that has entries in
// the rows of the target's columns. A small source pushes its updates as soon as it is factored, while it is
// in the cache (right-looking). The others are pulled by their targets (left-looking), which suits
// large products and threads.
package ldl

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/order"
)

// Pattern is the lower triangle of a matrix by columns: the rows of column j,
// its diagonal among them, are Index[Start[j]:Start[j+1]], in any order.
type Pattern struct {
	Start []int
	Index []int32
}

// Times of the unit operations, in nanoseconds.
const (
	// denseTime is a multiply-add in a matrix product, and scatterTime one through an index.
	denseTime, scatterTime = 0.055, 0.6
	// streamTime is an entry of a supernode in a triangular solve.
	streamTime = 0.3
	// nodeTime is the fixed cost of a supernode in a factorisation, and columnTime of a column in a solve.
	nodeTime, columnTime = 40, 4
	// greedyTime is an edge's share of a greedy ordering, and dissectTime of one level of a dissection.
	greedyTime, dissectTime = 60, 25
)

const (
	// passesPerFactor counts the triangular solves of a typical iteration.
	passesPerFactor = 8
	// expectedGain is the number of factorisations' worth of time that a better order may save: a
	// fifth of each, over some twenty iterations.
	expectedGain = 4
	// seldomBetter discounts that gain for a second greedy order, which mostly comes out the same or worse.
	seldomBetter = 15
	// fullShare is the fill of a triangle from which no order helps.
	fullShare = 0.7
)

// Analysis is an order of elimination and the shape of its factor.
type Analysis struct {
	pattern Pattern
	graph   *order.Graph
	tree
	// first is each supernode's first column, and then the order of the matrix.
	first               []int32
	entries             float64
	factorCost, solving float64
}

// Analyze orders a pattern greedily, by the rule that mostly gives the fewer flops. Its error is that of the engine's context.
// A later release may choose another order.
func Analyze(e *dense.Engine, p Pattern) (*Analysis, error) { return analyze(e, p, order.Fill) }

// AnalyzeFixed orders a pattern in a way that no release may change. The readers derive rows of a
// problem from it, and a stored solution lists its multipliers by those rows.
func AnalyzeFixed(e *dense.Engine, p Pattern) (*Analysis, error) {
	return analyze(e, p, order.FixedFill)
}

func analyze(e *dense.Engine, p Pattern, rule order.Rule) (*Analysis, error) {
	a := &Analysis{pattern: p, graph: order.Symmetrize(p.Start, p.Index)}
	if a.isFull() {
		return a.with(order.Identity(a.graph.Len())), nil
	}
	nodes := order.Greedy(a.graph, rule, nil, stopper(e))
	if nodes == nil {
		return nil, e.Err()
	}
	return a.with(nodes), nil
}

func stopper(e *dense.Engine) func() bool { return func() bool { return e.Err() != nil } }

func (a *Analysis) isFull() bool {
	n := float64(a.graph.Len())
	return float64(len(a.graph.Adjacent)) >= fullShare*n*(n-1)
}

// with returns the analysis of another order.
func (a *Analysis) with(nodes []int32) *Analysis {
	b := &Analysis{pattern: a.pattern, graph: a.graph, tree: newTree(a.graph, nodes)}
	b.findSupernodes()
	return b
}

// Dissect tries the other greedy rule and nested dissection, each only if the
// time it may save exceeds its own, and keeps the cheapest order.
func (a *Analysis) Dissect(e *dense.Engine) error {
	size := float64(len(a.graph.Adjacent) + a.graph.Len())
	try := func(rule order.Rule, stages []int32) {
		if nodes := order.Greedy(a.graph, rule, stages, stopper(e)); nodes != nil {
			if b := a.with(nodes); b.cost() < a.cost() {
				*a = *b
			}
		}
	}
	// Only the time spent on fill can be saved.
	gain := func() float64 { return expectedGain * a.factorCost * (1 - float64(len(a.pattern.Index))/a.entries) }
	if levels := math.Log2(float64(a.graph.Len())) - 5; !a.isFull() && levels > 3 && gain() > (levels*dissectTime+greedyTime)*size {
		try(order.Fill, order.Dissect(e, a.graph))
	}
	if !a.isFull() && gain() > seldomBetter*greedyTime*size {
		try(order.Degree, nil)
	}
	return e.Err()
}

func (a *Analysis) cost() float64 { return a.factorCost + passesPerFactor/2*a.solving }

// FactorCost estimates the nanoseconds of a factorisation on one thread.
func (a *Analysis) FactorCost() float64 { return a.factorCost }

// SolveCost estimates the nanoseconds of a solve.
func (a *Analysis) SolveCost() float64 { return a.solving }

// Bytes estimates the memory of the factor.
func (a *Analysis) Bytes() float64 {
	bytes := 8 * float64(len(a.pattern.Index))
	for s := range len(a.first) - 1 {
		width, below := a.shape(s)
		bytes += 8*float64(width)*float64(width+below) + 16*float64(below)
	}
	return bytes
}

// shape returns the number of a supernode's columns, and of its rows below them.
func (a *Analysis) shape(s int) (width, below int) {
	return int(a.first[s+1] - a.first[s]), int(a.count[a.first[s+1]-1]) - 1
}

// supernodeCost is the time of a supernode's own factorisation and of the updates that it makes, and of one solve.
func supernodeCost(width, below float64) (factor, solve float64) {
	entries := width * (below + (width+1)/2)
	products := width * (below*below/2 + width*below/2 + width*width/6)
	solve = 2 * (columnTime*width + min(scatterTime*entries, streamTime*entries+scatterTime*below+nodeTime))
	return nodeTime + denseTime*products + scatterTime*(below*below/2+2*entries), solve
}

// findSupernodes groups the columns into relaxed supernodes: columns of one pattern are merged with
// the supernode of their last child if the time saved outweighs that of the explicit zeros.
func (a *Analysis) findSupernodes() {
	iteration := func(width, below int32) float64 {
		factor, solve := supernodeCost(float64(width), float64(below))
		return factor + passesPerFactor/2*solve
	}
	for j, n := int32(0), int32(len(a.parent)); j < n; {
		// The run from j to end has one pattern already.
		end := j + 1
		for end < n && a.parent[end-1] == end && a.count[end-1] == a.count[end]+1 {
			end++
		}
		width, below, first := end-j, a.count[end-1]-1, j
		for last := len(a.first) - 1; last >= 0 && a.parent[first-1] != none && a.parent[first-1] < end; last-- {
			childWidth := first - a.first[last]
			if iteration(childWidth+width, below) > iteration(childWidth, a.count[first-1]-1)+iteration(width, below) {
				break
			}
			width, first, a.first = width+childWidth, a.first[last], a.first[:last]
		}
		a.first, j = append(a.first, first), end
	}
	a.first = append(a.first, int32(len(a.parent)))
	for s := range len(a.first) - 1 {
		width, below := a.shape(s)
		factor, solve := supernodeCost(float64(width), float64(below))
		a.factorCost, a.solving = a.factorCost+factor, a.solving+solve
	}
	for _, count := range a.count {
		a.entries += float64(count)
	}
}

// Entries counts the entries of the factor, without the zeros that supernodes add.
func (a *Analysis) Entries() float64 { return a.entries }

// InOrder analyses a pattern in the order that choose gives for its graph.
func InOrder(p Pattern, choose func(*order.Graph) []int32) *Analysis {
	a := &Analysis{pattern: p, graph: order.Symmetrize(p.Start, p.Index)}
	return a.with(choose(a.graph))
}

package quasidefinite

import (
	"cmp"
	"math"
	"slices"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/ldl"
	"github.com/nappe-solver/nappe/internal/system/machine"
)

// Times of the unit operations, in nanoseconds.
const (
	// scatterTime is one multiply-add through an index.
	scatterTime = 0.7
	// denseTime is one multiply-add in the rank-k kernel.
	denseTime = 0.07
	// streamTime is one entry of a dense matrix read from memory.
	streamTime = 0.25
)

const (
	// minDenseDegree is the degree under which a node is never worth a row of the
	// panel.
	minDenseDegree = 12
	// If one clique has denseShare of the nodes, the matrix is factored as dense: too
	// little sparsity is left to repay an ordering.
	denseShare = 0.9
	// The same holds if overlapping cliques fill fullShare of the entries.
	fullShare = 0.5
	// patternBytes is the memory of an entry of a sparse matrix, over its pattern, graph, values and factor.
	patternBytes = 40
)

// Plan is the symbolic part of a System: the split of the nodes, and the pattern of
// the reduced matrix.
type Plan struct {
	graph *Graph
	// kept lists R. scattered and paneled list the two parts of E.
	kept, scattered, paneled []int32

	// The links are the edges of the scattered nodes, by node and then by place in R. linkPlace and linkEdge
	// have the place and the edge of each, and linkStart is where those of each scattered node start.
	linkPlace, linkEdge, linkStart []int32
	// tails[tailStart[j]:tailStart[j+1]] has a tail for each link that ends at place j in R.
	tails     []tail
	tailStart []int32

	// panelColumns are the places in R that the paneled nodes touch, in order.
	panelColumns []int32
	// panelEdges are their edges, and panelSlots the entries of the panel that those fill.
	panelEdges []int32
	panelSlots []int

	// inner lists the edges within R by their lower place, and outerEnd gives each
	// edge's higher place.
	inner    groups
	outerEnd []int32

	// cliques hold the places of the graph's cliques, and last those of the panel's product.
	cliques [][]int32
	// members lists each clique's rows, and membersAt those at each place in R.
	members   []member
	membersAt groups

	// analysis is nil if the matrix is stored and factored as dense.
	pattern      ldl.Pattern
	analysis     *ldl.Analysis
	assemblyCost float64
}

type member struct{ clique, row int32 }

// tail is the links of a node from one of them on. Their products with that one lie in a column of the reduced matrix.
type tail struct{ from, to int32 }

func (p *Plan) tailsAt(j int) []tail { return p.tails[p.tailStart[j]:p.tailStart[j+1]] }

// Request is the choices for a plan.
type Request struct {
	// Eliminate marks the nodes that go first. No two may share an edge.
	Eliminate []bool
	// Budget is the nanoseconds past which eliminating them is not worth planning.
	Budget float64
	// MostEntries, unless zero, is the size past which the reduced matrix is not worth ordering.
	MostEntries int
	// Dense has the rest stored as a dense matrix whatever its pattern.
	Dense bool
}

// NewPlan returns nil if the request is over its budget or its entries.
func NewPlan(e *dense.Engine, g *Graph, degree []int32, r Request) (*Plan, error) {
	p := &Plan{graph: g}
	place := make([]int32, len(g.Signs))
	// The nodes that have a diagonal go first, so that in a dense factor no pivot is
	// regularisation alone.
	for _, hasDiagonal := range [...]bool{true, false} {
		for node, gone := range r.Eliminate {
			if !gone && g.HasDiagonal[node] == hasDiagonal {
				place[node] = int32(len(p.kept))
				p.kept = append(p.kept, int32(node))
			}
		}
	}
	low, high := p.orientEdges(r.Eliminate, place)
	inPanel := p.choosePanel(degree, r.Eliminate, low, high)
	if p.assemblyCost > r.Budget {
		return nil, nil
	}
	p.sortEdges(r.Eliminate, inPanel, low, high)
	largest, entries := p.placeCliques(place)
	if r.Dense || float64(largest) >= denseShare*float64(len(p.kept)) {
		return p, nil
	}
	if err := machine.Fit("the Newton solver", patternBytes*min(entries, triangle(len(p.kept)))); err != nil {
		return nil, err
	}
	if p.pattern = p.findPattern(true, cmp.Or(r.MostEntries, math.MaxInt)); p.pattern.Start == nil {
		return nil, nil
	}
	if float64(len(p.pattern.Index)) >= fullShare*triangle(len(p.kept)) && len(p.graph.Cliques) > 0 {
		p.pattern = ldl.Pattern{}
		return p, nil
	}
	var err error
	p.analysis, err = ldl.Analyze(e, p.pattern)
	return p, err
}

// placeCliques returns the size of the largest clique, and the entries of all.
func (p *Plan) placeCliques(place []int32) (largest int, entries float64) {
	for _, nodes := range p.graph.Cliques {
		places := make([]int32, len(nodes))
		for k, node := range nodes {
			places[k] = place[node]
		}
		p.cliques = append(p.cliques, places)
	}
	p.cliques = append(p.cliques, p.panelColumns)
	var numbers, at []int32
	for c, places := range p.cliques {
		for row, place := range places {
			numbers, at = append(numbers, int32(len(numbers))), append(at, place)
			p.members = append(p.members, member{int32(c), int32(row)})
		}
		largest, entries = max(largest, len(places)), entries+triangle(len(places))
	}
	p.membersAt = groupBy(numbers, at, len(p.kept))
	p.assemblyCost += scatterTime * entries
	return largest, entries
}

// orientEdges returns the ends of each edge. For an edge within R they are places,
// with low < high. For an edge from E, low is the bitwise complement of the eliminated
// node, and so negative, and high is a place.
func (p *Plan) orientEdges(eliminate []bool, place []int32) (low, high []int32) {
	g := p.graph
	low, high = make([]int32, len(g.From)), make([]int32, len(g.From))
	for k, from := range g.From {
		switch to := g.To[k]; {
		case eliminate[from]:
			low[k], high[k] = ^from, place[to]
		case eliminate[to]:
			low[k], high[k] = ^to, place[from]
		default:
			low[k], high[k] = min(place[from], place[to]), max(place[from], place[to])
		}
	}
	return low, high
}

// choosePanel decides whether the eliminated nodes of high degree are cheaper
// as the rows of one dense matrix, and sets the cost of the assembly.
func (p *Plan) choosePanel(degree []int32, eliminate []bool, low, high []int32) (inPanel []bool) {
	widest := int32(0)
	for node, gone := range eliminate {
		if gone {
			widest = max(widest, degree[node])
			p.assemblyCost += scatterTime * triangle(int(degree[node]))
		}
	}
	// A row with under a quarter of the entries of the longest would waste over 94% of
	// its dense product on zeros.
	threshold := max(minDenseDegree, widest/4)
	inPanel = make([]bool, len(eliminate))
	if widest < threshold {
		return inPanel
	}
	rows, saved := 0, 0.0
	for node, gone := range eliminate {
		if inPanel[node] = gone && degree[node] >= threshold; inPanel[node] {
			rows++
			saved += scatterTime * triangle(int(degree[node]))
		}
	}
	touched := make([]bool, len(p.kept))
	for k, end := range low {
		if end < 0 && inPanel[^end] && !touched[high[k]] {
			touched[high[k]] = true
			p.panelColumns = append(p.panelColumns, high[k])
		}
	}
	width := len(p.panelColumns)
	// Besides its product, the panel is read twice by each of some four solves.
	cost := denseTime*float64(rows)*triangle(width) + 8*streamTime*float64(rows*width)
	if cost+2*scatterTime*triangle(width) >= saved {
		p.panelColumns = nil
		clear(inPanel)
		return inPanel
	}
	slices.Sort(p.panelColumns)
	p.assemblyCost += cost - saved
	return inPanel
}

func triangle(n int) float64 { return float64(n) * float64(n+1) / 2 }

// sortEdges sorts the edges into links, panel entries and edges within R.
func (p *Plan) sortEdges(eliminate, inPanel []bool, low, high []int32) {
	rank := make([]int32, len(eliminate))
	for node, gone := range eliminate {
		if inPanel[node] {
			rank[node], p.paneled = int32(len(p.paneled)), append(p.paneled, int32(node))
		} else if gone {
			rank[node], p.scattered = int32(len(p.scattered)), append(p.scattered, int32(node))
		}
	}
	column := p.panelColumnOf()
	var inner []int32
	outer := make([]int32, 0, len(low))
	for k, end := range low {
		switch {
		case end >= 0:
			inner = append(inner, int32(k))
		case inPanel[^end]:
			p.panelEdges = append(p.panelEdges, int32(k))
			p.panelSlots = append(p.panelSlots, int(rank[^end])*len(p.panelColumns)+int(column[high[k]]))
		default:
			outer, low[k] = append(outer, int32(k)), rank[^end]
		}
	}
	p.inner, p.outerEnd = groupBy(inner, low, len(p.kept)), high
	p.listLinks(groupBy(outer, high, len(p.kept)), low)
}

// listLinks takes the edges of the links by their places, and the rank of each one's node among the scattered.
func (p *Plan) listLinks(byPlace groups, rank []int32) {
	byNode := groupBy(byPlace.items, rank, len(p.scattered))
	p.linkEdge, p.linkStart, p.tailStart = byNode.items, byNode.start, byPlace.start
	p.linkPlace, p.tails = make([]int32, len(p.linkEdge)), make([]tail, len(p.linkEdge))
	next := slices.Clone(p.linkStart)
	for place := range int32(len(p.kept)) {
		for k := byPlace.start[place]; k < byPlace.start[place+1]; k++ {
			r := rank[byPlace.items[k]]
			p.linkPlace[next[r]], p.tails[k] = place, tail{next[r], p.linkStart[r+1]}
			next[r]++
		}
	}
}

// panelColumnOf returns each place's column of the panel, or −1.
func (p *Plan) panelColumnOf() []int32 {
	column := slices.Repeat([]int32{-1}, len(p.kept))
	for c, place := range p.panelColumns {
		column[place] = int32(c)
	}
	return column
}

package quasi

import (
	"slices"

	"github.com/nappe-solver/nappe/internal/dense"
	"github.com/nappe-solver/nappe/internal/ldl"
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

// minDenseDegree is the degree under which a node is never worth a row of the dense panel.
const minDenseDegree = 12

// Plan is the symbolic part of a System. With E the eliminated nodes, R the
// rest and B the edges between them, it holds the pattern of K_RR − B'·K_EE⁻¹·B.
type Plan struct {
	graph *Graph
	// kept, scattered and paneled list R and the two parts of E.
	kept, scattered, paneled []int32

	// links are the edges of the scattered nodes, by node and then by place in R.
	links []link
	// linkEdge is the edge behind each link, and linkEnd where the links of its node end.
	linkEdge, linkEnd []int32
	// linksAt lists the links that end at each place in R.
	linksAt groups

	// panelColumns are the places in R that the paneled nodes touch, in order.
	panelColumns []int32
	// panelEdges are their edges, and panelSlots the entries of the panel that those fill.
	panelEdges []int32
	panelSlots []int

	// inner lists the edges within R by their lower end, and outerEnd gives the higher.
	inner    groups
	outerEnd []int32

	pattern      ldl.Pattern
	analysis     *ldl.Analysis
	assemblyCost float64
}

// link is an entry of B, between a node of the graph and a place in R.
type link struct {
	node, place int32
	value       float64
}

// NewPlan plans to eliminate the marked nodes, no two of which may share an
// edge. It returns nil if that alone would take over budget nanoseconds.
func NewPlan(e *dense.Engine, g *Graph, degree []int32, eliminate []bool, budget float64) (*Plan, error) {
	p := &Plan{graph: g}
	place := make([]int32, len(g.Signs))
	for node, gone := range eliminate {
		if !gone {
			place[node] = int32(len(p.kept))
			p.kept = append(p.kept, int32(node))
		}
	}
	low, high := p.orientEdges(eliminate, place)
	inPanel := p.choosePanel(degree, eliminate, low, high)
	if p.assemblyCost > budget {
		return nil, nil
	}
	p.sortEdges(eliminate, inPanel, low, high)
	p.findPattern()
	var err error
	p.analysis, err = ldl.Analyze(e, p.pattern)
	return p, err
}

// orientEdges returns the ends of each edge. For an edge within R they are
// places, low < high. For an edge of E, low is the complement of the node.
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
	// Below a quarter of the widest, a row would be over 94% wasted work.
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
	cost := (denseTime*float64(rows)+2*scatterTime)*triangle(width) + 8*streamTime*float64(rows*width)
	if cost >= saved {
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
	byNode := groupBy(groupBy(outer, high, len(p.kept)).items, low, len(p.scattered))
	p.linkEdge = byNode.items
	p.links = make([]link, len(outer))
	places := make([]int32, len(outer))
	for k, edge := range p.linkEdge {
		p.links[k] = link{node: p.scattered[low[edge]], place: high[edge]}
		outer[k], places[k] = int32(k), high[edge]
	}
	p.linksAt = groupBy(outer, places, len(p.kept))
	p.linkEnd = make([]int32, len(outer))
	for k, edge := range p.linkEdge {
		p.linkEnd[k] = byNode.start[low[edge]+1]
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

// findPattern lists each column of the reduced matrix: its diagonal first, then
// the rest of its row of the panel's product, then everything else.
func (p *Plan) findPattern() {
	start := make([]int, 1, len(p.kept)+1)
	index := make([]int32, 0, len(p.kept)+len(p.inner.items)+len(p.links)+int(triangle(len(p.panelColumns))))
	seenIn := slices.Repeat([]int32{-1}, len(p.kept))
	panel := p.panelColumns
	for j := range int32(len(p.kept)) {
		add := func(i int32) {
			if seenIn[i] != j {
				seenIn[i], index = j, append(index, i)
			}
		}
		add(j)
		if len(panel) > 0 && panel[0] == j {
			panel = panel[1:]
			for _, i := range panel {
				add(i)
			}
		}
		for _, edge := range p.inner.of(int(j)) {
			add(p.outerEnd[edge])
		}
		for _, k := range p.linksAt.of(int(j)) {
			for _, l := range p.links[k+1 : p.linkEnd[k]] {
				add(l.place)
			}
		}
		start = append(start, len(index))
	}
	p.pattern = ldl.Pattern{Start: start, Index: index}
}

// Dissect tries for a better ordering, where that can pay.
func (p *Plan) Dissect(e *dense.Engine) error { return p.analysis.Dissect(e) }

// FactorCost estimates the nanoseconds of a factorisation.
func (p *Plan) FactorCost() float64 {
	return p.assemblyCost + scatterTime*float64(len(p.pattern.Index)) + p.analysis.FactorCost()
}

// SolveCost estimates the nanoseconds of a solve.
func (p *Plan) SolveCost() float64 {
	return p.analysis.SolveCost() + 2*scatterTime*float64(len(p.links)+len(p.graph.Signs)) +
		2*streamTime*float64(len(p.paneled)*len(p.panelColumns))
}

// Bytes estimates the memory of the System.
func (p *Plan) Bytes() int64 {
	width := int64(len(p.panelColumns))
	return int64(p.analysis.Bytes()) + 8*(int64(len(p.pattern.Index))+width*(width+int64(len(p.paneled))))
}

// Order returns the order of the matrix that is factored.
func (p *Plan) Order() int { return len(p.kept) }

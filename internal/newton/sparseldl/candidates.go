package sparseldl

import (
	"math"
	"slices"

	"github.com/nappe-solver/nappe/internal/newton/internal/quasidefinite"
)

const (
	// Planning a candidate takes analysisTime nanoseconds for each node and edge, and patternTime for
	// each entry of the reduced matrix that it may form. The ordering scans the neighbours of a node
	// once for each of them, which takes scanTime for each pair.
	analysisTime, patternTime, scanTime = 200, 30, 4
	// planningBudget is the time of all further candidates, in iterations of the best so far. It is about a
	// tenth of a solve: they seldom save more, and where they save much the first is costly beside them.
	planningBudget = 3
	// A node counts as dense if its degree is over denseFactor times the mean, and
	// over minDense.
	denseFactor, minDense = 10, 40
	// The variables' side goes first unless the rows' leaves an order under clearlySmaller times its own. It is
	// the more accurate, as it gives the equalities a diagonal, and no row's weight swamps a variable's.
	clearlySmaller = 0.8
	// Normal equations with largerPattern times the entries of the augmented system seldom have the cheaper
	// factor, and take far longer to order. Up to quickEntries, they are ordered all the same.
	largerPattern, quickEntries = 2, 100_000
	// nearlyDense is the share of a dense factor's time from which eliminating the dense nodes too may pay.
	nearlyDense = 0.25
)

// candidate is a set of nodes to eliminate before the factorisation. Eliminating the
// cones' rows, or the variables, gives the normal equations on one side or the other.
// Eliminating neither leaves the augmented system.
type candidate struct {
	name      string
	eliminate []bool
	// order is that of the reduced matrix, and work the multiply-adds to form it.
	order int
	work  float64
	// withDense says that another candidate is the same without its dense nodes.
	withDense bool
	// mostEntries, unless zero, is the size of the reduced matrix from which the next candidate takes its place.
	mostEntries int
}

// choose plans the candidates that are worth their time, and keeps the cheapest.
func (p *Plan) choose() error {
	degree := p.graph.Degrees()
	best, spent, augmentedLost := math.Inf(1), 0.0, false
	for _, c := range p.candidates(degree) {
		if p.system != nil {
			// The augmented system is free to begin as any other candidate does, so its loss speaks against them too.
			time := p.planningTime(c, degree)
			if spent+time > planningBudget*best || c.withDense && best < nearlyDense*quasidefinite.DenseCost(c.order) || !c.withDense && augmentedLost {
				continue
			}
			spent += time
		}
		system, err := quasidefinite.NewPlan(p.engine, &p.graph, degree, quasidefinite.Request{Eliminate: c.eliminate, Budget: best, MostEntries: c.mostEntries, Dense: p.form == Dense})
		if err != nil && (p.system == nil || p.engine.Err() != nil) {
			return err
		}
		if system == nil {
			continue
		}
		cost := iterationCost(system)
		if c.name == augmentedName {
			augmentedLost, cost = cost > augmentedPenalty*best, augmentedPenalty*cost
		}
		if cost < best {
			best, p.system, p.name = cost, system, c.name
		}
	}
	return nil
}

// planningTime estimates the nanoseconds that a candidate takes to plan.
func (p *Plan) planningTime(c candidate, degree []int32) float64 {
	size, pairs := float64(len(degree)+len(p.edges)), 0.0
	for _, nodes := range p.graph.Cliques {
		size += square(float64(len(nodes))) / 2
	}
	if c.name == augmentedName {
		// The ordering sets aside the nodes of a much higher degree.
		const scannedDegree = 300
		for _, d := range degree {
			pairs += float64(d) * float64(min(d, scannedDegree)) / 2
		}
	}
	return analysisTime*size + patternTime*min(c.work, square(float64(c.order))/2) + scanTime*pairs
}

// candidates returns the sets worth planning, the most promising first. The first is
// planned without a budget, so it is one whose reduced matrix cannot cost far more to
// form than the graph does to read.
func (p *Plan) candidates(degree []int32) []candidate {
	if p.form == Dense {
		return []candidate{p.oneSide(-1, degree)}
	}
	whole := p.oneSide(0, degree)
	if whole.name = augmentedName; p.form == Augmented {
		return []candidate{whole}
	}
	connected := whole.order
	whole = p.shortNodes(degree)
	var sparse, full []candidate
	for _, sign := range [...]int8{1, -1} {
		all := p.oneSide(sign, degree)
		thinned := all.withoutDense(degree)
		if thinned.order < connected {
			sparse = append(sparse, thinned)
		}
		if all.order < thinned.order {
			all.withDense = thinned.order < connected
			full = append(full, all)
		}
	}
	if len(sparse) == 2 && float64(sparse[1].order) < clearlySmaller*float64(sparse[0].order) {
		slices.Reverse(sparse)
	}
	if len(sparse) == 2 && 2*sparse[0].order < sparse[1].order {
		sparse = sparse[:1]
	}
	// A reduced matrix with more work than this for each edge might take quadratic
	// memory, so the augmented system is then planned first, to set a budget.
	const safeWork = 100
	if len(sparse) > 0 && min(sparse[0].work, square(float64(sparse[0].order))) <= safeWork*float64(len(p.edges)+1) {
		if slices.Equal(sparse[0].eliminate, whole.eliminate) {
			return slices.Concat(sparse[:1], full)
		}
		if len(p.graph.Cliques) == 0 {
			sparse[0].mostEntries = max(quickEntries, largerPattern*(len(p.edges)+whole.order))
		}
		return slices.Concat(sparse[:1], []candidate{whole}, sparse[1:], full)
	}
	return slices.Concat([]candidate{whole}, sparse, full)
}

func square(v float64) float64 { return v * v }

// oneSide returns the candidate that eliminates the nodes of one sign, and those
// without edges. A node qualifies if it has a diagonal, is in no clique, and has no
// edge to another node of its sign with a diagonal.
func (p *Plan) oneSide(sign int8, degree []int32) candidate {
	g := &p.graph
	c := candidate{name: normalName, eliminate: make([]bool, len(degree))}
	for node, hasDiagonal := range p.graph.HasDiagonal {
		c.eliminate[node] = hasDiagonal && (g.Signs[node] == sign || degree[node] == 0)
	}
	for k, from := range g.From {
		if to := g.To[k]; g.Signs[from] == g.Signs[to] && p.graph.HasDiagonal[from] && p.graph.HasDiagonal[to] {
			c.eliminate[from], c.eliminate[to] = false, false
		}
	}
	c.keepCliques(g)
	c.count(degree)
	return c
}

// shortDegree is the degree up to which eliminating a node adds no more entries than it removes.
const shortDegree = 3

// shortNodes returns the augmented system, less the nodes of either sign that any ordering would begin with.
// Taking them at once spares the ordering a scan of their neighbours for each, and the factor a supernode for each.
func (p *Plan) shortNodes(degree []int32) candidate {
	g := &p.graph
	c := candidate{name: augmentedName, eliminate: make([]bool, len(degree))}
	for node, hasDiagonal := range g.HasDiagonal {
		c.eliminate[node] = hasDiagonal && degree[node] <= shortDegree
	}
	c.keepCliques(g)
	// Of two neighbours, the one of the higher degree stays.
	for k, from := range g.From {
		if to := g.To[k]; c.eliminate[from] && c.eliminate[to] {
			if degree[to] > degree[from] {
				from = to
			}
			c.eliminate[from] = false
		}
	}
	c.count(degree)
	return c
}

func (c *candidate) keepCliques(g *quasidefinite.Graph) {
	for _, nodes := range g.Cliques {
		for _, node := range nodes {
			c.eliminate[node] = false
		}
	}
}

func (c *candidate) count(degree []int32) {
	c.order, c.work = 0, 0
	for node, gone := range c.eliminate {
		if gone {
			c.work += square(float64(degree[node])) / 2
		} else {
			c.order++
		}
	}
}

// withoutDense returns the candidate without its dense nodes, such as the dense
// columns of an LP, whose elimination would fill the reduced matrix. If they outnumber
// the nodes of that matrix, it is dense anyway, and the candidate stays as it is.
func (c candidate) withoutDense(degree []int32) candidate {
	edges := 0.0
	for node, gone := range c.eliminate {
		if gone {
			edges += float64(degree[node])
		}
	}
	threshold := int32(max(minDense, denseFactor*edges/float64(max(1, len(degree)-c.order))))
	thinned := candidate{name: c.name, eliminate: slices.Clone(c.eliminate)}
	for node, d := range degree {
		if d > threshold {
			thinned.eliminate[node] = false
		}
	}
	if thinned.count(degree); thinned.order > 2*c.order {
		return c
	}
	return thinned
}

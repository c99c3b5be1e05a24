package units

import (
	"math"

	"github.com/nappe-solver/nappe/internal/problem"
)

const (
	// outlierLog is the misfit from which an entry of a vector is no matter of units.
	outlierLog = 20
	// nearLog is how far above the other right sides a limit may lie and still tell of the solution's size.
	nearLog = 12
	// noneLog is that of 1e20, from which a limit customarily means none.
	noneLog = 66
)

// addVectors adds the entries of c, b, h and the diagonal of P. At first the limits do not count, nor does what looks like rounding error.
func (f *fit) addVectors(d *problem.Data) {
	f.edges = make([]edge, 0, nonzeros(d.C)+min(len(d.C), len(d.P.Value))+nonzeros(d.B)+nonzeros(d.H))
	for j, c := range d.C {
		if c != 0 {
			f.edges = append(f.edges, edge{from: int32(j), to: f.cost, log: Log2(c)})
		}
		if curvature := diagonal(d, j); curvature > 0 {
			f.edges = append(f.edges, edge{from: int32(j), to: f.curvature, log: Log2(curvature) / 2})
		}
	}
	for i, b := range d.B {
		if node := f.firstRow + i; f.degree[node] > 0 {
			f.addSide(d, node, b, false)
		}
	}
	for k := range f.geometry.Blocks {
		b := &f.geometry.Blocks[k]
		inside := !b.IsOrthant() && holdsOrigin(f.geometry, b, d.H)
		for i := b.From; i < b.To; i++ {
			if node := f.firstConeRow + i; !b.IsOrthant() || f.degree[node] > 0 || f.bound[node] > 0 {
				f.addSide(d, node, d.H[i], inside || b.IsOrthant() && d.H[i] > 0)
			}
		}
	}
	f.markNoise()
	f.setWeights()
}

func nonzeros(v []float64) (count int) {
	for _, vi := range v {
		if vi != 0 {
			count++
		}
	}
	return count
}

// markNoise finds the entries that look like rounding error in the given units of the variables.
func (f *fit) markNoise() {
	size := func(e *edge) float64 {
		if e.from == f.side && int(e.to) >= f.firstRow && f.degree[e.to] > 0 {
			return e.log - Log2(f.work[0][e.to])
		}
		return e.log
	}
	largestCost, largestSide := math.Inf(-1), math.Inf(-1)
	for k := range f.edges {
		switch e := &f.edges[k]; {
		case e.to == f.cost:
			largestCost = max(largestCost, e.log)
		case e.limit || f.isConstant(e):
			// These may be huge for other reasons than the solution's size, so they stand for no more than 1.
			largestSide = max(largestSide, min(0, size(e)))
		case e.from == f.side:
			largestSide = max(largestSide, size(e))
		}
	}
	for k := range f.edges {
		e := &f.edges[k]
		e.noise = e.to == f.cost && e.log <= largestCost+roundingLog || e.from == f.side && !f.isConstant(e) && size(e) <= largestSide+roundingLog
		e.counts = !e.noise && !e.limit
	}
}

// isConstant reports whether an edge is a row of a cone that has no variable. That mostly tells how the cone is balanced.
func (f *fit) isConstant(e *edge) bool {
	return e.from == f.side && int(e.to) >= f.firstConeRow && f.degree[e.to] == 0
}

// setWeights lets the few right sides that tell the solution's size weigh as much as the cones'
// constant rows together. Otherwise the fit would take many iterations to balance the cones by them.
func (f *fit) setWeights() {
	var constants, others float64
	for k := range f.edges {
		if e := &f.edges[k]; f.isConstant(e) {
			constants++
		} else if e.from == f.side && e.counts {
			others++
		}
	}
	for k := range f.edges {
		e := &f.edges[k]
		if e.weight = vectorWeight; e.from == f.side && e.counts && !f.isConstant(e) {
			e.weight *= max(1, constants/others)
		}
	}
}

func diagonal(d *problem.Data, j int) float64 {
	if d.P.Start[j] == d.P.Start[j+1] {
		return 0
	}
	return d.P.At(j, j)
}

// addSide adds the right side of the row at a node. That of a bound speaks of its variable.
func (f *fit) addSide(d *problem.Data, node int, side float64, limit bool) {
	if j := int(f.bound[node]) - 1; side != 0 && j >= 0 {
		f.edges = append(f.edges, edge{from: f.side, to: int32(j), log: Log2(side) - Log2(d.G.At(node-f.firstConeRow, j)), limit: limit})
	} else if side != 0 {
		f.edges = append(f.edges, edge{from: f.side, to: int32(node), log: Log2(side) + f.work[2][node], limit: limit})
	}
}

// holdsOrigin reports whether h looks interior to a cone: its diagonal is positive, and bounds its other rows.
func holdsOrigin(g *problem.Geometry, b *problem.Block, h []float64) bool {
	if b.IsExponential() {
		return false
	}
	inside := true
	g.EachDiagonal(b, func(row int) { inside = inside && h[row] > 0 })
	if inside {
		g.EachBound(b, h, false, func(row int, bound float64) { inside = inside && math.Abs(h[row]) < bound })
	}
	return inside
}

// level is what the right sides say of the size of the solution, as logarithms in the units of the fit.
type level struct {
	// typical is the mean of those that count.
	typical float64
	// largest is the largest that the origin violates, or −Inf.
	largest float64
}

// sideLevel takes the size of the solution from the right sides that the origin
// violates, which it cannot fall far below, and from the limits near them.
func (f *fit) sideLevel() level {
	var needed, constants, all mean
	largest := math.Inf(-1)
	for k := range f.edges {
		switch e := &f.edges[k]; {
		case e.from != f.side || e.limit || !e.counts:
		case f.isConstant(e):
			constants.add(f.residual(e))
		default:
			largest = max(largest, f.residual(e))
			needed.add(f.residual(e))
		}
	}
	if needed.count == 0 {
		needed = constants
	}
	base := needed.value()
	if needed.count == 0 {
		base = f.levelOfLimits()
	}
	all = needed
	for k := range f.edges {
		if e := &f.edges[k]; e.limit && f.residual(e) <= base+nearLog && f.residual(e) >= base+roundingLog {
			all.add(f.residual(e))
		}
	}
	if all.count == 0 {
		return level{base, largest}
	}
	return level{all.value(), largest}
}

// levelOfLimits is the size of the solution if the origin is feasible: that at
// which the curvature outweighs the cost, or the tightest limit, whichever stops it first.
func (f *fit) levelOfLimits() float64 {
	var cost, curvature mean
	level := math.Inf(1)
	for k := range f.edges {
		switch e := &f.edges[k]; {
		case e.limit:
			if e.log < noneLog && !e.noise {
				level = min(level, f.residual(e))
			}
		case e.to == f.cost && e.counts:
			cost.add(e.log + f.logs[e.from])
		case e.to == f.curvature:
			curvature.add(e.log + f.logs[e.from])
		}
	}
	if cost.count > 0 && curvature.count > 0 {
		level = min(level, cost.value()-2*curvature.value()+f.logs[f.side])
	}
	if math.IsInf(level, 1) {
		return 0
	}
	return level
}

// review decides again which entries of the vectors count, now that they can be compared. It reports whether the fit must be solved again.
func (f *fit) review() (changed bool) {
	// A shift of the right side by more than this leaves the cones off balance.
	const shiftLog = 3
	shift := f.sideLevel().typical
	f.logs[f.side] -= shift
	changed = math.Abs(shift) > shiftLog
	// A node with no other edge takes its unit from any entry that it has.
	attached := f.work[0]
	copy(attached, f.degree)
	for k := range f.edges {
		e := &f.edges[k]
		misfit, counted := f.residual(e), e.counts
		node := min(e.from, e.to)
		e.counts = attached[node] == 0 && !e.limit || misfit >= -outlierLog && (misfit <= nearLog || !e.limit && misfit <= outlierLog)
		if e.counts {
			attached[node]++
		}
		changed = changed || e.counts != counted
	}
	return changed
}

// misfit returns the mean distance of the vectors' entries from their levels, in the units of the fit.
func (f *fit) misfit() float64 {
	var levels [3]mean
	var distance mean
	hub := func(e *edge) *mean { return &levels[max(e.from, e.to)-f.side] }
	for k := range f.edges {
		if e := &f.edges[k]; !e.noise && e.log < noneLog {
			hub(e).add(f.residual(e))
		}
	}
	for k := range f.edges {
		if e := &f.edges[k]; !e.noise && e.log < noneLog {
			distance.add(math.Abs(f.residual(e) - hub(e).value()))
		}
	}
	return distance.value()
}

type mean struct{ sum, count float64 }

func (m *mean) add(v float64) { m.sum, m.count = m.sum+v, m.count+1 }

func (m mean) value() float64 { return m.sum / max(1, m.count) }

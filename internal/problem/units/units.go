// Package units finds a problem's own units: a size for each variable, each row
// and the objective, in which its entries are near 1. They follow any change of
// the user's units, so that whatever is measured in them does not depend on those.
//
// The method is that of Curtis and Reid, "On the automatic scaling of matrices
// for Gaussian elimination" (1972): least squares on the logarithms of the entries.
// Here b and h are a further column, c and the diagonal of P further rows, and
// the rows of a cone are tied as [problem.Geometry] says.
//
// A limit is an entry of h that the origin satisfies strictly, such as an upper
// bound. It is far if it lies many powers of ten beyond the other right sides.
package units

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/system/arena"
	"github.com/nappe-solver/nappe/linalg"
)

const (
	// rounding is the share of its neighbours under which an entry is taken for rounding error, and roundingLog its logarithm.
	rounding, roundingLog = 1e-13, -43
	// widestLog keeps the product of two units finite.
	widestLog = 500
	// lopsidedLog is the spread of a cone's diagonal units from which they are kept apart. Within it
	// the differences are as likely the fit's own noise, and the iterations absorb them.
	lopsidedLog = 10
	// reviews bounds how often the fit is solved again after its outliers were dropped.
	reviews = 3
	// scatteredLog is the misfit of the vectors from which the fit is in doubt.
	scatteredLog = 6
	// farLog is the distance from which a limit is far. Left as it is, it would pull the start as far out.
	farLog = 12
)

// Units are the sizes that count as 1.
type Units struct {
	Variables, Equalities, ConeRows []float64
	Objective                       float64
	// Side is the size of a typical right side in those units. It is 1, except for operators.
	Side float64
	// Far lists the far limits.
	Far []FarLimit
}

// FarLimit is a row of an orthant, or a whole cone, whose h is Distance times its unit.
type FarLimit struct {
	From, To int
	Distance float64
}

// Estimate returns the units of d, whose cones have the geometry g.
func Estimate(d *problem.Data, g *problem.Geometry) *Units {
	d = d.Outline()
	f := newFit(d, g)
	f.startAtRowMeans()
	f.solve()
	for k := 0; k < reviews && f.review(); k++ {
		f.solve()
	}
	f.evenCones()
	u := f.largestToOne(d)
	// Entries that decay along a row, as discounted ones do, pass for units and scatter the limits. The given units are then the better.
	if misfit := f.misfit(); misfit > scatteredLog {
		given := newFit(d, g)
		if v := given.largestToOne(d); given.misfit() < misfit/2 {
			given.review()
			u, f = v, given
		}
	}
	u.setLevels(d, f)
	return u
}

// largestToOne returns the units of the fit, changed so that the largest entry of each row and column is 1,
// which is what pivots and residuals go by. The fit takes them over.
func (f *fit) largestToOne(d *problem.Data) *Units {
	u := f.units(d.Memory)
	u.rowsByLargest(d, f.geometry, f.work[0])
	u.variablesByLargest(d, f.bound[f.firstConeRow:f.side], f.work[0])
	u.rowsByLargest(d, f.geometry, f.work[0])
	f.adopt(u)
	return u
}

// evenCones gives one unit to each cone that is not lopsided.
func (f *fit) evenCones() {
	logs, informed := f.coneRows(f.logs), f.coneRows(f.work[3])
	for k := range f.geometry.Blocks {
		b := &f.geometry.Blocks[k]
		if b.IsOrthant() || b.Uniform {
			continue
		}
		var m mean
		low, high := math.Inf(1), math.Inf(-1)
		f.geometry.EachDiagonal(b, func(row int) {
			if informed[row] > 0 {
				m.add(logs[row])
				low, high = min(low, logs[row]), max(high, logs[row])
			}
		})
		f.geometry.EachDiagonal(b, func(row int) {
			if informed[row] == 0 || high-low <= lopsidedLog {
				logs[row] = m.value()
			}
		})
	}
	f.geometry.Expand(logs)
}

// units returns the units of the fit, in one block of memory.
func (f *fit) units(memory *arena.Arena) *Units {
	all := memory.Floats(int(f.side))
	for i, log := range f.logs[:f.side] {
		all[i] = roughExp2(log - f.logs[f.side])
	}
	// A cone stays itself only if the ties among its units hold to rounding. Its rows mostly share a unit.
	last, power := math.NaN(), 0.0
	for k := range f.geometry.Blocks {
		b := &f.geometry.Blocks[k]
		for i := f.firstConeRow + b.From; i < f.firstConeRow+b.To && !b.IsOrthant(); i++ {
			if log := f.logs[i]; log != last {
				last, power = log, math.Exp2(max(-widestLog, min(widestLog, log-f.logs[f.side])))
			}
			all[i] = power
		}
	}
	return &Units{Side: 1, Variables: all[:f.firstRow:f.firstRow], Equalities: all[f.firstRow:f.firstConeRow:f.firstConeRow], ConeRows: all[f.firstConeRow:]}
}

// adopt sets the logarithms to those of u.
func (f *fit) adopt(u *Units) {
	at := 0
	for _, part := range [...][]float64{u.Variables, u.Equalities, u.ConeRows} {
		for _, unit := range part {
			f.logs[at], at = Log2(unit), at+1
		}
	}
	f.logs[f.side] = 0
}

// rowsByLargest gives each row, or cone, the unit of its largest term. A cone keeps the ratios of its rows' units.
func (u *Units) rowsByLargest(d *problem.Data, g *problem.Geometry, scratch []float64) {
	for i, size := range largestTerms(d.A, u.Variables, scratch) {
		u.Equalities[i] = usable(size, u.Equalities[i])
	}
	sizes := largestTerms(d.G, u.Variables, scratch)
	for k := range g.Blocks {
		b, factor := &g.Blocks[k], 0.0
		for i := b.From; i < b.To; i++ {
			if b.IsOrthant() {
				u.ConeRows[i] = usable(sizes[i], u.ConeRows[i])
			} else if sizes[i] > factor*u.ConeRows[i] {
				factor = sizes[i] / u.ConeRows[i]
			}
		}
		if usable(factor, 0) > 0 {
			kernel.Scale(factor, b.Of(u.ConeRows))
		}
	}
}

func largestTerms(m *linalg.Sparse, variables, scratch []float64) []float64 {
	sizes := scratch[:m.Rows]
	clear(sizes)
	for j, unit := range variables {
		rows, values := m.Column(j)
		if len(values) == len(sizes) {
			kernel.RaiseToSizes(sizes, unit, values)
			continue
		}
		for k, i := range rows {
			sizes[i] = kernel.LargerSize(sizes[i], values[k]*unit)
		}
	}
	return sizes
}

// variablesByLargest gives each variable the unit at which its largest term is that of its row. Bounds have no say.
func (u *Units) variablesByLargest(d *problem.Data, bound []int32, scratch []float64) {
	ofA, ofG := scratch[:len(d.B)], scratch[len(d.B):][:len(d.H)]
	for i, unit := range u.Equalities {
		ofA[i] = 1 / unit
	}
	for i, unit := range u.ConeRows {
		if ofG[i] = 0; bound[i] == 0 {
			ofG[i] = 1 / unit
		}
	}
	for j, unit := range u.Variables {
		u.Variables[j] = usable(1/kernel.LargerSize(largestWeighted(d.A, j, ofA), largestWeighted(d.G, j, ofG)), unit)
	}
}

// largestWeighted returns the largest size of an entry in column j times its row's weight.
func largestWeighted(m *linalg.Sparse, j int, weights []float64) (size float64) {
	rows, values := m.Column(j)
	if len(values) == len(weights) {
		return kernel.MaxAbsProduct(values, weights)
	}
	for k, i := range rows {
		size = kernel.LargerSize(size, values[k]*weights[i])
	}
	return size
}

// usable returns size if it can be a unit, and otherwise the old one.
func usable(size, old float64) float64 {
	const widest = 0x1p500
	if size > 1/widest && size < widest {
		return size
	}
	return old
}

// setLevels scales the units together so that a typical right side is 1, finds the objective's, and lists the far limits.
func (u *Units) setLevels(d *problem.Data, f *fit) {
	level := f.sideLevel()
	factor := math.Exp2(max(-widestLog, min(widestLog, level.typical)))
	for _, part := range [...][]float64{u.Variables, u.Equalities, u.ConeRows} {
		kernel.Scale(factor, part)
	}
	var objective mean
	for k := range f.edges {
		if e := &f.edges[k]; e.counts && e.to == f.cost {
			objective.add(e.log + f.logs[e.from] + level.typical)
		} else if e.counts && e.to == f.curvature {
			objective.add(2 * (e.log + f.logs[e.from] + level.typical))
		}
	}
	u.Objective = math.Exp2(max(-widestLog, min(widestLog, objective.value())))
	u.setEmptyRows(d, f, level.typical)
	u.findFarLimits(d, f.geometry, math.Exp2(max(farLog, level.largest-level.typical)))
}

// setEmptyRows gives a linear row with no entries the unit of its right side, unless that is rounding error beside the other rows.
func (u *Units) setEmptyRows(d *problem.Data, f *fit, level float64) {
	var rows mean
	for i := f.firstRow; i < int(f.side); i++ {
		if f.degree[i] > 0 || f.bound[i] > 0 {
			rows.add(f.logs[i] + level)
		}
	}
	set := func(unit *float64, side float64, node int) {
		if f.degree[node] == 0 && f.bound[node] == 0 {
			if *unit = math.Exp2(rows.value()); math.Abs(side) > 100*rounding**unit {
				*unit = usable(math.Abs(side), *unit)
			}
		}
	}
	for i, b := range d.B {
		set(&u.Equalities[i], b, f.firstRow+i)
	}
	for _, b := range f.geometry.Blocks {
		for i := b.From; i < b.To && b.IsOrthant(); i++ {
			set(&u.ConeRows[i], d.H[i], f.firstConeRow+i)
		}
	}
}

func (u *Units) findFarLimits(d *problem.Data, g *problem.Geometry, far float64) {
	for k := range g.Blocks {
		b := &g.Blocks[k]
		for i := b.From; i < b.To && b.IsOrthant(); i++ {
			if d.H[i] > far*u.ConeRows[i] {
				u.Far = append(u.Far, FarLimit{i, i + 1, d.H[i] / u.ConeRows[i]})
			}
		}
		if !b.IsOrthant() && d.H[b.From] > far*u.ConeRows[b.From] && holdsOrigin(g, b, d.H) {
			distance := math.Inf(1)
			g.EachDiagonal(b, func(i int) { distance = min(distance, d.H[i]/u.ConeRows[i]) })
			if distance > far {
				u.Far = append(u.Far, FarLimit{b.From, b.To, distance})
			}
		}
	}
}

// Given returns the user's units, changed only so that the largest entry of each row and column of A and G is 1.
func Given(d *problem.Data, g *problem.Geometry) *Units {
	d = d.Outline()
	u := newFit(d, g).largestToOne(d)
	u.Objective = 1
	u.findFarLimits(d, g, farthest)
	return u
}

// farthest is the size from which a limit is far in any units.
const farthest = 1e9

// Adapt changes units that d has inherited from a larger problem so that its largest entries are 1 again, and lists its far limits.
func (u *Units) Adapt(d *problem.Data, g *problem.Geometry) {
	scratch, bound := d.Memory.Floats(len(d.B)+len(d.H)), arena.Make[int32](d.Memory, len(d.H))
	for _, i := range d.G.Index {
		bound[i]++
	}
	needed := math.Exp2(farLog)
	for k := range g.Blocks {
		b := &g.Blocks[k]
		for i := b.From; i < b.To; i++ {
			if !b.IsOrthant() || bound[i] != 1 {
				bound[i] = 0
			}
		}
	}
	u.rowsByLargest(d, g, scratch)
	u.variablesByLargest(d, bound, scratch)
	u.rowsByLargest(d, g, scratch)
	for i, b := range d.B {
		needed = max(needed, math.Abs(b)/u.Equalities[i])
	}
	u.findFarLimits(d, g, needed)
}
